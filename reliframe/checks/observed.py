"""What the checks need of an observation model: what to observe at one choice of the parameters."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair

from reliframe.checks.quadrature import quad
from reliframe.data.columns import Floats
from reliframe.data.samples import Samples
from reliframe.distributions.distribution import Distribution
from reliframe.expressions.precise import MPMATH
from reliframe.laws.implied_ends import with_room
from reliframe.laws.probes import typical_values
from reliframe.likelihood.engine import Likelihood
from reliframe.models.base import Model

SHARES = np.array([1e-4, 0.37, 0.81, 1 - 1e-6])
"""The quantiles at which to observe."""


class Case(ABC):
    sound: str
    """What it means for `fault` to find none."""

    def __init__(self, model: Model, variant: int) -> None:
        law, fixed = model.law, model.fixed
        point = typical_values(len(law.names), variant) + (0.6 * variant - 0.1)
        # The sign of a shape can decide whether there is an upper end, and both cases need a test.
        shapes = law.positions_in(sp.Tuple(*(each.cond for each in law.support[1].atoms(ExprCondPair))))
        point[shapes] *= -0.6 if variant == 0 else 1
        self.model, self.law = model, law
        self.unchecked_rows = 0
        """The trial rows for which no high-precision reference could be had."""
        for position, name in enumerate(law.names):
            if name in fixed:
                point[position] = law.scales[position].working(fixed[name])
        # Such a formula, as it is written, is 0/0 at a shape of 0.
        point[shapes] = np.where(point[shapes] == 0, 1e-3, point[shapes])
        self.point = with_room(law, point, fixed)
        self.at = {name: each.example(variant) for name, each in law.covariates.items()}
        self.life = Distribution(law, list(self.point), self.at)
        self.varied = [position for position, value in enumerate(self.point) if np.isfinite(value)]

    def __str__(self) -> str:
        values = [
            f"{name}={scale.natural(value):.3g}"
            for name, scale, value in zip(self.law.names, self.law.scales, self.point, strict=True)
        ]
        return f"at {', '.join(values + [f'{name}={value!r}' for name, value in self.at.items()])}"

    @abstractmethod
    def fault(self) -> str | None:
        """Why the model is no distribution here, if it is not."""

    def remark(self) -> str | None:
        """What to say in place of `sound`, if the model is a distribution of an unusual kind here."""
        return None

    @abstractmethod
    def observations(self) -> Iterator[tuple[int, Floats, Floats]]:
        """Each kind of row, with some values to observe and their intervals' upper ends."""

    @abstractmethod
    def samples(self, kind: int, seen: Floats, upper: Floats | None, covariates: dict[str, Any]) -> Samples:
        """Rows that record these values."""

    @abstractmethod
    def edges(self) -> Floats:
        """Pieces on which to integrate over all that can be observed."""

    @abstractmethod
    def formula(self, name: str) -> sp.Lambda:
        """The "pdf", "sf" or "cdf" of what is observed."""

    def with_outcomes(self) -> list[Case]:
        """The same case for each further thing that a row can record, such as the cause of its failure."""
        return []

    def score_outside(self, edges: Floats) -> Floats:
        """What the values before and after the pieces add to the mean of the score."""
        return np.zeros(len(self.varied))

    def jets(
        self, kind: int, seen: Floats, upper: Floats | None, backend: str
    ) -> tuple[Floats, Floats, Floats]:
        """Each observation's log-likelihood, with its first and second derivatives."""
        covariates = {name: np.array([value]) for name, value in self.at.items()}
        samples = self.samples(kind, seen[:, None], None if upper is None else upper[:, None], covariates)
        value, slope, bend = Likelihood(self.model, samples, backend).evaluate(self.point)
        return value, slope[:, self.varied], bend[:, self.varied][:, :, self.varied]

    def precise(self, name: str) -> Callable[..., Any]:
        """The formula as written, in mpmath, as a function of the observation and the varied coordinates' shifts."""
        law, formula = self.law, self.formula(name)
        function = sp.lambdify(
            [*formula.variables, *law.symbols.values()], formula.expr, [{"quad": quad}, *MPMATH], dummify=True
        )
        covariates = [
            float(each.encoded(key, np.asarray(self.at[key]))) for key, each in law.covariates.items()
        ]

        @cache
        def evaluate(seen: float, shifts: tuple[Any, ...]) -> Any:
            moved = dict(zip(self.varied, shifts, strict=True))
            values = [
                scale.natural_with(mpmath.exp, mpmath.mpf(value) + moved.get(k, 0))
                for k, (scale, value) in enumerate(zip(law.scales, self.point, strict=True))
            ]
            return function(mpmath.mpf(seen), *values, *covariates)

        return evaluate
