"""Likelihood-ratio tests between nested fits to groups, gathered into a table."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import pandas as pd
from scipy.special import chdtrc

from reliframe.core.randomness import Seed, generator
from reliframe.data.by_cause import without_causes
from reliframe.data.kinds import data_of
from reliframe.errors import ModelError, NoEstimateError, UnsupportedError
from reliframe.estimation.result import Fit
from reliframe.groups.result import GroupComparison
from reliframe.groups.separate import Peak, Separate, level_text
from reliframe.methods.likelihood_ratio import LikelihoodRatioTest, likelihood_ratio_test
from reliframe.plans.outline import arms_of

# With fewer failures than this in some group, a chi-square p-value is noticeably too small.
_FEW_FAILURES = 20


class Hypothesis(NamedTuple):
    """Each fit is made when it is wanted, so that one with no estimate costs only its own row."""

    small: Callable[[], Fit | Peak]
    large: Callable[[], Fit] | None = None
    """None for the separate fits."""


def _simulated(small: Fit | Peak, large: Fit, draws: int, rng: Seed) -> LikelihoodRatioTest:
    """Under a plan that draws every covariate that either fit reads."""
    assert isinstance(small, Fit), "a large fit that can be made has a special case that can"
    columns = {**small.data.covariates, **large.data.covariates}
    read = {name: columns[name] for each in (small, large) for name in each.model.law.covariates}
    plan = large.data.plan
    if plan is None or any(read.keys() - setting.keys() for setting, _ in arms_of(plan)):
        sample = replace(large.data.samples, covariates=read)
        plan = sample.observation.fitting.implied_plan_for(large.model.law, data_of(without_causes(sample)))
    data = data_of(replace(large.data.samples, covariates=columns))
    return likelihood_ratio_test(small, Fit(replace(large.batch, plan=plan), data), draws=draws, rng=rng)


def _p_value_notes(separate: Separate, is_regular: bool) -> list[str]:
    if not is_regular:
        return [
            "Chi-square theory does not hold for this model, so there are no p-values: simulate them with draws=1999."
        ]
    failures = {key: each.data.samples.failures[0] for key, each in separate.fits.items()}
    if failures[key := min(failures, key=failures.__getitem__)] >= _FEW_FAILURES:
        return ["The p-values are from the chi-square distribution."]
    return [
        f"The p-values are from the chi-square distribution, which makes them too small when failures are few "
        f"(group {level_text(key)} has {failures[key]:g}): simulate them with draws=1999."
    ]


def tested(
    title: str, separate: Separate, hypotheses: Mapping[str, Hypothesis], draws: int | None, rng: Seed
) -> GroupComparison:
    rows, restricted, chance = {}, {}, generator(rng)
    batches = [each.batch for each in separate.fits.values()]
    is_regular = all(each.fitter.has_chi_square_theory(each, each) for each in batches)
    notes = [] if draws else _p_value_notes(separate, is_regular)
    for label, hypothesis in hypotheses.items():
        statistic, df, p_value = math.nan, None, math.nan
        try:
            small, large = hypothesis.small(), hypothesis.large() if hypothesis.large else None
            if isinstance(small, Fit):
                restricted[label] = small
            lower, higher = Peak.of(small), Peak.of(large or separate.peak)
            df, gain = higher.size - lower.size, 2 * (higher.loglik - lower.loglik)
            if gain < -1e-6:
                raise NoEstimateError(
                    "the larger model is only at a local maximum, below its own special case"
                )
            statistic = max(gain, 0.0)
            if df < 1:
                notes.append(f"{label!r} cannot be tested: it has as many parameters as its alternative.")
            elif draws:
                test = _simulated(small, large or separate.joint, draws, chance)
                p_value = test.p_value
                notes.append(f"{label!r}: {test.resamples}.")
            elif is_regular:
                p_value = float(chdtrc(df, statistic))
        except (NoEstimateError, ModelError, UnsupportedError) as error:
            notes.append(f"{label!r} has no p-value: {error}.")
        rows[label] = statistic, df, p_value
    for key, why in separate.left_out.items():
        notes.append(f"Group {level_text(key)} is in no test, though it may differ from the others: {why}.")
    if separate.data.samples.weight is not None:
        notes.append("The tests take the weights for frequencies, and do not hold for sampling weights.")
    table = pd.DataFrame(
        list(rows.values()), pd.Index(list(rows), name="hypothesis"), ["statistic", "df", "p_value"]
    )
    return GroupComparison(title, separate, table, restricted, tuple(notes))
