"""What is plotted: a fit or a fully specified model, under one or more sets of conditions."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reliframe.core.wording import readable
from reliframe.data.columns import Floats
from reliframe.data.conditions import as_conditions, settings_in
from reliframe.data.samples import Samples
from reliframe.display.names import in_words
from reliframe.display.plots.canvas import figure_of, finite, title_of, unit_of
from reliframe.display.text import by_likelihood
from reliframe.distributions.distribution import Distribution, coordinates_of
from reliframe.errors import DataError
from reliframe.estimation.result import Fit
from reliframe.laws.law import Law
from reliframe.models.base import Model, as_model, freed
from reliframe.plans.rows import distinct
from reliframe.targets import Target
from reliframe.targets.words import Words

At = Mapping[str, Any]
Groups = list[tuple[dict[str, Any], Samples]]
_MOST_GROUPS = 10


@dataclass(frozen=True, eq=False)
class Subject:
    model: Model
    point: Floats
    fit: Fit | None = None

    @classmethod
    def of(cls, given: Fit | Model) -> Subject:
        if isinstance(given, Fit):
            return cls(given.batch.likelihood.model, given.batch.solutions.point[0], given)
        if not isinstance(given, Model | str | type):
            raise DataError(f"expected a fit or a fully specified model, not {type(given).__name__}")
        model = as_model(given)
        return cls(model, coordinates_of(model))

    @property
    def law(self) -> Law:
        return self.model.law

    @property
    def specified(self) -> Model:
        return self.fit.model if self.fit else self.model

    @property
    def labels(self) -> Mapping[str, str]:
        return self.fit.data.labels if self.fit else {}

    @property
    def name(self) -> str:
        return in_words(freed(self.model), self.words)

    @property
    def words(self) -> Words:
        return Words.of(self.labels, self.law)

    @property
    def values(self) -> str:
        """As in "scale 26,300, shape 2 (held)"."""
        values, held = self.specified.fixed, self.model.fixed if self.fit else {}
        return ", ".join(
            f"{name.replace('_', ' ')} {readable(values[name])}{' (held)' if name in held else ''}"
            for name in self.law.names
        )

    @property
    def facts(self) -> list[str]:
        """The counts and the estimates, for a caption."""
        if self.fit is None:
            return [f"Given: {self.values}."]
        how = "" if by_likelihood(self.fit) else f" by {self.fit.estimator.label}"
        return [f"{self.fit.data.describe_counts()}. Estimates{how}: {self.values}."]

    def estimate(self, target: Target) -> float:
        if self.fit:
            return self.fit.estimate(target)
        return float(target.quantity(self.law).natural(self.point[None])[0])

    @property
    def time_title(self) -> str:
        return title_of(self.labels, "time") if "time" in self.labels else self.law.variable_name

    @property
    def use(self) -> dict[str, Any]:
        """The use conditions of the covariates that have one."""
        return {name: each.use for name, each in self.law.covariates.items() if each.use is not None}

    def life(self, at: At, *, on_test: bool = False) -> Distribution:
        """At constant stress or, `on_test`, with any steps that the test took."""
        law = self.law if on_test else self.law.in_use
        return Distribution(law.component(at), list(self.point), at)

    def conditions_of(self, sample: Samples) -> At:
        """Each row's own."""
        return {name: sample.covariates[name] for name in self.law.covariates}

    def curve(self, function: str, at: At, argument: ArrayLike) -> Floats:
        """One of a distribution's functions, with gaps where it is not finite."""
        return finite(getattr(self.life(at), function)(argument))

    def typical(self, name: str) -> Any:
        """A covariate's use condition, or else a middle value of the data's."""
        if name in self.use or not self.fit:
            return self.use.get(name)
        column = self.fit.data.covariates[name]
        return np.partition(column, len(column) // 2).item(len(column) // 2)

    def settings(self, at: At | Sequence[At] | None) -> list[dict[str, Any]]:
        """Whole sets of conditions. A covariate that is not given and has no use condition takes its levels."""
        asked = [as_conditions(each, self.law.acting(each).covariates) or {} for each in settings_in(at)]
        if not asked:
            raise DataError("at= takes conditions, as in {'temp_c': 25}, or a list of them")
        found = []
        for each in asked:
            free = [name for name in self.law.covariates if name not in {**self.use, **each}]
            choices = list(itertools.islice(itertools.product(*map(self._levels, free)), _MOST_GROUPS + 1))
            if len(choices) > _MOST_GROUPS:
                raise DataError(f"there are too many combinations of {', '.join(free)}: choose some with at=")
            found += [{**self.use, **each, **dict(zip(free, choice, strict=True))} for choice in choices]
        if any(np.ndim(value) for each in found for value in self.life(each).inputs):
            raise DataError("at= takes one value of each covariate; for several curves, give a list of dicts")
        return found

    def _levels(self, name: str) -> Sequence[Any]:
        declared = self.law.covariates[name].choices
        if declared is not None or not self.fit:
            return declared or [None]
        seen = np.unique(self.fit.data.covariates[name])
        return list(seen if len(seen) <= 4 else [seen[0], self.typical(name), seen[-1]])

    def describe(self, at: At) -> str:
        ordered = {name: at[name] for name in self.law.covariates if name in at}
        words = describe(ordered, self.labels, self.law.selectors)
        cause = self.law.acting(at).label
        return ", ".join(filter(None, [cause and f"{cause} alone", words]))


def describe(at: At, labels: Mapping[str, str], selectors: Sequence[str] = ()) -> str:
    """Such as "170 °C, volts = 200". A component's label needs no title."""
    titles = [title_of(labels, name) for name in at]
    units, words = list(map(unit_of, titles)), []
    for title, unit, (name, value) in zip(titles, units, at.items(), strict=True):
        if isinstance(value, str):
            words.append(value if name in selectors else f"{title} = {value}")
            continue
        level = figure_of(float(value), 6) if isinstance(value, Real | np.bool_) else f"({value:g})"
        words.append(f"{level} {unit}" if unit and units.count(unit) == 1 else f"{title} = {level}")
    return ", ".join(words)


def grouped(sample: Samples, names: Iterable[str], most: int = _MOST_GROUPS) -> Groups:
    """The rows at each combination of these covariates; no groups if there are more than `most`."""
    columns = {name: sample.covariates[name] for name in names}
    firsts, codes = distinct(list(columns.values()), len(sample.time))
    if len(firsts) > most:
        return []
    settings = [{name: column.item(row) for name, column in columns.items()} for row in firsts]
    return [(at, sample.rows(codes == code)) for code, at in enumerate(settings)]


def by_category(sample: Samples, law: Law) -> Groups:
    """The rows at each combination of the law's categories, or of as many of them as can be shown."""
    names = [name for name, each in law.covariates.items() if each.choices]
    return next(filter(None, (grouped(sample, names[:count]) for count in range(len(names), -1, -1))))


def require_fit(given: object, plot: str) -> Subject:
    if not isinstance(given, Fit):
        raise DataError(f"{plot} takes a fit, as from fit(model, data), not {type(given).__name__}")
    return Subject.of(given)
