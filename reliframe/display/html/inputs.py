"""Models, data and plans."""

import inspect
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reliframe.core.description import call_of
from reliframe.core.wording import counted
from reliframe.data.base import Data
from reliframe.display.markup import heading, line, notes, number, shows, table, warning
from reliframe.display.observed import Column
from reliframe.laws.parameters import Covariate
from reliframe.models.base import Model
from reliframe.plans import Plan
from reliframe.plans.outline import outline
from reliframe.readers import WARNING, doubts_of
from reliframe.targets.words import Words

_ENDS = 5


def _values_of(covariate: Covariate) -> str:
    if covariate.choices is not None:
        return _listed(covariate.choices) or "levels from the data"
    return f"above {number(covariate.above)}" if covariate.above > -np.inf else "any"


@shows(Model)
def _model(model: Model) -> Iterator[str]:
    law, fixed = model.law, model.fixed
    yield repr(model)
    for component in law.components:
        if component.label:
            yield heading(component.label)
        yield from component.observation.describing.formulas(component)
    if law.without_steps:
        yield notes(["These are for the test, with its steps. Targets are for constant use stress."])
    rows = [
        (name, each.scale.describe().replace("finite", "any"), fixed.get(name, "free"))
        for name, each in law.parameters.items()
    ]
    yield table(["parameter", "range", "value"], rows, labels=2)
    rows = [
        (name, _values_of(each), "–" if each.use is None else each.use)
        for name, each in law.covariates.items()
    ]
    yield table(["covariate", "values", "in use"], rows, labels=2)


def columns_of(data: Data, rows: ArrayLike, *, as_numbers: bool = False) -> list[Column]:
    """These rows as they were read. `as_numbers` gives each number a cell of its own."""
    rows, labels = np.asarray(rows), data.labels
    sample, describing = data.samples.rows(rows), data.samples.observation.describing
    columns = [
        ("row", rows + 1),
        *(describing.numbers if as_numbers else describing.outcomes)(sample, labels),
    ]
    if (data.count != 1).any():
        columns.append(("units", map(int, data.count[rows])))
    if sample.entry is not None:
        columns.append(("entered at", np.where(np.isfinite(sample.entry), sample.entry, np.nan)))
    if (limits := sample.truncated_above) is not None:
        columns.append(("truncated above", np.where(np.isfinite(limits), limits, np.nan)))
    if sample.weight is not None:
        columns.append(("weight", sample.weight))
    return columns + [(labels.get(name, name), each[rows].tolist()) for name, each in data.covariates.items()]


@shows(Data)
def _data(data: Data) -> Iterator[str]:
    size = len(data)
    rows = np.arange(size) if size <= 3 * _ENDS else np.r_[:_ENDS, size - _ENDS : size]
    header, cells = zip(*columns_of(data, rows), strict=True)
    body = list(zip(*cells, strict=True))
    if len(rows) < size:
        body.insert(_ENDS, ("⋮",) * len(header))
    yield f"{type(data).__name__}, {data.describe_counts()}"
    yield from map(warning, doubts_of(data))
    if data.plan is not None:
        yield line(f"Plan: {Words.of(data.labels).name(data.plan)}")
    yield table(header, body, labels=0, digits=7)
    yield notes([note for note in data.notes if not note.startswith(WARNING)])


def _listed(value: Any) -> str:
    if isinstance(value, list | tuple | np.ndarray):
        first = ", ".join(map(_listed, value[:30]))
        return first if len(value) <= 30 else f"{first}, … ({len(value):,} in all)"
    return number(value, 9) if isinstance(value, float) else str(value)


@shows(Plan)
def _plan(plan: Plan) -> Iterator[str]:
    settings = {name: each for name, each in call_of(plan).arguments.items() if each is not None}
    known = outline(plan)
    yield type(plan).__name__ + (f", {counted(known.units, 'unit')}" if known.units else "")
    # A docstring's first paragraph says what the plan does, with its settings in backticks.
    if doc := type(plan).__doc__:
        yield notes([inspect.cleandoc(doc).split("\n\n")[0].replace("`", "")])
    if arms := known.arms:
        rows = [[*map(_listed, held.values()), repr(each), getattr(each, "n", "–")] for held, each in arms]
        yield table([*arms[0][0], "plan", "units"], rows, labels=len(arms[0][0]) + 1)
    elif known.cells is not None:
        columns = [*settings.pop("covariates", {}).items(), *settings.items()]
        yield table([name for name, _ in columns], zip(*(each for _, each in columns), strict=True), labels=0)
    else:
        yield table(
            ["setting", "value"], [(name, _listed(each)) for name, each in settings.items()], labels=2
        )
