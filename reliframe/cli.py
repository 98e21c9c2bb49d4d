"""The `reliframe` command."""

from __future__ import annotations

import argparse
import json
import math
import sys
import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

from reliframe import registry
from reliframe.data import datasets
from reliframe.data.life import LifeData
from reliframe.data.reading import read
from reliframe.errors import DataError, ReliframeError
from reliframe.inference.estimation import fit
from reliframe.inference.method import Interval
from reliframe.inference.result import Fit
from reliframe.kernels import cache
from reliframe.models.accelerated import Accelerated
from reliframe.models.base import Model, as_model
from reliframe.models.relations import Arrhenius, Eyring, Factor, InversePower, LogLinear, Relation, Step
from reliframe.models.shifted import Shifted
from reliframe.targets import Quantile, Reliability, Target

_COLUMNS = ("time", "failed", "censored", "lower", "upper", "count", "entry", "removed")
_READING = {
    "mode": "the failure mode that counts as a failure",
    "unit": "the unit of time, for dates",
    "until": "the date on which running units were last seen",
    "sheet": "the workbook's sheet",
    "decimal": "the decimal mark, . or ,",
    "encoding": "the text's encoding",
}
_RELATIONS: dict[str, tuple[Any, str]] = {
    "arrhenius": (Arrhenius, "COLUMN=USE"),
    "eyring": (Eyring, "COLUMN=USE"),
    "inverse-power": (InversePower, "COLUMN=USE"),
    "log-linear": (LogLinear, "COLUMN=USE"),
    "factor": (Factor, "COLUMN"),
    "step": (Step, "TIME"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see --help)\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="reliframe", description="Reliability and life-test analysis.")
    commands = parser.add_subparsers(required=True, metavar="{fit,list,cache}")

    fitting = commands.add_parser("fit", help="fit a model to a file or an example data set")
    fitting.set_defaults(run=_fit)
    fitting.add_argument("data", metavar="FILE_OR_DATASET")
    fitting.add_argument("--model", default="weibull", help="a name from `reliframe list` (default: weibull)")
    fitting.add_argument("--shifted", action="store_true", help="add a threshold before which no unit fails")
    fitting.add_argument(
        "--quantile", type=float, action="append", default=[], metavar="P", help="0.1 gives B10"
    )
    fitting.add_argument(
        "--reliability", type=float, action="append", default=[], metavar="T", help="at this time"
    )
    fitting.add_argument("--method", help="for those intervals (default: profile, where it holds)")
    fitting.add_argument("--level", type=float, default=0.95, help="of those intervals (default: 0.95)")
    fitting.add_argument("--side", default="two-sided", choices=("two-sided", "lower", "upper"))
    fitting.add_argument("--seed", type=int, help="for methods that simulate")
    fitting.add_argument("--json", action="store_true", help="print JSON")
    accelerating = fitting.add_argument_group("acceleration; targets are at the use conditions")
    for name, (relation, form) in _RELATIONS.items():
        accelerating.add_argument(
            f"--{name}",
            dest=name,
            action="append",
            default=[],
            metavar=form,
            help=_first_line(relation.__doc__),
        )
    accelerating.add_argument(
        "--kelvin", action="store_true", help="temperatures are in kelvins, not Celsius"
    )
    accelerating.add_argument(
        "--on", default="time", choices=("time", "hazard"), help="what the factor scales"
    )
    reading = fitting.add_argument_group("reading a file, where its headers leave doubt")
    for name in _COLUMNS:
        reading.add_argument(f"--{name}", metavar="COLUMN")
    for name, meaning in _READING.items():
        reading.add_argument(f"--{name}", help=meaning)
    reading.add_argument(
        "--day-first", action=argparse.BooleanOptionalAction, help="in dates such as 01/02/2024"
    )

    commands.add_parser("list", help="list models, plans, methods and data sets").set_defaults(run=_list)

    caching = commands.add_parser("cache", help="show the cache of compiled models")
    caching.set_defaults(run=_cache)
    caching.add_argument("--clear", action="store_true", help="empty it")
    return parser


def _load(arguments: argparse.Namespace) -> LifeData:
    given = {name: getattr(arguments, name) for name in (*_COLUMNS, *_READING, "day_first")}
    options = {name: value for name, value in given.items() if value is not None}
    if Path(arguments.data).exists():
        return read(arguments.data, **options)
    if arguments.data not in datasets.names():
        raise DataError(
            f"there is no file or data set {arguments.data!r}; the data sets are {', '.join(datasets.names())}"
        )
    if options:
        raise DataError(f"--{min(options)} is for files, but {arguments.data!r} is an example data set")
    return datasets.load(arguments.data)


def _relation(name: str, text: str, kelvin: bool) -> Relation:
    relation, form = _RELATIONS[name]
    if form == "COLUMN":
        return Factor(text)
    column, _, value = text.rpartition("=")
    try:
        number = float(value)
    except ValueError:
        raise DataError(f"--{name} takes {form}, with a number, not {text!r}") from None
    if form == "TIME":
        return Step(number)
    unit = {"unit": "K"} if kelvin and issubclass(relation, Arrhenius) else {}
    made: Relation = relation(column, use=number, **unit)
    return made


def _model(arguments: argparse.Namespace) -> Model:
    model = Shifted(arguments.model) if arguments.shifted else as_model(arguments.model)
    relations = [
        _relation(name, text, arguments.kelvin) for name in _RELATIONS for text in getattr(arguments, name)
    ]
    names = [each.parameter_name for each in relations]
    relations = [
        replace(each, name=f"{name}_{number}") if names.count(name) > 1 else each
        for number, (each, name) in enumerate(zip(relations, names, strict=True), start=1)
    ]
    return Accelerated(model, *relations, on=arguments.on) if relations else model


def _for_json(value: Any) -> Any:
    """JSON has no NaN or infinity: they become null."""
    if isinstance(value, dict):
        return {key: _for_json(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_for_json, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _as_json(result: Fit, intervals: list[Interval], notes: list[str]) -> str:
    fields = ("estimate", "lower", "upper", "level", "side", "notes")
    report = {
        "model": repr(result.model.unconstrained()),
        **{name: getattr(result, name) for name in ("params", "se", "loglik", "aic", "bic")},
        "units": result.data.units,
        "failures": result.data.failures,
        "intervals": [
            {
                "target": repr(each.target),
                "method": repr(each.method),
                **{name: getattr(each, name) for name in fields},
            }
            for each in intervals
        ],
        "notes": [*result.notes, *notes],
    }
    return json.dumps(_for_json(report), indent=2)


def _fit(arguments: argparse.Namespace) -> str:
    model, data = _model(arguments), _load(arguments)
    targets: list[Target] = [*map(Quantile, arguments.quantile), *map(Reliability, arguments.reliability)]
    result = fit(model, data)
    intervals = [
        result.interval(
            target, arguments.method, level=arguments.level, side=arguments.side, rng=arguments.seed
        )
        for target in targets
    ]
    notes = list(data.notes)
    if unused := [name for name in data.covariates if name not in model.law.covariates]:
        notes.append(f"The model does not use {', '.join(unused)}.")
    if arguments.json:
        return _as_json(result, intervals, notes)
    return "\n\n".join(filter(None, [result.summary(), "\n".join(map(repr, intervals)), "\n".join(notes)]))


def _list(arguments: argparse.Namespace) -> str:
    sections: dict[str, dict[str, str | None]] = {
        "Models": {name: cls.__doc__ for name, cls in registry.models.items()},
        "Plans": {name: cls.__doc__ for name, cls in registry.plans.items()},
        "Methods": {name: cls.__doc__ for name, cls in registry.methods.items()},
        "Data sets": {name: datasets.describe(name) for name in datasets.names()},
    }
    width = max(len(name) for section in sections.values() for name in section)
    return "\n\n".join(
        "\n".join(
            [title, *(f"  {name:{width}}  {_first_line(text)}".rstrip() for name, text in section.items())]
        )
        for title, section in sections.items()
    )


def _first_line(text: str | None) -> str:
    return textwrap.shorten(
        (text or "").strip().split("\n\n")[0].split(". ")[0].removesuffix("."), 100, placeholder=" …"
    )


def _cache(arguments: argparse.Namespace) -> str:
    if arguments.clear:
        return f"Removed {cache.clear()} compiled models from {cache.directory()}"
    entries = cache.entries()
    return f"{cache.directory()}: {len(entries)} compiled models, {sum(each.stat().st_size for each in entries) / 1e6:.1f} MB"


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *where: print(
                f"reliframe: warning: {message}", file=sys.stderr
            )
            text = arguments.run(arguments)
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "replace").decode(encoding))
    except (ReliframeError, OSError) as error:
        print(f"reliframe: {' '.join(str(error).split())}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
