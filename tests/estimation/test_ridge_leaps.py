"""Resamples of a generalised gamma follow the curved ridge towards the lognormal to its end."""

import numpy as np
import pytest
from scipy import stats

import reliframe as rf
from reliframe.likelihood.engine import QUICK, Likelihood
from reliframe.likelihood.solutions import PLATEAU

TRUTH = np.log([100, 4, 0.8])
LIFE = rf.distribution(rf.GeneralizedGamma(scale=100, shape=4, power=0.8))


def test_no_refit_stalls_and_each_reaches_the_lognormal_or_a_true_maximum():
    samples = rf.Complete(30).draw(LIFE, 200, np.random.default_rng(0))
    likelihood = Likelihood(rf.GeneralizedGamma(), samples)
    found = likelihood.climb(TRUTH, tolerance=QUICK)
    assert (found.status <= PLATEAU).all()

    logs = np.log(samples.time)
    centre, spread = logs.mean(axis=1, keepdims=True), logs.std(axis=1, keepdims=True)
    lognormal = (stats.norm.logpdf(logs, centre, spread) - logs).sum(axis=1)
    # With logarithms skewed to the right, the likelihood rises all the way to the lognormal's.
    beyond = stats.skew(logs, axis=1) > 0.05
    assert beyond.sum() > 20
    assert not found.converged[beyond].any()
    assert found.loglik[beyond] == pytest.approx(lognormal[beyond] - 0.05, abs=0.05)

    peaks = np.flatnonzero(found.converged)
    precise = likelihood.climb(found.point[peaks], peaks)
    assert precise.converged.all()
    assert precise.loglik == pytest.approx(found.loglik[peaks], abs=QUICK)


def test_a_constrained_refit_has_the_height_of_its_point():
    """Its constraint is met only roughly, which a narrow ridge must not turn into a gain."""
    model, samples = rf.GeneralizedGamma(), rf.TypeI(12, end=1800).draw(LIFE, 300, np.random.default_rng(1))
    likelihood, quantity = Likelihood(model, samples), rf.Quantile(0.1).quantity(model.law)
    starts = np.tile(TRUTH, (300, 1))
    constraint = quantity.tape, quantity.inputs(starts, quantity.working(starts)), 0
    held = likelihood.climb(starts, constraint=constraint, tolerance=QUICK)
    assert (held.status <= PLATEAU).all()
    assert held.loglik == pytest.approx(likelihood.evaluate(held.point)[0], abs=0.01)
