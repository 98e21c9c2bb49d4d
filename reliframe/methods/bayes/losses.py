"""Losses, each of which picks one value from a target's posterior."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from reliframe.data.columns import Floats
from reliframe.data.validation import number
from reliframe.errors import DataError, UnsupportedError
from reliframe.methods.bayes.expectations import Belief


class Loss:
    """The cost of an estimate, given the truth. A Bayes estimate makes its posterior mean least."""

    def _estimate(self, belief: Belief) -> float:
        raise NotImplementedError

    def _meaning(self) -> str:
        return f"Bayes estimate under the loss {self!r}"


class _Absolute(Loss):
    def _estimate(self, belief: Belief) -> float:
        return belief.median()

    def _meaning(self) -> str:
        return "posterior median"


class _Squared(Loss):
    def _estimate(self, belief: Belief) -> float:
        name = f"the posterior mean of {belief.target!r}"
        if belief.scale.low == 0:
            return math.exp(belief.log_mean(belief.logarithm, name))
        # Any number is the difference of two smooth positive parts, each of which has one of its tails.
        centre, unit = belief.centre_and_unit()

        def part(sign: float) -> float:
            def log_part(working: Floats) -> Any:
                x = sign * (belief.scale.natural(working) - centre) / unit
                return np.where(x < -40, x, np.log(np.logaddexp(0, x)))

            return math.exp(belief.log_mean(log_part, name))

        return centre + unit * (part(1) - part(-1))

    def _meaning(self) -> str:
        return "posterior mean"


@dataclass(frozen=True)
class Linex(Loss):
    """The linear-exponential loss, exp(a·d) − a·d − 1, where d is the estimate minus the truth.

    Its Bayes estimate of a target T is −log E[exp(−a·T)] / a.

    Parameters
    ----------
    a : float
        Not 0, and in the reciprocal of the target's units. If it is positive, too high an estimate costs
        more than too low a one, and the estimate is below the posterior mean.

    See Also
    --------
    GeneralEntropy : An unequal loss that has no units.

    Examples
    --------
    >>> posterior = rf.posterior("exponential", rf.LifeData([3, 9, 14, 20, 41]))
    >>> round(posterior.estimate(rf.Reliability(5), loss=rf.Linex(2)), 4)
    0.7475
    """

    a: float

    def __post_init__(self) -> None:
        self.__dict__["a"] = _not_zero(self.a, "Linex's a", "use 'squared', which is its limit")

    def _estimate(self, belief: Belief) -> float:
        name = f"the posterior mean of exp({-self.a:g} × {belief.target!r})"
        return -belief.log_mean(lambda working: -self.a * belief.scale.natural(working), name) / self.a

    def __repr__(self) -> str:
        return f"Linex({self.a:.12g})"


@dataclass(frozen=True)
class GeneralEntropy(Loss):
    """The general entropy loss, r^c − c·log r − 1, where r is the estimate over the truth.

    Its Bayes estimate of a positive target T is E[T^(−c)]^(−1/c).

    Parameters
    ----------
    c : float
        Not 0. If it is positive, too high an estimate costs more than one that is too low by the same
        factor. With −1 the estimate is the posterior mean.

    See Also
    --------
    Linex : An unequal loss for a target of either sign.

    Examples
    --------
    >>> posterior = rf.posterior("exponential", rf.LifeData([3, 9, 14, 20, 41]))
    >>> round(posterior.estimate("scale", loss=rf.GeneralEntropy(1)), 4)
    17.4
    """

    c: float

    def __post_init__(self) -> None:
        self.__dict__["c"] = _not_zero(self.c, "GeneralEntropy's c", "take a small one, such as 0.001")

    def _estimate(self, belief: Belief) -> float:
        if belief.can_be_negative():
            raise UnsupportedError(
                f"the general entropy loss is for a positive target, and {belief.target!r} can be negative "
                "under this posterior; use 'squared', 'absolute' or Linex(a)"
            )
        name = f"the posterior mean of {belief.target!r} to the power {-self.c:g}"
        return math.exp(-belief.log_mean(lambda working: -self.c * belief.logarithm(working), name) / self.c)

    def __repr__(self) -> str:
        return f"GeneralEntropy({self.c:.12g})"


def _not_zero(value: float, name: str, advice: str) -> float:
    if (checked := number(value, name)) == 0:
        raise DataError(f"{name} cannot be 0, at which every estimate costs nothing; {advice}")
    return checked


_BY_NAME = {"squared": _Squared(), "absolute": _Absolute()}
_CALL = re.compile(r"(linex|general-?entropy)\((?:[ac]=)?([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\)")


def as_loss(loss: Loss | str) -> Loss:
    """Text may also be a call, such as "Linex(0.5)", as it is on the command line."""
    if isinstance(loss, Loss):
        return loss
    if isinstance(loss, str):
        if loss in _BY_NAME:
            return _BY_NAME[loss]
        if call := _CALL.fullmatch(loss.lower().replace(" ", "")):
            return (Linex if call[1] == "linex" else GeneralEntropy)(float(call[2]))
    raise UnsupportedError(
        f"a loss is 'squared', 'absolute', or a call such as Linex(0.5) or GeneralEntropy(1), not {loss!r}"
    )
