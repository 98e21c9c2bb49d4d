"""--hold and --vary: the values that a demonstration assumes, and others to try."""

from argparse import ArgumentParser, Namespace
from typing import Any

from reliframe.cli.calls import items_of
from reliframe.core.wording import readable
from reliframe.errors import DataError
from reliframe.models.base import Model


def add_arguments(command: ArgumentParser) -> None:
    add = command.add_argument_group("what is assumed; one parameter stays free").add_argument
    add("--hold", action="append", default=[], metavar="NAME=VALUE", help="as in shape=2; repeatable")
    add(
        "--vary",
        action="append",
        default=[],
        metavar="NAME=A,B",
        help="tabulate the result at these held values",
    )


def _numbers(texts: list[str], form: str, most: float) -> dict[str, list[float]]:
    found: dict[str, list[float]] = {}
    for text in texts:
        name, _, values = text.partition("=")
        try:
            numbers = [float(each) for each in items_of(values)]
        except ValueError:
            numbers = []
        if not 0 < len(numbers) <= most:
            raise DataError(f"{form}, not {text!r}")
        found[name] = found.get(name, []) + numbers
    return found


def holding(options: Namespace, model: Model) -> Model:
    values = _numbers(options.hold, "--hold takes NAME=VALUE, such as shape=2", 1)
    for name, each in values.items():
        if len(set(each)) > 1:
            raise DataError(f"--hold gives {name} more than one value; --vary tabulates several")
    return model.given(**{name: each[0] for name, each in values.items()})


def tried(options: Namespace) -> dict[str, list[float]]:
    return _numbers(options.vary, "--vary takes NAME=A,B, such as shape=1.5,2,3", 1000)


def varied(options: Namespace, result: Any) -> tuple[str, list[dict[str, Any]]]:
    """A result's `sensitivity` as text and as records, if it is asked for."""
    if not options.vary:
        return "", []
    table = result.sensitivity(**tried(options))
    return table.to_string(index=False, float_format=lambda each: readable(each, 4)), table.to_dict("records")
