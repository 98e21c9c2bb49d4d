"""What life data and degradation data share."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from reliframe.core.rich_repr import Shown
from reliframe.data.columns import Array, Floats, frozen
from reliframe.data.histories import converted
from reliframe.data.samples import Samples
from reliframe.data.temperatures import UNITS, celsius, unit_of
from reliframe.errors import DataError

if TYPE_CHECKING:
    import pandas as pd


class Data(Shown):
    """One sample. Immutable."""

    samples: Samples
    plan: Any = None
    """The plan that produced the data, if one is known."""
    notes: tuple[str, ...] = ()
    """Where the data came from and how they were read."""
    _labels: Mapping[str, str] = {}

    @classmethod
    def from_samples(cls, sample: Samples, *, plan: Any = None, notes: tuple[str, ...] = ()) -> Self:
        """Wrap one sample whose columns are known to be sound, as a plan's are."""
        data = cls.__new__(cls)
        data.__dict__.update(samples=sample, plan=plan, notes=notes)
        return data

    def _with(self, **changes: Any) -> Self:
        data = type(self).__new__(type(self))
        data.__dict__.update(vars(self), **changes)
        return data

    def with_plan(self, plan: Any) -> Self:
        """These data under a plan that is known to have produced them. `Plan.observe` checks that it has."""
        return self._with(plan=plan)

    def with_notes(self, *notes: str) -> Self:
        """These data with more `notes`, which are shown and saved with them.

        Parameters
        ----------
        *notes : str
            The sentences to add.

        Returns
        -------
        LifeData or DegradationData
            A copy. The original is unchanged.

        Examples
        --------
        >>> rf.LifeData([410, 780]).with_notes("Rig 2, new seals").notes
        ('Rig 2, new seals',)
        """
        return self._with(notes=self.notes + notes)

    def with_labels(self, labels: Mapping[str, str]) -> Self:
        """These data with more `labels`, for the axes of plots.

        Parameters
        ----------
        labels : dict of str to str
            The text for "time", "response" or a covariate's name. Models heed the unit that a
            temperature's label states.

        Returns
        -------
        LifeData or DegradationData
            A copy. The original is unchanged.

        Examples
        --------
        >>> rf.LifeData([410, 780]).with_labels({"time": "Hours"}).labels["time"]
        'Hours'
        """
        return self._with(_labels={**self._labels, **{str(key): str(each) for key, each in labels.items()}})

    @property
    def labels(self) -> Mapping[str, str]:
        """What plots call "time", "response" and each covariate, with its unit. Models heed a temperature's."""
        return MappingProxyType(self._labels)

    def in_celsius(self, covariate: str, *, unit: str | None = None, name: str = "temp_c") -> Self:
        """These data with a temperature converted to Celsius.

        Parameters
        ----------
        covariate : str
            The covariate to convert.
        unit : {"C", "K", "F", "R"}, optional
            Its unit. By default, the one that its label or its name states.
        name : str, default "temp_c"
            What to call the result, which takes its place. The built-in degradation models read `temp_c`.

        Returns
        -------
        LifeData or DegradationData
            The same rows, with the new covariate labelled as Celsius.

        Raises
        ------
        DataError
            If the unit is unknown or is not the one stated, or if the data came through a plan.

        Examples
        --------
        >>> data = rf.DegradationData([1, 2], [80, 70], {"Temp (K)": [323.15, 343.15]})
        >>> data.in_celsius("Temp (K)").covariates["temp_c"]
        array([50., 70.])
        """
        column, stated = self.covariates.get(covariate), unit_of(str(covariate), self._labels.get(covariate))
        if column is None or column.dtype.kind not in "fO":
            present = ", ".join(map(repr, self.covariates)) or "none"
            raise DataError(f"{covariate!r} is not a covariate that holds numbers; the data have {present}")
        if (unit := unit or stated) is None or unit not in tuple(UNITS):
            raise DataError(
                f"give the unit of {covariate!r} as one of {', '.join(map(repr, UNITS))} in unit="
            )
        if stated not in (None, unit):
            heading = self._labels.get(covariate, covariate)
            raise DataError(f"the heading {heading!r} states another unit than {UNITS[unit].name}")
        if name != covariate and name in self.covariates:
            raise DataError(f"the data already have a covariate {name!r}: choose another with name=")
        if self.plan is not None:
            raise DataError(
                "these data's plan holds their temperatures too: convert them before plan.observe"
            )
        # Rounded, so that 323.15 K is the level 50 of a plan or of another data set.
        column = frozen(converted(column, lambda values: np.round(celsius(values, unit), 10)))
        covariates = dict(
            (name, column) if key == covariate else (key, each) for key, each in self.covariates.items()
        )
        labels = {key: text for key, text in self._labels.items() if key != covariate}
        return self._with(
            samples=replace(self.samples, covariates=covariates),
            _labels=labels | {name: "Temperature (°C)"},
            notes=(*self.notes, f"covariate {name}: {covariate!r}, from {UNITS[unit].name} to Celsius"),
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable: build a new one")

    def __len__(self) -> int:
        return len(self.samples.time)

    @property
    def time(self) -> Floats:
        """When each row failed, was last seen running or was measured; if left-censored, when it was found."""
        return frozen(self.samples.time.view())

    @property
    def count(self) -> Floats:
        """The number of units in each row."""
        return self.samples.counts[0]  # type: ignore[no-any-return]

    @property
    def covariates(self) -> Mapping[str, Array]:
        """Each covariate's column, by name: numbers, or text for labels."""
        return MappingProxyType(self.samples.covariates)

    @property
    def units(self) -> int:
        """The number of units in all the rows."""
        return int(self.count.sum())

    def to_frame(self) -> pd.DataFrame:
        raise NotImplementedError

    def describe_counts(self) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        lines = [f"{type(self).__name__}, {self.describe_counts()}"]
        if self.covariates:
            lines.append(f"covariates: {', '.join(self.covariates)}")
        if self.plan is not None:
            lines.append(f"plan: {self.plan!r}")
        return "\n  ".join([*lines, *self.notes])
