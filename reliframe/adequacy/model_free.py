"""`nonparametric`: chooses the groups and the estimator, and says what the estimate is of."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from reliframe.adequacy.curve import Curve
from reliframe.adequacy.estimate import Nonparametric
from reliframe.adequacy.limits import SCALES
from reliframe.core.wording import as_given, counted
from reliframe.data.by_cause import masked_share
from reliframe.data.causes import NOT_GROUPS, repeats_causes
from reliframe.data.columns import finite_numbers
from reliframe.data.life import LifeData
from reliframe.data.samples import Samples
from reliframe.errors import DataError, UnsupportedError
from reliframe.estimation.nonparametric import entries, spans_of, stretches
from reliframe.laws.law import CAUSE
from reliframe.methods.base import probabilities_for
from reliframe.plans.rows import distinct, is_right_truncated

_MOST_UNASKED, _MOST_GROUPS, _FEW_AT_RISK = 12, 1000, 5


def _grouping(sample: Samples, by: str | Sequence[str] | None, causes: list[str]) -> tuple[str, ...]:
    known = [name for name in sample.covariates if name != CAUSE]
    unasked = [name for name in known if name not in causes]
    names: list[Any] = unasked if by is None else list(by) if isinstance(by, list | tuple) else [by]
    for name in names:
        if not isinstance(name, str) or name not in known:
            raise DataError(f"by= takes the data's covariates ({', '.join(known) or 'none'}), not {name!r}")
    groups = len(distinct([sample.covariates[name] for name in names], len(sample.time))[0])
    if by is not None and groups > _MOST_GROUPS:
        raise DataError(f"by= makes {groups:,} groups, above the limit of {_MOST_GROUPS:,}")
    return tuple(dict.fromkeys(names)) if by is not None or 1 < groups <= _MOST_UNASKED else ()


def _from(sample: Samples, start: float) -> Samples:
    """The units that outlived `start`, as if they had entered then."""
    _, alive, dead = spans_of(sample)
    if ((alive < start) & (dead > start) & (dead < np.inf)).any():
        raise DataError(
            f"start={start:g} is inside the interval of a failure: choose the time of an inspection"
        )
    if not (kept := (alive >= start) & (sample.last_seen[0] > start)).any():
        raise DataError(f"no unit was seen after start={start:g}")
    return replace(sample, entry=np.maximum(entries(sample), start)).rows(kept)


def _notes(curve: Curve, left_out: float) -> Iterator[str]:
    stairs, (opens, closes) = curve.stairs, curve.window
    if opens > curve.earliest:
        yield f"This is the reliability of units that reach the age {as_given(opens)}."
    if closes < np.inf:
        yield (
            f"The data are right-truncated, so these are shares of the units that fail by {as_given(closes)}, "
            "not of all units."
        )
    if left_out:
        yield (
            "The units' windows do not link up, so the estimate is for the stretch of age with most failures, "
            f"and leaves out {counted(round(left_out), 'unit')}."
        )
    if curve.sample.entry is not None and len(stairs.mass):
        at_risk = stairs.failed / stairs.hazard
        if stairs.cut_short or (stairs.is_product and (at_risk[: at_risk.argmax()] < _FEW_AT_RISK).any()):
            effect = "takes the estimate to 0" if stairs.cut_short else "moves all the later estimates"
            yield f"An early failure among very few units {effect}: choose a later age with start=."
        order = np.argsort(stairs.entry)
        if (stairs.entry[order][1:] > np.maximum.accumulate(curve.sample.last_seen[0][order])[:-1]).any():
            yield "At some ages no unit was watched, and the estimate takes it that none fails then."
    if (curve.starts < curve.ends).any():
        yield "Between inspections the estimate is a straight line, and the limits allow for any course."
    if (stairs.is_dated or (curve.starts == curve.ends).any()) and np.any(curve.loose):
        yield (
            "The estimate puts an interval's failures at the exact times within it, or after its last withdrawal. "
            "They may have come anywhere in it, and the limits allow for that."
        )
    if not stairs.is_dated:
        yield "The intervals overlap, so the pointwise limits are somewhat narrow, and the band is wide."
    if curve.causes and not stairs.is_product:
        yield "With overlapping intervals or right truncation, each cause's share is rough, and has no limits."
    if curve.causes and masked_share(curve.sample):
        yield "Failures of unknown cause are shown apart, so each known cause's share is understated."


def _curve(sample: Samples, level: float, scale: str) -> tuple[Curve, list[str]]:
    whole = sample.weights.sum()
    if is_right_truncated(sample):
        sample = max((part for *_, part in stretches(sample)), key=lambda part: part.failures[0])
    curve = Curve(sample, level, scale)
    return curve, list(_notes(curve, round(whole - sample.weights.sum(), 6)))


def nonparametric(
    data: LifeData,
    *,
    by: str | Sequence[str] | None = None,
    level: float = 0.95,
    scale: str = "log-log",
    start: float | None = None,
) -> Nonparametric:
    """Estimate reliability with no model, with pointwise limits and a simultaneous band.

    Exact times give Kaplan and Meier's Π (1 − d/n), for d failures among n at risk, with Greenwood's variance.
    Intervals give Turnbull's estimate, right truncation Lynden-Bell's or Turnbull's, and causes Aalen and
    Johansen's cumulative incidences as well.

    Parameters
    ----------
    data : LifeData
        With any censoring and truncation. Weights are taken as frequencies.
    by : str or list of str, optional
        The covariates that make groups; ``[]`` pools them. By default all but a column of causes, if that
        makes at most 12 groups.
    level : float, default 0.95
        The confidence of the two-sided limits, and of the band.
    scale : {"log-log", "logit", "log", "plain"}
        Where the pointwise limits are symmetric, as for `conf.type` in R's `survfit`.
    start : float, optional
        Estimate for the units that reach this age, as when few had entered before it.

    Returns
    -------
    Nonparametric
        With a `table`, `reliability`, `quantile`, `cumulative_incidence` and `plot`.

    Examples
    --------
    >>> estimate = rf.nonparametric(rf.datasets.load("genfan"))
    >>> estimate.reliability(5000)[["estimate", "lower", "upper"]].round(3).to_numpy()
    array([[0.827, 0.699, 0.905]])
    """
    if not isinstance(data, LifeData):
        raise (UnsupportedError if hasattr(data, "samples") else DataError)(
            f"nonparametric takes lives, as from read() or LifeData(times), not {type(data).__name__}"
        )
    probabilities_for(level)
    if not isinstance(scale, str) or scale not in SCALES:
        raise DataError(f"scale must be one of {', '.join(map(repr, SCALES))}, not {scale!r}")
    sample, notes = data.samples.counted(), list[str]()
    if sample.weight is not None and (sample.weight != 1).any():
        notes.append("The weights are taken as frequencies. The limits do not hold for sampling weights.")
    if start is not None:
        sample = _from(sample, float(finite_numbers([start], "start")[0]))
    causes = [name for name, column in sample.covariates.items() if repeats_causes(column, sample)]
    names = _grouping(sample, by, causes)
    if set(names) & set(causes):
        notes.append(f"These estimates are biased. {NOT_GROUPS}, or pool them for cumulative incidences.")
    if pooled := [
        name
        for name, column in sample.covariates.items()
        if by is None and name not in (*names, *causes, CAUSE) and (column != column[0]).any()
    ]:
        notes.append(
            f"All values of {', '.join(pooled)} are pooled, as they are many: choose groups with by=."
        )
    firsts, group = distinct([sample.covariates[name] for name in names], len(sample.time))
    curves: dict[tuple[Any, ...], tuple[Curve, list[str]]] = {}
    for code, row in enumerate(firsts):
        key = tuple(sample.covariates[name].item(row) for name in names)
        curves[key] = _curve(sample.rows(group == code).as_frequencies(), level, scale)
    return Nonparametric(data, names, level, scale, curves, notes)
