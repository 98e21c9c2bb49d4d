"""What tells one study from another, whichever closed forms SymPy happened to find for its models."""

import hashlib
from typing import Any

import numpy as np

from reliframe.data.samples import Samples
from reliframe.models.base import Model, declaration_of


def digest(fact: object) -> str:
    return hashlib.sha256(repr(fact).encode()).hexdigest()[:20]


def _text(formulas: Any) -> str:
    if isinstance(formulas, tuple):
        return f"({', '.join(map(_text, formulas))})"
    # The names of bound variables may depend on what the process did before.
    return str(formulas.as_dummy())


def model_facts(model: Model) -> tuple[object, ...]:
    """A model's name, held values, declarations and declared formulas."""
    law = model.law
    ranges = [(name, each.low, each.high) for name, each in law.parameters.items()]
    covariates = [(name, each.use, each.levels) for name, each in law.covariates.items()]
    return repr(model), model.fixed, ranges, covariates, _text(declaration_of(model))


def sample_totals(samples: Samples) -> list[float]:
    """A few sums that change with any row. Their terms are positive, so rounding stays small beside them."""
    counted, totals = samples.weights > 0, []
    places = 1 + np.arange(counted.sum()) * 0.6180339887498949 % 1
    columns = samples.time, samples.last_seen, samples.kind, samples.weights, samples.entry, samples.response
    # The later columns count only where they are present, so that earlier checkpoints still match.
    later = (each for each in (samples.truncated_above, samples.weight, samples.cause) if each is not None)
    for column in (*columns, *later):
        values = np.zeros(len(places)) if column is None else samples.full(column)[counted].astype(float)
        # Roots keep one huge value from hiding the rest.
        sizes = np.abs(np.where(np.isfinite(values), values, 0.0)) ** 0.25
        totals.append(float(places @ (sizes * np.where(values < 0, 2, 1))))
    return totals
