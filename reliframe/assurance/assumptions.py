"""How a result changes with the values at which parameters are held."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from reliframe.core.wording import as_given, readable
from reliframe.data.columns import finite_numbers
from reliframe.errors import ModelError, NoEstimateError
from reliframe.models.base import Model

if TYPE_CHECKING:
    import pandas as pd

_FACTORS = (0.8, 1.2)


def _nearby(model: Model, name: str) -> list[float]:
    declared = model.law.parameters[name]
    values = (factor * model.fixed[name] for factor in _FACTORS)
    return [each for each in values if each and declared.low < each < declared.high]


def others(model: Model, values: Mapping[str, ArrayLike]) -> Iterator[tuple[str, float, Model]]:
    """The model with one held value changed at a time: to those given or else, for each, by a fifth each way."""
    if unknown := [name for name in values if name not in model.fixed]:
        raise ModelError(
            f"{model!r} does not hold {unknown[0]!r}; it holds {', '.join(model.fixed) or 'nothing'}"
        )
    chosen = values or {name: sorted([held, *_nearby(model, name)]) for name, held in model.fixed.items()}
    for name, each in chosen.items():
        for value in finite_numbers(np.ravel(each), name).tolist():
            yield name, value, model.given(**{name: value})


def table(
    model: Model, values: Mapping[str, ArrayLike], columns: list[str], row: Callable[[Model], list[Any]]
) -> pd.DataFrame:
    import pandas as pd

    rows = [[name, value, *row(other)] for name, value, other in others(model, values)]
    return pd.DataFrame(rows, columns=["parameter", "value", *columns])


def notes(model: Model, outcome: Callable[[Model], str]) -> Iterator[str]:
    """For each held parameter: that the result rests on it, and the `outcome` at values beside it."""

    def phrase(value: float, other: Model) -> str:
        try:
            return f"with {readable(value)}, {outcome(other)}"
        except NoEstimateError:
            return f"with {readable(value)}, there is none"

    for name, changes in itertools.groupby(others(model, {}), key=lambda each: each[0]):
        phrases = "; ".join(phrase(value, other) for _, value, other in changes if value != model.fixed[name])
        assumed = f"It rests on the assumed {name.replace('_', ' ')}, {as_given(model.fixed[name])}"
        yield f"{assumed}: {phrases}." if phrases else f"{assumed}."
