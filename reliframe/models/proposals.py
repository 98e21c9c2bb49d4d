"""How a model that is made of others helps its own fit: where to start, and which parts the data do not label.

A model overrides `Model._proposals` to give starts. It overrides `Model._blends` too if the data do not say which
of its parts each failure came from; it is then fitted from many starts, with its parts in order and no spikes.
Wrappers pass both through, under the names that `Model._outer_name` gives.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache, partial
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np
import sympy as sp

from reliframe.data.columns import Floats
from reliframe.data.samples import Samples
from reliframe.expressions.scales import LOGIT

if TYPE_CHECKING:
    from reliframe.models.base import Model

Proposals = dict[str, Floats]
"""Values of some parameters, by name, each on its `Parameter.scale`: a log or a logit, if it has a range.

Each has the shape (samples, candidates), or one that spreads to it.
"""
Window = tuple[float, float]
"""The failures between two shares of them all, earliest first. If it ends at infinity, the survivors too."""

EVERYTHING: Window = 0.0, np.inf
_MOST_SPLITS = 160


class TimeSummary(NamedTuple):
    """A sample's greatest time, and the mean and spread of its failures' log times."""

    greatest: float
    log_mean: float
    log_spread: float
    has_many_rows: bool


class Pilot(Protocol):
    """Quick, rough fits of inner models to a batch of samples. They never fail: at worst they are poor."""

    samples: Samples

    def estimates(self, model: Model) -> Proposals:
        """Of all its parameters, as one candidate."""

    def in_windows(
        self, model: Model, windows: Sequence[Window], *, others_survive: bool = False
    ) -> Proposals:
        """A candidate from each window. The other units are left out, or else count as survivors."""

    def of_failures(self) -> Pilot:
        """The same without the survivors."""

    def on(self, samples: Samples) -> Pilot:
        """The same for other rows."""


class Part(NamedTuple):
    """A model inside another, with the values that are held."""

    label: str
    model: Model
    names: Mapping[str, str]
    """What the outermost model calls each of its parameters. That may have replaced some."""
    prefix: str
    """How those names start, unless they are shared."""
    path: tuple[tuple[Model, str], ...]
    """The models round it, innermost first, each with its label for the one before."""
    share: str | None = None
    """The parameter that is its share of the population, if there is one."""

    def within(self, model: Model, label: str) -> Part:
        """As a model one level further out sees it."""
        name = partial(model._outer_name, label)
        names, path = {own: name(each) for own, each in self.names.items()}, (*self.path, (model, label))
        return Part(self.label, self.model, names, name(self.prefix), path, self.share and name(self.share))

    def formulas(self) -> list[sp.Expr]:
        """Its parameters, in the outermost model's parameters and covariates."""
        inner = self.model.law
        values = [inner.symbols[name] for name in inner.names]
        for model, label in self.path:
            replaced, outer = model._replaced(), model.law
            new = {
                inner.symbols[name]: replaced[name]
                if name in replaced
                else outer.symbols[model._outer_name(label, name)]
                for name in inner.names
            }
            values, inner = [each.xreplace(new) for each in values], outer
        return values

    def passed_on(self, proposals: Proposals) -> Proposals:
        return {self.names[name]: values for name, values in proposals.items()}


class Blend(NamedTuple):
    """A model whose parts the data do not label."""

    whole: Part
    parts: tuple[Part, ...]

    @classmethod
    def of(cls, model: Model, parts: Iterable[Part]) -> Blend:
        return cls(Part("", model, {name: name for name in model.law.names}, "", ()), tuple(parts))

    def within(self, model: Model, label: str) -> Blend:
        return Blend(self.whole.within(model, label), tuple(part.within(model, label) for part in self.parts))


def count_of(proposals: Proposals) -> int:
    return max((np.shape(each)[-1] for each in proposals.values() if np.ndim(each)), default=1)


def side_by_side(groups: Iterable[Proposals]) -> Proposals:
    """Candidates for different parameters, joined. The shorter lists repeat."""
    joined = {name: np.atleast_2d(values) for group in groups for name, values in group.items()}
    order = np.arange(count_of(joined))
    return {name: values[:, order % values.shape[1]] for name, values in joined.items()}


def one_after_another(groups: Sequence[Proposals], samples: int) -> Proposals:
    """Lists of candidates for the same parameters, end to end."""
    counts = list(map(count_of, groups))
    joined = {name: np.empty((samples, sum(counts))) for name in groups[0]}
    for group, end, count in zip(groups, itertools.accumulate(counts), counts, strict=True):
        for name, values in joined.items():
            values[:, end - count : end] = group[name]
    return joined


def _splits_in_two(few: float) -> list[tuple[Window, ...]]:
    """`few` is about the share that two or three failures are."""
    ends = np.geomspace(0.7 * few, 0.2, 5)[:-1].tolist() if few < 0.1 else [0.08, 0.14]
    cuts = [*ends, 0.2, 0.3, 0.4, 0.55, 0.7, 0.82, 1 - ends[-1], 1 - ends[0]]
    splits: list[tuple[Window, ...]] = [((0.0, cut), (cut, np.inf)) for cut in cuts]
    # A narrow population inside a wide one.
    inside = [(tenth / 10, (tenth + 1) / 10) for tenth in range(10)]
    inside += [(0.1, 0.35), (0.3, 0.55), (0.5, 0.75), (0.7, 1.0), (0.25, 0.75), (0.6, np.inf), (0.0, 1.0)]
    return splits + [(window, EVERYTHING) for window in inside]


def _splits(parts: int, few: float) -> list[tuple[Window, ...]]:
    if parts == 2:
        return _splits_in_two(few)
    grid = [min(few, 0.04), *np.linspace(0, 1, max(9, parts + 3))[1:-1].tolist(), 0.95]
    splits = [
        tuple(itertools.pairwise([0.0, *cuts, np.inf])) for cuts in itertools.combinations(grid, parts - 1)
    ]
    windows = [(low, low + 0.2) for low in (0.0, 0.2, 0.4, 0.6, 0.8)]
    return splits + [(window, *rest) for rest in _splits(parts - 1, few)[1::3] for window in windows]


@lru_cache(maxsize=256)
def _assignments(kinds: tuple[int, ...], few: float) -> list[tuple[Window, ...]]:
    """A window for each part. Parts of one kind are interchangeable, so one order of theirs is enough."""
    places = range(len(kinds))
    orders = [
        order
        for order in itertools.islice(itertools.permutations(places), 720)
        if all(order[a] < order[b] for a, b in itertools.combinations(places, 2) if kinds[a] == kinds[b])
    ]
    found = [tuple(split[each] for each in order) for order in orders for split in _splits(len(kinds), few)]
    return [
        found[each] for each in np.unique(np.linspace(0, len(found) - 1, _MOST_SPLITS).round().astype(int))
    ]


def from_windows(
    parts: Sequence[Part], pilot: Pilot, *, others_survive: bool = False, in_any_order: bool = False
) -> Proposals:
    """Candidates in which each part is fitted to some of the failures: the early ones, the late ones, and so on.

    Parts that compete for each unit need `others_survive`. Equal models are taken to be interchangeable,
    unless `in_any_order`.
    """
    models, failures = [part.model for part in parts], pilot.samples.failures[:, None]
    kinds = tuple(range(len(parts)) if in_any_order else map(models.index, models))
    # In steps, so that samples of about one size are searched alike.
    few = 2.0 ** -np.floor(np.log2(max(failures.mean() / 2, 1.0)))
    assigned = _assignments(kinds, float(few))
    failed = np.maximum(failures, 0.5) / pilot.samples.weights.sum(axis=1, keepdims=True)
    proposals: Proposals = {}
    fitted, sizes = {}, []
    windows = list(dict.fromkeys(window for split in assigned for window in split))
    for place, part in enumerate(parts):
        if (first := models.index(part.model)) not in fitted:
            fitted[first] = pilot.in_windows(part.model, windows, others_survive=others_survive)
        own = [windows.index(split[place]) for split in assigned]
        for name, values in part.passed_on(fitted[first]).items():
            # A shared parameter takes the mean of the parts' estimates.
            proposals[name] = (proposals[name] + values[:, own]) / 2 if name in proposals else values[:, own]
        low, high = np.array(windows)[own].T
        sizes.append(failed * (np.minimum(high, 1) - low) + (1 - failed) * (high > 1))
    total = sum(sizes)
    return proposals | {
        part.share: LOGIT.working(size / total) for part, size in zip(parts, sizes, strict=True) if part.share
    }
