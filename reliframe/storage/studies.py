"""A study's results. Its targets, methods and plan may be code, so they are kept as descriptions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from reliframe.errors import UnsupportedError
from reliframe.storage.fields import Field, Record, write_number
from reliframe.storage.values import read_key, write_value
from reliframe.studies.tables import Outcome, Setting, Study

# Each column of labels, and the part of the setting that lists them.
_LABELS = {"plan": "plans", "target": "targets", "estimator": "estimators", "method": "methods"}
_COUNTS = ("infinite", "failed")
_COLUMNS = {
    "estimates": ("truth", "mean", "bias", "bias_se", "rmse", "rmse_se"),
    "intervals": ("method", "level", "coverage", "coverage_se", "mean_length", "mean_length_se"),
    "bounds": (
        *("method", "nominal", "coverage", "coverage_se", "mean_bound", "mean_bound_se", "sd_bound"),
        *("q1_bound", "median_bound", "q3_bound"),
    ),
}


def _write_label(label: Any) -> Any:
    try:
        return write_value(label)
    except UnsupportedError:
        return str(label)


def _write_cell(column: str, value: Any) -> Any:
    return _write_label(value) if column in _LABELS else value if column in _COUNTS else write_number(value)


def _write_described(described: Mapping[Any, str]) -> list[Record]:
    return [{"label": _write_label(label), "description": text} for label, text in described.items()]


def write_study(study: Study) -> Record:
    setting, outcome = study.setting, study.outcome
    return {
        "truth": setting.truth,
        "plan": setting.plan,
        "model": setting.model,
        "targets": _write_described(setting.targets),
        "methods": _write_described(setting.methods),
        **({"estimators": _write_described(setting.estimators)} if setting.estimators else {}),
        **({"plans": _write_described(setting.plans)} if setting.plans else {}),
        "true_parameters": dict(setting.true_parameters),
        "replicates": setting.replicates,
        "notes": list(outcome.notes),
        **{
            table: [
                {name: _write_cell(name, each) for name, each in row.items()}
                for row in getattr(outcome, table)
            ]
            for table in _COLUMNS
        },
    }


def _described(field: Field) -> dict[Any, str]:
    items = (each.having("label", "description") for each in field.items())
    return {read_key(each["label"]): each["description"].text() for each in items}


def _read_cell(column: str, field: Field, setting: Setting) -> Any:
    if column not in _LABELS:
        return field.whole(0, setting.replicates) if column in _COUNTS else field.number()
    if (label := read_key(field)) not in getattr(setting, _LABELS[column]):
        raise field.expected(f"the label of a {column}")
    return label


def _read_row(field: Field, columns: tuple[str, ...], setting: Setting) -> Record:
    field.having(*columns)
    return {name: _read_cell(name, field[name], setting) for name in columns}


def read_study(field: Field) -> Study:
    keys = ("truth", "plan", "model", "targets", "methods", "true_parameters", "replicates", "notes")
    field.having(*keys, *_COLUMNS, maybe=["estimators", "plans"])
    setting = Setting(
        field["truth"].text(),
        field["plan"].text(),
        field["model"].text(),
        _described(field["targets"]),
        _described(field["methods"]),
        field["true_parameters"].mapped(Field.number),
        field["replicates"].whole(1),
        _described(field["estimators"].since(2)) if "estimators" in field else {},
        _described(field["plans"].since(3)) if "plans" in field else {},
    )
    tables = {
        table: [
            _read_row(row, (*setting.labels, *columns, *_COUNTS), setting) for row in field[table].items()
        ]
        for table, columns in _COLUMNS.items()
    }
    return Study(setting, Outcome(**tables, notes=tuple(field["notes"].texts())))
