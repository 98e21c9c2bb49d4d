"""Models, relations and plans in words, from their class descriptions: "Accelerated Weibull (Arrhenius, in use at 25 °C)"."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from numbers import Real
from typing import Any

from reliframe import registry, targets
from reliframe.core.deferred import Deferred
from reliframe.core.description import call_of, same
from reliframe.core.wording import readable
from reliframe.models.base import Model, freed
from reliframe.models.relations.base import Relation
from reliframe.plans.base import Plan
from reliframe.targets.words import Words

_PROPER = {
    "BirnbaumSaunders": "Birnbaum–Saunders",
    "GompertzMakeham": "Gompertz–Makeham",
    "StressStrength": "Stress–strength",
    "LimitedFailure": "Limited-failure",
    "LogLinear": "Log-linear",
    "TypeI": "Type-I censoring",
    "TypeII": "Type-II censoring",
}
_NAMED_AFTER = ("Weibull", "Gaussian", "Arrhenius", "XII", "I", "II")
_ARGUMENTS = {"n": "units"}
_MOST_ITEMS = 20
_TARGET = re.compile(r"(Quantile|Reliability|Hazard)\((\d+(?:\.\d+)?(?:e[-+]\d+)?)\)")
_parse = Deferred[Callable[[str, str], Any]]("reliframe.specification.parsing:parse")


def class_name(cls: type) -> str:
    first, *others = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[^A-Z_]+", cls.__name__) or [cls.__name__]
    spaced = [first, *(each if each in _NAMED_AFTER or each.isupper() else each.lower() for each in others)]
    return _PROPER.get(cls.__name__) or " ".join(spaced)


def _value(value: Any, words: Words) -> str:
    if isinstance(value, Model | Relation | Plan):
        return in_words(value, words)
    if isinstance(value, Mapping):
        return "; ".join(f"{_value(key, words)}: {_value(each, words)}" for key, each in value.items())
    if isinstance(value, list | tuple):
        shown = ", ".join(_value(each, words) for each in value[:_MOST_ITEMS])
        return shown + (f" and {len(value) - _MOST_ITEMS:,} more" if len(value) > _MOST_ITEMS else "")
    return (
        readable(float(value), 6) if isinstance(value, Real) and not isinstance(value, bool) else str(value)
    )


def _detail(name: str, value: Any, words: Words) -> str:
    if isinstance(value, tuple) and all(isinstance(each, Relation) for each in value):
        return "; ".join(in_words(each, words) for each in value)
    if name == "use" and isinstance(value, Mapping):
        return f"in use at {words.conditions(value)}"
    text, label = _value(value, words), _ARGUMENTS.get(name, name.replace("_", " "))
    if isinstance(value, Mapping) and name != "levels":
        return text
    return f"{label}: {text}" if isinstance(value, Model | Plan) else f"{label} {text}"


def _options(thing: Model | Relation | Plan) -> dict[str, Any]:
    """Those that are not the defaults, which a class may keep as its own attributes."""
    if not registry.is_built_in(type(thing)):
        return {}
    call = call_of(freed(thing) if isinstance(thing, Model) else thing).without_defaults()
    empty: list[Any] = [None, (), {}]
    return {
        name: value
        for name, value in call.arguments.items()
        if not any(same(value, usual) for usual in (*empty, getattr(type(thing), name, None)))
    }


def _has_words(value: Any) -> bool:
    """Not if it holds a user's class with options, of which a saved file keeps only the repr."""
    if isinstance(value, Mapping | list | tuple):
        return all(map(_has_words, value.values() if isinstance(value, Mapping) else value))
    if not isinstance(value, Model | Relation | Plan):
        return True
    name = type(value).__name__
    if not registry.is_built_in(type(value)):
        return isinstance(value, Model) and repr(freed(value)) == f"{name}()"
    return repr(value).startswith(f"{name}(") and _has_words(_options(value))


def in_words(thing: Model | Relation | Plan, words: Words | None = None) -> str:
    """Its class, with its options, and any parameters that are held."""
    words, name = words or Words(), class_name(type(thing))
    if not _has_words(thing):
        return repr(thing)
    options = _options(thing)
    if isinstance(options.get("model"), Model):
        name += f" {in_words(options.pop('model'), words)}"
    if isinstance(covariate := options.get("covariate"), str):
        del options["covariate"]
        if "use" in options:
            options["use"] = {covariate: options["use"]}
        else:
            name += f" in {words.labels.get(covariate, covariate)}"
    details = [_detail(key, value, words) for key, value in options.items()]
    if isinstance(thing, Relation):
        return ", ".join([name, *details])
    if isinstance(thing, Model):
        joint = " held at " if thing.parameters else " "
        details += [
            f"{key.replace('_', ' ')}{joint}{readable(value, 6)}" for key, value in thing.fixed.items()
        ]
    return f"{name} ({'; '.join(details)})" if details else name


def _call_in_words(call: str) -> str:
    # A class of the user's own refuses as it pleases.
    with suppress(Exception):
        if target := _TARGET.fullmatch(call):
            return Words().title(getattr(targets, target[1])(float(target[2])))
        if repr(thing := _parse.value(call, "")) == call and isinstance(thing, Model | Relation | Plan):
            return in_words(thing)
    return call


def calls_in_words(text: str) -> str:
    """With words for the reprs of models, plans and plain targets, which are all that a study or an error keeps."""
    parts, depth, start = [], 0, 0
    for found in re.finditer(r"\b[A-Z]\w*\(|\)\.given\(|[()]", text):
        if not depth and found[0][0].isupper():
            parts.append(text[start : found.start()])
            depth, start = 1, found.start()
        elif depth and not (depth := depth + found[0].count("(") - found[0].count(")")):
            parts.append(_call_in_words(text[start : found.end()]))
            start = found.end()
    return "".join([*parts, text[start:]])
