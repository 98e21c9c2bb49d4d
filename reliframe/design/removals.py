"""`optimal_removals`: the best scheme for a progressive test."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from reliframe.core.deferred import Deferred
from reliframe.core.wording import counted, percent, readable
from reliframe.data.columns import Array, Floats
from reliframe.data.validation import number, whole_number
from reliframe.design.description import Description
from reliframe.design.outlooks import Outlook
from reliframe.design.question import Question
from reliframe.design.schemes import Schemes
from reliframe.errors import DataError, UnsupportedError
from reliframe.models.base import Model
from reliframe.plans import Progressive, TypeII
from reliframe.plans.drawing import Conditions
from reliframe.targets import Target

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_plot = Deferred[Callable[..., "Axes"]]("reliframe.display.plots.design_plots:removals")

_MOST_UNITS, _ROWS, _ROWS_SHOWN = 1000, 10, 5


def scheme_text(removals: tuple[int, ...]) -> str:
    """As in "3 at failure 2, 7 at failure 5"."""
    return ", ".join(f"{count:,} at failure {k}" for k, count in enumerate(removals, 1) if count) or "none"


@dataclass(frozen=True, eq=False, repr=False)
class OptimalRemovals(Outlook):
    """The result of `optimal_removals`.

    Attributes
    ----------
    plan : Progressive
        The best plan.
    table : DataFrame
        That and the next best, ten in all: each one's `removals`, `efficiency` and `expected_duration`, and the
        target's `standard_error` or, with no target, the `determinant` of the information. An efficiency of
        0.9 is as if a tenth of the best plan's information were lost.
    exhaustive : bool
        Whether every scheme was tried. If not, these are the best that a search found.

    Examples
    --------
    >>> best = rf.optimal_removals(rf.Weibull(scale=1000, shape=2), 15, failures=5)
    >>> best.table["removals"].head(2).tolist(), best.exhaustive
    ([(0, 10, 0, 0, 0), (1, 9, 0, 0, 0)], True)
    """

    plan: Progressive
    table: pd.DataFrame
    exhaustive: bool
    _notes: tuple[str, ...]
    _frontier: Floats
    """The durations and efficiencies of the schemes that no quicker one matches. The quickest is Type-II."""

    def plot(self, ax: Axes | None = None, *, label: str | None = None) -> Axes:
        """What time buys: the greatest efficiency found for each expected duration.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw; by default in a new figure.
        label : str, optional
            This plot's name in the legend, for drawing several on one `ax`.

        Returns
        -------
        Axes
            With the best plan and the Type-II test marked.

        Examples
        --------
        >>> ax = rf.optimal_removals(rf.Weibull(scale=1000, shape=2), 15, failures=5).plot()
        """
        return _plot.value(self, self._question, self._frontier, label, ax)

    def described(self) -> Description:
        plan, subject = self.plan, self._question.subject
        title = (
            f"Withdraw {scheme_text(plan.removals)}: the best for {subject}, with {counted(plan.n, 'unit')}"
        )
        rows = [["units withdrawn", "efficiency", "expected duration"]]
        for removals, efficiency, duration, _ in self.table.head(_ROWS_SHOWN).to_numpy():
            rows.append([scheme_text(removals), f"{efficiency:.2%}", readable(duration)])
        return Description(title, [("Plan", repr(plan)), *self._facts()], rows, self._notes, self.cautions)


def _table(schemes: Schemes, best: Array, question: Question) -> pd.DataFrame:
    costs = schemes.costs[best]
    table = {
        "removals": list(map(tuple, schemes.removals[best].tolist())),
        "efficiency": np.exp(costs[0] - costs),
        "expected_duration": schemes.durations[best],
    }
    if question.target is None:
        slopes = [question.model.law.scales[each].slope(question.point[each]) for each in question.free]
        table["determinant"] = np.exp(-len(slopes) * costs - 2 * np.log(slopes).sum())
    else:
        table["standard_error"] = question.natural(np.exp(costs / 2))
    return pd.DataFrame(table, pd.RangeIndex(1, len(best) + 1, name="rank"))


def _frontier(schemes: Schemes, best: int) -> Floats:
    order = np.argsort(schemes.durations)
    lowest = np.minimum.accumulate(schemes.costs[order])
    kept = order[np.append(True, lowest[1:] < lowest[:-1] - 1e-8)]
    return np.array([schemes.durations[kept], np.exp(schemes.costs[best] - schemes.costs[kept])])


def _notes(schemes: Schemes, best: int, frontier: Floats) -> tuple[str, ...]:
    if schemes.count == 1:
        return ("There is no other scheme.",)
    total = f"{schemes.count:,}" if schemes.count < 1e9 else f"about 10^{math.log10(schemes.count):.0f}"
    notes = [
        f"All {total} schemes were tried."
        if schemes.can_list
        else f"There are {total} schemes, too many to list: this is the best of {len(schemes.costs):,} that a search tried."
    ]
    if schemes.longest < math.inf:
        notes.append(f"Those expected to last over {readable(schemes.longest, 6)} are left out.")
    if np.ptp(schemes.costs) < 1e-8:
        return (*notes, "All are equally good under this model, so the quickest is chosen.")
    duration, efficiency = frontier[:, 0]
    if efficiency < 1:
        share = percent(duration / schemes.durations[best], 2)
        notes.append(f"A Type-II test is {percent(efficiency)} as efficient, and lasts {share} as long.")
    return tuple(notes)


def _require_a_choice(quickest: Outlook, failures: int, longest: float) -> None:
    question = quickest._question
    if question.life.never_failing > 0:
        raise UnsupportedError(
            f"under {question.model!r} some units never fail, so a test that waits for failures may never end; "
            "stop it at a set time, and find its size with sample_size"
        )
    if failures < len(question.free):
        raise DataError(
            f"{counted(failures, 'failure')} cannot fit {len(question.free)} parameters: wait for more"
        )
    if quickest._cost == math.inf:
        raise UnsupportedError(
            f"one progressive test cannot tell the parameters of {question.model.unconstrained()!r} apart: hold "
            "some fixed before giving the other values or, for several stress levels, use optimal_levels"
        )
    if quickest.expected_duration > longest:
        raise DataError(
            f"no scheme is expected to end by {longest:g}: the quickest, {quickest.plan!r}, takes "
            f"{quickest.expected_duration:.6g}; wait for fewer failures, or test more units"
        )


def optimal_removals(
    model: Model,
    n: int,
    *,
    failures: int,
    target: Target | str | None = None,
    max_duration: float | None = None,
    level: float = 0.95,
    at: Conditions = None,
) -> OptimalRemovals:
    """The best times to withdraw the spare units of a progressive test.

    It minimises the large-sample variance of the target's estimate or, with no target, maximises the
    determinant of the expected information (D-optimality). There are C(n − 1, failures − 1) schemes. Up to
    about 300,000 are all tried, and more are searched.

    Parameters
    ----------
    model : Model
        The planning values: a model with every parameter given. In ``rf.Weibull(shape=2).given(scale=1000)``
        the shape is taken as known.
    n : int
        The number of units, up to 1,000.
    failures : int
        The number of failures that ends the test.
    target : Target or str, optional
        What is to be estimated, or a parameter's name.
    max_duration : float, optional
        The greatest expected duration. About half of real tests last longer than expected.
    level : float, default 0.95
        The confidence at which the precision is stated. It does not change the plan.
    at : dict, optional
        The test's value of each covariate. By default, the use conditions. The target has its own `at`.

    Returns
    -------
    OptimalRemovals
        With the `plan`, a `table` of the next best, and `check` to simulate the test.

    Raises
    ------
    DataError
        If even a Type-II test is expected to outlast `max_duration`.

    Examples
    --------
    >>> guess = rf.Weibull(scale=1000, shape=2)
    >>> rf.optimal_removals(guess, 15, failures=5, target=rf.Quantile(0.1)).plan
    Progressive([0, 0, 0, 10, 0])
    """
    question = Question.of(model, target, level, at)
    quickest = Outlook(plan := TypeII(whole_number(n, "n", 1, _MOST_UNITS), failures=failures), question, 0)
    longest = math.inf if max_duration in (None, math.inf) else number(max_duration, "max_duration")
    criterion = question.criterion(quickest._information)
    _require_a_choice(quickest, plan.failures, longest)
    schemes = Schemes(question.life, plan.n, plan.failures, criterion, longest)
    if schemes.can_list:
        schemes.list_all()
    else:
        schemes.search()
    best = schemes.ranked()[:_ROWS]
    table, frontier = _table(schemes, best, question), _frontier(schemes, best[0])
    chosen = Progressive(table["removals"].iloc[0])
    notes = _notes(schemes, best[0], frontier)
    return OptimalRemovals(chosen, question, 0, table, schemes.can_list, notes, frontier)
