"""The flags that commands share, and the library's messages reworded to name them."""

import argparse
import re
import textwrap
from collections.abc import Callable
from typing import Any

from reliframe import registry
from reliframe.core.description import describe
from reliframe.data.temperatures import UNITS

COLUMNS = (
    "time",
    "response",
    "lower",
    "upper",
    "count",
    "entry",
    "truncated_above",
    "weight",
    "cause",
    "removed",
    "profile",
)
CODED_COLUMNS = {
    "failed": "in which 1, or the listed values, mean a failure",
    "censored": "in which 1, or the listed values, mean a censored row",
    "exact": "in which 1, or the listed values, mean an exact reading",
    "strength": "of strengths, or the labels that mark them",
    "stress": "of stresses, or the labels that mark them",
}
FILE_OPTIONS = {
    "unit": "the unit of time, for dates, durations and cells with units",
    "until": "the date on which observation ended, or a column of dates last seen",
    "sheet": "the workbook's sheet",
    "decimal": "the decimal mark, . or ,",
    "encoding": "the text's encoding",
    "layout": "long, wide, readout, cumulative, survivors or nevada",
    "on_test": "the units at the start of a read-out table: a number, or a column",
    "cells": "the table's range with its header, such as B4:D40",
    "header_rows": "how many of the table's first rows are headings",
    "hidden_rows": "keep or skip a worksheet's hidden rows",
}
RELATIONS = {
    **dict.fromkeys(("arrhenius", "eyring", "inverse_power", "log_linear"), "COLUMN=USE"),
    "factor": "COLUMN",
    "step": "TIME",
}
TEMPERATURES = {"kelvin": "K", "fahrenheit": "F"}
DEGRADATION = ("response_scale", "time_scale", "fails", "noise")
FOR_COMPONENTS = ("strength_model", "stress_model", "shared")

SOURCES = "a path, - for standard input, or a name from `reliframe list`"
MODELS = "a name from `reliframe list`, or a call as in Python: 'LimitedFailure(Weibull(shape=1))'"
_REPEATABLE_CLASSES = {
    "wrapper": "wrap the model: competing-risks, mixture:weak=lognormal,main or 'regression:scale=log(kv)+lot'",
    "relation": "accelerate the wrapped model",
    "target": "bound this, or a parameter",
}
_OF_PLANS = ("margin", "highest", "lowest", "earliest", "design")
_OTHER_OPTIONS = ("mode", "ignore", "threshold", "use", "method", "shared", "by", "draws")
_OPTIONS = (*COLUMNS, *CODED_COLUMNS, *FILE_OPTIONS, *DEGRADATION, *_OF_PLANS, *_OTHER_OPTIONS)
_REWORDED: dict[str, Any] = {
    r"pass unit='C' to the relation": "leave out --kelvin and --fahrenheit",
    **{
        rf"(pass unit='{unit}' to the relation|convert it with data.in_celsius\(.*, unit='{unit}'\))": f"pass --{name}"
        for name, unit in TEMPERATURES.items()
    },
    r"rf\.(demonstrated|demonstration)\b": r"`reliframe \1`",
    r"\.given\(((?:\w+=\.\.\.(?:, )?)+)\)": lambda found: "--hold " + found[1].replace(", ", " --hold "),
    r"stopped='failure'": "--stopped failure",
    r"histories=": "--history",
    r"relations=": "a relation, such as --arrhenius",
    r"models=": "--model",
    r"start=": "--start",
    r"mixtures=": "--mixtures",
    r"limited_failure=": "--limited-failure",
    r"rng must": "--seed must",
    r"failed=True": "--all-failed",
    r"day_first=True": "--day-first",
    r"day_first=False": "--no-day-first",
    r"transpose=True": "--transpose",
    r"transpose=False": "--no-transpose",
    r"time=\(start, end\)": "--dates START END",
    r"time=\(('[^']*'), ('[^']*')\)": r"--dates \1 \2",
    r"covariates=(\[([^\]]*)\])?": r"--covariate \2",
    r"(?:use|at)=\{'?([^':}]*)'?: ([^}]*)\}": r"--use \1=\2",
    r"(\w+)=\{([^{}]*): \[\.\.\.\]\}": r"\1=\2=VALUES",
    r"(failed|censored)=\{([^{}]*): \[([^{}]*)\]\}": lambda found: (
        f"{found[1]}={found[2]}={found[3].replace(', ', ',')}"
    ),
    r"(\w+)=\{([^{}]*): ([^{}]*)\}": r"\1=\2=\3",
}


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def in_flags(message: str) -> str:
    """With `failed='c'` as `--failed 'c'`. A model's own arguments stay as they are."""
    parts = re.split(r"(\b[A-Z]\w+\([^()]*\))", message)
    parts[::2] = map(_reworded, parts[::2])
    return "".join(parts)


def _reworded(text: str) -> str:
    for pattern, replacement in _REWORDED.items():
        text = re.sub(rf"(?<![^ ]){pattern}", replacement, text)
    text = re.sub(rf"(?<![^ ])({'|'.join(_OPTIONS)})=", lambda found: flag(found[1]) + " ", text)
    return re.sub(r"(--[a-z-]+) ([ ,;.]|$)", r"\1\2", text)


def first_line(text: str | None) -> str:
    sentence = (text or "").strip().split("\n\n")[0].split(". ")[0].removesuffix(".")
    return textwrap.shorten(sentence, 100, placeholder=" …")


def add_targets(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--quantile", type=float, action="append", default=[], metavar="P", help="0.1 gives B10")
    add("--reliability", type=float, action="append", default=[], metavar="T", help="at this time")
    add("--mean", action="store_true", help="the mean life")
    add("--predict", action="store_true", help="the life of one new unit")
    conditions = "a condition for the targets: temp_c=25, cause=wear or 'volts=StepStress({0: 2, 250: 3})'"
    add("--use", "--at", action="append", default=[], metavar="NAME=VALUE", help=conditions)
    add("--age", type=float, help="for a unit that has survived to this age; times are then further times")
    meaning = "against use, at a stress such as temp_c=80, or at several joined by commas; repeatable"
    add("--acceleration-factor", action="append", default=[], metavar="NAME=VALUE", help=meaning)


def add_class(add: Callable[..., object], name: str) -> None:
    meaning = f"{_REPEATABLE_CLASSES[name]}; repeatable"
    add(flag(name), action="append", default=[], metavar="NAME[:ARGS]", help=meaning)


def add_classes(command: argparse.ArgumentParser) -> None:
    syntax = "a name from `reliframe list`, then any arguments: hazard:500, or arrhenius:temp_c,use=25"
    add = command.add_argument_group("any class by its name, a plugin's included", syntax).add_argument
    for name in _REPEATABLE_CLASSES:
        add_class(add, name)
    add("--on", choices=("time", "hazard"), help="what the relations' factor scales (default: time)")
    add("--estimator", metavar="NAME[:ARGS]", help="how to fit (default: likelihood)")


def add_relations(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("accelerated life tests; targets are at the use conditions").add_argument
    for name, form in RELATIONS.items():
        meaning = first_line(registry.relations[registry.kebab_case(name)].__doc__)
        add(flag(name), action="append", default=[], metavar=form, help=meaning)
    for name, unit in TEMPERATURES.items():
        add(flag(name), action="store_true", help=f"temperatures are in {UNITS[unit].name}, not Celsius")


def add_degradation(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("destructive degradation; the first choice is the default").add_argument
    add("--threshold", type=float, help="the response at which a unit has failed, in its own units")
    described = describe(registry.models["arrhenius-degradation"]).arguments
    for name in DEGRADATION:
        add(flag(name), choices=described[name].choices)


def add_roles(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("stress and strength; P(strength > stress) is always given").add_argument
    for role in ("strength", "stress"):
        add(f"--{role}-model", metavar="MODEL", help="(default: --model)")
    add("--shared", action="append", default=[], metavar="PARAMETER", help="one that both have in common")


def add_file_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("reading a file, where its headers leave doubt").add_argument
    for name in COLUMNS:
        add(flag(name), metavar="COLUMN")
    for name, meaning in CODED_COLUMNS.items():
        add(flag(name), metavar="COLUMN[=A,B]", help=f"the column {meaning}")
    add("--all-failed", action="store_true", help="no unit is censored")
    add("--mode", metavar="[COLUMN=]A,B", help="the failure modes that count as failures")
    add("--covariate", action="append", default=[], metavar="[NAME=]COLUMN", help="as in temp_c=DegreesC")
    steps = "a stress that changed: 'volts=StepStress({0: 2, 250: 3})', a dict by profile, or a file of steps"
    add("--history", action="append", default=[], metavar="NAME=STEPS", help=steps)
    add("--dates", nargs=2, metavar=("START", "END"), help="the columns of in-service and end dates")
    for name, meaning in FILE_OPTIONS.items():
        add(flag(name), help=meaning, type=int if name == "header_rows" else str)
    add("--ignore", action="append", default=[], metavar="COLUMN", help="a column to leave out")
    add("--transpose", action=argparse.BooleanOptionalAction, help="the headings are in the first column")
    add("--day-first", action=argparse.BooleanOptionalAction, help="in dates such as 01/02/2024")
