"""The parameters and covariates that a model declares, and the formulas of a distribution of life."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from reliframe.errors import UnsupportedError
from reliframe.expressions.formulas import FUNCTIONS, Formulas
from reliframe.laws.composite import ByLabel, CompositeLaw
from reliframe.laws.interference import StressStrengthLaw
from reliframe.laws.law import Law
from reliframe.laws.parameters import Bounded, Covariate, Parameter, Positive, Probability, Real, Threshold
from reliframe.storage.expressions import Reader, write_expression
from reliframe.storage.fields import Field, Record, write_number
from reliframe.storage.values import read_key, write_value

_BY_RANGE = {(0.0, math.inf): Positive, (-math.inf, math.inf): Real, (0.0, 1.0): Probability}
_RULES = {"by-label": ByLabel, "stress-strength": StressStrengthLaw}


def write_parameter(name: str, parameter: Parameter) -> Record:
    return {
        "name": name,
        "low": write_number(parameter.low),
        "high": write_number(parameter.high),
        "start": None if parameter.start is None else float(parameter.start),
        "threshold": isinstance(parameter, Threshold),
    }


def read_parameter(field: Field) -> Parameter:
    field.having("name", "low", "high", "start", "threshold")
    ends = field["low"].number(), field["high"].number()
    start = field["start"].optional(Field.number)
    if field["threshold"].flag():
        if ends != (0, math.inf):
            raise field.fault("is a threshold, whose range is from 0 to inf")
        return Threshold(start=start)
    return _BY_RANGE[ends](start=start) if ends in _BY_RANGE else Bounded(*ends, start=start)


def write_covariate(name: str, covariate: Covariate) -> Record:
    return {
        "name": name,
        "use": write_value(covariate.use),
        "levels": None if covariate.levels is None else write_value(list(covariate.levels)),
        "above": write_number(covariate.above),
        **({} if covariate.among is None else {"among": write_value(list(covariate.among))}),
    }


def read_covariate(field: Field) -> Covariate:
    field.having("name", "use", "levels", "above", maybe=["among"])
    among = tuple(map(Field.number, field["among"].since(2).items())) if "among" in field else None
    levels = None if field["levels"].is_null else tuple(map(read_key, field["levels"].items()))
    if levels == ():
        raise field["levels"].fault("is empty")
    return Covariate(use=read_key(field["use"]), levels=levels, above=field["above"].number(), among=among)


def write_declarations(law: Law) -> Record:
    return {
        "parameters": [write_parameter(*each) for each in law.parameters.items()],
        "covariates": [write_covariate(*each) for each in law.covariates.items()],
    }


def read_declarations(field: Field, time: str) -> tuple[dict[str, Parameter], dict[str, Covariate]]:
    parameters = {name: read_parameter(each) for name, each in field["parameters"].named().items()}
    covariates = {name: read_covariate(each) for name, each in field["covariates"].named().items()}
    names = [*parameters, *covariates, time]
    if len(set(names)) < len(names):
        raise field.fault("gives one name to two things")
    return parameters, covariates


def symbols_of(declared: Mapping[str, Parameter | Covariate]) -> dict[str, sp.Symbol]:
    return {name: each.symbol(name) for name, each in declared.items()}


def _write_plain(law: Law) -> Record:
    """All five functions, so that loading derives nothing, and finds no other form than the fit used."""
    return {
        **write_declarations(law),
        "support": list(map(write_expression, law.support)),
        "positive_time": bool(law.t.is_positive),
        **{name: write_expression(getattr(law.formulas, name)) for name in FUNCTIONS},
        "ppf": None if law.ppf is None else write_expression(law.ppf),
        "mean": None if law.mean is None else write_expression(law.mean),
        **({"causes": _write_causes(law)} if law.causes else {}),
    }


def _write_causes(law: Law) -> list[Record]:
    return [
        {"name": label, "relative_hazard": write_expression(hazard), "alone": _write_plain(alone)}
        for (label, alone), hazard in zip(law.causes.items(), law.formulas.relative_hazards, strict=True)
    ]


def _read_causes(field: Field, law: Law) -> Law:
    """`law`, with the causes that the field lists."""
    timed, hazards, alone = Reader({**law.symbols, "t": law.t}), [], {}
    for label, each in field.named().items():
        if "causes" in each.having("name", "relative_hazard", "alone")["alone"]:
            raise each["alone"].fault("is one cause, which cannot have causes of its own")
        hazards.append(timed.expression(each["relative_hazard"]))
        alone[label] = _read_plain(each["alone"])
    if len(alone) < 2:
        raise field.fault("should list two or more causes")
    _require_alike(field, [law, *alone.values()])
    law = replace(law, formulas=replace(law.formulas, relative_hazards=tuple(hazards)))
    return field.called(law.with_causes, alone)


def _read_plain(field: Field, *others: str) -> Law:
    keys = "parameters", "covariates", "support", "positive_time", *FUNCTIONS, "ppf", "mean"
    field.having(*keys, *others, maybe=["causes"])
    parameters, covariates = read_declarations(field, "t")
    t = sp.Symbol("t", positive=True) if field["positive_time"].flag() else sp.Symbol("t", real=True)
    symbols = symbols_of({**parameters, **covariates})
    timeless, timed = Reader(symbols), Reader({**symbols, "t": t})
    low, high = map(timeless.expression, field["support"].items(2))
    law = Law(
        t,
        Formulas(**{name: timed.expression(field[name]) for name in FUNCTIONS}),
        (low, high),
        parameters,
        covariates,
        ppf=field["ppf"].optional(timeless.function),
        mean=field["mean"].optional(timeless.expression),
    )
    return _read_causes(field["causes"].since(2), law) if "causes" in field else law


def write_law(law: Law) -> Record:
    in_use = {} if law.without_steps is None else {"in_use": write_law(law.without_steps)}
    if not isinstance(law, CompositeLaw):
        return _write_plain(law) | in_use
    for rule, cls in _RULES.items():
        if type(law) is cls:
            components = [{"name": each.label, "law": _write_plain(each)} for each in law.components]
            return {"rule": rule, "selector": law.selectors[0], "components": components, **in_use}
    raise UnsupportedError(f"the format has no rule that joins components as {type(law).__name__} does")


def _require_alike(field: Field, laws: list[Law]) -> None:
    if any(write_declarations(each) != write_declarations(laws[0]) for each in laws):
        raise field.fault("has laws whose parameters or covariates differ")


def _read_joined(field: Field, *others: str) -> Law:
    if "rule" not in field:
        return _read_plain(field, *others)
    field.since(2).having("rule", "selector", "components", *others)
    named, selector = field["components"].named(), field["selector"].text()
    laws = {name: _read_plain(each.having("name", "law")["law"]) for name, each in named.items()}
    _require_alike(field, list(laws.values()))
    if not laws or any(
        each.covariates.get(selector, Covariate()).levels != tuple(laws) for each in laws.values()
    ):
        raise field["selector"].fault("should be a covariate whose levels are the components' names")
    return _RULES[field["rule"].choice(_RULES)].of(selector, laws)


def read_law(field: Field) -> Law:
    if "in_use" not in field:
        return _read_joined(field)
    law, in_use = _read_joined(field, "in_use"), _read_joined(field["in_use"].since(2))
    _require_alike(field, [law, in_use])
    return replace(law, without_steps=in_use)
