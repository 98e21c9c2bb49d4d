"""The table that `Fit.goodness_of_fit` gives, and its words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from reliframe.adequacy.reruns import SIZE, TESTS, USUAL_DRAWS, Assessment, assess
from reliframe.cautions.observed import event_of
from reliframe.core.randomness import Seed
from reliframe.core.rich_repr import Shown
from reliframe.core.wording import counted, plural, readable
from reliframe.targets.words import Words

if TYPE_CHECKING:
    from reliframe.estimation.result import Fit

NAMES = dict(zip(TESTS, ["Kolmogorov–Smirnov", "Cramér–von Mises", "Anderson–Darling"], strict=True))
_FEW_FAILURES, _FEW_TIES = 20, 0.1
_IF_ROUNDED = "If they were rounded up or down, the p-values can be too small: give the data as intervals."


class GoodnessOfFit(Shown, pd.DataFrame):
    """A DataFrame that shows its `attrs` in words. What is cut or computed from it is a plain one."""

    def __repr__(self) -> str:
        table = self.rename(index=NAMES, columns={"p_value": "p-value"})
        text = table.to_string(float_format="{:.3g}".format, na_rep="-", index_names=False)
        return "\n".join([self.attrs["title"], text, self.attrs["verdict"], *self.attrs["notes"]])


def _has_many_ties(fit: Fit, found: Assessment) -> bool:
    return found.rounding is not None and bool(found.rounding.tied > _FEW_TIES * fit.data.samples.failures[0])


def _verdict(fit: Fit, found: Assessment) -> str:
    """Anderson and Darling's test decides, as the least of three p-values is below 5% too often."""
    if 1 / (1 + len(found.reruns)) > SIZE or np.isnan(found.p_values).any():
        return "There are too few failures, or too few reruns with an estimate, for the model to be judged."
    if found.is_exact_fit:
        return "The model matches these data exactly, as it may any like them, so they cannot test it."
    *others, decisive = found.p_values <= SIZE
    if decisive:
        ties = " The ties may be the cause: see below." if _has_many_ties(fit, found) else ""
        return (
            f"The data contradict the model at the 5% level, by the Anderson–Darling test.{ties} Look for the "
            "misfit in fit.plot(), and try other models with compare()."
        )
    if any(others):
        return "The tests disagree at the 5% level, so the model is in some doubt: look at fit.plot()."
    return "The data do not contradict the model at the 5% level. That does not vouch for it beyond the data."


def _notes(fit: Fit, found: Assessment, draws: int) -> Iterator[str]:
    law, sample = fit.batch.likelihood.law, fit.data.samples
    assessing = law.observation.assessing
    yield f"The p-values are from {found.draws:,} reruns, each fitted afresh, {found.source}."
    if found.draws < draws:
        yield (
            "The data are many, so the reruns stopped once the verdict was settled. "
            f"More than {USUAL_DRAWS:,} draws are all run."
        )
    if lost := found.draws - len(found.reruns):
        yield (
            f"{counted(lost, 'rerun')} {plural(lost, 'has', 'have')} no estimate. The data have one, so they are "
            f"set against the other {len(found.reruns):,}."
        )
    if rounding := found.rounding:
        how = (
            f"allow for rounding to the nearest {readable(rounding.step)}"
            if rounding.step
            else "spread them out"
        )
        outcomes, advice = assessing.outcomes, assessing.advice_on_ties
        if law.event_name:
            outcomes, advice = f"{law.event_name}s", _IF_ROUNDED
        advice = f" {advice}" if _has_many_ties(fit, found) else ""
        yield f"{rounding.tied:,.0f} of the {outcomes} are tied, and the p-values {how}.{advice}"
    if found.at_ends:
        yield (
            f"The statistics leave out {counted(round(found.at_ends), 'unit')} at the very end of the fitted range "
            "or of the window of truncation."
        )
    if (failures := sample.failures[0]) < _FEW_FAILURES:
        events = counted(round(failures), event_of(law))
        yield f"With only {events}, few wrong models would be found out."
    if sample.weight is not None and (sample.weight != 1).any():
        yield "The weights are taken as frequencies. The p-values do not hold for sampling weights."
    if law.covariates:
        yield (
            "The residuals of all conditions are pooled, which tests the distribution more than its relation to "
            "them. For that, see plots.residuals and lack_of_fit."
        )
    if law.causes:
        yield "This tests the lives of whole units. For each cause's share, see plots.cumulative_incidence."


def goodness_of_fit(fit: Fit, draws: int, rng: Seed) -> pd.DataFrame:
    found = assess(fit, draws, rng)
    table = GoodnessOfFit(
        {"statistic": found.statistics, "p_value": found.p_values}, pd.Index(TESTS, name="test")
    )
    table.attrs = {
        "title": f"Goodness of fit: {Words.of(fit.data.labels).name(fit.batch.likelihood.model)}",
        "verdict": _verdict(fit, found),
        "notes": tuple(_notes(fit, found, draws)),
        "draws": found.draws,
        "without_estimate": found.draws - len(found.reruns),
    }
    return table
