"""`compare_groups`: whether groups of units differ, and in which parameter."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

from reliframe.core.randomness import Seed
from reliframe.data.kinds import checked_data
from reliframe.data.life import LifeData
from reliframe.errors import DataError, ModelError
from reliframe.groups.hypotheses import Hypothesis, tested
from reliframe.groups.result import GroupComparison
from reliframe.groups.separate import Separate
from reliframe.methods.resampling import check_draws
from reliframe.models.base import Model, completed
from reliframe.models.wrappers.base import as_lifetime_model
from reliframe.targets.words import Words


def compare_groups(
    model: Model | type[Model] | str,
    data: LifeData,
    *,
    by: str | Iterable[str],
    draws: int | None = None,
    rng: Seed = None,
) -> GroupComparison:
    """Fit a model to each group of units, and test what the groups have in common.

    Each test is of the likelihood ratio against the separate fits. "same distribution" is one fit to all the
    groups. "same shape", and so on for each free parameter, gives that parameter one value, and leaves each group
    its own values of the others.

    Parameters
    ----------
    model : model, class or str
        Any lifetime model. The values that it holds are held in every group.
    data : LifeData
        With the covariates that make the groups.
    by : str or sequence of str
        One covariate, or several, of which each combination is a group.
    draws : int, optional
        Simulate each p-value from this many reruns of the test. By default they are from the chi-square
        distribution, which makes them too small when a group has few failures.
    rng : int or Generator, optional
        Seeds the simulation.

    Returns
    -------
    GroupComparison
        With `fits` by level, the table `tests`, and `plot()`. A group with no estimate of its own, as with no
        failures, is left out of every test, with a warning, and is listed in `left_out`.

    Raises
    ------
    NoEstimateError
        If fewer than two groups have an estimate.

    See Also
    --------
    Regression : Estimates the differences, with other covariates beside them.
    lack_of_fit : Tests an accelerated fit against the separate fits at its stress levels.

    Examples
    --------
    >>> result = rf.compare_groups("weibull", rf.datasets.load("ifluid"), by="kv")
    >>> print(f"{result.tests.p_value['same shape']:.2f} {result.fits[34].params['shape']:.2f}")
    0.25 0.77
    """
    checked = checked_data(data)
    names = list(dict.fromkeys(by)) if isinstance(by, Iterable) and not isinstance(by, str) else [by]
    if not names or not all(isinstance(each, str) for each in names):
        raise DataError("by= takes the name of a covariate, or a list of names")
    if draws is not None:
        check_draws(draws)
    model = completed(as_lifetime_model(model), checked.covariates)
    if not model.parameters:
        raise ModelError(f"{model!r} has no free parameter in which groups could differ")
    separate = Separate.of(model, checked, names)
    shared = {"same distribution": model.parameters} | {f"same {name}": (name,) for name in model.parameters}
    hypotheses = {
        label: Hypothesis(partial(separate.best_sharing, each, as_fit=bool(draws)))
        for label, each in shared.items()
    }
    return tested(
        f"{Words.of(data.labels).name(model)}, compared by {' and '.join(names)}",
        separate,
        hypotheses,
        draws,
        rng,
    )
