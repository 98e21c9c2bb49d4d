"""Says why a likelihood has no maximum, and what a model leaves out."""

from __future__ import annotations

import re

import numpy as np

from reliframe.data.causes import repeats_causes
from reliframe.data.columns import Array
from reliframe.data.samples import Samples
from reliframe.errors import NoEstimateError
from reliframe.estimation.fitter import Fitter
from reliframe.estimation.observed import Cause
from reliframe.laws.law import Law
from reliframe.likelihood.engine import Likelihood
from reliframe.likelihood.solutions import INVALID, STALLED, UNBOUNDED, Solutions
from reliframe.models.starts import limit_reached

_FEWEST_NAMES = 8
_NUMBERING = re.compile(r"(?i)(.*[ _])?(id|serial|sn|no|number)|unit|specimen|sample|item|obs|row|index")


def _ends_approached(likelihood: Likelihood, found: Solutions) -> dict[str, float]:
    """The parameters that were running to an end of their range, with that end."""
    law, (first, middle, last) = likelihood.law, found.trail[0]
    steps = np.abs(last - middle) / np.where(
        [scale.bounded for scale in law.scales], 1.0, np.abs(last) + 1e-300
    )
    moving = ((last - middle) * (middle - first) > 0) & (
        (np.abs(last - middle) > 0.4 * np.abs(middle - first)) | (steps > 1)
    )
    ends: dict[str, float] = {}
    if not steps.max(initial=0) > 0.05:
        return ends
    for position in np.flatnonzero(moving & (steps > 0.02 * steps.max())):
        name = law.names[position]
        parameter = law.parameters[name]
        ends[name] = parameter.high if last[position] > middle[position] else parameter.low
    return ends


def runaways(likelihood: Likelihood, found: Solutions) -> str:
    """Such as "shape goes to infinity and scale goes to 0"."""
    return " and ".join(
        f"{name} goes to {end:g}".replace("to inf", "to infinity").replace("-inf", "minus infinity")
        for name, end in _ends_approached(likelihood, found).items()
    )


def _known_limit(likelihood: Likelihood, found: Solutions) -> str | None:
    law = likelihood.law
    columns = zip(law.names, law.scales, found.point[0], likelihood.free, strict=True)
    reached = {name: float(scale.natural(value)) for name, scale, value, free in columns if free}
    return limit_reached(likelihood.model, reached, _ends_approached(likelihood, found))


def _course(likelihood: Likelihood, found: Solutions, cause: Cause | None) -> str:
    """What the likelihood does in place of peaking."""
    status = found.status[0]
    rises = "grows without bound" if status == UNBOUNDED else "keeps rising"
    if (cause is None or cause.has_direction) and (running := runaways(likelihood, found)):
        return f"the likelihood {rises} as {running}"
    if cause:
        return "no one set of parameters fits best"
    if status in (STALLED, UNBOUNDED):
        return f"the likelihood {rises} up to the edge of the parameters' range"
    return "the likelihood is flat along a ridge, so the data cannot identify every parameter"


def no_estimate(fitter: Fitter, likelihood: Likelihood, found: Solutions) -> NoEstimateError:
    status, fitting = found.status[0], likelihood.observation.fitting
    cause = fitting.cause(likelihood) or fitting.cause_in_climb(likelihood, found)
    if cause and cause.consequence:
        detail = f"{cause.text}, so {cause.consequence}"
    elif cause:
        detail = f"{cause.text}: {_course(likelihood, found, cause)}"
        detail += f"; {cause.advice}" if cause.advice else ""
    elif status != INVALID and (reason := fitter.explain(likelihood, found)):
        detail = reason
    elif status == UNBOUNDED and (spike := fitter.describe_spike(likelihood, found.point[0])):
        detail = spike
    elif status == INVALID:
        detail = "the likelihood of these data is 0 or undefined at every parameter value tried; check(model) may say why"
    elif status != UNBOUNDED and (limit := _known_limit(likelihood, found)):
        detail = limit
    else:
        detail = f"{_course(likelihood, found, None)}; hold a parameter fixed, or try a simpler model"
    return NoEstimateError(f"no maximum exists for {likelihood.model!r}: {detail}")


def _names_each_unit(name: str, column: Array, sample: Samples) -> bool:
    """As a serial number does. A few rows with different labels may as well be a few suppliers."""
    is_label = column.dtype.kind == "U" or _NUMBERING.fullmatch(name)
    is_single = is_label and len(column) >= _FEWEST_NAMES and sample.counts.max() == 1
    return bool(is_single and len(np.unique(column)) == len(column))


def unread_covariates(law: Law, sample: Samples) -> list[str]:
    """Those that vary in one sample, and that the model reads neither as covariates nor as causes."""
    return [
        name
        for name, column in sample.covariates.items()
        if name not in law.covariates
        and (column != column[0]).any()
        and not (law.causes and repeats_causes(column, sample))
        and not _names_each_unit(name, column, sample)
    ]
