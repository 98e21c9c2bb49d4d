"""A plan's precision as simulation finds it, beside what large-sample theory says."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reliframe.core.randomness import Seed, generator
from reliframe.core.rich_repr import Shown
from reliframe.core.wording import percent
from reliframe.data.columns import Floats
from reliframe.data.validation import whole_number
from reliframe.design.description import Description, chance_text
from reliframe.design.question import Question
from reliframe.estimation.fits import fit_batch
from reliframe.likelihood.engine import Likelihood
from reliframe.likelihood.workload import repeated
from reliframe.plans import Plan
from reliframe.plans.drawing import as_run, checked_draw

_MOST_REPLICATES, _ROWS_AT_ONCE = 1_000_000, 400_000
# A shortfall of this much in the share of estimates that are as close as promised is worth a caution.
_SHORTFALL = 0.02


@dataclass(frozen=True, eq=False, repr=False)
class PlanCheck(Shown):
    """How a planned test did in simulation: the result of `check` on a sample size or an optimal plan.

    Attributes
    ----------
    replicates : int
        The number of tests that were simulated and fitted.
    no_estimate : float
        The share of them whose likelihood had no maximum.
    table : DataFrame
        A row for the target or, with none, for each parameter. `precision` and `margin` are the large-sample
        ones. `simulated_precision` and `simulated_margin` are the factor and the distance from the truth that
        held the level's share of the estimates, and `within` is the share that were as close as the formulas
        say. A test with no estimate counts as infinitely far.

    Examples
    --------
    >>> best = rf.optimal_removals(rf.Weibull(scale=1000, shape=2), 20, failures=5, target=rf.Quantile(0.5))
    >>> row = best.check(rng=0).table.iloc[0]
    >>> bool(row.simulated_precision > row.precision)
    True
    """

    replicates: int
    no_estimate: float
    table: pd.DataFrame
    _questions: tuple[Question, ...]

    def described(self) -> Description:
        level = self._questions[0].level
        rows = [["", "by formula, within", "simulated, within", "as close as the formula says"]]
        for question, row in zip(self._questions, self.table.to_dict("records"), strict=True):
            simulated = question.closeness(row["simulated_precision"], row["simulated_margin"])
            is_found = math.isfinite(row["simulated_margin"])
            promised = question.closeness(row["precision"], row["margin"])
            rows.append(
                [question.subject, promised, simulated if is_found else "no limit", percent(row["within"])]
            )
        noise, worst = math.sqrt(level * (1 - level) / self.replicates), self.table["within"].min()
        cautions = []
        if worst < level - max(_SHORTFALL, 2 * noise):
            cautions.append(
                f"The formulas flatter this test: {percent(worst)} of its estimates are as close as they say, "
                f"not {percent(level)}. Go by the simulated figure, or plan a larger test."
            )
        return Description(
            f"How close {percent(level)} of the estimates came to the truth, in {self.replicates:,} simulated tests",
            [("Tests with no estimate", chance_text(self.no_estimate))],
            rows,
            cautions=cautions,
        )

    def __repr__(self) -> str:
        return str(self.described())


def _estimates(plan: Plan, question: Question, replicates: int, rng: np.random.Generator) -> Floats:
    """The coordinates of the simulated tests that have a maximum."""
    life, fitted = question.life, question.model.unconstrained()
    plan, found = as_run(plan, life), []
    batch = max(1, _ROWS_AT_ONCE // checked_draw(plan, life, 2, rng).time.shape[-1])
    with repeated(math.ceil(replicates / batch)):
        for done in range(0, replicates, batch):
            samples = checked_draw(plan, life, min(batch, replicates - done), rng)
            solutions = fit_batch(Likelihood(fitted, samples), question.point).solutions
            found.append(solutions.point[solutions.converged])
    return np.concatenate(found)


def _compared(question: Question, information: Floats, points: Floats, replicates: int) -> dict[str, float]:
    criterion = question.criterion(information)
    reach = question.z * np.exp(criterion.cost(criterion.among(information)) / 2)
    working = question.quantity.working(points)
    misses = np.full((2, replicates), np.inf)
    misses[:, : len(points)] = (
        working - question.working,
        question.quantity.scale.natural(working) - question.value,
    )
    misses = np.where(np.isnan(misses), np.inf, np.abs(misses))
    simulated, margin = np.quantile(misses, question.level, axis=1, method="inverted_cdf")
    is_close = misses[1] < question.natural(reach) if question.by_margin else misses[0] < reach
    return {
        "precision": question.factor(reach),
        "simulated_precision": question.factor(simulated),
        "margin": question.natural(reach),
        "simulated_margin": margin,
        "within": is_close.mean(),
    }


def simulated_check(
    plan: Plan, question: Question, information: Floats, replicates: int, rng: Seed
) -> PlanCheck:
    replicates = whole_number(replicates, "replicates", 20, _MOST_REPLICATES)
    points, questions = _estimates(plan, question, replicates, generator(rng)), [question]
    if question.target is None:
        names = question.model.unconstrained().parameters
        questions = [Question.of(question.model, name, question.level, question.at) for name in names]
    rows = [_compared(each, information, points, replicates) for each in questions]
    table = pd.DataFrame(rows, pd.Index([repr(each.target) for each in questions], name="target"))
    return PlanCheck(replicates, (replicates - len(points)) / replicates, table, tuple(questions))
