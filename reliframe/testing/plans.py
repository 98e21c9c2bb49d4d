"""`check_plan`: whether a plan's draws are well formed, repeatable, and described by the likelihood."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from reliframe.checks import Report
from reliframe.core.description import replaced
from reliframe.core.randomness import Seed, entropy, stream
from reliframe.data.columns import Floats
from reliframe.data.samples import INTERVAL, KIND_NAMES, Samples
from reliframe.data.validation import whole_number
from reliframe.distributions.distribution import Distribution, coordinates_of
from reliframe.likelihood.engine import Likelihood
from reliframe.models.base import Model, as_model
from reliframe.planning.simulation import Simulation
from reliframe.plans import Plan
from reliframe.plans.base import require_plan
from reliframe.plans.drawing import checked_draw
from reliframe.testing.steps import as_sent_to_worker, report_on

_BATCH = 53
# In standard errors. Chance alone goes so far about once in a million.
_FAR = 5.0
_FEWEST_FAILURES = 200


def _same(left: Samples, right: Samples) -> bool:
    ours, theirs = ({**each.covariates, **each.columns()} for each in (left, right))
    return ours.keys() == theirs.keys() and all(
        np.array_equal(column, theirs[name], equal_nan=column.dtype.kind == "f")
        for name, column in ours.items()
    )


class _Trial:
    def __init__(self, plan: Plan, model: Model, seed: int, draws: int | None) -> None:
        self.plan, self.model, self.seed, self.draws = plan, model, seed, draws
        self.point = coordinates_of(model)
        self.life = Distribution(model.law, list(self.point))
        self.regular = [each for each in model.law.ends.regular if np.isfinite(self.point[each])]

    def drawn(self, size: int = _BATCH, *, key: int = 0, by: Plan | None = None) -> Samples:
        return checked_draw(by or self.plan, self.life, size, stream(self.seed, key))

    def shapes(self) -> str | None:
        for size in (_BATCH, 2, 1):
            if len(self.drawn(size)) != size:
                return f"asked for {size} tests, it drew one: no column has the shape (size, rows)"
        return None

    def rows(self) -> str | None:
        samples = self.drawn()
        count, kind = samples.weights, samples.kind
        upper = np.nan if samples.upper is None else samples.upper
        limit = np.inf if samples.truncated_above is None else samples.truncated_above
        faults = {
            "a count is negative or not a number": ~(np.isfinite(samples.counts) & (samples.counts >= 0)),
            "a weight is negative or not a number": ~(np.isfinite(count) & (count >= 0)),
            "a row's truncated_above is before its failure": ~(samples.last_seen <= limit),
            "a kind is none of Samples.EXACT, RIGHT, LEFT and INTERVAL": ~np.isin(kind, list(KIND_NAMES)),
            "an INTERVAL row has no upper end after its time": (kind == INTERVAL) & ~(upper > samples.time),
            "a row's entry is after its time": samples.entry is not None and ~(samples.entry <= samples.time),
        }
        for fault, where in faults.items():
            if (where & (count != 0)).any():
                return fault
        if not np.isfinite(Likelihood(self.model, samples).evaluate(self.point)[0]).all():
            return "it drew a test that is impossible under the model, such as a failure at a negative time"
        return None

    def randomness(self) -> str | None:
        first = self.drawn()
        other = self.drawn(key=1)
        if not _same(first, self.drawn()):
            return (
                "one seed gave different tests: take all randomness from rng, as in life.rvs(shape, rng=rng)"
            )
        if _same(first, other):
            return "two seeds gave the same tests: it ignores rng, or nothing that it records is random"
        if all(_same(each.take(0), each.take(k)) for each in (first, other) for k in range(1, _BATCH)):
            return "all the tests of a batch are the same: draw each anew"
        return None

    def copies(self) -> str | None:
        if not _same(self.drawn(), self.drawn(by=as_sent_to_worker(self.plan))):
            return "a pickled copy draws other tests, so a study's results would depend on its workers"
        if not _same(self.drawn(), self.drawn(by=replaced(self.plan))):
            return "the same arguments build a plan that draws other tests, so it cannot be saved"
        return None

    @cached_property
    def moments(self) -> list[Floats]:
        """For many tests: the failures, and the score and observed information of each regular parameter."""

        def measure(samples: Samples) -> Floats:
            _, score, hessian = Likelihood(self.model, samples).evaluate(self.point)
            return np.column_stack(
                [samples.failures, score[:, self.regular], -hessian[:, self.regular, self.regular]]
            )

        table = Simulation(self.life, stream(self.seed, 2), self.draws).measured(self.plan, measure)
        return np.split(table, [1, 1 + len(self.regular)], axis=1)

    def score(self) -> str | None:
        failures, scores, information = self.moments
        if failures.sum() < _FEWEST_FAILURES:
            return f"{len(failures):,} tests had {failures.sum():g} failures, too few to judge: use shorter lives"
        errors = np.sqrt(np.maximum(scores.var(axis=0), information.mean(axis=0)) / len(scores))
        for position, mean, error in zip(self.regular, scores.mean(axis=0), errors, strict=True):
            if not abs(mean) <= _FAR * error:
                return (
                    f"for {self.model.law.names[position]} its mean is {mean / error:.1f} standard errors from zero, "
                    "so fits would be biased: censoring depends on lives not yet seen, or rows are recorded wrongly"
                )
        return None

    def information(self) -> str | None:
        _, scores, information = self.moments
        for position, square, bend in zip(self.regular, scores.T**2, information.T, strict=True):
            # A square is skewed, so its measured spread is too small just when its mean is. Hence the floor.
            spread = max((square - bend).std(), 3 * bend.mean())
            if not abs((square - bend).mean()) <= _FAR * spread / np.sqrt(len(bend)):
                return (
                    f"for {self.model.law.names[position]} the score's variance is {square.mean() / bend.mean():.3g} "
                    "times the information, so standard errors would be wrong: units share a life, or counts are wrong"
                )
        return None


def check_plan(plan: Plan, model: Model, *, draws: int | None = None, rng: Seed = 0) -> Report:
    """Test a plan on units that follow `model`, which is fully specified.

    It checks that the draws are well formed, depend on `rng` alone, and survive pickling, and that the
    likelihood describes them: the score has mean zero, and its variance is the information.

    Parameters
    ----------
    plan : Plan
        The plan, as a rule one of your own.
    model : Model
        With every parameter given. Choose lives under which the plan's rules come into play: where nothing is
        censored, no fault in the censoring can show.
    draws : int, optional
        The number of tests to draw, at least 30. By default up to 20,000.
    rng : int or numpy.random.Generator, default 0
        The source of randomness.

    Returns
    -------
    Report
        It is true if all checks passed.

    Examples
    --------
    >>> rf.testing.check_plan(rf.TypeI(20, end=80), rf.Weibull(scale=100, shape=2), draws=500).ok
    True
    """
    require_plan(plan)
    draws = None if draws is None else whole_number(draws, "draws", 30)
    trial = _Trial(plan, as_model(model), entropy(rng), draws)
    return report_on(
        plan,
        [("shapes", "each column is (size, rows) or (rows,)", trial.shapes)],
        [
            ("rows", "each is well formed, and possible under the model", trial.rows),
            ("rng", "it decides the tests, and nothing else does", trial.randomness),
        ],
        [
            ("copies", "a pickled or rebuilt plan draws the same tests", trial.copies),
            ("score", "it has mean zero for each regular parameter", trial.score),
        ],
        [("information", "it matches the variance of the score", trial.information)],
    )
