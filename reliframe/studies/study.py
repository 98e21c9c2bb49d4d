"""`study`: how estimates and intervals behave over many simulated tests."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from reliframe.core.processors import cores
from reliframe.core.randomness import Seed, entropy
from reliframe.data.columns import Floats
from reliframe.data.validation import whole_number
from reliframe.errors import DataError, UnsupportedError
from reliframe.estimation.estimator import Estimator
from reliframe.methods.base import Method, as_method
from reliframe.methods.bayes import Bayes
from reliframe.methods.bayes.losses import Loss
from reliframe.models.base import Model, as_model, completed
from reliframe.plans import Plan
from reliframe.studies import bayes
from reliframe.studies.checkpoint import Checkpoint
from reliframe.studies.design import Design
from reliframe.studies.relay import once_each
from reliframe.studies.series import Series, Work
from reliframe.studies.tables import Study, joined, nominals, tabulate
from reliframe.targets import Target, as_target

Item = TypeVar("Item")
Progress = bool | Callable[[int, int], object]
Compared = Estimator | Bayes | Loss | str
MOST_REPLICATES = 10_000_000


def _labelled(
    given: Any, convert: Callable[[Any], Item], kinds: str = "targets or methods"
) -> dict[str, Item]:
    if isinstance(given, Mapping):
        return {label: convert(each) for label, each in given.items()}
    items = list(given) if isinstance(given, list | tuple) else [given]
    labelled = {each if isinstance(each, str) else repr(convert(each)): convert(each) for each in items}
    if len(labelled) < len(items):
        raise DataError(f"two {kinds} would share a label; give them in a dict, under labels of your own")
    return labelled


def _as_plan(plan: Any) -> Plan:
    if not isinstance(plan, Plan):
        raise DataError(f"plan must be a plan such as TypeII(20, failures=5), not {type(plan).__name__}")
    return plan


def _under(plan: Plan, design: Design, *, own_targets: bool) -> Design:
    """The design for one plan, whose covariates may settle the model's parameters."""
    design = replace(design, plan=plan)
    if (
        design.model.law.covariates
        and (whole := completed(design.model, design.pilot.covariates)) is not design.model
    ):
        return replace(
            design,
            model=whole,
            targets=design.targets if own_targets else _labelled(whole.parameters, as_target),
        )
    return design


def _progress_bar(total: int, done: int, shown: bool) -> Any:
    with warnings.catch_warnings():
        # Without ipywidgets, a notebook gets the text bar, which needs no warning.
        warnings.simplefilter("ignore")
        from tqdm.auto import tqdm
    style = {"delay": 1.0, "leave": False, "unit": " replicates", "file": sys.stderr}
    return tqdm(total=total, initial=done, disable=not shown, **style)


@once_each()
def simulate(
    design: Work, *, workers: int | None, client: Any, checkpoint: Checkpoint | None, progress: Progress
) -> Floats:
    from reliframe.studies.workers import run_locally, run_on_dask

    workers = cores() if workers is None else whole_number(workers, "workers", 1, 1024)
    if client is not None and not hasattr(client, "nthreads"):
        raise DataError(f"client must be a dask.distributed Client, not {type(client).__name__}")
    design.prepare()
    rows, waiting = np.empty((design.replicates, design.width)), set(range(design.chunks))
    for chunk, saved in checkpoint.resume(design) if checkpoint else ():
        rows[design.rows_of(chunk)] = saved
        waiting.discard(chunk)
    done = design.replicates - sum(len(rows[design.rows_of(chunk)]) for chunk in waiting)
    chunks = sorted(waiting)

    def report() -> None:
        if callable(progress):
            progress(done, design.replicates)

    pulse = report if callable(progress) else None
    results = (
        run_locally(design, chunks, workers, pulse) if client is None else run_on_dask(design, chunks, client)
    )
    with closing(results), _progress_bar(design.replicates, done, bool(progress) and not pulse) as bar:
        report()
        for chunk, found in results:
            rows[design.rows_of(chunk)] = found
            if checkpoint:
                checkpoint.save(chunk, found)
            bar.update(len(found))
            done += len(found)
            report()
    return rows


def study(
    truth: Model,
    plan: Plan | Mapping[str, Plan] | Sequence[Plan],
    targets: Mapping[str, Target | str] | Iterable[Target | str] | None = None,
    methods: Mapping[str, Method | str] | Iterable[Method | str] = ("wald", "profile"),
    *,
    model: Model | str | None = None,
    estimators: Mapping[str, Compared] | Iterable[Compared] | Compared | None = None,
    levels: Iterable[float] | float = (0.90,),
    replicates: int = 5000,
    rng: Seed = None,
    workers: int | None = None,
    client: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress = True,
) -> Study:
    """Simulate a test many times, to see how good its estimates are and how often its bounds are right.

    Each simulated test, a replicate, is fitted, and each target is bounded by each method that applies to it.

    Parameters
    ----------
    truth : model
        What the units follow, with a value for every parameter.
    plan : Plan, list or dict
        How each test is run, such as ``TypeII(20, failures=5)``. Each of several plans gets `replicates` tests,
        and each table then has a `plan` column; a dict gives them labels.
    targets : list or dict, optional
        Targets and parameters' names; a dict gives them labels. By default, the fitted model's parameters.
    methods : list or dict
        Methods or their names; a dict gives them labels. With ``[]``, only the estimates are studied.
    model : model or str, optional
        What gets fitted. By default it is the model that `truth` came from.
    estimators : Estimator, Bayes, str, list or dict, optional
        Estimators to compare on the same samples. Each table then has an `estimator` column.
        A `Bayes` gives the Bayes estimate of each target, under its prior and loss; "bayes" or a bare loss takes
        the default prior. By default, maximum likelihood alone.
    levels : float or list of float
        Two-sided levels. Each end is also judged as a one-sided bound.
    replicates : int
        How many tests to simulate. Four times as many halve the Monte Carlo errors.
    rng : int or numpy.random.Generator, optional
        One seed gives the same numbers for any `workers` or `client`, and to rounding across machines.
    workers : int, optional
        Processes on this machine. By default all cores, unless the study is very short.
    client : dask.distributed.Client, optional
        A cluster to run on instead.
    checkpoint : path, optional
        A file from which an interrupted study resumes. One that belongs to another study is refused.
    progress : bool or function
        Whether to show a bar. A function is called in its place, as ``progress(done, total)`` in replicates,
        and stops the study by raising. With several workers, all the work is then done in other processes,
        and it is called ten times a second.

    Returns
    -------
    Study
        The tables `estimates`, `intervals` and `bounds`, with Monte Carlo standard errors. Its `table` and
        `latex` lay them out as papers do.

    See Also
    --------
    Fit.audit : A study of one interval, with a fit as the truth.

    Examples
    --------
    >>> truth, plan = rf.Weibull(scale=1000, shape=2), rf.TypeII(20, failures=5)
    >>> result = rf.study(truth, plan, {"B10": rf.Quantile(0.1)}, replicates=500, rng=1)
    >>> result.intervals[["target", "method", "level", "coverage"]].round(2)
      target   method  level  coverage
    0    B10     wald    0.9      0.78
    1    B10  profile    0.9      0.84
    """
    truth = as_model(truth)
    if not (plans := _labelled(plan, _as_plan, "plans")):
        raise DataError("a study needs at least one plan")
    compared, by_bayes = bayes.split(
        {} if estimators is None else _labelled(estimators, bayes.as_compared, "estimators")
    )
    if estimators is not None and not compared:
        raise DataError("estimators is empty; name at least one, or leave it out for maximum likelihood")
    fitted = truth.unconstrained() if model is None else as_model(model)
    levels = tuple(levels) if isinstance(levels, Iterable) else (levels,)
    saved = None if checkpoint is None else Checkpoint(checkpoint)
    design = Design(
        truth,
        next(iter(plans.values())),
        fitted,
        _labelled(fitted.parameters if targets is None else targets, as_target),
        _labelled(methods, as_method),
        np.unique([nominals(level) for level in levels]),
        whole_number(replicates, "replicates", 1, MOST_REPLICATES),
        saved.seed if rng is None and saved and saved.seed is not None else entropy(rng),
        compared=compared or None,
        bayes=by_bayes,
    )
    designs = {label: _under(each, design, own_targets=targets is not None) for label, each in plans.items()}
    design = next(iter(designs.values()))
    if any(list(each.targets) != list(design.targets) for each in designs.values()):
        raise DataError("the plans give the model different parameters; name targets that they all have")
    if not design.targets:
        raise DataError("a study needs at least one target")
    applying = (
        method.applies_to(each) for method in design.methods.values() for each in design.targets.values()
    )
    if design.methods and not any(applying):
        raise UnsupportedError(
            "none of the methods applies to any of the targets: some only predict, and some never do"
        )
    work = design if isinstance(plan, Plan) else Series(designs)
    rows = simulate(work, workers=workers, client=client, checkpoint=saved, progress=progress)
    if work is design:
        return tabulate(design, rows, levels)
    parts = zip(designs.items(), np.split(rows, len(designs)), strict=True)
    return joined({label: tabulate(each, own, levels) for (label, each), own in parts})
