"""Stresses that change with time, and the columns that hold them."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import total_ordering
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reliframe.data.durations import plain_floats, refuse_durations
from reliframe.errors import DataError

if TYPE_CHECKING:
    from reliframe.data.columns import Array

MOST_STEPS = 1000
_STEPS_IN_A_LABEL = 3


class Piece(NamedTuple):
    """After the time `start`, the stress is `level` + `rate` · (t − start)."""

    start: float
    level: float
    rate: float = 0.0


def _number(value: Any, name: str) -> float:
    refuse_durations(value, name)
    if isinstance(value, Real | np.bool_) and abs(value) < 1e300:  # type: ignore[operator]
        return float(value) + 0.0
    raise DataError(f"{name} must be a finite number, not {value!r}")


def _exactly(value: float) -> str:
    return repr(value).removesuffix(".0")


@total_ordering
class StressHistory:
    """A stress as a function of time. Immutable, and ordered among numbers, so that a column can be sorted."""

    _pieces: tuple[Piece, ...]
    """The first starts at 0, and those that slope come before those that do not."""
    _hash: int

    def _set(self, *pieces: Piece, **arguments: Any) -> None:
        self.__dict__.update(arguments, _pieces=pieces, _hash=hash(pieces))

    def level(self, t: ArrayLike) -> Any:
        """The stress at these times.

        Parameters
        ----------
        t : array_like
            Times. At the very time of a step, the earlier level still holds.

        Returns
        -------
        float or ndarray
            Of the shape of `t`.

        Examples
        --------
        >>> rf.StepStress({0: 2, 250: 3}).level([100, 250, 251]).tolist()
        [2.0, 2.0, 3.0]
        """
        times, (starts, levels, rates) = np.maximum(plain_floats(t, "t"), 0), np.array(self._pieces).T
        piece = np.maximum(np.searchsorted(starts, times) - 1, 0)
        elapsed = np.where(rates[piece] == 0, np.minimum(times, 0), times - starts[piece])
        return (levels[piece] + rates[piece] * elapsed)[()]

    def _converted(self, convert: Callable[[float], float]) -> StressHistory:
        """In another unit of stress. `convert` is linear."""
        raise NotImplementedError

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable: build a new one")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, StressHistory):
            return NotImplemented
        return self is other or (self._hash == other._hash and self._pieces == other._pieces)

    def __hash__(self) -> int:
        return self._hash

    def __lt__(self, other: Any) -> bool:
        if isinstance(other, StressHistory):
            return self is not other and self._pieces < other._pieces
        return self._pieces[0].level < float(other) if isinstance(other, Real) else NotImplemented

    def _label(self) -> str:
        raise NotImplementedError

    def __format__(self, spec: str) -> str:
        """Where a level would be given to a few digits, as in a legend, a history is given in a few words."""
        return self._label() if spec.endswith(("g", "f")) else format(repr(self), spec)


class StepStress(StressHistory):
    """A stress that is held at one level after another.

    It goes wherever a stress level does: in ``covariates=``, as a key of `Arms`, and in ``at=``. Under an
    `Accelerated` model, exposure accumulates: F(t) = G(E(t)), where G is the distribution in service and E(t)
    the integral of the acceleration factor up to t.

    Parameters
    ----------
    steps : dict
        From the time at which each step starts to its level. The first starts at 0, and the last never ends.
        A level holds after its start, up to and including the next.

    See Also
    --------
    RampStress : A stress that changes steadily.
    Step : A step whose factor is itself the parameter, with no life–stress relation.

    Examples
    --------
    Twice the voltage ages a unit eight times as fast. So 50 hours at 20 kV, after 100 at 10 kV, are worth 500:

    >>> model = rf.Accelerated(rf.Exponential(scale=500), rf.InversePower("kv", use=10), exponent=3)
    >>> life = rf.distribution(model, at={"kv": rf.StepStress({0: 10, 100: 20})})
    >>> print(f"{life.cumulative_hazard(150):.3f}")
    1.000
    """

    def __init__(self, steps: Mapping[float, float]) -> None:
        if not hasattr(steps, "items") or not len(steps):
            raise DataError(
                "StepStress takes a dict from each step's start to its level, as in {0: 2, 250: 3}"
            )
        if len(steps) > MOST_STEPS:
            raise DataError(f"a StepStress may have {MOST_STEPS:,} steps; this one has {len(steps):,}")
        pieces = sorted(
            Piece(_number(start, "a step's start"), _number(level, "a step's level"))
            for start, level in steps.items()
        )
        if pieces[0].start != 0:
            raise DataError(
                f"the first step must start at time 0, not {pieces[0].start:g}: the keys are the times at which "
                "the steps start, and the values their levels"
            )
        if len({each.start for each in pieces}) < len(pieces):
            raise DataError("two steps start at the same time")
        self._set(*pieces)

    @property
    def steps(self) -> dict[float, float]:
        """Each step's start, with its level."""
        return {each.start: each.level for each in self._pieces}

    def _converted(self, convert: Callable[[float], float]) -> StepStress:
        return StepStress({start: convert(level) for start, level in self.steps.items()})

    def _label(self) -> str:
        first, *later = self._pieces
        if len(self._pieces) > _STEPS_IN_A_LABEL:
            last = later[-1]
            return f"{len(self._pieces)} steps, {first.level:.4g} to {last.level:.4g} at {last.start:.4g}"
        return ", ".join(
            [f"{first.level:.4g}", *(f"{each.level:.4g} from {each.start:.4g}" for each in later)]
        )

    def __repr__(self) -> str:
        steps = ", ".join(f"{_exactly(each.start)}: {_exactly(each.level)}" for each in self._pieces)
        return f"StepStress({{{steps}}})"


class RampStress(StressHistory):
    """A stress that rises or falls steadily from time 0: start + rate · t.

    It goes wherever a `StepStress` does, and exposure accumulates in the same way.

    Parameters
    ----------
    start : float
        The stress at time 0. Under `InversePower` it may be 0.
    rate : float
        Its change in each unit of time; not 0.
    limit : float, optional
        The stress at which the ramp ends, and which is held from then on.

    See Also
    --------
    StepStress : A stress that is held at one level after another.

    Examples
    --------
    >>> ramp = rf.RampStress(start=0, rate=0.01, limit=48)
    >>> ramp.level([1000, 6000]).tolist()
    [10.0, 48.0]
    >>> model = rf.Accelerated(rf.Weibull(scale=5000, shape=1.5), rf.InversePower("kv", use=20), exponent=9)
    >>> print(f"{rf.distribution(model, at={'kv': ramp}).median():.0f}")
    2693
    """

    start: float
    """The stress at time 0."""
    rate: float
    """Its change in each unit of time."""
    limit: float | None
    """The stress at which the ramp ends, or None."""

    def __init__(self, start: float, rate: float, limit: float | None = None) -> None:
        start, rate = _number(start, "a ramp's start"), _number(rate, "a ramp's rate")
        if rate == 0:
            raise DataError("a ramp's rate cannot be 0: give a constant stress as a plain number")
        pieces = [Piece(0.0, start, rate)]
        if limit is not None:
            limit = _number(limit, "a ramp's limit")
            pieces.append(Piece((limit - start) / rate, limit))
            if not 0 < pieces[1].start < math.inf:
                raise DataError(
                    f"a ramp from {start:g} at the rate {rate:g} never reaches its limit of {limit:g}, which is "
                    "the stress at which it ends"
                )
        self._set(*pieces, start=start, rate=rate, limit=limit)

    def _converted(self, convert: Callable[[float], float]) -> RampStress:
        # Over a wide span, so that the rounding of `convert` does not reach the rate.
        size = (convert(1e6) - convert(0.0)) / 1e6
        limit = None if self.limit is None else convert(self.limit)
        return RampStress(convert(self.start), float(f"{self.rate * size:.13g}"), limit)

    def _label(self) -> str:
        end = (
            ""
            if self.limit is None
            else f" up to {self.limit:.4g}"
            if self.rate > 0
            else f" down to {self.limit:.4g}"
        )
        return f"{self.start:.4g} {'+' if self.rate > 0 else '−'} {abs(self.rate):.4g} t{end}"

    def __repr__(self) -> str:
        limit = "" if self.limit is None else f", limit={_exactly(self.limit)}"
        return f"RampStress(start={_exactly(self.start)}, rate={_exactly(self.rate)}{limit})"


def has_history(values: Any) -> bool:
    """Whether a covariate's value, or any in its column, changes with time."""
    if isinstance(values, float | int | str) or getattr(values, "dtype", object) == np.float64:
        return False
    try:
        array = np.asarray(values)
    except ValueError:
        return False
    return array.dtype.kind == "O" and any(isinstance(each, StressHistory) for each in array.flat)


def as_level(value: Any, name: str) -> float | StressHistory:
    """One row of a column of stresses."""
    return value if isinstance(value, StressHistory) else _number(value, name)


def pieces_of(level: float | StressHistory) -> tuple[Piece, ...]:
    return level._pieces if isinstance(level, StressHistory) else (Piece(0.0, float(level)),)


def converted(column: Array, convert: Callable[[Any], Any]) -> Array:
    """A column of stresses in another unit. `convert` is linear, and takes numbers or arrays."""
    if column.dtype.kind != "O":
        return np.asarray(convert(column))
    changed = {
        each: each._converted(convert) if isinstance(each, StressHistory) else float(convert(each))
        for each in set(column.tolist())
    }
    return np.array([changed[each] for each in column.tolist()])


def levels_at(column: Array, times: Array) -> Array:
    """Each row's value of a covariate at its own time."""
    if column.dtype.kind != "O":
        return column
    rows: dict[Any, list[int]] = {}
    for row, each in enumerate(column.tolist()):
        rows.setdefault(each, []).append(row)
    levels = np.empty(len(column))
    for each, own in rows.items():
        levels[own] = each.level(times[own]) if isinstance(each, StressHistory) else each
    return levels


def levels_met(column: Array, times: Array) -> Array:
    """The values of a covariate that the rows have had by their times, in order. Of a ramp, its ends."""
    if column.dtype.kind != "O":
        return np.unique(column)
    latest: dict[Any, float] = {}
    for each, time in zip(column.tolist(), times.tolist(), strict=True):
        latest[each] = max(time, latest.get(each, time))
    begun = [piece.level for each, time in latest.items() for piece in pieces_of(each) if piece.start < time]
    return np.union1d(begun, levels_at(column, times))


def is_in_proportion_to_time(column: Array, times: Array) -> bool:
    """Whether every row has one and the same ramp from 0, up to its time."""
    if column.dtype.kind != "O":
        return False
    (first, *later), same = pieces_of(column[0]), bool((column == column[0]).all())
    return same and first.level == 0 != first.rate and all(each.start >= times.max() for each in later)


def at_constant_stress(at: Mapping[str, Any]) -> dict[str, Any]:
    """One setting, with each history replaced by a level that it has."""

    def level(history: Any) -> float:
        last = pieces_of(np.asarray(history).item())[-1]
        return last.level + last.rate

    return {name: level(each) if has_history(each) else each for name, each in at.items()}
