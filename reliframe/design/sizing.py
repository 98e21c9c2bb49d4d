"""`sample_size`: the fewest units that give a stated precision."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from reliframe.core.cancellation import checkpoint
from reliframe.core.deferred import Deferred
from reliframe.core.randomness import Seed, entropy
from reliframe.core.wording import counted, percent
from reliframe.data.validation import number
from reliframe.design.description import Description, chance_text
from reliframe.design.outlooks import LIKELY, Outlook
from reliframe.design.question import Question
from reliframe.errors import DataError, UnsupportedError
from reliframe.models.base import Model
from reliframe.planning.formulas import formulas_of
from reliframe.plans import Plan
from reliframe.plans.drawing import Conditions
from reliframe.plans.outline import arms_of, outline
from reliframe.targets import Target

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_plot = Deferred[Callable[..., "Axes"]]("reliframe.display.plots.design_plots:sample_size")

_USUAL_PRECISION = 1.5
_MOST_UNITS, _MOST_SIMULATED, _LARGE = 10**9, 200_000, 10_000
# A maker may take only some n, such as multiples of 7, or may step with n. These bound the looks around one.
_GAP, _STEPS_BACK, _MOST_BACK = 100, 5, 2000
_NEARBY = 0.25, 0.5, 0.75, 1, 1.5, 2, 4


@dataclass(frozen=True, eq=False, repr=False)
class SampleSize(Outlook):
    """The result of `sample_size`.

    Attributes
    ----------
    units : int
        The smallest n whose plan has the precision.
    plan : Plan
        The plan for that n.

    Examples
    --------
    >>> size = rf.sample_size(rf.Complete, rf.Exponential(scale=1000), "scale", precision=1.2)
    >>> size.units, round(size.precision, 4)
    (116, 1.1996)
    """

    units: int
    _goal: float
    _nearby: dict[int, Outlook]

    @property
    def table(self) -> pd.DataFrame:
        """The `precision`, `margin` and chance of `too_few_failures`, by n from a quarter to four times as large."""
        columns = ["precision", "margin", "too_few_failures"]
        rows = [[float(getattr(each, name)) for name in columns] for each in self._nearby.values()]
        return pd.DataFrame(rows, pd.Index(list(self._nearby), name="units"), columns)

    def plot(self, ax: Axes | None = None, *, label: str | None = None) -> Axes:
        """The precision against the number of units.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw; by default in a new figure.
        label : str, optional
            This plot's name in the legend, for drawing several on one `ax`.

        Returns
        -------
        Axes
            With the goal as a level line.

        Examples
        --------
        >>> ax = rf.sample_size(rf.Complete, rf.Weibull(scale=1000, shape=2), rf.Quantile(0.1)).plot()
        """
        return _plot.value(self, self._question, self._goal, label, ax)

    def described(self) -> Description:
        question, counts = self._question, [outline(arm).units for _, arm in arms_of(self.plan)]
        total = sum(filter(None, counts)) if all(counts) else self.units
        size = (
            counted(total, "unit") if total == self.units else f"n = {self.units:,} ({total:,} units in all)"
        )
        title = f"{size}, for {percent(question.level)} limits within {question.closeness(self._goal, self._goal)}"
        rows = [["n", "limits within", f"too few {question.designing.outcome}s"]]
        for n, precision, margin, chance in self.table.itertuples():
            closeness = question.closeness(precision, margin) if chance < LIKELY else "no fit, as a rule"
            rows.append([f"{n:,}", closeness, chance_text(chance)])
        notes = []
        if not formulas_of(self.plan):
            notes.append(
                "This plan has no formulas and was simulated, so another seed may give a slightly different n."
            )
        return Description(title, [("Plan", repr(self.plan)), *self._facts()], rows, notes, self.cautions)


class _Sizes:
    """The plans that a maker gives, each weighed once."""

    def __init__(self, make: Callable[[int], Plan], question: Question, goal: float, seed: int) -> None:
        self.make, self.question, self.goal, self.seed = make, question, goal, seed
        self.outlooks: dict[Plan, Outlook] = {}
        self.refusal: Exception | None = None
        self.must_fit = False
        """Whether to pass over tests that never have failures enough, which may take simulation to tell."""

    def at(self, n: int) -> Outlook | None:
        checkpoint()
        try:
            plan = self.make(n)
        except Exception as error:
            # A maker of the user's own refuses as it pleases.
            self.refusal = error
            return None
        if not isinstance(plan, Plan):
            raise DataError(f"the function must return a plan, such as TypeI(n, end=1000), not {plan!r}")
        return self.outlooks.setdefault(plan, Outlook(plan, self.question, self.seed))

    def next_valid(self, n: int, below: float = math.inf) -> int | None:
        return next((each for each in range(n, int(min(n + _GAP, below))) if self.at(each)), None)

    def cost(self, n: int) -> float:
        found = self.at(n)
        return math.inf if found is None else found._cost

    def suffices(self, n: int) -> bool:
        found, question = self.at(n), self.question
        if found is None:
            return False
        reach = question.z * math.exp(found._cost / 2)
        given = question.natural(reach) if question.by_margin else question.factor(reach)
        return bool(given <= self.goal) and not (self.must_fit and found.too_few_failures >= 1)

    def enough(self) -> int:
        """An n that suffices, by doubling."""
        tried, n = list[int](), 1
        while n <= _MOST_UNITS and (n <= _LARGE or self._is_gaining(tried)):
            if valid := self.next_valid(n):
                tried.append(n := valid)
                if self.suffices(n):
                    return n
            n *= 2
        if not tried:
            raise DataError(
                f"the function gave no plan for any n that was tried: {self.refusal}"
            ) from self.refusal
        # With the failures fixed, more units help only up to a point, which doubling may step over.
        best = min(tried, key=self.cost)
        for ratio in (2, 1.2, 1.04, 1.01) if best < tried[-1] else ():
            near = (self.next_valid(math.ceil(each)) for each in best * np.geomspace(1 / ratio, ratio, 9))
            best = min(best, *filter(None, near), key=self.cost)
            if self.suffices(best):
                return best
        raise UnsupportedError(self._shortfall(best, tried[-1]))

    def _is_gaining(self, tried: list[int]) -> bool:
        if len(tried) < 2 or (found := self.at(tried[-1])) is None:
            return False
        is_affordable = formulas_of(found.plan) is not None or tried[-1] < _MOST_SIMULATED
        return is_affordable and found._cost < min(map(self.cost, tried[:-1])) - 0.01

    def _shortfall(self, best: int, last: int) -> str:
        question, found = self.question, self.at(best)
        assert found and found.precision is not None and found.margin is not None
        start = f"no n up to {last:,} puts the limits within {question.closeness(self.goal, self.goal)}"
        if found.too_few_failures >= 1:
            return (
                f"{start}: plans such as {found.plan!r} cannot tell the model's parameters apart; add failures, "
                "inspections or stress levels, or hold a parameter fixed"
            )
        return (
            f"{start}: the nearest is {question.closeness(found.precision, found.margin)}, at n = {best:,}; let "
            f"the test see more {question.designing.outcome}s as n grows, or ask for less"
        )

    def smallest(self) -> int:
        low, best = 0, self.enough()
        high = best
        while high - low > 1:
            middle = (low + high) // 2
            if (valid := self.next_valid(middle, high)) and not self.suffices(valid):
                low = valid
            else:
                high, best = middle, valid or best
        # Where the failures step with n, the precision is a sawtooth, and an earlier tooth may suffice too.
        worsenings, later = 0, self.cost(best)
        for n in range(best - 1, max(best - _MOST_BACK, 0), -1):
            if self.suffices(n):
                best, worsenings = n, 0
            elif self.at(n):
                worsenings += self.cost(n) > later
            if worsenings == _STEPS_BACK:
                break
            later = self.cost(n) if self.at(n) else later
        return best

    def result(self) -> SampleSize:
        units = self.smallest()
        sizes = {self.next_valid(math.ceil(units * each)) for each in _NEARBY}
        nearby = {n: each for n in sorted(filter(None, sizes)) if (each := self.at(n))}
        return SampleSize(nearby[units].plan, self.question, self.seed, units, self.goal, nearby)


def _goal(question: Question, precision: float | None, margin: float | None) -> float:
    if margin is not None:
        if precision is not None:
            raise DataError("give precision= or margin=, not both")
        if not number(margin, "margin") > 0:
            raise DataError(f"margin must be positive, not {margin!r}")
        return float(margin)
    if precision is not None and not number(precision, "precision") > 1:
        raise DataError(
            f"precision is a factor above 1, such as 1.2 for limits within 20%, not {precision!r}; "
            "for plus or minus an amount, use margin="
        )
    if question.value == 0 and question.by_margin:
        raise DataError(f"{question.target!r} is 0, so no limit is within a factor of it: use margin=")
    return float(precision or _USUAL_PRECISION)


def sample_size(
    plan: Callable[[int], Plan],
    model: Model,
    target: Target | str,
    precision: float | None = None,
    *,
    margin: float | None = None,
    level: float = 0.95,
    at: Conditions = None,
    rng: Seed = None,
) -> SampleSize:
    """The fewest units that put a target's confidence limits within a factor of its estimate.

    It is the smallest n with exp(z · se) ≤ `precision`, where se is the large-sample standard error of the
    target's logarithm. For a probability, the factor is on the odds, and so nearly on a small chance of
    failure. For a target θ that could have either sign, the limits θ ± z · se must lie between θ/`precision`
    and θ · `precision`. About half of real tests give wider limits than these.

    Parameters
    ----------
    plan : callable
        Gives the plan for a number n, as ``lambda n: rf.TypeI(n, end=1000)`` does. An n for which it raises
        an error is passed over.
    model : Model
        The planning values: a model with every parameter given. In ``rf.Weibull(shape=2).given(scale=1000)``
        the shape is taken as known.
    target : Target or str
        What is to be estimated, or a parameter's name.
    precision : float, optional
        The factor, above 1. By default 1.5.
    margin : float, optional
        In place of `precision`: the greatest z · se, in the target's own units.
    level : float, default 0.95
        The confidence of the two-sided limits.
    at : dict, optional
        The test's value of each covariate that the plan does not set. The target has its own `at`.
    rng : int or numpy.random.Generator, optional
        The source of randomness, where the plan has to be simulated.

    Returns
    -------
    SampleSize
        With `units`, `plan`, the chance of `too_few_failures`, and `check` to simulate the test.

    Raises
    ------
    UnsupportedError
        If no n gives that precision, as when the number of failures is fixed.

    Examples
    --------
    >>> guess = rf.Weibull(scale=1000, shape=2)
    >>> rf.sample_size(lambda n: rf.TypeI(n, end=1000), guess, rf.Quantile(0.1), precision=1.5).plan
    TypeI(39, end=1000.0)
    """
    if not callable(plan):
        raise DataError(
            f"sample_size takes a function of n, such as lambda n: rf.TypeI(n, end=1000), not {plan!r}"
        )
    if target is None:
        raise DataError("sample_size needs a target, such as Quantile(0.1)")
    question = Question.of(model, target, level, at)
    goal = _goal(question, precision, margin)
    sizes = _Sizes(plan, replace(question, by_margin=margin is not None), goal, entropy(rng))
    result = sizes.result()
    sizes.must_fit = True
    return sizes.result() if result.too_few_failures >= 1 else result
