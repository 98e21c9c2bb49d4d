"""A large sample is shared among the cores, and gives the same sums to the last bit."""

import _thread
import multiprocessing
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from scipy import stats

import reliframe as rf
from reliframe.core import processors
from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT, Samples
from reliframe.likelihood.engine import Likelihood
from reliframe.methods.resampling import Scheme

ROWS = 90_001
RNG = np.random.default_rng(0)
TIMES = RNG.uniform(0.6, 3, ROWS)
DATA = rf.LifeData(TIMES, failed=RNG.random(ROWS) < 0.7)
MIXED = Samples(
    np.array([TIMES, TIMES[::-1]]),
    RNG.choice([EXACT, RIGHT, LEFT, INTERVAL], (2, ROWS)).astype(np.uint8),
    count=RNG.integers(0, 4, (2, ROWS)).astype(float),
    upper=np.array([TIMES, TIMES[::-1]]) + 0.3,
    entry=np.where(RNG.random((2, ROWS)) < 0.3, 0.55, 0.0),
    covariates={"load": RNG.uniform(1, 3, ROWS)},
)


@pytest.fixture
def helpers(monkeypatch):
    """For each thread that the runtime starts on a machine of five cores, an event that is set when it ends."""
    started, start = [], _thread.start_new_thread

    def watched(work, arguments):
        started.append(ended := threading.Event())
        start(lambda: (work(*arguments), ended.set()), ())

    monkeypatch.setattr(processors, "cores", lambda: 5)
    monkeypatch.setattr(_thread, "start_new_thread", watched)
    return started


def all_leave(helpers):
    return all(ended.wait(20) for ended in helpers)


def height():
    return rf.fit("weibull", DATA).loglik


@pytest.mark.parametrize(
    ("model", "samples", "from_tape"),
    [
        (rf.Weibull(), DATA.samples, False),
        (rf.Gamma(), MIXED, False),
        (rf.Accelerated("gamma", rf.InversePower("load", use=1)), MIXED, True),
    ],
)
def test_sums_are_the_same_on_any_number_of_cores(model, samples, from_tape, helpers):
    likelihood = Likelihood(model, samples, from_tape=from_tape)
    point = np.linspace(0.2, 0.4, len(model.parameters))
    with processors.one_core():
        alone = likelihood.evaluate(point)
    assert not helpers
    for part, expected in zip(likelihood.evaluate(point), alone, strict=True):
        assert np.isfinite(part).all()
        assert (part == expected).all()
    assert len(helpers) == 4
    assert all_leave(helpers)


def test_a_shared_fit_has_the_height_that_scipy_gives(helpers):
    fit = rf.fit("weibull", DATA)
    life = stats.weibull_min(fit.params["shape"], scale=fit.params["scale"])
    assert helpers
    assert fit.loglik == pytest.approx(
        np.where(DATA.failed, life.logpdf(TIMES), life.logsf(TIMES)).sum(), rel=1e-12
    )


def test_a_small_fit_starts_no_helper(helpers):
    rf.fit("weibull", rf.LifeData(TIMES[:30_000]))
    assert not helpers


def test_resamples_that_run_side_by_side_take_one_core_each(helpers):
    scheme = Scheme("none", lambda size, rng: None, ROWS)
    assert scheme.map(lambda _: processors.usable_cores(), 3, 0) == [1, 1, 1]
    assert scheme.map(lambda _: processors.usable_cores(), 1, 0) == [5]


def test_the_replicates_of_a_study_take_one_core_each(helpers):
    counts = []
    for replicates in 20, 21:
        truth, plan = rf.Weibull(scale=1, shape=2), rf.Complete(40_000)
        rf.study(truth, plan, "scale", "wald", replicates=replicates, workers=1, rng=0)
        counts.append(len(helpers))
        helpers.clear()
    # Only the pilot fits, which come before the workers, have helpers.
    assert counts[0] == counts[1] <= 2


def test_a_fit_goes_on_alone_if_no_thread_can_be_started(helpers, monkeypatch):
    def refuse(*_):
        raise RuntimeError("can't start new thread")

    expected = height()
    monkeypatch.setattr(_thread, "start_new_thread", refuse)
    assert height() == expected


def test_fits_run_side_by_side(helpers):
    with ThreadPoolExecutor(3) as pool:
        assert set(pool.map(lambda _: height(), range(12))) == {height()}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_has_helpers_of_its_own(helpers):
    expected = height()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(height).get(60) == expected


def test_an_interrupt_ends_the_work_and_its_helpers(helpers, request):
    likelihood = Likelihood(rf.Weibull(), DATA.samples)
    # A process that was started in the background ignores interrupts.
    request.addfinalizer(
        partial(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))
    )
    timer = threading.Timer(0.1, signal.raise_signal, [signal.SIGINT])
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        likelihood.evaluate(np.zeros((1_000_000, 2)))
    timer.join()
    assert helpers
    assert all_leave(helpers)
