"""The data, the relations and the targets that the flags ask for."""

import os
import re
import sys
from argparse import Namespace
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from reliframe import registry
from reliframe.cli.arguments import CODED_COLUMNS, COLUMNS, FILE_OPTIONS, RELATIONS, TEMPERATURES, flag
from reliframe.cli.calls import find_class, items_of, parse_call
from reliframe.core.description import Call, describe
from reliframe.data import datasets
from reliframe.data.histories import StressHistory
from reliframe.data.kinds import AnyData
from reliframe.errors import DataError
from reliframe.models.base import Model
from reliframe.models.relations import Relation
from reliframe.readers import read
from reliframe.specification.parsing import parse
from reliframe.specification.targets import component_conditions, joint_targets, target_classes
from reliframe.targets import AccelerationFactor, Quantile, Reliability, Target
from reliframe.targets.base import AtAge

_SWITCHES = ("day_first", "transpose")
_BUILT_UP = ("mode", "covariate", "ignore", "dates", "all_failed", "history")
_FOR_FILES = (*COLUMNS, *CODED_COLUMNS, *FILE_OPTIONS, *_SWITCHES, *_BUILT_UP)


def given(options: Namespace, *names: str) -> dict[str, Any]:
    """Only a switch such as --no-day-first says something by being false."""
    values = {name: getattr(options, name) for name in names}
    return {
        name: value
        for name, value in values.items()
        if value not in (None, []) and (value is not False or name in _SWITCHES)
    }


def refuse(options: Namespace, names: Iterable[str], reason: str) -> None:
    if found := list(given(options, *names)):
        raise DataError(f"{flag(found[0])} {reason}")


def _split(text: str) -> tuple[str, str | None]:
    """At the last equals sign, unless that is in a heading's brackets: "event (1=censored)"."""
    found = re.fullmatch(r"(.+)=([^()\[\]]*)", text)
    return (found[1], found[2]) if found else (text, None)


def _history(text: str) -> tuple[str, Any]:
    name, _, steps = text.partition("=")
    if not name or not steps:
        raise DataError(f"--history takes NAME=STEPS, such as volts=steps.csv, not {text!r}")
    return name, steps if os.path.isfile(steps) else parse(steps, name, words=True)


def _file_options(options: Namespace) -> dict[str, Any]:
    chosen = given(options, *COLUMNS, *FILE_OPTIONS, *_SWITCHES, "ignore")
    for name, text in given(options, *CODED_COLUMNS, "mode").items():
        column, codes = _split(text)
        plain = text.split(",") if name == "mode" else text
        chosen[name] = plain if codes is None else {column: codes.split(",")}
    if options.all_failed:
        refuse(options, ("failed",), "cannot go with --all-failed")
        chosen["failed"] = True
    if options.dates:
        refuse(options, ("time",), "cannot go with --dates")
        chosen["time"] = tuple(options.dates)
    calls = _relation_calls(options) if "relation" in options else []
    stresses = [call.arguments.get("covariate") for call in calls]
    if histories := dict(map(_history, options.history)):
        chosen["histories"] = histories
    covariates = {name: name for name in sorted(filter(None, stresses)) if name not in histories}
    for text in options.covariate:
        renamed = re.fullmatch(r"([^=(\[]+)=(.+)", text)
        name, column = renamed.groups() if renamed else (text, text)
        covariates[name] = column
    if options.covariate:
        chosen["covariates"] = {name: name for name in options.by} | covariates
    elif covariates:
        # The rest are kept, so that a stress which the model leaves out is told of.
        chosen["covariates"] = [*options.by, *covariates, ...]
    return chosen


def chosen_data(options: Namespace) -> AnyData:
    name = options.data
    if name in datasets.names() and not os.path.isfile(name):
        refuse(options, _FOR_FILES, f"is for files, but {name!r} is an example data set")
        return datasets.load(name)
    if name != "-" and not os.path.exists(name):
        raise DataError(
            f"there is no file or data set {name!r}; the data sets are {', '.join(datasets.names())}"
        )
    return read(sys.stdin.buffer if name == "-" else name, **_file_options(options))


def grouping(options: Namespace, data: AnyData) -> list[str]:
    """The covariates of --by, which may name them by their headings."""
    headed = {label: name for name, label in data.labels.items()}
    return [each if each in data.covariates else headed.get(each, each) for each in options.by]


def temperature_unit(options: Namespace) -> str:
    names = list(given(options, *TEMPERATURES))
    if len(names) > 1:
        raise DataError(f"{flag(names[0])} cannot go with {flag(names[1])}")
    return TEMPERATURES[names[0]] if names else "C"


def _shorthand(name: str, text: str) -> Call[Relation]:
    """From a built-in relation's own flag."""
    cls, form = registry.relations.find(name), RELATIONS[name]
    column, value = _split(text)
    try:
        if form == "TIME":
            return Call(cls, {"at": float(text)})
        return Call(
            cls, {"covariate": text} if form == "COLUMN" else {"covariate": column, "use": float(value or "")}
        )
    except ValueError:
        raise DataError(f"{flag(name)} takes {form}, with a number, not {text!r}") from None


def _relation_calls(options: Namespace) -> list[Call[Relation]]:
    calls = [_shorthand(name, text) for name in RELATIONS for text in getattr(options, name)]
    return calls + [parse_call(text, find_class(text, registry.relations)) for text in options.relation]


def chosen_relations(options: Namespace) -> list[Relation]:
    """--kelvin and --fahrenheit go to each relation that has a `unit` and is not given one."""
    calls, unit = _relation_calls(options), temperature_unit(options)
    takers = [each for each in calls if "unit" in describe(each.cls).arguments.keys() - each.arguments.keys()]
    if options.relation and not takers:
        refuse(options, TEMPERATURES, "is for a relation that takes a unit, such as --arrhenius")
    return [(each.replace(unit=unit) if each in takers and unit != "C" else each).make() for each in calls]


def use_conditions(options: Namespace) -> dict[str, Any]:
    return conditions_in(options.use, "--use")


def conditions_in(texts: Iterable[str], named: str) -> dict[str, Any]:
    use: dict[str, Any] = {}
    for text in texts:
        name, _, call = text.partition("=")
        if name in use:
            raise DataError(f"{named} gives {name} twice, and a condition has one value")
        if isinstance(history := parse(call, name, words=True), StressHistory):
            use[name] = history
            continue
        name, value = _split(text)
        if not value:
            raise DataError(f"{named} takes NAME=VALUE, such as temp_c=25, not {text!r}")
        try:
            use[name] = float(value)
        except ValueError:
            use[name] = value
    return use


def named_targets(text: str, model: Model, at: Mapping[str, Any] | None) -> list[Target | str]:
    """One for each of the model's components, unless it has conditions of its own."""
    if text in model.parameters and text not in registry.targets:
        return [text]
    call = parse_call(text, find_class(text, registry.targets, target_classes()))
    if "at" in call.arguments or "at" not in describe(call.cls).arguments:
        return [call.make()]
    return [call.replace(at=each).make() for each in component_conditions(model.law, at).values()]


def chosen_targets(options: Namespace, model: Model, at: Mapping[str, Any] | None) -> list[Target | str]:
    conditions = component_conditions(model.law, at).values()
    targets: list[Target | str] = [cls(at=at) for cls in joint_targets(model.law).values()]
    targets += [Quantile(share, at=each) for share in options.quantile for each in conditions]
    targets += [Reliability(time, at=each) for time in options.reliability for each in conditions]
    for text in getattr(options, "acceleration_factor", ()):
        stresses = conditions_in(items_of(text), "--acceleration-factor")
        for each in conditions:
            use = {name: value for name, value in (each or {}).items() if name in model.law.covariates}
            targets.append(AccelerationFactor(at={**(each or {}), **stresses}, use=use or None))
    names = [name for name, asked in (("mean", options.mean), ("future-life", options.predict)) if asked]
    return targets + [each for text in [*names, *options.target] for each in named_targets(text, model, at)]


def at_age(options: Namespace, targets: Sequence[Target | str]) -> list[Target | str]:
    """With --age given to each target that takes one, and has none of its own."""
    if options.age is None:
        return list(targets)
    aged = [
        replace(each, age=options.age) if isinstance(each, AtAge) and each.age is None else each
        for each in targets
    ]
    if aged == list(targets):
        raise DataError(
            "--age is for --quantile, --reliability, --mean and --predict, or for --table with no target"
        )
    return aged
