"""The distribution of a fully specified model, and the test that it is one."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from reliframe import registry
from reliframe.data.conditions import as_conditions, condition_values
from reliframe.distributions.checked import CheckedDistribution
from reliframe.distributions.distribution import Distribution, conditions, coordinates_of
from reliframe.distributions.soundness import faults
from reliframe.errors import ModelError
from reliframe.laws.law import Law
from reliframe.models.base import Model, as_model, inner_models

_MOST_SETTINGS = 5


def _is_made_of_built_ins(model: Model) -> bool:
    inner = inner_models(model).values()
    return registry.is_built_in(type(model)) and bool(inner) and all(map(_is_trusted, inner))


def _is_trusted(model: Model) -> bool:
    return model.law.trusted or _is_made_of_built_ins(model)


@lru_cache(maxsize=4096)
def _fault(law: Law, values: tuple[float, ...], setting: tuple[Any, ...]) -> str | None:
    point = np.array([scale.working(each) for scale, each in zip(law.scales, values, strict=True)])
    at = dict(zip(law.covariates, setting, strict=True))
    return next((each for part in law.components for each in faults(part, point, at)), None)


def _settings(law: Law, at: Mapping[str, Any], variant: int) -> list[tuple[Any, ...]]:
    """The conditions given or, of many, a few from the lowest to the highest. Examples stand in for any others."""
    columns = []
    for name, each in law.covariates.items():
        columns.append(condition_values(at.get(name, each.example(variant)), name))
    rows = sorted(set(zip(*(each.ravel().tolist() for each in np.broadcast_arrays(*columns)), strict=True)))
    if len(rows) > _MOST_SETTINGS:
        return [rows[round(each)] for each in np.linspace(0, len(rows) - 1, _MOST_SETTINGS)]
    return rows if columns else [()]


def require_distribution(model: Model, at: Mapping[str, Any] | None = None) -> None:
    """Refuse a fully specified model that a fit would. A share of units that never fails is no fault."""
    if _is_trusted(model):
        return
    law, at = model.law, at or {}
    values = tuple(model.fixed[name] for name in law.names)
    # A value that was only made up for a covariate may lie outside the range that the formula is meant for.
    guessed = any(each.use is None and name not in at for name, each in law.covariates.items())
    found = [
        next(filter(None, (_fault(law, values, each) for each in _settings(law, at, variant))), None)
        for variant in ((0, 1, 100) if guessed else (0,))
    ]
    if all(found):
        raise ModelError(f"{model!r} is not a distribution: {found[0]}")


def distribution(model: Model, at: Mapping[str, Any] | None = None) -> Distribution:
    """The distribution of life of a fully specified model.

    Parameters
    ----------
    model : model
        With a value for every parameter, such as ``Weibull(scale=1000, shape=2)`` or ``fit.model``.
    at : dict, optional
        The covariates' values, such as ``{"temp_c": 40}``. By default, the use conditions.

    Returns
    -------
    Distribution
        With `sf`, `ppf`, `hazard`, `rvs` and the like, on arrays.

    Raises
    ------
    ModelError
        If a parameter is free, or the model's formula is no distribution at these values.

    Examples
    --------
    >>> life = rf.distribution(rf.Weibull(scale=1000, shape=2))
    >>> float(life.cdf(1000).round(4))
    0.6321
    >>> float(life.mean().round(1))
    886.2
    """
    model = as_model(model)
    law = model.law.in_use.acting(at)
    at = as_conditions(at, law.covariates)
    conditions(law.following(at), at)
    coordinates = list(coordinates_of(model))
    require_distribution(model, at)
    return CheckedDistribution(law.under(at), coordinates, at)
