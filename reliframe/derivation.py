"""`derive`: one observation's log-likelihood, score and information, in symbols."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any

import sympy as sp

from reliframe.inference.method import choice
from reliframe.models.base import Model, as_model
from reliframe.symbolic.formulas import plain
from reliframe.symbolic.law import Law

OBSERVATIONS = ("exact", "right", "left", "interval")


class NamedMatrix(sp.Matrix):  # type: ignore[misc]
    """A SymPy matrix that also takes parameters' names as indices."""

    names: tuple[str, ...] = ()

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, tuple):
            key = tuple(self.names.index(each) if isinstance(each, str) else each for each in key)
        return super().__getitem__(key)


def _shortest(expression: sp.Expr) -> sp.Expr:
    """erfc in place of 1 − erf, which also keeps its digits when evaluated in the tail."""
    return min(expression, expression.replace(sp.erf, lambda x: 1 - sp.erfc(x)), key=sp.count_ops)


def _log(expression: sp.Expr) -> sp.Expr:
    """Taken while a wrapper's clock is still known to be positive."""
    logged = sp.expand_log(sp.log(_shortest(expression)))
    return plain(
        logged.replace(
            lambda part: isinstance(part, sp.log) and isinstance(part.args[0], sp.exp),
            lambda part: part.args[0].exp,
        )
    )


def observation_loglik(law: Law, observation: str, times: Mapping[str, sp.Symbol]) -> sp.Expr:
    def at(function: str, time: str) -> sp.Expr:
        return getattr(law.formulas, function).xreplace({law.t: times[time]})

    if observation == "interval":
        loglik = _log(at("sf", "lower") - at("sf", "upper"))
    else:
        loglik = _log(at({"exact": "pdf", "right": "sf", "left": "cdf"}[observation], "t"))
    return loglik - _log(at("sf", "entry")) if "entry" in times else loglik


class Derivation:
    """SymPy expressions in the model's own parameters, for times inside its support."""

    def __init__(self, model: Model, observation: str, truncated: bool) -> None:
        law = model.law
        self.model, self.observation = model, observation
        times = {"t": law.t}
        for name in ["lower", "upper"] * (observation == "interval") + ["entry"] * truncated:
            times[name] = (sp.Dummy if name in law.symbols else sp.Symbol)(name, **law.t.assumptions0)
        fixed = model.fixed
        free = {name: symbol for name, symbol in law.symbols.items() if name not in fixed}
        self.symbols = MappingProxyType(
            {**{name + "_time" * (name in free): each for name, each in times.items()}, **free}
        )
        held = {
            law.symbols[name]: sp.Integer(value) if value.is_integer() else value
            for name, value in fixed.items()
        }
        self.loglik: sp.Expr = observation_loglik(law, observation, times).subs(held)

    @cached_property
    def score(self) -> Mapping[str, sp.Expr]:
        """The log-likelihood's derivative in each free parameter."""
        return MappingProxyType(
            {name: self.loglik.diff(self.symbols[name]) for name in self.model.parameters}
        )

    @cached_property
    def information(self) -> sp.Matrix:
        """Minus the second derivatives, in the order of `model.parameters`, or by name: `["scale", "shape"]`."""
        names = self.model.parameters
        matrix = NamedMatrix(
            len(names),
            len(names),
            lambda i, j: -self.score[names[min(i, j)]].diff(self.symbols[names[max(i, j)]]),
        )
        matrix.names = names
        return matrix

    def __repr__(self) -> str:
        lines = [f"{self.model!r}, one {self.observation} observation", f"loglik = {self.loglik}"]
        return "\n  ".join(lines + [f"score[{name!r}] = {score}" for name, score in self.score.items()])


def derive(
    model: Model | type[Model] | str, *, observation: str = "exact", truncated: bool = False
) -> Derivation:
    """The derivation for a unit that failed at t ("exact"), was running at t ("right"), had failed by t
    ("left"), or failed between `lower` and `upper` ("interval"). With `truncated`, it was first seen at `entry`.
    """
    choice(observation, "observation", OBSERVATIONS)
    return Derivation(as_model(model), observation, truncated)
