"""`lack_of_fit`: an accelerated fit against the separate fits at its stress levels."""

from __future__ import annotations

from functools import cache

from reliframe.core.randomness import Seed
from reliframe.data.histories import has_history
from reliframe.errors import DataError, UnsupportedError
from reliframe.estimation.fitting import fit as fitted
from reliframe.estimation.result import Fit
from reliframe.groups.hypotheses import Hypothesis, tested
from reliframe.groups.result import GroupComparison
from reliframe.groups.separate import Separate, level_text, rows_in, with_columns
from reliframe.methods.intervals import words_for
from reliframe.methods.likelihood_ratio import can_imitate
from reliframe.methods.resampling import check_draws
from reliframe.models.relations import Factor
from reliframe.models.wrappers.accelerated import Accelerated


def has_a_relation(fit: Fit) -> bool:
    """Whether it is a kind of fit that `lack_of_fit` takes."""
    return isinstance(fit.batch.likelihood.model, Accelerated)


def _layers(model: Accelerated) -> list[Accelerated]:
    """The model, and each one directly inside it whose factors multiply its own."""
    inner = model.model
    return [model, *_layers(inner)] if isinstance(inner, Accelerated) and inner.on == model.on else [model]


def _with_free_factors(model: Accelerated, separate: Separate) -> Fit:
    """Each level but the first has an acceleration factor of its own, which no relation ties to the others."""
    data, columns, factors = separate.data, {}, []
    for number, key in enumerate(list(separate.fits)[1:], start=2):
        columns[name := f"is at {level_text(key)}"] = 1.0 * rows_in(data, separate.by, key)
        factors.append(Factor(name, name=f"factor_of_level_{number}"))
    return fitted(Accelerated(separate.model, *factors, on=model.on), with_columns(data, columns))


def lack_of_fit(fit: Fit, *, draws: int | None = None, rng: Seed = None) -> GroupComparison:
    """Test the two assumptions of an accelerated fit: a common shape, and its life–stress relation.

    Three nested models are fitted: the accelerated one; one with a free acceleration factor at each stress
    level; and a separate distribution at each level. The likelihood-ratio tests are

    - "same shape": free factors against separate fits. Stress only speeds life up.
    - "relation": the accelerated model against free factors. The factors follow the relation.
    - "whole model": the accelerated model against separate fits. It is the sum of those two.

    Parameters
    ----------
    fit : Fit
        Of an `Accelerated` model, to units that were each held at a constant stress.
    draws : int, optional
        Simulate each p-value from this many reruns of the test. By default they are from the chi-square
        distribution, which makes them too small when a level has few failures.
    rng : int or Generator, optional
        Seeds the simulation.

    Returns
    -------
    GroupComparison
        With `fits` by stress level, the table `tests`, and `plot()`. A level with no estimate of its own, as
        with no failures, is left out of every test, with a warning, and is listed in `left_out`.

    See Also
    --------
    compare_groups : The same for any groups, with no relation.

    Examples
    --------
    >>> model = rf.Accelerated(rf.Weibull(), rf.InversePower("kv", use=20))
    >>> rf.lack_of_fit(rf.fit(model, rf.datasets.load("ifluid"))).tests.p_value.round(2).to_dict()
    {'same shape': 0.25, 'relation': 0.27, 'whole model': 0.24}
    """
    if not isinstance(fit, Fit):
        raise DataError(f"lack_of_fit takes a fit, as from fit(model, data), not {type(fit).__name__}")
    if draws is not None:
        check_draws(draws)
    fit.batch.fitter.require_likelihood("a likelihood-ratio test")
    model = fit.batch.likelihood.model
    if not isinstance(model, Accelerated):
        raise UnsupportedError(
            f"lack_of_fit takes a fit of Accelerated(...), not of {model!r}; use compare_groups, or "
            "likelihood_ratio_test against a larger model"
        )
    if model.law.without_steps or any(
        has_history(fit.data.covariates[name]) for name in model.law.covariates
    ):
        raise UnsupportedError(
            "lack_of_fit needs each unit to have been held at one stress, and here it changes"
        )
    layers = _layers(model)[::-1]
    stresses = list(dict.fromkeys(each.covariate for layer in layers for each in layer.relations))
    life = layers[0].model
    held = {name: value for name, value in model.fixed.items() if name in life.law.parameters}
    separate = Separate.of(life.given(**held), fit.data, stresses)
    accelerated = fitted(model, separate.data) if separate.left_out else fit
    if not all(can_imitate(each, accelerated) for each in separate.fits.values()):
        raise UnsupportedError(
            f"{separate.model!r} under this acceleration is no longer of its own family, so separate fits "
            "of it are no alternative to test against; use likelihood_ratio_test against a larger model"
        )
    free = cache(lambda: _with_free_factors(model, separate))
    hypotheses = {
        "same shape": Hypothesis(free),
        "relation": Hypothesis(lambda: accelerated, free),
        "whole model": Hypothesis(lambda: accelerated),
    }
    title = f"{words_for(fit).name(model)}, against a separate fit at each level"
    if untested := " and ".join(name for name in life.law.covariates if name not in stresses):
        title += f" of {' and '.join(stresses)}; how life depends on {untested} is assumed, and not tested"
    return tested(title, separate, hypotheses, draws, rng)
