"""Cautions: plain sentences on why not to trust a fit or an interval, each with what to do."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from reliframe.cautions.direction import wrong_direction
from reliframe.cautions.extrapolation import far_in_age, far_in_stress
from reliframe.cautions.few_failures import few_for_fit, few_for_method
from reliframe.cautions.misfit import contradiction
from reliframe.cautions.steps import moving_step
from reliframe.estimation.proportions import restated
from reliframe.estimation.result import Fit
from reliframe.methods.base import Method
from reliframe.targets import Target


def checked(subject: str, check: Callable[..., list[str]], *arguments: Any) -> tuple[str, ...]:
    """What a check says. One that breaks says that, as silence would pass for approval."""
    try:
        with np.errstate(all="ignore"):
            return tuple(check(*arguments))
    except Exception as error:
        # Anyone's model or target may be at fault, and that must not cost the display of a result.
        return (
            f"The check {subject} could not be made ({type(error).__name__}: {error}). Judge that from a plot.",
        )


def of_model(fit: Fit) -> tuple[str, ...]:
    """Those that every interval inherits."""
    return fit.batch.remembered(
        "cautions",
        lambda: (
            checked("of the steps", moving_step, fit)
            + checked("of the model against the data", contradiction, fit)
            + checked("of the direction of acceleration", wrong_direction, fit)
        ),
    )


def of_fit(fit: Fit) -> tuple[str, ...]:
    return of_model(fit) + checked("for few failures", few_for_fit, fit)


def of_target(fit: Fit, target: Target) -> tuple[str, ...]:
    checks = far_in_age, far_in_stress
    return tuple(
        dict.fromkeys(each for check in checks for each in checked("for extrapolation", check, fit, target))
    )


def of_interval(fit: Fit, target: Target, method: Method) -> tuple[str, ...]:
    # A plan's own probability owes nothing to the model.
    if restated(fit.batch, target)[1] is not target:
        return ()
    return (
        of_model(fit)
        + of_target(fit, target)
        + checked("for few failures", few_for_method, fit, target, method)
    )
