"""What life data and degradation data share."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self

from reliframe.data.columns import Array, Floats, frozen
from reliframe.data.samples import Samples
from reliframe.shown import Shown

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

    def with_notes(self, *notes: str) -> Self:
        return self._with(notes=self.notes + notes)

    def with_labels(self, labels: Mapping[str, str]) -> Self:
        """These data with more `labels`, as in with_labels({"time": "Hours"})."""
        return self._with(_labels={**self._labels, **{str(key): str(each) for key, each in labels.items()}})

    @property
    def labels(self) -> Mapping[str, str]:
        """What plots call "time", "response" and each covariate, with its unit."""
        return MappingProxyType(self._labels)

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
        return self.samples.weights[0]  # type: ignore[no-any-return]

    @property
    def covariates(self) -> Mapping[str, Array]:
        return MappingProxyType(self.samples.covariates)

    @property
    def units(self) -> int:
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
