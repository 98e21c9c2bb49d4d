"""What the commands that plan a test share: the planning values, the target, and the report."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reliframe.cli import arguments, reports
from reliframe.cli.choices import at_age, chosen_targets, conditions_in, refuse, use_conditions
from reliframe.cli.models import named_model
from reliframe.errors import DataError
from reliframe.models.base import Model
from reliframe.targets import Target

if TYPE_CHECKING:
    from reliframe.design import OptimalLevels, OptimalRemovals, SampleSize

_FIGURES = ("standard_error", "margin", "precision", "expected_duration", "too_few_failures", "cautions")
_REPLICATES = 2000


def add_arguments(command: ArgumentParser, *, tested_at: bool = True) -> None:
    add = command.add_argument
    guess = "a call as in Python, with every value: 'Weibull(scale=1000, shape=2)'. A known one comes before .given()"
    add("--model", required=True, help=guess)
    arguments.add_targets(command)
    add(
        "--target",
        action="append",
        default=[],
        metavar="NAME[:ARGS]",
        help="any other target, or a parameter",
    )
    if tested_at:
        add("--tested-at", action="append", default=[], metavar="NAME=VALUE", help="a condition for the test")
    add("--level", type=float, default=0.95, help="of the limits (default: 0.95)")
    meaning = f"simulate and fit the test this many times (default: {_REPLICATES})"
    add("--check", type=int, nargs="?", const=_REPLICATES, metavar="TIMES", help=meaning)
    add("--seed", type=int, help="for what is simulated")
    add("--json", action="store_true", help="print JSON")
    add("--plot", metavar="FILE", help="draw the result, as .png, .svg or .pdf")
    command.set_defaults(data="", tested_at=[])


def chosen(options: Namespace) -> tuple[Model, Target | str | None, dict[str, Any] | None]:
    """The model, the target, and the test's conditions."""
    reports.check_outputs(options, "plot")
    model = named_model(options.model)
    if model.parameters:
        raise DataError(
            f"--model needs a planning value for {' and '.join(model.parameters)}, as in 'Weibull(scale=1000, shape=2)'"
        )
    targets = at_age(options, chosen_targets(options, model.unconstrained(), use_conditions(options) or None))
    if len(targets) > 1:
        raise DataError(
            f"a test is planned for one target, but there are {len(targets)}: {', '.join(map(str, targets))}"
        )
    if not targets:
        refuse(options, ("use",), "is a condition for the target, and none is given")
    return model, next(iter(targets), None), conditions_in(options.tested_at, "--tested-at") or None


def report(options: Namespace, result: "SampleSize | OptimalRemovals | OptimalLevels", **own: Any) -> str:
    check = None if options.check is None else result.check(options.check, rng=options.seed)
    if options.plot:
        reports.plot(result, Path(options.plot))
    if not options.json:
        return reports.paragraphs(*(repr(each) for each in (result, check) if each))
    table = result.table.reset_index(drop=result.table.index.name is None)
    found = {"plan": repr(result.plan), **own, **{name: getattr(result, name) for name in _FIGURES}}
    found["table"] = table.to_dict("records")
    if check:
        rows = reports.of_table(check.table)
        found["check"] = {"replicates": check.replicates, "no_estimate": check.no_estimate, "targets": rows}
    return reports.as_json(found)
