"""Priors that are written down: by parameter, as one formula, or by default."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from reliframe.data.columns import Floats
from reliframe.errors import ModelError, UnsupportedError
from reliframe.laws.declaration import call_declared
from reliframe.laws.law import Law
from reliframe.methods.bayes.coordinates import thresholds_of
from reliframe.methods.bayes.priors.base import Prior, as_number, held_values
from reliframe.models.base import Model, freed, parts_of, replaced_in
from reliframe.targets.formula import Symbols

WORDS = ("flat", "log-uniform")
# As formulas these are quicker than SciPy's, and reach tails that a float cannot hold.
_FAMILIES: dict[str, Callable[..., sp.Expr]] = {
    "uniform": lambda x: sp.S.One,
    "norm": lambda x: sp.exp(-(x**2) / 2),
    "expon": lambda x: sp.exp(-x),
    "lognorm": lambda x, s: sp.exp(-(sp.log(x) ** 2) / (2 * s**2)) / x,
    "gamma": lambda x, a: x ** (a - 1) * sp.exp(-x),
    "invgamma": lambda x, a: x ** (-a - 1) * sp.exp(-1 / x),
}


def _plain_word(law: Law, name: str) -> str:
    declared, threshold = law.parameters[name], law.names.index(name) in thresholds_of(law)
    return "log-uniform" if declared.low >= 0 and declared.high == math.inf and not threshold else "flat"


def model_defaults(
    model: Model, unspoken: Mapping[str, sp.Symbol], others: int = 0
) -> Iterator[tuple[str, sp.Expr]]:
    """The `default_prior` of a model or of those inside it. `unspoken` maps its names to the outer symbols.

    A plateau takes two parameters to run along, so a model with one left keeps the plain default. `others`
    counts those that are free through a formula.
    """
    if callable(getattr(type(model), "default_prior", None)) and len(unspoken) + others > 1:
        declared = freed(model).default_prior()  # type: ignore[attr-defined]
        if not isinstance(declared, Mapping) or declared.keys() - model.law.parameters.keys():
            raise ModelError(
                f"{type(model).__name__}.default_prior must return a dict from parameters to densities"
            )
        own = {model.law.symbols[name]: symbol for name, symbol in unspoken.items()}
        for name, density in declared.items():
            if name in unspoken and sp.sympify(density).free_symbols <= own.keys():
                yield unspoken[name].name, sp.sympify(density).xreplace(own)
    for part in parts_of(model):
        # A regression's intercept stands for a parameter only on another scale, and takes no density of it.
        replaced = {name for name in replaced_in(model) if part.names[name] != name}
        kept = {name: unspoken[outer] for name, outer in part.names.items() if outer in unspoken}
        yield from model_defaults(
            part.model,
            {name: each for name, each in kept.items() if name not in replaced},
            others + len(replaced),
        )


def _frozen_formula(frozen: Any, symbol: sp.Symbol) -> sp.Expr | None:
    family = getattr(frozen, "dist", None)
    if family is None or family.name not in _FAMILIES or not type(family).__module__.startswith("scipy."):
        return None
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1, **dict(zip(names, frozen.args, strict=False)), **frozen.kwds}
    *shapes, loc, scale = (as_number(given[name]) for name in names)
    return _FAMILIES[family.name]((symbol - loc) / scale, *shapes)


def frozen_label(frozen: Any) -> str:
    if not hasattr(frozen, "dist"):
        return str(frozen)
    values = [f"{each:g}" for each in frozen.args] + [f"{key}={each:g}" for key, each in frozen.kwds.items()]
    return f"{frozen.dist.name}({', '.join(values)})"


def _frozen_log_density(frozen: Any, law: Law, position: int, points: Floats) -> Floats:
    scale, column = law.scales[position], points[:, position]
    values = scale.natural(column)
    # A value that has rounded onto the end of its range says nothing of the density there.
    rounded = scale.bounded & ((values <= scale.low) | (values >= scale.high))
    return np.where(rounded, np.nan, frozen.logpdf(values))


def _frozen_range(name: str, frozen: Any) -> tuple[float, float]:
    unfrozen = hasattr(frozen, "freeze")
    if unfrozen or not all(hasattr(frozen, each) for each in ("logpdf", "support", "median")):
        raise UnsupportedError(
            f"the prior of {name!r} must be 'flat', 'log-uniform' or a frozen continuous SciPy "
            f"distribution such as scipy.stats.gamma(2, scale=3), not {frozen!r}"
        )
    low, high = frozen.support()
    if np.ndim(low) or np.ndim(frozen.median()) or not low < high:
        raise UnsupportedError(f"the prior of {name!r} is not one valid distribution: check its arguments")
    return float(low), float(high)


def by_parameter(model: Model, given: Mapping[str, Any]) -> Prior:
    """Independent priors. A parameter that is left out gets its default."""
    law = model.law
    if unknown := [name for name in given if name not in model.parameters]:
        name = unknown[0]
        why = "is held fixed" if name in model.fixed else "the model does not have"
        raise ModelError(
            f"the prior names {name!r}, which {why}; the free parameters are {', '.join(model.parameters)}"
        )
    defaults = dict(model_defaults(model, {name: law.symbols[name] for name in model.parameters}))
    labels, closed, numerical, ranges, medians = [], sp.S.One, {}, {}, {}
    for name in model.parameters:
        symbol, each = law.symbols[name], given.get(name, _plain_word(law, name))
        if name in defaults and name not in given:
            label, closed = "weakly informative", closed * defaults[name]
        elif isinstance(each, str) and each in WORDS:
            if each == "log-uniform" and law.parameters[name].low < 0:
                raise UnsupportedError(f"{name!r} can be negative, so it cannot have a log-uniform prior")
            label, closed = each, closed / symbol if each == "log-uniform" else closed
        else:
            ranges[name] = _frozen_range(name, each)
            medians[name], label = float(each.median()), frozen_label(each)
            if (formula := _frozen_formula(each, symbol)) is not None:
                closed *= formula
            else:
                log_density = partial(_frozen_log_density, each, law, law.names.index(name))
                numerical[sp.Function(f"p_{name}")(symbol)] = log_density
        labels.append(f"{name} {label}")
    title = f"{'stated' if given else 'default'} ({', '.join(labels)})"
    return Prior(title, law, closed, numerical, ranges, medians)


def by_word(model: Model, word: str) -> Prior:
    """Flat on every parameter, or log-uniform on those that can take it; never the model's own default."""
    words = {name: "flat" if word == "flat" else _plain_word(model.law, name) for name in model.parameters}
    return by_parameter(model, words)


def by_formula(model: Model, function: Callable[[Any], sp.Expr]) -> Prior:
    law = model.law
    formula = call_declared("the prior", function, Symbols(law)).xreplace(held_values(model))
    if unknown := formula.free_symbols - {law.symbols[name] for name in model.parameters}:
        raise ModelError(
            f"the prior uses {min(each.name for each in unknown)!r}, which is not one of the model's parameters"
        )
    if formula.is_nonpositive:
        raise ModelError(f"the prior must be a density, not its logarithm, but {formula} is never positive")
    return Prior(f"stated ({formula})", law, formula)
