"""What an optimal plan minimises, as a function of its expected information."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from reliframe.data.columns import Array, Floats

# The least eigenvalue of a matrix with a unit diagonal that is not put down to rounding.
_SINGULAR = 1e-10


def _standardised(matrices: Floats) -> tuple[Floats, Floats]:
    """The matrices with a unit diagonal, or 0 where theirs is; and the roots of their diagonals."""
    sizes = np.sqrt(np.maximum(np.einsum("...ii->...i", matrices), 0))
    sizes = np.where(sizes > 0, sizes, 1.0)
    return matrices / sizes[..., None] / sizes[..., None, :], sizes


def rank(matrices: Floats) -> Array:
    """The number of parameters that each information matrix can tell apart."""
    return np.count_nonzero(np.linalg.eigvalsh(_standardised(matrices)[0]) >= _SINGULAR, axis=-1)  # type: ignore[no-any-return]


@dataclass(frozen=True, eq=False)
class Criterion:
    """The log of a target's variance (c-optimality) or, with no `slope`, of the generalised variance (D)."""

    free: list[int]
    """The coordinates that a fit would estimate by regular theory."""
    slope: Floats | None
    """The gradient in them of the target's working value."""

    def among(self, matrices: Floats) -> Floats:
        """The free coordinates' rows and columns, which are what the other methods take."""
        return matrices[..., self.free, :][..., self.free]

    def cost(self, matrices: Floats, balance: float = 0.0) -> Floats:
        """Infinite for a singular matrix. `balance` is a share of the D criterion to mix in.

        A difference of costs is the log of the ratio of the units that two plans need for one precision.
        """
        standard, sizes = _standardised(matrices)
        values, vectors = np.linalg.eigh(standard)
        is_singular, values = values[..., 0] < _SINGULAR, np.maximum(values, _SINGULAR)
        cost = -np.log(values * sizes**2).mean(axis=-1)
        if self.slope is not None:
            along = np.einsum("...i,...ij->...j", self.slope / sizes, vectors)
            cost = balance * cost + (1 - balance) * np.log((along**2 / values).sum(axis=-1))
        return np.where(is_singular, np.inf, cost)

    def gain(self, matrices: Floats, balance: float) -> Floats:
        """Minus the derivative of `cost` in each entry."""
        standard, sizes = _standardised(matrices)
        ridge = 1e-4 * _SINGULAR * np.eye(len(self.free))
        inverse = np.linalg.inv(standard + ridge) / sizes[..., None] / sizes[..., None, :]
        overall = inverse / len(self.free)
        if self.slope is None:
            return overall
        direction = inverse @ self.slope
        own = direction[..., None] * (direction / (direction @ self.slope)[..., None])[..., None, :]
        return balance * overall + (1 - balance) * own
