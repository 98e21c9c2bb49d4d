"""The parts of a blend at given points: which are spikes, and how to put interchangeable ones in order."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.samples import RIGHT
from reliframe.distributions.distribution import Distribution, conditions
from reliframe.expressions.arrays import ArrayProgram
from reliframe.expressions.scales import LOGIT
from reliframe.laws.law import Law
from reliframe.likelihood.engine import Likelihood
from reliframe.likelihood.solutions import UNBOUNDED, Solutions
from reliframe.models.proposals import Blend, Part
from reliframe.models.starts import blends_of

_QUARTILES = np.array([[0.25], [0.5], [0.75]])
# A narrow part's quartiles are closer than those of a Weibull of shape 20, and than this share of another part's.
_NARROW, _NARROW_SHARE = np.log(np.log(0.25) / np.log(0.75)) / 20, 1 / 3
# Times on the whole line have no natural unit of width, so there the share alone decides.
_NARROW_SHARE_ALONE = 1 / 12
# All the parts can close in on tied failures at once, and then none is narrower than another.
_COLLAPSED = 1e-8
# The standard error of the log of a width that rests on about ten failures.
_FEW_FAILURES = 0.25
# A logit at which a share is 1, even in the far tails.
_ALL = 100.0
_programs: dict[Hashable, ArrayProgram] = {}


def _coordinates_of(part: Part, law: Law) -> ArrayProgram:
    """The part's own coordinates, from the outermost law's and its covariates."""
    key = law, *(label for _, label in part.path)
    if key not in _programs:
        outer, outputs = (
            dict(zip(law.symbols.values(), zip(law.scales, law.coordinates, strict=True), strict=False)),
            [],
        )
        for scale, value in zip(part.model.law.scales, part.formulas(), strict=True):
            known, coordinate = outer.get(value, (None, None))
            outputs.append(
                coordinate if coordinate and known == scale else scale.working_node(law.lower(value))
            )
        _programs[key] = ArrayProgram([*law.coordinates, *law.columns[1:-1]], outputs)
    return _programs[key]


class Parts:
    """Those of a likelihood's model. Points are rows of its law's coordinates."""

    def __init__(self, likelihood: Likelihood) -> None:
        self._likelihood, self._law = likelihood, likelihood.law
        self.blends = [
            blend._replace(parts=tuple(map(self._with_true_share, blend.parts)))
            for blend in blends_of(likelihood.model, likelihood.samples)
        ]
        self.rivals = [blend for blend in self.blends if len(blend.parts) > 1]
        """The blends whose parts can take failures from each other."""

    def _with_true_share(self, part: Part) -> Part:
        """A wrapper may have put a formula in the share's place."""
        parameter = self._law.parameters.get(str(part.share))
        return part if parameter and parameter.scale == LOGIT else part._replace(share=None)

    def never_failing(self, point: Floats) -> float:
        """The share of the whole population, at the same conditions as `quartiles`."""
        return float(Distribution(self._law.in_use, list(point), self._conditions).never_failing)

    @cached_property
    def _conditions(self) -> dict[str, Any]:
        """Each covariate's use condition, or else its middle value in the data, or its first level."""
        at = {}
        for name, each in self._law.covariates.items():
            if each.use is not None or each.levels is not None:
                at[name] = each.example(0)
            else:
                values = np.sort(self._likelihood.samples.covariates[name], axis=None)
                at[name] = values[len(values) // 2]
        return at

    def quartiles(self, part: Part, points: Floats) -> Floats:
        """(3, points): among its units that ever fail."""
        law, at = part.model.law, self._conditions
        with np.errstate(all="ignore"):
            own = _coordinates_of(part, self._law)(*points.T, *conditions(self._law, at))
            life = Distribution(law, own, {name: at[name] for name in law.covariates})
            times = life.ppf(_QUARTILES * (1.0 if law.built_in else life.cdf(np.inf)))
        return np.broadcast_to(times, (3, len(points)))

    def _width(self, blend: Blend, part: Part, points: Floats) -> Floats:
        low, _, high = self.quartiles(part, points)
        with np.errstate(all="ignore"):
            return np.log(high / low) if blend.whole.model.law.t.is_positive else high - low  # type: ignore[no-any-return]

    def narrow(self, points: Floats) -> Iterator[tuple[Blend, Part, Floats, Array]]:
        """Each part that is much narrower than a rival anywhere, with its widths and where."""
        for blend in self.rivals:
            widths = np.array([self._width(blend, part, points) for part in blend.parts])
            widest = np.fmax.reduce(widths, axis=0)
            if blend.whole.model.law.t.is_positive:
                limit = np.clip(_NARROW_SHARE * widest, _COLLAPSED, _NARROW)
            else:
                limit = _NARROW_SHARE_ALONE * widest
            for part, own in zip(blend.parts, widths, strict=True):
                if (where := own < limit).any():
                    yield blend, part, own, where

    def any_narrow(self, points: Floats) -> Array:
        return np.any([np.zeros(len(points), bool), *(where for *_, where in self.narrow(points))], axis=0)  # type: ignore[no-any-return]

    def _width_error(self, blend: Blend, part: Part, found: Solutions) -> Floats:
        """The standard error of the logarithm of the part's width."""
        count, size = found.point.shape
        steps = 1e-3 * np.sqrt(np.diagonal(found.covariance, axis1=1, axis2=2))
        moved = found.point[:, None] + steps[:, None] * np.eye(size + 1, size, -1)
        logs = np.log(self._width(blend, part, moved.reshape(-1, size))).reshape(count, -1)
        slopes = np.where(steps > 0, (logs[:, 1:] - logs[:, :1]) / steps, 0.0)
        return np.sqrt(np.einsum("bi,bij,bj->b", slopes, found.covariance, slopes))  # type: ignore[no-any-return]

    def spikes(self, found: Solutions) -> Array:
        """Which climbs ended with a part that is narrow and rests on few failures.

        Any few failures that happen to lie close together make such a maximum, which says nothing of the population.
        """
        flags = np.equal(found.status, UNBOUNDED) & bool(self.rivals)
        for blend, part, _, where in self.narrow(found.point):
            if len(peaks := np.flatnonzero(where & found.converged)):
                with np.errstate(all="ignore"):
                    where[peaks] = ~(self._width_error(blend, part, found[peaks]) < _FEW_FAILURES)
            flags |= where & ~self.is_idle(blend, part, found)
        return flags

    def positions(self, blend: Blend, part: Part) -> dict[str, int]:
        """Its own coordinates, with any that wrappers have added to it, by the rest of their names."""
        longer = tuple(each.prefix for each in blend.parts if len(each.prefix) > len(part.prefix))
        return {
            name.removeprefix(part.prefix): position
            for position, name in enumerate(self._law.names)
            if name.startswith(part.prefix) and not name.startswith(longer) and name != part.share
        }

    @cached_property
    def alike(self) -> list[tuple[Blend, list[int], Array]]:
        """Each set of parts that may be interchangeable: their places in the blend, and their coordinates."""
        found = []
        for blend in reversed(self.rivals):
            groups: dict[Any, list[int]] = {}
            positions = [self.positions(blend, part) for part in blend.parts]
            for place, part in enumerate(blend.parts):
                groups.setdefault((part.model, *sorted(positions[place])), []).append(place)
            for (_, *names), places in groups.items():
                if len(places) > 1 and names:
                    table = [[positions[place][name] for name in names] for place in places]
                    found.append((blend, places, np.array(table)))
        return found

    def _share_positions(self, blend: Blend) -> list[int] | None:
        names = [part.share for part in blend.parts[:-1] or blend.parts]
        return None if None in names else [self._law.names.index(str(name)) for name in names]

    def shares(self, blend: Blend, points: Floats) -> Floats | None:
        """A column for each part, if they divide a population. An only part is followed by the units that are safe."""
        if (columns := self._share_positions(blend)) is None:
            return None
        logits = points[:, columns]
        shares = LOGIT.natural(logits)
        return np.hstack([shares, LOGIT.natural(-logits[:, :1]) - shares[:, 1:].sum(axis=1, keepdims=True)])

    def alone(self, blend: Blend, point: Floats) -> Floats:
        """(parts, coordinates): the point with all the units in each part in turn. No rows, if it has no shares."""
        if (columns := self._share_positions(blend)) is None:
            return np.zeros((0, len(point)))
        points = np.tile(point, (len(blend.parts), 1))
        points[:, columns] = np.where(np.eye(len(points), len(columns)), _ALL, -2 * _ALL)
        return points

    def is_idle(self, blend: Blend, part: Part, found: Solutions) -> Array:
        """Which climbs took the part beyond the data, so that the likelihood no longer depends on it."""
        own, samples = list(self.positions(blend, part).values()), self._likelihood.samples
        curvatures = np.abs(np.diagonal(found.hessian, axis1=1, axis2=2))[:, own]
        flags = (curvatures < 1e-2).all(axis=1) & bool(own) & ~found.converged
        # A spike inside an interval leaves the likelihood as flat. Under stress, its time shows nothing.
        if self._law.covariates:
            return flags & (samples.upper is None)
        latest = np.where(samples.kind != RIGHT, samples.last_seen, -np.inf).max(axis=1).min()
        return flags & (self.quartiles(part, found.point)[0] > latest)  # type: ignore[no-any-return]

    def _exchanged(
        self, points: Floats, blend: Blend, places: list[int], table: Array, order: Array
    ) -> Floats:
        """With the part at each of `places` taken from the one that `order` names."""
        moved, across = points.copy(), np.arange(len(points))[:, None]
        moved[:, table] = points[:, table][across, order]
        if (shares := self.shares(blend, points)) is not None:
            columns = self._share_positions(blend) or []
            shares[:, places] = shares[:, places][across, order]
            # Of two shares, one can be too near to 1 to hold the other's digits.
            moved[:, columns] = -points[:, columns] if len(columns) == 1 else LOGIT.working(shares[:, :-1])
        return moved

    def in_order(self, points: Floats, index: Array) -> Floats:
        """The same fits to the samples in `index`, with interchangeable parts in order of median."""
        points = points.copy()
        for blend, places, table in self.alike:
            medians = np.array([self.quartiles(blend.parts[place], points)[1] for place in places]).T
            if not len(wrong := np.flatnonzero((medians[:, 1:] < medians[:, :-1]).any(axis=1))):
                continue
            before = points[wrong]
            after = self._exchanged(before, blend, places, table, np.argsort(medians[wrong], axis=1))
            same = self._are_same(before, after, index[wrong])
            points[wrong[same]] = np.where(self._likelihood.free, after, before)[same]
        return points

    def _are_same(self, before: Floats, after: Floats, index: Array) -> Array:
        """A held value, a wrapper or the data may tell parts apart that look alike."""
        old, new = (self._likelihood.evaluate(each, index)[0] for each in (before, after))
        with np.errstate(invalid="ignore"):
            same = np.abs(new - old) <= 1e-7 + 1e-11 * np.abs(old)
            kept = np.isclose(before, after, rtol=1e-12, atol=1e-12) | self._likelihood.free
        return same & kept.all(axis=1)

    def relabellings(self, point: Floats) -> Floats:
        """For a single fit: the point with each pair of interchangeable neighbours exchanged."""
        found = []
        for blend, places, table in self.alike:
            for first in range(len(places) - 1):
                order = np.arange(len(places))
                order[first : first + 2] = first + 1, first
                other = self._exchanged(point[None], blend, places, table, order[None])
                if self._are_same(point[None], other, np.zeros(1, np.intp))[0]:
                    found.append(other[0])
        return np.reshape(found, (-1, len(point)))

    def disorder(self, points: Floats) -> Array:
        """How many parts that cannot be exchanged have a shorter median than the one named before them."""
        count = np.zeros(len(points), int)
        for blend in self.rivals:
            if not any(own is blend and len(places) == len(blend.parts) for own, places, _ in self.alike):
                medians = np.array([self.quartiles(part, points)[1] for part in blend.parts])
                count += (medians[1:] < medians[:-1]).sum(axis=0)
        return count

    def out_of_order(self, points: Floats, index: Array) -> Array:
        return ((self.in_order(points, index) != points) & ~np.isnan(points)).any(axis=1)  # type: ignore[no-any-return]
