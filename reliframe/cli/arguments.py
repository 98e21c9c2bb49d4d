"""The command's flags, and the library's messages reworded to name them."""

import argparse
import re
import textwrap
from typing import Any, NoReturn

from reliframe import registry
from reliframe.core.description import describe
from reliframe.data.temperatures import UNITS
from reliframe.methods.base import SIDES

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

_SOURCES = "a path, - for standard input, or a name from `reliframe list`"
_MODELS = "a name from `reliframe list`, or a call as in Python: 'LimitedFailure(Weibull(shape=1))'"
_REPEATABLE_CLASSES = {
    "wrapper": "wrap the model: competing-risks, mixture:weak=lognormal,main or 'regression:scale=log(kv)+lot'",
    "relation": "accelerate the wrapped model",
    "target": "bound this, or a parameter",
}
_OTHER_OPTIONS = ("mode", "ignore", "threshold", "use", "method", "shared", "by", "draws")
_OPTIONS = (*COLUMNS, *CODED_COLUMNS, *FILE_OPTIONS, *DEGRADATION, *_OTHER_OPTIONS)
_REWORDED: dict[str, Any] = {
    r"pass unit='C' to the relation": "leave out --kelvin and --fahrenheit",
    **{
        rf"(pass unit='{unit}' to the relation|convert it with data.in_celsius\(.*, unit='{unit}'\))": f"pass --{name}"
        for name, unit in TEMPERATURES.items()
    },
    r"histories=": "--history",
    r"relations=": "a relation, such as --arrhenius",
    r"models=": "--model",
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


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {' '.join(message.split())} (see --help)\n")


def parser() -> argparse.ArgumentParser:
    top = _Parser(prog="reliframe", description="Reliability and life-test analysis.")
    commands = top.add_subparsers(dest="command", required=True, metavar="{fit,compare,list,cache}")
    summary = "fit a model to a file or an example data set"
    fitting = commands.add_parser("fit", help=summary, usage="%(prog)s FILE_OR_DATASET [options]")
    for add in (
        _add_results,
        _add_classes,
        _add_tests,
        _add_relations,
        _add_degradation,
        _add_roles,
        _add_file_options,
    ):
        add(fitting)
    summary = "fit several models, and rank them"
    comparing = commands.add_parser("compare", help=summary, usage="%(prog)s FILE_OR_DATASET [options]")
    for add_flags in (_add_ranking, _add_relations, _add_file_options):
        add_flags(comparing)
    commands.add_parser("list", help="list the classes that flags can name, and the data sets")
    caching = commands.add_parser("cache", help="show the cache of compiled models")
    caching.add_argument("--clear", action="store_true", help="empty it")
    return top


def _add_results(fitting: argparse.ArgumentParser) -> None:
    add = fitting.add_argument
    add("data", metavar="FILE_OR_DATASET", help=_SOURCES)
    add("--model", help=f"{_MODELS} (default: weibull, or arrhenius-degradation)")
    add("--shifted", action="store_true", help="add a time before which no unit fails")
    add("--quantile", type=float, action="append", default=[], metavar="P", help="0.1 gives B10")
    add("--reliability", type=float, action="append", default=[], metavar="T", help="at this time")
    add("--mean", action="store_true", help="the mean life")
    add("--predict", action="store_true", help="the life of one new unit")
    conditions = "a condition for the targets: temp_c=25, cause=wear or 'volts=StepStress({0: 2, 250: 3})'"
    add("--use", "--at", action="append", default=[], metavar="NAME=VALUE", help=conditions)
    add("--method", metavar="NAME[:ARGS]", help="for those intervals (default: profile, where it holds)")
    add("--level", type=float, default=0.95, help="of those intervals (default: 0.95)")
    add("--side", default="two-sided", choices=SIDES)
    add("--seed", type=int, help="for methods that simulate")
    add("--json", action="store_true", help="print JSON")
    add("--plot", metavar="FILE", help="draw the fit, as .png, .svg or .pdf")
    add("--save", metavar="FILE", help="save the fit as JSON, for reliframe.load")


def _add_classes(fitting: argparse.ArgumentParser) -> None:
    syntax = "a name from `reliframe list`, then any arguments: hazard:500, or arrhenius:temp_c,use=25"
    add = fitting.add_argument_group("any class by its name, a plugin's included", syntax).add_argument
    for name, meaning in _REPEATABLE_CLASSES.items():
        add(flag(name), action="append", default=[], metavar="NAME[:ARGS]", help=f"{meaning}; repeatable")
    add("--on", choices=("time", "hazard"), help="what the relations' factor scales (default: time)")
    add("--estimator", metavar="NAME[:ARGS]", help="how to fit (default: likelihood)")


def _add_tests(fitting: argparse.ArgumentParser) -> None:
    add = fitting.add_argument_group("likelihood-ratio tests").add_argument
    meaning = "fit each group on its own, and test what they share; repeatable"
    add("--by", action="append", default=[], metavar="COLUMN", help=meaning)
    add("--lack-of-fit", action="store_true", help="test an accelerated fit's common shape and its relation")
    add("--draws", type=int, help="simulate the p-values from this many reruns")


def _add_ranking(comparing: argparse.ArgumentParser) -> None:
    add = comparing.add_argument
    add("data", metavar="FILE_OR_DATASET", help=_SOURCES)
    add("--model", action="append", default=[], help=f"{_MODELS}; repeatable (default: all)")
    add(
        "--relation",
        action="append",
        default=[],
        metavar="NAME[:ARGS]",
        help="accelerate each model; repeatable",
    )
    add("--mixtures", action="store_true", help="also fit a mixture of two of each")
    add("--limited-failure", action="store_true", help="also fit each with a share that never fails")
    add("--rank-by", default="aic", choices=("aic", "aicc", "bic"))
    add("--json", action="store_true", help="print JSON")
    comparing.set_defaults(by=[])


def _add_relations(fitting: argparse.ArgumentParser) -> None:
    add = fitting.add_argument_group("accelerated life tests; targets are at the use conditions").add_argument
    for name, form in RELATIONS.items():
        meaning = first_line(registry.relations[registry.kebab_case(name)].__doc__)
        add(flag(name), action="append", default=[], metavar=form, help=meaning)
    for name, unit in TEMPERATURES.items():
        add(flag(name), action="store_true", help=f"temperatures are in {UNITS[unit].name}, not Celsius")


def _add_degradation(fitting: argparse.ArgumentParser) -> None:
    add = fitting.add_argument_group("destructive degradation; the first choice is the default").add_argument
    add("--threshold", type=float, help="the response at which a unit has failed, in its own units")
    described = describe(registry.models["arrhenius-degradation"]).arguments
    for name in DEGRADATION:
        add(flag(name), choices=described[name].choices)


def _add_roles(fitting: argparse.ArgumentParser) -> None:
    add = fitting.add_argument_group("stress and strength; P(strength > stress) is always given").add_argument
    for role in ("strength", "stress"):
        add(f"--{role}-model", metavar="MODEL", help="(default: --model)")
    add("--shared", action="append", default=[], metavar="PARAMETER", help="one that both have in common")


def _add_file_options(fitting: argparse.ArgumentParser) -> None:
    add = fitting.add_argument_group("reading a file, where its headers leave doubt").add_argument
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
