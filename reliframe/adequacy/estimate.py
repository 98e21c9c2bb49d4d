"""The result of `nonparametric`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reliframe.adequacy.curve import Columns, Curve
from reliframe.core.deferred import Deferred
from reliframe.core.rich_repr import Shown
from reliframe.core.wording import as_given, percent, readable
from reliframe.data.columns import Floats, finite_numbers, refuse
from reliframe.data.life import LifeData
from reliframe.errors import UnsupportedError
from reliframe.targets import Quantile, Reliability, Target
from reliframe.targets.words import Words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from reliframe.estimation.result import Fit

_plot = Deferred[Callable[..., "Axes"]]("reliframe.display.plots.nonparametric_plot:staircases")
_ROWS_SHOWN, _FEWEST_ROWS_SHOWN = 30, 6
Group = tuple[Any, ...]


class Nonparametric(Shown):
    """The result of `nonparametric`. With groups, each of its tables has a column for each covariate in `by`.

    Attributes
    ----------
    data : LifeData
        The data.
    by : tuple of str
        The covariates that make the groups.
    level : float
        The confidence of the limits and of the band.
    scale : str
        That of the pointwise limits.
    name : str
        The estimator, such as "Kaplan–Meier".
    notes : tuple of str
        What the estimate is of, and what to know before relying on it.

    Examples
    --------
    >>> estimate = rf.nonparametric(rf.datasets.load("cracks"))
    >>> estimate.name, len(estimate.table)
    ('Turnbull', 8)
    """

    data: LifeData
    by: tuple[str, ...]
    level: float
    scale: str
    name: str
    notes: tuple[str, ...]
    curves: Mapping[Group, Curve]

    def __init__(
        self,
        data: LifeData,
        by: tuple[str, ...],
        level: float,
        scale: str,
        groups: Mapping[Group, tuple[Curve, list[str]]],
        notes: Sequence[str],
    ) -> None:
        curves = {key: curve for key, (curve, _) in groups.items()}
        self.__dict__.update(data=data, by=by, level=level, scale=scale, curves=curves)
        names = {curve.stairs.steps.name for curve in curves.values()}
        name = names.pop() if len(names) == 1 else "Turnbull"
        if name == "Kaplan–Meier" and any(curve.causes for curve in curves.values()):
            name = "Aalen–Johansen"
        shared = [
            note for note in next(iter(groups.values()))[1] if all(note in own for _, own in groups.values())
        ]
        own = [
            f"At {self.describe(key)}: {note[0].lower()}{note[1:]}"
            for key, (_, found) in groups.items()
            for note in found
            if note not in shared
        ]
        self.__dict__.update(name=name, notes=(*notes, *shared, *own))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an estimate is immutable")

    def _frame(self, parts_of: Callable[[Curve], list[dict[str, Any]]]) -> pd.DataFrame:
        frames = []
        for key, curve in self.curves.items():
            for part in parts_of(curve):
                frames.append(frame := pd.DataFrame(part))
                for place, (name, level) in enumerate(zip(self.by, key, strict=True)):
                    frame.insert(place, f"{name}_" if name in part else name, np.full(len(frame), level))
        return pd.concat(frames, ignore_index=True)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each step: its `start` and `time`, the units `at_risk`, its `failures`, and `reliability` after it.

        `start` is before `time` where failures are known only to lie between them. `at_risk` is NaN where
        intervals overlap, and under right truncation.
        """

        def steps(curve: Curve) -> list[dict[str, Any]]:
            stairs = curve.stairs
            at_risk = np.round(stairs.failed / stairs.hazard, 6) if stairs.is_product else np.nan
            counts = {
                "start": curve.starts,
                "time": curve.ends,
                "at_risk": at_risk,
                "failures": stairs.failed,
            }
            return [counts | curve.reliability(curve.ends)]

        return self._frame(steps)

    def reliability(self, times: ArrayLike) -> pd.DataFrame:
        """The share that survives past each time.

        Parameters
        ----------
        times : array_like
            One or several.

        Returns
        -------
        DataFrame
            `time`, `estimate`, its standard error `se`, the pointwise limits `lower` and `upper`, and the band's
            `band_lower` and `band_upper`. After the last unit was seen the estimate is NaN, unless it is 0.

        Examples
        --------
        >>> rf.nonparametric(rf.LifeData([3, 5, 7, 9])).reliability([1, 6])["estimate"].tolist()
        [1.0, 0.5]
        """
        asked = _numbers(times, "time")
        return self._frame(lambda curve: [{"time": asked} | curve.reliability(asked)])

    def quantile(self, p: ArrayLike) -> pd.DataFrame:
        """The time by which a share p has failed, with the times at which the pointwise limits reach p.

        Parameters
        ----------
        p : array_like
            One share or several: 0.1 gives the B10 life.

        Returns
        -------
        DataFrame
            `p`, `estimate`, `lower` and `upper`. An estimate that the data do not reach is NaN, and such an upper
            limit is infinite.

        Examples
        --------
        >>> rf.nonparametric(rf.LifeData([3, 5, 7, 9])).quantile(0.5)["estimate"].tolist()
        [6.0]
        """
        shares = _numbers(p, "p")
        refuse((shares <= 0) | (shares >= 1), "p must be between 0 and 1, such as 0.1, but is {}", shares)
        return self._frame(lambda curve: [{"p": shares} | curve.quantile(shares)])

    def cumulative_incidence(self, times: ArrayLike | None = None) -> pd.DataFrame:
        """The share that each cause has failed by each time, with all acting: Σ S(t−) d / n over its failures.

        Parameters
        ----------
        times : array_like, optional
            One or several. By default, those of the steps.

        Returns
        -------
        DataFrame
            `cause`, `time`, `estimate`, `se`, and the pointwise limits `lower` and `upper`.

        Examples
        --------
        >>> data = rf.LifeData([3, 5, 7, 9], cause=["wear", "surge", "wear", "wear"])
        >>> rf.nonparametric(data).cumulative_incidence(8).set_index("cause")["estimate"].round(2).to_dict()
        {'surge': 0.25, 'wear': 0.5}
        """
        if not self.causes:
            raise UnsupportedError("these data have no causes of failure: give them as LifeData(cause=...)")
        asked = None if times is None else _numbers(times, "time")

        def by_cause(curve: Curve) -> list[dict[str, Any]]:
            at = curve.ends if asked is None else asked
            return [{"cause": cause, "time": at} | curve.incidence(at, cause) for cause in curve.causes]

        return self._frame(by_cause)

    @property
    def causes(self) -> tuple[str, ...]:
        """The causes of failure, with "unknown" if some failures have none."""
        return tuple(dict.fromkeys(cause for curve in self.curves.values() for cause in curve.causes))

    def plot(self, ax: Axes | None = None, *, fit: Fit | None = None, label: str | None = None) -> Axes:
        """The share failed against time, with its limits, its band, and any causes' shares.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw; by default in a new figure.
        fit : Fit, optional
            A fitted model to draw too. One that leaves the band is contradicted by the data.
        label : str, optional
            This plot's name in the legend, for drawing several on one `ax`.

        Returns
        -------
        Axes
            The axes that were drawn on.

        Examples
        --------
        >>> fans = rf.datasets.load("genfan")
        >>> ax = rf.nonparametric(fans).plot(fit=rf.fit("weibull", fans))
        """
        return _plot.value(self, fit, label, ax)

    def describe(self, group: Group) -> str:
        return Words.of(self.data.labels).conditions(dict(zip(self.by, group, strict=True)))

    def in_words(self) -> tuple[str, list[tuple[str, pd.DataFrame]], list[str]]:
        """A title; each group's heading and some of its steps, as text; and the notes."""
        time, most = (
            self.data.labels.get("time", "time"),
            max(_ROWS_SHOWN // len(self.curves), _FEWEST_ROWS_SHOWN),
        )
        notes = [
            f"The limits are {percent(self.level)} pointwise, on the {self.scale} scale. The band holds at all times."
        ]
        tables = []
        for key, curve in list(self.curves.items())[:_ROWS_SHOWN]:
            rows = np.linspace(0, len(curve.ends) - 1, min(most, len(curve.ends))).round().astype(int)
            counts = LifeData.from_samples(curve.sample).describe_counts() if self.by else ""
            heading = f"{self.describe(key)}, {counts}" if self.by else ""
            tables.append((heading, _shown(curve, rows, time)))
        if len(tables) < len(self.curves) or any(len(curve.ends) > most for curve in self.curves.values()):
            notes.append("Only some steps are shown: the table has them all.")
        return f"{self.name} estimate from {self.data.describe_counts()}", tables, [*notes, *self.notes]

    def sentences(self, shares: Sequence[float], times: Sequence[float]) -> Iterator[str]:
        """Each group's quantiles and reliabilities."""
        words = Words.of(self.data.labels)
        asked: list[tuple[Target, pd.DataFrame]] = [(Quantile(p), self.quantile(p)) for p in shares]
        for target, table in asked + [(Reliability(time), self.reliability(time)) for time in times]:
            for key, values in zip(
                self.curves, table[["estimate", "lower", "upper"]].to_numpy(), strict=True
            ):
                estimate, lower, upper = (words.amount(target, each) for each in values)
                name = words.title(target) + (f", {self.describe(key)}" if self.by else "")
                found = "beyond the data" if np.isnan(values[0]) else estimate
                yield f"{name}: {found}; {percent(self.level)} limits {lower} to {upper}"

    def __repr__(self) -> str:
        title, tables, notes = self.in_words()
        texts = [f"{heading}\n{table.to_string(index=False)}".lstrip("\n") for heading, table in tables]
        return "\n\n".join([title, *texts, "\n".join(notes)])


def _numbers(values: Any, name: str) -> Floats:
    return finite_numbers(values if np.ndim(values) else [values], name)


def _shown(curve: Curve, rows: Any, time: str) -> pd.DataFrame:
    """With no failures, the limits when the last unit was seen."""
    starts, ends = (
        each[rows] if len(rows) else np.array([curve.last_seen]) for each in (curve.starts, curve.ends)
    )
    found: Columns = curve.reliability(ends)

    def between(lower: str, upper: str) -> list[str]:
        return [
            f"{percent(low)} to {percent(high)}" for low, high in zip(found[lower], found[upper], strict=True)
        ]

    spans = zip(starts, ends, strict=True)
    return pd.DataFrame(
        {
            time: [" to ".join(readable(each, 6) for each in dict.fromkeys(span)) for span in spans],
            "failures": [as_given(round(each, 1)) for each in curve.stairs.failed[rows]] or ["0"],
            "reliability": list(map(percent, found["estimate"])),
            "limits": between("lower", "upper"),
            "band": between("band_lower", "band_upper"),
        }
        | {
            f"failed by {each}": list(map(percent, curve.incidence(ends, each)["estimate"]))
            for each in curve.causes
        }
    )
