"""Whether there are too few failures for a method's large-sample theory."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from reliframe.cautions.observed import event_of
from reliframe.cautions.parts import evidence, parts_of
from reliframe.core.wording import counted
from reliframe.estimation.result import Fit
from reliframe.methods.base import Method, enough_failures
from reliframe.methods.profile import Profile
from reliframe.targets import Target

FEW_FAILURES = 20
"""With fewer, the workbench and reports simulate their bounds unless the user says otherwise."""


def _shortage(fit: Fit, enough: int, moved_by: set[int]) -> str | None:
    """The failures that these parameters rest on, if too few. `enough` is the number for two parameters."""
    law, sample, free = fit.batch.likelihood.law, evidence(fit), set(fit.batch.free)
    failures, parameters, whose = round(sample.failures[0]), len(free), ""
    for part in parts_of(law, sample) if law.causes or law.selectors else []:
        own = free & {*part.law.positions_in(part.law.formulas.sf)}
        if moved_by & free <= own < free and (known := round(part.sample.failures[0])):
            failures, parameters, whose = known, len(own), f" for {part.law.label}"
    if not parameters or 3 * failures >= enough * (parameters + 1):
        return None
    among = f" to fit {parameters} parameters" if parameters > 2 else ""
    return f"only {counted(failures, event_of(law))}{whose}{among}"


def few_for_fit(fit: Fit) -> list[str]:
    """Of the limits that its summary shows."""
    shortage = _shortage(fit, enough_failures(Profile()), set(fit.batch.free))
    if not shortage:
        return []
    return [
        f"With {shortage}, the parameters' standard errors and default limits can be too narrow. {_advice(fit)}"
    ]


def _advice(fit: Fit) -> str:
    where = "" if fit.batch.fitter.estimator is None else ", on a fit by maximum likelihood"
    return f"Use the 'calibrated' method for any bound that matters{where}."


def few_for_method(fit: Fit, target: Target, method: Method) -> list[str]:
    if not (enough := enough_failures(method)):
        return []
    moves = target.with_survivors(fit.batch).quantity(fit.batch.likelihood.law).depends_on
    if not (shortage := _shortage(fit, enough, set(np.flatnonzero(moves).tolist()))):
        return []
    return [f"With {shortage}, {method.label!r} limits are wrong more often than they claim. {_advice(fit)}"]


def needs_calibration(fit: Fit, target: Target) -> bool:
    """With few failures in all, or too few for the cause or the many parameters that the target rests on."""
    return bool(fit.data.samples.failures[0] < FEW_FAILURES or few_for_method(fit, target, Profile()))


def automatic_method(fit: Fit, targets: Iterable[Target]) -> str | None:
    """It is "calibrated" if any target needs that and none is too costly; or else None, for each one's usual."""
    bounded = [each for each in targets if Profile().applies_to(each)]
    if fit.batch.fitter.estimator is not None or not any(needs_calibration(fit, each) for each in bounded):
        return None
    quantities = (each.with_survivors(fit.batch).quantity(fit.batch.likelihood.law) for each in bounded)
    return None if any(each.is_costly for each in quantities) else "calibrated"
