"""A target tied to a law: a smooth function of the coordinates, on a scale where it is unbounded."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from reliframe import _runtime
from reliframe.data.columns import Floats
from reliframe.distributions.distribution import Distribution, conditions
from reliframe.errors import DataError
from reliframe.expressions.arrays import ArrayProgram, make_tape
from reliframe.expressions.calculus import gradient, jet
from reliframe.expressions.graph import Node, constant, substitute_all, variable
from reliframe.expressions.scales import Scale
from reliframe.laws.law import Law
from reliframe.likelihood.engine import unpack_jets

WORKING = variable("target", 0)
"""The target's value on its working scale, in an equation that defines it."""
HINTS = variable("target", 1), variable("target", 2)
"""Numbers that guide a quadrature, such as where to centre it. The value does not depend on them."""


class Quantity:
    """Given either `formula`, the working value itself, or an `equation` that is 0 at that value.

    `natural` computes the value from a distribution. An equation needs it; for a formula it serves where
    that gives NaN, as for a quantile that is never reached.
    """

    is_discrete = False
    """Whether its bounds are counts, for which an end of the range is a limit like any other."""
    is_costly = False
    """Whether a fit under a constraint on it is so slow that thousands are run only if the user asks."""

    def __init__(
        self,
        law: Law,
        scale: Scale,
        at: Mapping[str, Any] | None,
        *,
        formula: Node | None = None,
        equation: Node | None = None,
        natural: Callable[[Distribution], Any] | None = None,
        hints: Callable[[Distribution], list[Any]] | None = None,
        parameter: int | None = None,
        jumps: bool = False,
    ) -> None:
        self.law, self.scale, self._at, self._natural, self._hints = law, scale, at, natural, hints
        self.parameter = parameter
        """The position of the parameter that this is, if it is one."""
        self.jumps = jumps
        """Whether it can leap to infinity, which only `natural` sees."""
        self.formula = None if formula is None else self._at_conditions(formula)
        self._equation = self._at_conditions(equation) if equation else (self.formula or WORKING) - WORKING
        self._inputs = [*law.coordinates, WORKING, *HINTS]
        self.depends_on = [each in self._equation.variables for each in law.coordinates]

    @property
    def has_hints(self) -> bool:
        return self._hints is not None

    def near(self, point: Floats) -> Quantity:
        """The same function, perhaps in a quicker form that keeps its digits only for values like this point's."""
        return self

    def _at_conditions(self, value: Node) -> Node:
        columns = self.law.columns[1:-1]
        if self._at or value.variables & set(columns):
            given = conditions(self.law, self._at)
            if any(map(np.ndim, given)):
                raise DataError("a target takes one value of each covariate in at=")
            numbers = [constant(float(each)) for each in given]
            value = substitute_all(value, dict(zip(columns, numbers, strict=True)))
        return value

    def _distribution(self, points: Floats) -> Distribution:
        return Distribution(self.law, list(points.T), self._at)

    @cached_property
    def _value(self) -> ArrayProgram:
        return ArrayProgram(self._inputs, [self.formula or WORKING])

    @cached_property
    def _outputs(self) -> list[Node]:
        return jet(self._equation, self.law.coordinates) + gradient(self._equation, [WORKING])

    @cached_property
    def _jet(self) -> ArrayProgram:
        return ArrayProgram(self._inputs, self._outputs)

    @cached_property
    def tape(self) -> _runtime.Tape:
        """The equation with its derivatives, to constrain a fit."""
        return make_tape(self._inputs, self._outputs)

    def working(self, points: Floats) -> Floats:
        """The value at each row of coordinates."""
        values = np.full(len(points), np.nan)
        if self.formula is not None and not self.jumps:
            values[:] = self._value(*points.T, *self.inputs(points, 0.0).T)[0]
        if self._natural is not None and (missing := np.isnan(values)).any():
            values[missing] = self.scale.working(self._natural(self._distribution(points[missing])))
        return values

    def natural(self, points: Floats) -> Floats:
        """The value in the user's units."""
        if self.parameter is not None:
            return self.law.scales[self.parameter].natural(points[:, self.parameter])  # type: ignore[no-any-return]
        return self.scale.natural(self.working(points))  # type: ignore[no-any-return]

    def has_endless_lives(self, points: Floats) -> bool:
        """Whether this is about a life distribution under which, at any of the points, some units never fail."""
        if self._natural is None or self.law.trusted:
            return False
        return bool(np.any(self._distribution(points).never_failing > 0))

    def inputs(self, points: Floats, working: Floats | float) -> Floats:
        """What the tape reads after the coordinates."""
        inputs = np.zeros((len(points), 1 + len(HINTS)))
        for column, values in enumerate(
            [working, *(self._hints(self._distribution(points)) if self._hints else [])]
        ):
            inputs[:, column] = values
        return inputs

    def derivatives(self, points: Floats, working: Floats) -> tuple[Floats, Floats]:
        """The working value's gradient, and the equation's Hessian on the same scale."""
        outputs = np.empty((len(points), len(self._outputs)))
        for column, output in enumerate(self._jet(*points.T, *self.inputs(points, working).T)):
            outputs[:, column] = output
        with np.errstate(all="ignore"):
            return unpack_jets(outputs[:, :-1] / -outputs[:, -1:], len(self.depends_on))[1:]

    def pivots(self, point: Floats, free: list[int]) -> list[int]:
        """The coordinates that a constraint can be solved for, those in which it is most nearly linear first."""
        slope, curvature = (each[0] for each in self.derivatives(point[None], self.working(point[None])))
        with np.errstate(all="ignore"):
            bend = np.nan_to_num(np.abs(np.diagonal(curvature)) / slope**2, nan=np.inf, posinf=np.inf)
        usable = [position for position in free if self.depends_on[position]]
        return sorted(usable, key=lambda position: (position in self.law.ends.thresholds, bend[position]))
