"""Results as JSON, and as pictures."""

import io
import json
import os
from argparse import Namespace
from pathlib import Path
from typing import Any

from reliframe.cli.arguments import in_flags
from reliframe.core.wording import CAUTION
from reliframe.data.kinds import AnyData
from reliframe.errors import DataError
from reliframe.estimation.result import Fit
from reliframe.methods.base import Interval
from reliframe.readers import WARNING

_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".tif", ".tiff", ".eps")


def reading_notes(data: AnyData) -> list[str]:
    return [in_flags(note) if note.startswith(WARNING) else note for note in data.notes]


def paragraphs(*texts: str) -> str:
    return "\n\n".join(filter(None, texts))


def cautioning_once(text: str) -> str:
    """Without the cautions that a fit and its intervals repeat."""
    lines = text.split("\n")
    said = [each.strip() for each in lines]
    return "\n".join(
        line
        for row, line in enumerate(lines)
        if not said[row].startswith(CAUTION) or said[row] not in said[:row]
    )


def of_interval(interval: Interval) -> dict[str, Any]:
    fields = ("estimate", "lower", "upper", "level", "side", "notes", "cautions")
    named = {"target": repr(interval.target), "method": repr(interval.method)}
    return named | {name: getattr(interval, name) for name in fields}


def of_fit(result: Fit, found: list[Interval]) -> dict[str, Any]:
    return {
        "model": repr(result.model.unconstrained()),
        **{name: getattr(result, name) for name in ("params", "se", "loglik", "aic", "bic", "cautions")},
        "units": result.data.units,
        "failures": getattr(result.data, "failures", None),
        "intervals": [of_interval(each) for each in found],
    }


def of_table(table: Any) -> dict[str, dict[str, Any]]:
    """A data frame's rows, by their labels."""
    cells = table.astype(object).where(table.notna(), None)
    return {str(label): dict(row) for label, row in cells.iterrows()}


def as_json(report: dict[str, Any]) -> str:
    # JSON has no NaN or infinity: they become null.
    text = json.dumps(report, default=lambda number: number.item())
    return json.dumps(json.loads(text, parse_constant=lambda _: None), indent=2)


def check_picture(path: str | None) -> None:
    if path is not None and Path(path).suffix.lower() not in _PICTURES:
        raise DataError(f"--plot takes a file that ends in one of {', '.join(_PICTURES)}")


def plot(result: Any, path: Path, **options: Any) -> None:
    from matplotlib.figure import Figure

    figure, picture = Figure(figsize=(7, 5), layout="constrained"), io.BytesIO()
    result.plot(figure.add_subplot(), **options)
    # Drawn in memory, so that a failure leaves an earlier picture whole.
    figure.savefig(picture, format=path.suffix[1:].lower(), dpi=150)
    path.write_bytes(picture.getvalue())


def check_outputs(options: Namespace, *names: str) -> None:
    """Checks the files that these options name before the work, which may be long."""
    check_picture(options.plot)
    taken = {os.path.realpath(options.data): "the data"}
    for name in names:
        if (path := getattr(options, name)) is None:
            continue
        real = os.path.realpath(path)
        if os.path.isdir(real) or not os.path.isdir(os.path.dirname(real)):
            raise DataError(f"--{name} needs a file in a folder that exists, not {path!r}")
        if real in taken:
            raise DataError(f"--{name} would overwrite {taken[real]}")
        taken[real] = "the saved fit" if name == "save" else f"the file of --{name}"
