"""`reliframe study`: compares estimators and methods on simulated tests."""

import os
import re
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from reliframe import registry
from reliframe.cli import reports
from reliframe.cli.calls import parse_instance
from reliframe.cli.choices import named_targets, refuse
from reliframe.cli.models import named_model
from reliframe.display.study_table import in_words
from reliframe.errors import DataError
from reliframe.models.base import Model
from reliframe.specification.parsing import parse
from reliframe.studies.layout import OF_ESTIMATES, OF_INTERVALS
from reliframe.studies.study import study
from reliframe.targets import Quantile, Reliability, Target
from reliframe.targets.words import Words

SUMMARY = "compare estimators and methods on simulated tests, in a table for a paper"
# A label ends at the first equals sign that is outside brackets and before a word: "n=20=Complete(20)".
_LABELLED = re.compile(r"((?:[^():]|\([^()]*\))+?) *= *([A-Za-z].*)")


def add_arguments(command: ArgumentParser) -> None:
    command.usage = "%(prog)s TRUTH --plan PLAN [options]"
    add = command.add_argument
    add("truth", metavar="TRUTH", help="the model that the units follow: 'Weibull(scale=1000, shape=2)'")
    add("--model", help="what gets fitted (default: the truth's own model)")
    several = command.add_argument_group("what to compare", "each is repeatable, and can start with LABEL=")
    for name, form, meaning in (
        ("plan", "PLAN", "as in 'TypeII(20, failures=10)' or type-ii:20,failures=10"),
        ("target", "NAME[:ARGS]", "a parameter, or a target such as hazard:500 (default: each parameter)"),
        ("estimator", "NAME[:ARGS]", "as in spacings, bayes or 'bayes:loss=Linex(1)' (default: likelihood)"),
        ("method", "NAME[:ARGS]", "one whose intervals are to be judged (default: none)"),
    ):
        several.add_argument(
            f"--{name}", action="append", required=name == "plan", metavar=form, help=meaning
        )
    add("--quantile", type=float, action="append", default=[], metavar="P", help="a target; 0.1 gives B10")
    add("--reliability", type=float, action="append", default=[], metavar="T", help="a target, at this time")
    add(
        "--level", type=float, action="append", default=[], help="of the intervals; repeatable (default: 0.9)"
    )
    add("--replicates", type=int, default=5000, help="under each plan (default: 5000)")
    add("--seed", type=int, help="for the same numbers again")
    add("--workers", type=int, help="processes (default: all cores)")
    add("--checkpoint", metavar="FILE", help="from which an interrupted study resumes")
    measures = [*OF_ESTIMATES, *OF_INTERVALS]
    add(
        "--measure",
        action="append",
        choices=measures,
        help="for the table; repeatable (default: bias and mse)",
    )
    add("--json", action="store_true", help="print JSON")
    add("--latex", metavar="FILE", help="write the table as a LaTeX document")
    add("--bare", action="store_true", help="with --latex, write the table alone, for \\input")
    add("--save", metavar="FILE", help="save the study as JSON, for reliframe.load")


def _split(text: str) -> tuple[str | None, str]:
    found = _LABELLED.fullmatch(text)
    return (found[1], found[2]) if found else (None, text)


def _distinct(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    labelled: dict[str, Any] = {}
    for label, each in pairs:
        if label in labelled:
            raise DataError(f"{label!r} is given twice; tell them apart with LABEL=")
        labelled[label] = each
    return labelled


def _labelled(texts: list[str] | None, make: Callable[[str], Any]) -> dict[str, Any]:
    return _distinct((label or text, make(text)) for label, text in map(_split, texts or []))


def _plan(text: str) -> Any:
    return parse(text, "--plan") if re.match(r"[\w.]+\(", text) else parse_instance(text, registry.plans)


def _estimator(text: str) -> Any:
    name = registry.kebab_case(text.partition(":")[0])
    if name == "bayes" and name not in registry.estimators:
        return parse_instance(text, registry.methods)
    # A bare word may be a loss.
    return parse_instance(text, registry.estimators) if ":" in text else text


def _targets(options: Namespace, model: Model) -> dict[str, Any]:
    texts = map(_split, options.target or [])
    found: list[tuple[str | None, Target | str]] = [
        (label, each) for label, text in texts for each in named_targets(text, model, None)
    ]
    found += [
        (None, each) for each in (*map(Quantile, options.quantile), *map(Reliability, options.reliability))
    ]
    return _distinct(
        (label or (each if isinstance(each, str) else Words().title(each)), each) for label, each in found
    )


def _check_options(options: Namespace) -> None:
    """Before the work, which may be long."""
    if options.latex is None:
        refuse(options, ("bare",), "is for --latex")
    if not options.method:
        refuse(options, ("level",), "is for the intervals of a --method")
    asked = set(options.measure or [])
    if asked & OF_INTERVALS.keys() and (asked & OF_ESTIMATES.keys() or not options.method):
        raise DataError(
            "--measure coverage and mean_length need a --method, and cannot go with other measures"
        )
    taken: dict[str, str] = {}
    for name in ("checkpoint", "latex", "save"):
        if (path := getattr(options, name)) is not None:
            if os.path.isdir(real := os.path.realpath(path)) or not os.path.isdir(os.path.dirname(real)):
                raise DataError(f"--{name} needs a file in a folder that exists, not {path!r}")
            if taken.setdefault(real, name) != name:
                raise DataError(f"--{name} would overwrite the file of --{taken[real]}")


def run(options: Namespace) -> str:
    _check_options(options)
    truth, measures = named_model(options.truth), options.measure or ("bias", "mse")
    model = truth.unconstrained() if options.model is None else named_model(options.model)
    result = study(
        truth,
        _labelled(options.plan, _plan),
        _targets(options, model) or None,
        _labelled(options.method, lambda text: parse_instance(text, registry.methods)),
        model=model,
        estimators=_labelled(options.estimator or ["likelihood"], _estimator),
        levels=options.level or 0.9,
        replicates=options.replicates,
        rng=options.seed,
        workers=options.workers,
        checkpoint=options.checkpoint,
    )
    if options.save:
        result.save(options.save)
    if options.latex:
        Path(options.latex).write_text(result.latex(measures, document=not options.bare), encoding="ascii")
    if not options.json:
        return in_words(result, measures)
    tables = {name: getattr(result, name).to_dict("records") for name in ("estimates", "intervals", "bounds")}
    return reports.as_json(vars(result.setting) | tables | {"notes": result.notes})
