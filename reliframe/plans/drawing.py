"""Runs a plan's `draw` on a model, and checks what it gives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from reliframe.data.conditions import as_conditions, one_setting
from reliframe.data.samples import Samples
from reliframe.distributions.distribution import Distribution, conditions, coordinates_of
from reliframe.distributions.specified import require_distribution
from reliframe.errors import DataError, UnsupportedError
from reliframe.models.base import Model, as_model
from reliframe.plans.causes import with_causes
from reliframe.registry import is_built_in

if TYPE_CHECKING:
    from reliframe.plans.base import Plan

Conditions: TypeAlias = Mapping[str, Any] | None


def life_on_test(model: Model, at: Conditions) -> Distribution:
    """The distribution of a fully specified model, in which the plan may yet set covariates."""
    model = as_model(model)
    law = model.law
    if at is not None:
        at = as_conditions(at if isinstance(at, Mapping) else one_setting(at), law.covariates) or {}
        # The plan may set the other covariates, so any value serves for them here.
        others = {name: each.example(0) for name, each in law.covariates.items()}
        if any(map(np.ndim, conditions(law.following(at), {**others, **at}))):
            raise DataError("at= takes one value of each covariate; for several, use Arms")
    life = Distribution(law, list(coordinates_of(model)), at)
    require_distribution(model, at)
    return life


def unset_conditions(life: Distribution, samples: Samples) -> dict[str, Any]:
    """The conditions of the covariates that the model reads and the plan did not record."""
    values = {name: each.use for name, each in life.law.covariates.items()} | dict(life.covariates or {})
    return {name: value for name, value in values.items() if name not in samples.covariates}


def name_of(plan: Plan) -> str:
    """What messages call a plan: its class, unless that is one of the library's own that users never see."""
    cls = type(plan)
    return repr(plan) if is_built_in(cls) and cls.__name__.startswith("_") else cls.__name__


def drawn(
    plan: Plan, life: Distribution, size: int, rng: np.random.Generator, *, reduced: bool = False
) -> Samples:
    """The plan's tests, with any causes that `life` has. If `reduced`, they need serve only this model's refits."""
    return with_causes((plan.draw_for_refits if reduced else plan.draw)(life, size, rng), life, rng)


def checked_draw(plan: Plan, life: Distribution, size: int, rng: np.random.Generator) -> Samples:
    """As `drawn`, but refused if it is not well formed."""
    samples, name = plan.draw(life, size, rng), name_of(plan)
    if not isinstance(samples, Samples):
        raise DataError(f"{name}.draw must return Samples, not {type(samples).__name__}")
    rows = samples.time.shape[-1:]
    for column, values in {**samples.columns(), **samples.covariates}.items():
        if not rows or values.shape not in (rows, (size, *rows)):
            raise DataError(
                f"{name}.draw gave {column} the shape {values.shape}, not (size, rows) or (rows,)"
            )
    if not (np.isfinite(samples.last_seen) | (samples.weights == 0)).all():
        raise UnsupportedError(f"{name}.draw gave a time that is not finite: this test would never end")
    # A column may still be a Series.
    numeric = {key: np.asarray(each, float) for key, each in samples.columns().items() if key != "kind"}
    return with_causes(replace(samples, **numeric), life, rng)  # type: ignore[arg-type]


def as_run(plan: Plan, life: Distribution) -> Plan:
    """The plan, made to record the conditions of the covariates that `life` reads and it does not set."""
    if not life.law.covariates:
        return plan
    return plan._holding(unset_conditions(life, checked_draw(plan, life, 1, np.random.default_rng(0))))
