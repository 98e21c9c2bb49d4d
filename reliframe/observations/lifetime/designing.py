"""Designing life tests: their cells, and the chance of too few failures to fit."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from functools import partial, reduce

import numpy as np

from reliframe.data.by_cause import due_to
from reliframe.data.columns import Floats
from reliframe.data.samples import RIGHT, Samples
from reliframe.design.criterion import Criterion, rank
from reliframe.design.observed import Cell, Designing, share_of
from reliframe.design.question import Question
from reliframe.distributions.distribution import Distribution
from reliframe.errors import DataError
from reliframe.planning.expectation import Expectation
from reliframe.planning.formulas import formulas_of, log_gradient
from reliframe.planning.latent import fewer_than
from reliframe.planning.simulation import Simulation
from reliframe.plans import Arms, Plan, TypeI
from reliframe.plans.outline import FailureRule, arms_of, outline

_MOST_PATTERNS = 2_000_000


def _count_chances(plan: Plan, life: Distribution, most: int) -> Floats | None:
    """The chances of 0, 1... failures, and then of `most` or more; if their number is all that matters."""
    known, law, formulas = outline(plan), life.law, formulas_of(plan)
    if law.causes or law.breaks or law.inner_ends or law.in_use is not law or not (formulas and known.units):
        return None
    rule = known.rule if isinstance(known.rule, FailureRule) else None
    if rule and rule.failures:
        is_fixed = rule.end == math.inf and not life.never_failing
        return np.eye(most + 1)[min(rule.failures, most)] if is_fixed else None
    if not (rule or known.kinds):
        return None
    # Each unit fails on test independently, with one chance.
    with np.errstate(divide="ignore"):
        hazard = -np.log1p(-min(formulas.failures(life) / known.units, 1))
    counts = np.arange(1, most + 1)
    fewer = np.where(counts > known.units, 1.0, fewer_than(counts, known.units, hazard))
    return np.diff(fewer, prepend=0.0, append=1.0)


def _exactly(plan: Plan, life: Distribution, criterion: Criterion, needed: int) -> float | None:
    """Each failure can fix one parameter more, among those that its arm tells of.

    By Rado's theorem, all are fixed if, for every set of arms, its information's rank and the other arms'
    failures add up to their number.
    """
    arms = [(arm, life.at(setting)) for setting, arm in arms_of(plan)]
    chances = [each for arm, own in arms if (each := _count_chances(arm, own, needed)) is not None]
    if len(chances) < len(arms) or (2 * needed + 2) ** len(arms) > _MOST_PATTERNS:
        return None
    matrices = [
        criterion.among(formulas.information(own)) for arm, own in arms if (formulas := formulas_of(arm))
    ]
    sets = np.array(list(itertools.product((0, 1), repeat=len(arms))))
    counts = np.indices([needed + 1] * len(arms)).reshape(len(arms), -1).T
    fixed = (rank(np.einsum("sa,aij->sij", sets, matrices)) + counts @ (1 - sets.T)).min(axis=1)
    too_few = (fixed < len(criterion.free)) | (counts.sum(axis=1) < needed)
    return min(float(reduce(np.multiply.outer, chances).ravel() @ too_few), 1.0)


def _are_too_few(life: Distribution, criterion: Criterion, needed: int, samples: Samples) -> Floats:
    """The same rule for drawn tests: the gradients of the failures' log hazards must span the parameters."""
    failed = (samples.kind != RIGHT) & (samples.counts > 0)
    slopes, unlabelled = np.zeros((*failed.shape, len(criterion.free))), failed.copy()
    for label, acting in [
        *((each, alone.selected_by) for each, alone in life.law.causes.items()),
        (None, {}),
    ]:
        rows = unlabelled.copy() if label is None else failed & due_to(samples, label)
        if rows.any():
            at = {name: samples.full(column)[rows] for name, column in samples.covariates.items()}
            found = log_gradient(life.at({**at, **acting}), "hazard", samples.last_seen[rows])
            slopes[rows] = np.nan_to_num(found[criterion.free].T, posinf=0, neginf=0)
            unlabelled &= ~rows
    spanned = rank(np.einsum("sri,srj->sij", slopes, slopes))
    return 1.0 * ((spanned < len(criterion.free)) | ((samples.counts * failed).sum(axis=1) < needed))  # type: ignore[no-any-return]


class LifetimeDesigning(Designing):
    outcome, remedy = "failure", "test more units, for longer, or at higher stress"

    def outcomes(self, plan: Plan, question: Question, tests: Simulation) -> float:
        return plan.expected_failures(question.model, at=question.at, rng=tests.rng)

    def too_few(self, plan: Plan, question: Question, criterion: Criterion, tests: Simulation) -> Expectation:
        needed = len(question.free)
        if (exact := _exactly(plan, tests.life, criterion, needed)) is not None:
            return Expectation(exact)
        return share_of(tests.measured(plan, partial(_are_too_few, tests.life, criterion, needed)))

    def earliest(self, life: Distribution, end: float, given: float | None) -> float:
        if given is not None:
            raise DataError("earliest= is for degradation tests: a life test watches every unit until end=")
        return end

    def ages(self, earliest: float, end: float) -> Mapping[float, float]:
        return {end: 1.0}

    def plan(self, stresses: Sequence[str], counts: Mapping[Cell, int]) -> Plan:
        arms = {cell[:-1]: TypeI(count, end=cell[-1]) for cell, count in counts.items()}
        if len(stresses) > 1:
            return Arms(tuple(stresses), arms)
        return Arms(stresses[0], {level: arm for (level,), arm in arms.items()})

    def log_pace(self, life: Distribution, highest: Distribution, end: float) -> float:
        start = life.support()[0]
        with np.errstate(all="ignore"):
            return -float(np.log(abs(life.ppf(highest.cdf(end) / 2) - (start if np.isfinite(start) else 0))))

    def forecast(self, life: Distribution, age: float, count: int) -> dict[str, float]:
        share = float(life.cdf(age))
        return {"share_failing": share, "expected_failures": count * share}


DESIGNING = LifetimeDesigning()
