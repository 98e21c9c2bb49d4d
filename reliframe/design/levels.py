"""`optimal_levels`: the best stresses for an accelerated test, and the units at each."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
import pandas as pd

from reliframe.core.deferred import Deferred
from reliframe.core.wording import as_given, counted, percent, readable
from reliframe.data.validation import choice, number, whole_number
from reliframe.design.description import Description
from reliframe.design.observed import Cell
from reliframe.design.optimum import optimum
from reliframe.design.outlooks import Outlook
from reliframe.design.question import Question
from reliframe.design.region import Axis, Region, stress_axes
from reliframe.design.three_levels import three_levels
from reliframe.distributions.distribution import Distribution
from reliframe.errors import DataError, UnsupportedError
from reliframe.models.base import Model
from reliframe.targets import Target

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_plot = Deferred[Callable[..., "Axes"]]("reliframe.display.plots.design_plots:levels")

Design = Literal["optimum", "4:2:1", "compromise"]
_MOST_UNITS = 10**7


@dataclass(frozen=True, eq=False, repr=False)
class OptimalLevels(Outlook):
    """The result of `optimal_levels`.

    Attributes
    ----------
    plan : Arms or Destructive
        The best plan: a `TypeI` test at each level or, for a degradation model, a destructive test.
    design : str
        The kind of plan that was asked for.
    table : DataFrame
        A row for each cell, with its stresses, the `time` for which it runs, and its `units`. Lives have the
        `share_failing` and the `expected_failures` too, and degradation the `median_reading`.

    Examples
    --------
    >>> guess = rf.Accelerated(rf.Weibull(), rf.InversePower("kv", use=20)).given(scale=5e4, shape=1, exponent=9)
    >>> best = rf.optimal_levels(guess, 70, end=1000, highest={"kv": 40}, target="scale", design="4:2:1")
    >>> best.table["units"].tolist()
    [40, 20, 10]
    """

    design: str
    table: pd.DataFrame
    _stresses: tuple[str, ...]

    def plot(self, ax: Axes | None = None, *, label: str | None = None) -> Axes:
        """The units at each level or, with two stresses or with ages, in each cell.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw; by default in a new figure.
        label : str, optional
            This plot's name in the legend, for drawing several on one `ax`.

        Returns
        -------
        Axes
            With the use condition marked.

        Examples
        --------
        >>> guess = rf.Accelerated(rf.Weibull(), rf.InversePower("kv", use=20)).given(scale=5e4, shape=1, exponent=9)
        >>> ax = rf.optimal_levels(guess, 70, end=1000, highest={"kv": 40}, target=rf.Quantile(0.1)).plot()
        """
        return _plot.value(self, self._question, self._stresses, label, ax)

    def described(self) -> Description:
        question, count = self._question, len(self._stresses)
        title = f"The {self.design} plan for {question.subject}, with {counted(self.table['units'].sum(), 'unit')}"
        names = list(self.table.columns[count + 2 :])
        rows = [["stress", "time", "units", *(name.replace("_", " ") for name in names)]]
        for row in self.table.itertuples(index=False):
            levels = (question.words.condition(*each) for each in zip(self._stresses, row, strict=False))
            age, units, *shown = row[count:]
            figures = [
                (_share if "share" in name else readable)(each)
                for name, each in zip(names, shown, strict=True)
            ]
            rows.append([", ".join(levels) if age else "unaged", as_given(age), f"{units:,}", *figures])
        notes = []
        if self.design == "optimum":
            notes.append(
                "An optimum plan has no level to spare for testing the relation, as the other designs have."
            )
        return Description(title, self._facts(), rows, notes, self.cautions)


def _share(share: float) -> str:
    return "over 99.9%" if share > 0.999 else percent(share)


def _table(region: Region, counts: Mapping[Cell, int]) -> pd.DataFrame:
    designing = region.question.designing
    forecasts = [
        designing.forecast(region.life(cell[:-1]), cell[-1], count) for cell, count in counts.items()
    ]
    cells = pd.DataFrame(
        [(*cell, count) for cell, count in counts.items()], columns=[*region.stresses, "time", "units"]
    )
    return pd.concat([cells, pd.DataFrame(forecasts)], axis=1)


def _check_stresses(stresses: Mapping[str, Axis], life: Distribution, end: float) -> None:
    """`life` is at the highest levels. One may be below its lowest, if life is shorter that way."""
    wear, time = life.law.observation.doubting.wear, np.array(end)
    highest = {name: each.high for name, each in stresses.items()}
    for name, axis in stresses.items():
        if name in ("time", "units"):
            raise DataError(
                f"the plan's table has a column {name!r} of its own: give that stress another name"
            )
        falls = axis.is_continuous and axis.high < axis.low
        if falls and wear(life, time) < wear(life.at(highest | {name: axis.low}), time):
            raise DataError(
                f"highest= has {name} at {axis.high:g}, which is milder than its lowest level, {axis.low:g} (by "
                "default the use condition): check both levels, and their units"
            )


def optimal_levels(
    model: Model,
    n: int,
    *,
    end: float,
    highest: Mapping[str, Any],
    target: Target | str | None = None,
    design: Design = "optimum",
    lowest: Mapping[str, Any] | None = None,
    earliest: float | None = None,
    level: float = 0.95,
) -> OptimalLevels:
    """The best stress levels for an accelerated test, and the number of units at each.

    It minimises the large-sample variance of the target's estimate, with some units always at the highest
    stress. For a degradation model it also chooses the ages at which units are measured.

    Parameters
    ----------
    model : Model
        The planning values: a model with a stress, and with every parameter given. Those that were held before
        ``given`` are taken as known.
    n : int
        The number of units.
    end : float
        The time at which the test stops.
    highest : dict
        The most severe level of each stress at which the model still holds, for up to three stresses.
    target : Target or str, optional
        What is to be estimated, or a parameter's name. With none, the plan is D-optimal.
    design : {"optimum", "4:2:1", "compromise"}, default "optimum"
        The optimum has as few levels as it can, usually two. The others, for one stress, have a third that is
        halfway in the log of the acceleration: with the units split 4:2:1 from the lowest, or with 20% in the
        middle. In a degradation test, a tenth of each level's units are then measured at `earliest`, and the
        rest equally halfway through the test and at its end.
    lowest : dict, optional
        The mildest level of each stress. By default, the use condition.
    earliest : float, optional
        For a degradation model, the least age at which a unit can be measured. By default 0.
    level : float, default 0.95
        The confidence at which the precision is stated. It does not change the plan.

    Returns
    -------
    OptimalLevels
        With the `plan` in whole units, its `table`, the chance of `too_few_failures`, and `check` to simulate it.

    Raises
    ------
    UnsupportedError
        If no test within these limits can tell the model's parameters apart.

    Examples
    --------
    >>> bond = rf.Accelerated(rf.Weibull(), rf.Arrhenius("temp_c", use=50))
    >>> guess = bond.given(scale=11543, shape=1 / 0.6, activation_energy=0.7264)
    >>> best = rf.optimal_levels(guess, 300, end=183, highest={"temp_c": 120}, target=rf.Quantile(0.1))
    >>> best.table["temp_c"].round().tolist(), best.table["units"].tolist()
    ([95.0, 120.0], [212, 88])
    """
    question = Question.of(model, target, level)
    n, end = whole_number(n, "n", len(question.free), _MOST_UNITS), number(end, "end")
    choice(design, "design", get_args(Design))
    if end <= 0:
        raise DataError(f"end must be positive, not {end:g}")
    stresses = stress_axes(question.model.law.covariates, highest, lowest)
    life = question.life.at({name: each.high for name, each in stresses.items()})
    _check_stresses(stresses, life, end)
    region = Region(question, stresses, question.designing.earliest(life, end, earliest), end)
    if region.criterion.cost(region.information_at(region.grid()).mean(axis=0)) == math.inf:
        raise UnsupportedError(
            f"no test within these limits can tell the parameters of {question.model.unconstrained()!r} apart: "
            "name every stress in highest=, test for longer, or hold a parameter fixed before giving the other values"
        )
    counts = dict(
        sorted((optimum(region, n) if design == "optimum" else three_levels(region, n, design)).items())
    )
    best = OptimalLevels(region.plan(counts), question, 0, design, _table(region, counts), region.stresses)
    if best._cost == math.inf:
        raise UnsupportedError(
            f"a {design} plan of {n} units cannot tell the model's parameters apart: try design='optimum', or more units"
        )
    return best
