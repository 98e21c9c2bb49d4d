"""A regression's columns: when they leave its coefficients no estimate, and when they cost its errors digits."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.samples import RIGHT, Samples
from reliframe.estimation.observed import Cause
from reliframe.expressions.arrays import ArrayProgram
from reliframe.laws.coefficients import Coefficient, predictors
from reliframe.laws.law import Law
from reliframe.likelihood.engine import Likelihood
from reliframe.likelihood.solutions import PLATEAU, Solutions

# Variance inflations. The Hessian's rounding leaves a variance a relative error of about 1e-16 times this.
_WORTH_REFINING, _MOST_INFLATION = 1e10, 3e13
# The share of a column's length that the others leave unexplained: by rounding alone, and too little to fit.
_EXACTLY, _NEARLY = 1e-13, 3e-6
# The variance of a logarithm at which a peak is too flat to be taken on trust.
_VAGUE = 1e3
# In standard errors.
_STEP = 1e-3


def review_regression(likelihood: Likelihood, found: Solutions) -> None:
    """Reject a maximum that is made of rounding, and restore the digits that collinear columns cost another."""
    law, variances = likelihood.law, found.covariance[0].diagonal()
    if not (every := predictors(law)):
        return
    inflation = (-variances * found.hessian[0].diagonal()).max()
    if not inflation < _MOST_INFLATION or any(_is_flat(likelihood, found, each) for each in every):
        found.status[0] = PLATEAU
    elif inflation > _WORTH_REFINING:
        _refine_covariance(likelihood, found)


def _is_flat(likelihood: Likelihood, found: Solutions, coefficients: Mapping[str, Coefficient]) -> bool:
    """Whether the likelihood fails to fall on both sides of a row's log or logit that is barely determined.

    The optimiser tells a plateau by the steps of logarithms, and does not know that coefficients make one.
    """
    law, covariance = likelihood.law, found.covariance[0]
    free = {law.names.index(name): each for name, each in coefficients.items() if name not in likelihood.held}
    own = list(free)
    if not own or law.ends.parameters:
        return False
    if not (covariance[own, own] > 0).all():
        return True
    if not (free[own[0]].has_link and covariance[own, own].max() > _VAGUE):
        return False
    columns = _columns(likelihood, free.values())[likelihood.samples.weights[0] > 0]
    variances = np.einsum("ri,ri->r", columns @ covariance[np.ix_(own, own)], columns)
    if (variance := variances.max()) < _VAGUE:
        return False
    row = columns[variances.argmax()]
    lean = covariance[:, own] @ row / variance
    held = own[int(np.argmax(np.abs(lean[own]) / np.sqrt(covariance[own, own])))]
    beside = likelihood.climb(found.point + np.outer([-1, 1], lean), hold=(held,))
    return bool(beside.loglik.max() > found.loglik[0] - 1e-10)


def _refine_covariance(likelihood: Likelihood, found: Solutions) -> None:
    # The score loses half as many digits as the Hessian, so it is differenced along the covariance's own axes.
    free = np.flatnonzero(found.covariance[0].diagonal() > 0)
    axes = np.zeros((len(free), len(likelihood.free)))
    try:
        axes[:, free] = np.linalg.cholesky(found.covariance[0][np.ix_(free, free)]).T
        behind, ahead = (likelihood.evaluate(found.point + side * _STEP * axes)[1] for side in (-1, 1))
        information = (behind - ahead) @ axes.T / (2 * _STEP)
        root = np.linalg.solve(np.linalg.cholesky((information + information.T) / 2), axes)
    except np.linalg.LinAlgError:
        found.status[0] = PLATEAU
    else:
        found.covariance[0] = root.T @ root


class _Dependence(NamedTuple):
    """A column that is nearly a combination of earlier ones."""

    position: int
    others: list[int]
    left: float
    """The share of its length that they do not explain."""


def _dependence(columns: Floats, least: float) -> _Dependence | None:
    lengths = np.linalg.norm(columns, axis=0)
    padded = np.vstack([columns / np.where(lengths > 0, lengths, 1), np.zeros((len(lengths),) * 2)])
    triangle = np.asarray(np.linalg.qr(padded, mode="r"))
    for position, left in enumerate(np.abs(triangle.diagonal())):
        if left < least:
            shares = np.abs(np.linalg.solve(triangle[:position, :position], triangle[:position, position]))
            return _Dependence(position, np.flatnonzero(shares > 1e-4 * shares.max(initial=0)).tolist(), left)
    return None


def _columns(likelihood: Likelihood, coefficients: Iterable[Coefficient]) -> Floats:
    law, size = likelihood.law, likelihood.samples.time.shape[-1]
    program = ArrayProgram(law.columns[1:-1], [law.lower(each.column) for each in coefficients])
    values = program(*likelihood.covariates()[: len(law.covariates)])
    return np.column_stack([np.broadcast_to(each, size) for each in values])


def _missing_level(likelihood: Likelihood, coefficients: Iterable[Coefficient], rows: Array) -> str | None:
    """A level, or a combination of levels, that has a coefficient of its own and none of these rows."""
    for names in dict.fromkeys(each.categories for each in coefficients if each.categories):
        seen = set(zip(*(likelihood.samples.covariates[name][rows].tolist() for name in names), strict=True))
        for cell in itertools.product(*(likelihood.law.covariates[name].choices or () for name in names)):
            if cell not in seen:
                return " and ".join(f"{name} = {level!r}" for name, level in zip(names, cell, strict=True))
    return None


def _collinear(names: list[str], columns: Floats, found: _Dependence) -> Cause:
    own, others = f"the column of {names[found.position]}", ", ".join(names[each] for each in found.others)
    if np.ptp(columns[:, found.position]) == 0:
        text, consequence = (
            f"{own} is constant",
            "its effect cannot be estimated; leave it out of the formula",
        )
    elif len(columns) <= found.position:
        text, consequence = f"there are only {len(columns)} rows", "they cannot give so many coefficients"
    elif found.left < _EXACTLY:
        text = f"{own} is collinear with {others}"
        consequence = "their effects cannot be told apart; leave one of them out"
    else:
        text = f"{own} is all but collinear with {others}"
        consequence = (
            "rounding would spoil the estimates; leave one of them out or, if a column is far from 0, centre it "
            "wherever it comes, as in I(year - 2020) + I(year - 2020)^2"
        )
    return Cause(text, consequence=consequence)


def _cause_in_predictor(
    likelihood: Likelihood, sample: Samples, free: Mapping[str, Coefficient]
) -> Cause | None:
    columns = _columns(likelihood, free.values())
    counted = sample.weights[0] > 0
    failed = counted & (sample.kind != RIGHT)
    if found := _dependence(columns[counted], _EXACTLY):
        if level := _missing_level(likelihood, free.values(), counted):
            return Cause(f"no row has {level}", consequence="the effect of that level cannot be estimated")
        return _collinear(list(free), columns[counted], found)
    if _dependence(columns[failed], _EXACTLY) and (
        level := _missing_level(likelihood, free.values(), failed)
    ):
        return Cause(
            f"no unit with {level} has failed",
            consequence="the effect of that level has no estimate; merge it with another level, leave its rows "
            "out, or give the coefficients priors in posterior()",
        )
    found = _dependence(columns[counted], _NEARLY)
    return _collinear(list(free), columns[counted], found) if found else None


def cause_in_columns(likelihood: Likelihood, sample: Samples, law: Law) -> Cause | None:
    """`law` is the likelihood's, or that of the one failure mode which `sample` shows."""
    used = {each.name for each in law.formulas.sf.free_symbols} - likelihood.held.keys()
    for every in predictors(likelihood.law):
        free = {name: each for name, each in every.items() if name in used}
        if free and (cause := _cause_in_predictor(likelihood, sample, free)):
            return cause
    return None
