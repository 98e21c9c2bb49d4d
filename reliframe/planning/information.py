"""A test's expected information, and the standard errors that follow from it."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from reliframe.core.randomness import Seed
from reliframe.data.columns import Floats
from reliframe.data.samples import Samples
from reliframe.distributions.distribution import Distribution
from reliframe.distributions.ends import irregular_thresholds
from reliframe.errors import UnsupportedError
from reliframe.likelihood.engine import Likelihood
from reliframe.models.base import Model, as_model, moving_steps
from reliframe.planning.expectation import Expectation
from reliframe.planning.formulas import formulas_of
from reliframe.planning.simulation import Simulation
from reliframe.plans import Plan
from reliframe.plans.drawing import Conditions, life_on_test, unset_conditions
from reliframe.plans.outline import arms_of, outline
from reliframe.plans.rows import labelled
from reliframe.targets import Target, as_target

if TYPE_CHECKING:
    import pandas as pd


def information(plan: Plan, model: Model, at: Conditions, rng: Seed, draws: int | None) -> pd.DataFrame:
    import pandas as pd

    life, model = life_on_test(model, at), as_model(model)
    names = list(model.unconstrained().parameters)
    free = [life.law.names.index(name) for name in names]
    matrices = _among(free, _information_draws(plan, model, Simulation(life, rng, draws)), life)
    slopes = np.array([life.law.scales[each].slope(life.coordinates[each]) for each in free])
    matrices = matrices / np.outer(slopes, slopes)
    error = matrices.std(axis=0) / math.sqrt(max(len(matrices) - 1, 1))
    table = pd.DataFrame(matrices.mean(axis=0), index=names, columns=names)
    # Plain lists, as pandas compares attrs with == when it combines tables.
    table.attrs["error"] = error.tolist() if error.any() else 0.0
    return table


def standard_error(
    plan: Plan, model: Model, target: Target | str, at: Conditions, rng: Seed, draws: int | None
) -> Expectation:
    life, model, target = life_on_test(model, at), as_model(model), as_target(target)
    target.require_estimable("a future life is predicted, not estimated; ask about a Quantile")
    law, point, quantity = life.law, np.array([life.coordinates]), target.quantity(life.law)
    free = [law.names.index(name) for name in model.unconstrained().parameters]
    matrices = _information_draws(plan, model, Simulation(life, rng, draws))
    # A threshold that is not regular is estimated so closely that the others do not feel it.
    free = [each for each in free if quantity.depends_on[each] or matrices[0, each, each] != np.inf]
    matrices, working = _among(free, matrices, life), quantity.working(point)
    slope = quantity.derivatives(point, working)[0][0, free] * quantity.scale.slope(working[0])
    direction = _solved(matrices.mean(axis=0), slope, plan)
    variances = np.einsum("i,kij,j->k", direction, matrices, direction)
    value = math.sqrt(variances.mean())
    simulated = len(variances) > 1 and value > 0
    return Expectation(value, Expectation.mean_of(variances).error / (2 * value) if simulated else 0.0)


def coordinate_information(
    plan: Plan, life: Distribution, model: Model, rng: Seed, draws: int | None = None
) -> Floats:
    """The expected information in all the law's coordinates; inf for a threshold that is not regular."""
    return information_by(plan, model, Simulation(life, rng, draws))


def information_by(plan: Plan, model: Model, tests: Simulation) -> Floats:
    """The same, from these tests if the plan has to be simulated."""
    return _information_draws(plan, model, tests).mean(axis=0)  # type: ignore[no-any-return]


def _information_draws(plan: Plan, model: Model, tests: Simulation) -> Floats:
    """(draws, coordinates, coordinates), whose mean is the information: one draw if it is exact."""
    life = tests.life
    if life.law.ends.inner:
        life.law.ends.require_inner_held(model.unconstrained().fixed)
    if moving := moving_steps(model.unconstrained()):
        raise UnsupportedError(
            f"the time of a Step inside another Accelerated moves with {' and '.join(moving)}, so the likelihood "
            "jumps and has no expected information: give the Step and the other relations to the same Accelerated"
        )

    def observed(samples: Samples) -> Floats:
        likelihood = Likelihood(model, labelled(samples, unset_conditions(life, samples)))
        return -likelihood.evaluate(np.array(life.coordinates, dtype=float))[2]

    formulas = formulas_of(plan) if outline(plan).observation is life.law.observation else None
    matrices = formulas.information(life)[None] if formulas else tests.measured(plan, observed)
    if life.law.ends.parameters:
        recorded = {} if formulas else tests.draw(plan, 1).covariates
        first = {name: column.flat[0] for name, column in recorded.items()}
        lives = [life.at({**setting, **first}) for setting, _ in arms_of(plan, inherited=True)]
        flags = np.logical_or.reduce([irregular_thresholds(each) for each in lives])
        matrices[:, flags], matrices[:, :, flags] = 0.0, 0.0
        matrices[:, flags, flags] = np.inf
    return matrices


def _among(free: list[int], matrices: Floats, life: Distribution) -> Floats:
    """The rows and columns of these coordinates, which must be regular."""
    for position in free:
        if not np.isfinite(matrices[:, position, position]).all():
            raise UnsupportedError(
                f"{life.law.names[position]!r} is not a regular parameter here, so it has no finite "
                "information; hold it fixed before giving the other values, or simulate the test with study()"
            )
    return matrices[:, free][:, :, free]


def _solved(information: Floats, slope: Floats, plan: Plan) -> Floats:
    size = np.sqrt(np.maximum(np.diagonal(information), 0))
    if not (size > 0).all() or np.linalg.eigvalsh(information / np.outer(size, size)).min(initial=1) < 1e-10:
        raise UnsupportedError(
            f"{plan!r} cannot tell the model's parameters apart: its information is singular; "
            "add inspections or stress levels, or hold a parameter fixed"
        )
    return np.linalg.solve(information / np.outer(size, size), slope / size) / size
