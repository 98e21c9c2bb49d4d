"""Fitting lives: the rows that a model cannot give, and the data that leave it no maximum."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from reliframe.data.by_cause import as_one_cause, due_to, failures_of, masked_share
from reliframe.data.columns import Array, Floats, refuse, row_name
from reliframe.data.histories import is_in_proportion_to_time, levels_at, levels_met
from reliframe.data.kinds import AnyData
from reliframe.data.roles import ROLE, has_roles
from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT, Samples
from reliframe.distributions.distribution import Distribution, inner_ends_at
from reliframe.errors import DataError, NoEstimateError, UnsupportedError
from reliframe.estimation.fitter import coordinates
from reliframe.estimation.observed import Cause, Fitting
from reliframe.laws.coefficients import predictors
from reliframe.laws.composite import rows_of
from reliframe.laws.law import Law
from reliframe.likelihood.engine import Likelihood
from reliframe.likelihood.solutions import PLATEAU, Solutions
from reliframe.models.base import Model
from reliframe.models.wrappers.stress_strength import StressStrength
from reliframe.observations.lifetime import pilot, starts, truncated_maxima
from reliframe.observations.lifetime.collinearity import cause_in_columns, review_regression
from reliframe.observations.lifetime.implied_plan import implied_plan
from reliframe.plans import Plan
from reliframe.plans.rows import entry_times, truncation_limits

# The variance of a parameter's logarithm that only rounding can give.
_NO_CURVATURE = 1e13
# The least eigenvalue of the estimates' correlations, where the data determine only a combination of them.
_NO_INDEPENDENCE = 1e-8
# The relative error of a time that has been through its logarithm.
_ROUNDING = 1e-13


def _check_rows(likelihood: Likelihood, law: Law, rows: Array) -> None:
    model, sample = likelihood.model, likelihood.samples
    held = {law.symbols[name]: value for name, value in model.fixed.items()}
    low, high = (end.subs(held) if end.free_symbols else end for end in law.support)
    name, time, kind = type(model).__name__, sample.time, sample.kind
    if law.t.is_positive:
        refuse(rows & (time < 0), f"{name} describes lives from 0 upward, but there is a time of {{}}", time)
        if sample.entry is not None:
            negative = rows & (sample.entry < 0) & np.isfinite(sample.entry)
            refuse(
                negative,
                f"{name} describes lives from 0 upward, but there is an entry time of {{}}",
                sample.entry,
            )
    counted, seen = rows & (sample.weights[0] > 0), sample.last_seen[0]
    if low.is_number or law.t.is_positive:
        start = float(low) if low.is_number else 0.0
        early = counted & np.where(kind == EXACT, seen < start, (kind != RIGHT) & (seen <= start))
        refuse(early, f"{name} allows no failure before {start:g}, but there is one by {{}}", seen)
    if high.is_number:
        late = counted & (kind != LEFT) & np.where(kind == EXACT, time > float(high), time >= float(high))
        refuse(late, f"{name} allows no life beyond {float(high):g}, but there is a time of {{}}", time)
    if law.t.is_positive:
        _check_failures_at_zero(likelihood, counted & (kind == EXACT) & (time == 0))


def _trial_points(likelihood: Likelihood) -> Floats:
    """(coordinates, trials), with the held values."""
    law = likelihood.law
    trials = np.random.default_rng(0).uniform(-2, 2, (len(law.names), 200))
    trials[list(law.ends.thresholds)] = 0.0
    for position, value in coordinates(law, likelihood.held).items():
        trials[position] = value
    return trials


def _check_starts_of_causes(likelihood: Likelihood) -> None:
    law, sample = likelihood.law, likelihood.samples
    # No free parameter moves these starts, so any trial will do.
    point, seen = list(_trial_points(likelihood)[:, 0]), sample.last_seen[0]
    at = {name: sample.covariates[name] for name in law.covariates}
    for label, alone in law.causes.items():
        if alone.support[0] != law.support[0]:
            start = np.broadcast_to(Distribution(alone, point, at).support()[0], seen.shape)
            is_before = (seen <= start) | np.isclose(seen, start, rtol=_ROUNDING, atol=0)
            if (early := (due_to(sample, label) & (sample.weights > 0))[0] & is_before).any():
                row = int(np.argmax(early))
                raise DataError(
                    f"the cause {label!r} allows no failure until after {start[row]:g}, but there is one by "
                    f"{seen[row]:g} in {row_name(row)}"
                )


def _check_failures_at_inner_ends(likelihood: Likelihood) -> None:
    """Where the density jumps, rounding would decide the side that a failure is on."""
    law, sample, trials = likelihood.law, likelihood.samples, _trial_points(likelihood)
    rows = (sample.kind == EXACT) & (sample.weights[0] > 0) & (sample.time != 0)
    for label in law.causes:
        rows &= ~due_to(sample, label)
    at = {name: sample.covariates[name] for name in law.covariates}
    for end in inner_ends_at(Distribution(law, list(trials[:, 0]), at)):
        if (tied := rows & np.isclose(sample.time, end, rtol=_ROUNDING, atol=0)).any():
            row = int(np.argmax(tied))
            time = sample.time[row]
            life = Distribution(law, list(trials), {name: column[row] for name, column in at.items()})
            before, after = (life.logpdf(time * (1 + side * _ROUNDING)) for side in (-1, 1))
            if not np.allclose(before, after, rtol=1e-6, atol=1e-3, equal_nan=True):
                raise DataError(
                    f"the exact failure in {row_name(row)} is at {time:g}, a threshold or an end that only some "
                    "causes or units have, where the density can jump or be infinite; give it as an interval "
                    "with LifeData.intervals"
                )


def _check_failures_at_zero(likelihood: Likelihood, rows: Array) -> None:
    if not rows.any():
        return
    law, row = likelihood.law, int(np.argmax(rows))
    at = {name: likelihood.samples.covariates[name][row] for name in law.covariates}
    density = Distribution(law, list(_trial_points(likelihood)), at).pdf(0.0)
    advice = (
        "if the unit failed before it was first seen, give it as an interval from 0 with LifeData.intervals"
    )
    if np.isposinf(density).any():
        raise NoEstimateError(
            f"no maximum exists: the exact failure at time 0 in {row_name(row)} makes the likelihood infinite "
            f"wherever the density is unbounded at 0 (as for a shape below 1); {advice}"
        )
    if not (density > 0).any():
        refuse(
            rows,
            f"{type(likelihood.model).__name__} has no density at time 0 ({advice}), but a unit fails then",
        )


def _cause_in_data(sample: Samples) -> Cause | None:
    counted = sample.weights[0] > 0
    kind, time, seen = sample.kind[counted], sample.time[counted], sample.last_seen[0][counted]
    failed = kind != RIGHT
    if not failed.any():
        advice = "rf.demonstrated bounds the life that such a test shows, and rf.demonstration plans one"
        return Cause(
            "there are no failures",
            consequence=f"the likelihood keeps rising as life goes to infinity; {advice}",
        )
    if (kind == LEFT).all():
        return Cause("every unit had failed before it was first seen")
    alive_until, failed_by = time[kind != LEFT].max(), seen[failed].min()
    if alive_until > failed_by:
        return None
    if alive_until == failed_by and np.isin(kind, (LEFT, RIGHT)).all() and (time == failed_by).all():
        return Cause(
            "every unit was inspected at the same single time, which shows one point of the distribution",
            has_direction=False,
        )
    if np.isin(kind, (LEFT, INTERVAL)).any():
        return Cause("one instant fits every interval and no unit outlives it, so the data show no spread")
    if sample.failures[0] == 1:
        return Cause("the only failure is the last time and no unit outlives it, so the data show no spread")
    return Cause("all failures are tied at one time and no unit outlives them, so the data show no spread")


def _has_collapsed(likelihood: Likelihood, found: Solutions) -> bool:
    """Whether inspections that show no spread were fitted by a spike, on which rounding can fake a maximum."""
    law, sample = likelihood.law, likelihood.samples
    variances = np.diagonal(found.covariance[0])[[scale.bounded for scale in law.scales]]
    if (variances > _NO_CURVATURE).any():
        return True
    is_inspected = sample.kind.max() > RIGHT
    if law.covariates or sum(likelihood.free) < 2 or not (is_inspected and _cause_in_data(sample)):
        return False
    shares = Distribution(law, list(found.point[0])).cdf(np.union1d(sample.time, sample.last_seen))
    return bool(np.count_nonzero((shares > 1e-6) & (shares < 1 - 1e-6)) < 2)


def _is_on_a_ridge(found: Solutions) -> bool:
    """A stress that changes with time can mimic a shape. The ridge is curved, so rounding can give it a peak."""
    errors = np.sqrt(np.diagonal(found.covariance[0]))
    free = np.flatnonzero(errors > 0)
    correlations = found.covariance[0][np.ix_(free, free)] / np.outer(errors[free], errors[free])
    return bool(len(free) > 1 and np.linalg.eigvalsh(correlations)[0] < _NO_INDEPENDENCE)


def _cause_in_component(likelihood: Likelihood, part: Law) -> Cause | None:
    sample = likelihood.samples
    if not part.selected_by:
        return _cause_in_data(sample)
    rows = rows_of(part, likelihood.samples)[0] & (sample.weights[0] > 0)
    if not rows.any():
        return Cause(f"no row has the {' and '.join(part.selected_by)} {part.label!r}")
    cause = _cause_in_data(sample.reweighted(sample.weights[0] * rows))
    return None if cause is None else cause._replace(text=f"among the rows of {part.label}, {cause.text}")


def _cause_in_failure_modes(likelihood: Likelihood) -> Cause | None:
    law, sample = likelihood.law, likelihood.samples
    if not law.causes or (masked := masked_share(sample)) == 1:
        return None
    for label, alone in law.causes.items():
        if not any(likelihood.free[each] for each in law.positions_in(alone.formulas.sf)):
            continue
        if not failures_of(sample, label)[0]:
            if masked:
                return Cause(f"no failure is known to be due to the cause {label!r}")
            advice = "leave it out of the model, or hold its parameters"
            return Cause(
                f"the cause {label!r} has no failures",
                consequence=f"the likelihood keeps rising as its life goes to infinity; {advice}",
            )
        own = as_one_cause(sample, label, masked)
        if not masked and (cause := _cause_in_data(own) or _cause_in_covariates(likelihood, own, alone)):
            return cause._replace(text=f"for the cause {label!r}, {cause.text}")
    return None


def _cause_in_covariates(likelihood: Likelihood, sample: Samples, law: Law) -> Cause | None:
    """`law` is the likelihood's, or that of the one failure mode which `sample` shows."""
    if cause := cause_in_columns(likelihood, sample, law):
        return cause
    counted, seen = sample.weights[0] > 0, sample.last_seen[0]
    for name, covariate in likelihood.law.covariates.items():
        if name in law.selectors or (law.label and not law.formulas.sf.has(law.symbols[name])):
            continue
        column = sample.covariates[name]
        if is_in_proportion_to_time(column[counted], seen[counted]):
            return Cause(
                f"every unit had the same ramp of {name!r} from 0, which cannot tell its effect from the spread "
                "of life without a second rate",
                has_direction=False,
            )
        tested = levels_met(column[counted], seen[counted])
        failed = np.unique(levels_at(column, seen)[counted & (sample.kind != RIGHT)])
        if covariate.levels is not None:
            tested, failed = (np.sort(covariate.encoded(name, each)) for each in (tested, failed))
        if len(tested) == 1:
            return Cause(
                f"the data have only one level of {name!r}, so its effect cannot be identified",
                has_direction=False,
            )
        if len(failed) == 1 and failed[0] in (tested[0], tested[-1]):
            end = "highest" if failed[0] == tested[-1] else "lowest"
            return Cause(f"failures occur only at the {end} level of {name!r}")
    return None


class LifetimeFitting(Fitting):
    def check_data(self, likelihood: Likelihood) -> None:
        law = likelihood.law
        if law.inner_ends:
            _check_starts_of_causes(likelihood)
            _check_failures_at_inner_ends(likelihood)
        if law.ends.are_plain and likelihood.summary[0] > law.earliest and likelihood.samples.entry is None:
            return
        for part in law.components:
            _check_rows(likelihood, part, rows_of(part, likelihood.samples)[0])

    def search(
        self, likelihood: Likelihood, hints: Mapping[int, float], held: Mapping[int, float]
    ) -> Solutions:
        if likelihood.samples.truncated_above is not None:
            return truncated_maxima.search(likelihood, hints, held)
        return starts.search(likelihood, hints, held)

    def proposals(self, likelihood: Likelihood, around: Floats | None) -> Floats | None:
        return pilot.proposed_points(likelihood, around)

    def times_at_risk(self, sample: Samples) -> tuple[Floats, Floats] | None:
        if (truncation_limits(sample) < np.inf).any():
            return None
        start = entry_times(sample)
        return start, np.where(sample.kind == LEFT, start, sample.time)

    def thinned(self, samples: Samples) -> Samples:
        return pilot.thinned(samples)

    def check_maximum(self, likelihood: Likelihood, found: Solutions) -> None:
        if likelihood.law.covariates:
            review_regression(likelihood, found)
        sample = likelihood.samples
        if (
            (sample.upper is not None and _has_collapsed(likelihood, found))
            or (
                sample.truncated_above is not None and truncated_maxima.is_made_of_rounding(likelihood, found)
            )
            or (likelihood.law_of_rows is not likelihood.law and _is_on_a_ridge(found))
        ):
            found.status[0] = PLATEAU

    def cause(self, likelihood: Likelihood) -> Cause | None:
        causes = (_cause_in_component(likelihood, part) for part in likelihood.law.components)
        return (
            next(filter(None, causes), None)
            or _cause_in_covariates(likelihood, likelihood.samples, likelihood.law)
            or _cause_in_failure_modes(likelihood)
        )

    def require_same_outcomes(self, first: Likelihood, second: Likelihood) -> None:
        if bool(first.law.causes) != bool(second.law.causes) and masked_share(first.samples) < 1:
            caused, plain = (first, second) if first.law.causes else (second, first)
            raise UnsupportedError(
                f"{caused.model!r} explains the failures' causes as well as their times, and {plain.model!r} only "
                "the times, so their likelihoods cannot be compared; give both models causes, or fit both to "
                "data with no cause="
            )

    def cause_in_climb(self, likelihood: Likelihood, found: Solutions) -> Cause | None:
        return (
            None if likelihood.samples.truncated_above is None else truncated_maxima.cause(likelihood, found)
        )

    def implied_plan(self, data: AnyData) -> Plan:
        return implied_plan(data)

    def implied_plan_for(self, law: Law, data: AnyData) -> Plan:
        # A regression's covariates were observed and not set, so how long a unit was watched may depend on them.
        return implied_plan(data, given_fates=bool(predictors(law)))

    def suited_model(self, cls: type[Model], data: AnyData) -> Model:
        if has_roles(data.samples) and ROLE not in cls().law.symbols:
            return StressStrength(strength=cls(), stress=cls())
        return cls()


FITTING = LifetimeFitting()
