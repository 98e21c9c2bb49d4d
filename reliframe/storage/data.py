"""Life and degradation data, row for row."""

from __future__ import annotations

from typing import Any

import numpy as np

from reliframe.data.base import Data
from reliframe.data.causes import UNKNOWN
from reliframe.data.columns import Array, Floats, frozen
from reliframe.data.histories import has_history
from reliframe.data.kinds import AnyData, data_of
from reliframe.data.samples import INTERVAL, KIND_NAMES, RIGHT, Samples
from reliframe.plans.rows import entry_times
from reliframe.storage import limits
from reliframe.storage.fields import Field, Record, write_numbers
from reliframe.storage.histories import read_histories, write_histories

_KINDS = {word: code for code, word in KIND_NAMES.items()}
_OPTIONAL = ("upper", "count", "entry", "response")
# Version 2's columns have a key only if the data have them, so that other files stay in version 1.
_LATER = ("truncated_above", "weight")


def write_data(data: Data) -> Record:
    sample = data.samples
    limits.check(len(data), limits.ROWS, "rows")
    optional = {name: getattr(sample, name) for name in _OPTIONAL}
    return {
        "notes": list(map(str, data.notes)),
        "labels": [{"name": name, "text": text} for name, text in data.labels.items()],
        "time": write_numbers(sample.time),
        "kind": [KIND_NAMES[code] for code in sample.kind.tolist()],
        **{name: None if column is None else write_numbers(column) for name, column in optional.items()},
        **{name: write_numbers(column) for name in _LATER if (column := getattr(sample, name)) is not None},
        **({} if sample.cause is None else {"cause": _write_causes(sample.cause, sample.cause_labels)}),
        "covariates": [{"name": name, **_write_covariate(each)} for name, each in sample.covariates.items()],
    }


def _write_covariate(column: Array) -> Record:
    if has_history(column):
        return {"type": "history", "values": write_histories(column)}
    column = np.array(column.tolist()) if column.dtype.kind == "O" else column
    if column.dtype.kind in "fiub":
        return {"type": "number", "values": write_numbers(column)}
    return {"type": "text", "values": column.astype(str).tolist()}


def _write_causes(codes: Floats, labels: tuple[str, ...]) -> Record:
    return {"labels": list(labels), "codes": codes.astype(int).tolist()}


def _read_causes(field: Field, kind: Array) -> dict[str, Any]:
    labels = field.having("labels", "codes")["labels"].texts()
    limits.check(len(labels), limits.ITEMS, "causes")
    if len(set(labels)) < len(labels) or not all(map(str.strip, labels)):
        raise field["labels"].fault("has a label that is blank or comes twice")
    codes = field["codes"].numbers(len(kind))
    field["codes"].require_rows(np.isin(codes, np.arange(len(labels) + 1)), "hold 0 or the place of a label")
    field["codes"].require_rows((codes == UNKNOWN) | (kind != RIGHT), "be 0 for a unit that is still running")
    return {"cause": codes, "cause_labels": tuple(labels)}


def spend_on_labels(field: Field, values: list[Any], rows: int) -> None:
    """In an array, every label takes the room of the longest."""
    longest = max((len(each) for each in values if isinstance(each, str)), default=1)
    field.allowance.spend(
        max(rows, len(values)) * longest, limits.LABEL_CHARACTERS, "characters in covariates"
    )


def _covariate(field: Field, rows: int) -> Array:
    values = field.having("name", "type", "values")["values"]
    if (kind := field["type"].choice(("number", "text", "history"))) == "history":
        return read_histories(values, rows)
    if kind == "number":
        column = values.numbers(rows)
        values.require_rows(np.isfinite(column), "hold finite numbers")
        return column
    spend_on_labels(field, values.texts(rows), rows)
    return frozen(np.array(values.value, dtype=str))


def _check_rows(field: Field, sample: Samples) -> None:
    time, kind = sample.time, sample.kind
    field["time"].require_rows(np.isfinite(time), "hold finite numbers")
    upper = np.full(len(time), np.nan) if sample.upper is None else sample.upper
    field["upper"].require_rows(
        (kind != INTERVAL) | ((time <= upper) & (upper < np.inf)), "end each interval"
    )
    if sample.count is not None:
        field["count"].require_rows((sample.count >= 0) & (sample.count < 2.0**63), "hold numbers of units")
        if not sample.count.any():
            raise field["count"].fault("holds no units")
    if sample.entry is not None:
        field["entry"].require_rows(sample.entry <= time, "come no later than the time")
    if (limit := sample.truncated_above) is not None:
        field["truncated_above"].require_rows(
            (sample.last_seen[0] <= limit)
            & (limit > entry_times(sample))
            & ((kind != RIGHT) | (limit > time)),
            "come after the entry, and no earlier than the failure",
        )
    if (weight := sample.weight) is not None:
        field["weight"].require_rows((weight >= 0) & (weight < np.inf), "hold finite weights of at least 0")
        if not sample.weights.any():
            raise field["weight"].fault("gives no unit a weight")
    if sample.response is not None and (
        of_lives := [key for key in ("truncated_above", "cause") if key in field]
    ):
        raise field[of_lives[0]].fault("belongs to lives, not to readings")
    sample.observation.saving.check_rows(field, sample)


def read_data(field: Field) -> AnyData:
    """The data, with no plan."""
    field.having("notes", "labels", "time", "kind", *_OPTIONAL, "covariates", maybe=[*_LATER, "cause"])
    rows, covariates = len(field["time"].column()), field["covariates"].named()
    limits.check(rows, limits.ROWS, "rows")
    limits.check(len(covariates), limits.COVARIATES, "covariates")
    if not rows:
        raise field.fault("has no rows")
    kind = np.array([_KINDS.get(word, 0) for word in field["kind"].texts(rows)], np.uint8)
    field["kind"].require_rows(kind > 0, f"hold one of {', '.join(_KINDS)}")
    columns: dict[str, Any] = {
        "covariates": {name: _covariate(each, rows) for name, each in covariates.items()},
        **{name: None if field[name].is_null else field[name].numbers(rows) for name in _OPTIONAL},
        **{name: field[name].since(2).numbers(rows) for name in _LATER if name in field},
        **(_read_causes(field["cause"].since(2), kind) if "cause" in field else {}),
    }
    sample = Samples(field["time"].numbers(), frozen(kind), **columns)
    _check_rows(field, sample)
    labels = {
        name: each.having("name", "text")["text"].text() for name, each in field["labels"].named().items()
    }
    return data_of(sample).with_notes(*field["notes"].texts()).with_labels(labels)
