"""Finds the units that a record leaves out, for a plan that is known only by its `draw`."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

import numpy as np

from reliframe.data.samples import EXACT, RIGHT, Samples
from reliframe.distributions.specified import distribution
from reliframe.errors import DataError, ReliframeWarning
from reliframe.models.distributions import Exponential
from reliframe.plans.drawing import checked_draw, name_of
from reliframe.plans.rows import is_right_truncated, is_whole

if TYPE_CHECKING:
    from reliframe.plans.base import Plan

_TRIALS, _TRIAL_ROWS = 200, 200_000
_ADVICE = (
    "give a LifeData that holds the survivors too, as in observe(LifeData(times, failed=..., count=...))"
)


def _trials(plan: Plan, sample: Samples) -> Samples | None:
    """Tests of units that live about as long as the sample's. None if the plan cannot be run on them."""
    life = distribution(Exponential(scale=float(np.abs(sample.last_seen).max()) or 1.0))
    size = max(2, min(_TRIALS, _TRIAL_ROWS // len(sample.time)))
    try:
        with np.errstate(all="ignore"):
            return checked_draw(plan, life, size, np.random.default_rng(0))
    except Exception:
        # The plan may need another kind of model, and a fault in `draw` is reported where it is used.
        return None


def _fixed_units(trials: Samples | None) -> float | None:
    """The number of units, if every test has the same."""
    if trials is None:
        return None
    units = trials.counts.sum(axis=1)
    return float(units[0]) if np.allclose(units, units[0], rtol=1e-12, atol=0) else None


def require_survivors(plan: Plan, sample: Samples, *, stated: bool) -> None:
    """Refuse failure times that may not be the whole test. `stated` says that removals came with them."""
    name, trials, found = name_of(plan), _trials(plan, sample), float(sample.weights.sum())
    if stated and plan._removed_are_times:
        raise DataError(f"{name} draws in its own way, so it cannot take times as removed=: {_ADVICE}")
    if trials is not None and (is_right_truncated(trials) or trials.weight is not None):
        column = "truncated_above" if is_right_truncated(trials) else "weight"
        raise DataError(
            f"{name} records each unit's {column}, which times alone lack: give a LifeData with it"
        )
    units = _fixed_units(trials)
    if units is not None and found < round(units):
        raise DataError(
            f"{name} tests {units:.0f} units, but these times account for {found:.0f}, and its draw cannot say "
            f"when any others left: {_ADVICE}"
        )
    if units is not None and found > round(units):
        raise DataError(
            f"{name} tests {units:.0f} units, but these times account for {found:.0f}, with any removed= read as "
            f"the number withdrawn at each failure: correct them, or {_ADVICE}"
        )
    kinds = None if trials is None else trials.full(trials.kind)[trials.weights > 0]
    if kinds is not None and (kinds != RIGHT).any() and not (kinds == EXACT).any():
        raise DataError(f"{name} records no exact failure times: give a LifeData, as from LifeData.intervals")
    if units is None and not stated and (kinds is None or (kinds == RIGHT).any()):
        raise DataError(f"{name} cannot tell from failure times how many units survived: {_ADVICE}")


def unweighted(plan: Plan, sample: Samples) -> Samples:
    """For a plan that gives no weights. Whole ones are numbers of units."""
    if sample.weight is None:
        return sample
    if not is_whole(sample.weights[0]):
        raise DataError(
            f"{name_of(plan)} tests whole units, but these data have weights that are not whole numbers; "
            "fit them with no plan"
        )
    return sample.reweighted(np.round(sample.weights[0]))


def as_drawn(plan: Plan, sample: Samples) -> Samples:
    """The sample, if the plan's reruns would be truncated and weighted as it is."""
    trials = _trials(plan, sample)
    if trials is None or trials.observation is not sample.observation:
        return sample
    if is_right_truncated(trials) != is_right_truncated(sample):
        one, other = (
            ("its tests", "these data") if is_right_truncated(trials) else ("these data", "its tests")
        )
        raise DataError(
            f"{name_of(plan)} could not have produced these data: {one} have a truncated_above, and {other} do not"
        )
    if trials.weight is None:
        sample = unweighted(plan, sample)
    elif sample.weight is None:
        raise DataError(f"{name_of(plan)} gives each unit a weight, but these data have none")
    _warn_of_other_size(plan, sample, _fixed_units(trials))
    return sample


def _warn_of_other_size(plan: Plan, sample: Samples, units: float | None) -> None:
    """A data set is taken as it stands, but one of another size than the test is probably a mistake."""
    if units is not None and (found := float(sample.counts.sum())) != round(units):
        advice = (
            "and no survivors were added: if some are missing, put them in the data"
            if found < units
            else "so resamples will be smaller than the data: correct the plan or the counts"
        )
        warnings.warn(
            f"{name_of(plan)} tests {units:.0f} units, but the data hold {found:.0f}, {advice}",
            ReliframeWarning,
            stacklevel=5,
        )
