"""What it is about a regression's columns that leaves its coefficients with no estimate."""

from __future__ import annotations

import itertools
from collections.abc import Mapping

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.samples import RIGHT
from reliframe.estimation.observed import Cause
from reliframe.expressions.arrays import ArrayProgram
from reliframe.laws.coefficients import Coefficient, predictors
from reliframe.likelihood.engine import Likelihood
from reliframe.likelihood.solutions import Solutions

# A coefficient's variance over what it would be were the others known. Rounding leaves a variance about
# 1e-16 times this in relative error.
_MOST_INFLATION = 1e13
# The share of a column's length that the others leave unexplained: by rounding alone, and too little to fit.
_EXACTLY, _NEARLY = 1e-13, 3e-6


def is_lost_in_rounding(likelihood: Likelihood, found: Solutions) -> bool:
    """Whether columns are so nearly collinear that a maximum, or its standard errors, cannot be trusted."""
    inflation = -found.covariance[0].diagonal() * found.hessian[0].diagonal()
    return bool(inflation.max(initial=0) > _MOST_INFLATION and predictors(likelihood.law))


def _setting(values: Mapping[str, object]) -> str:
    shown = {name: f"{each:g}" if isinstance(each, float) else repr(each) for name, each in values.items()}
    return " and ".join(f"{name} = {each}" for name, each in shown.items())


def _empty_cell(likelihood: Likelihood, names: tuple[str, ...], rows: Array) -> dict[str, object] | None:
    """The first combination of these categories' levels that none of the rows has."""
    columns = [likelihood.samples.covariates[name][rows].tolist() for name in names]
    seen = set(zip(*columns, strict=True))
    cells = itertools.product(*(likelihood.law.covariates[name].choices or () for name in names))
    return next((dict(zip(names, cell, strict=True)) for cell in cells if cell not in seen), None)


def _dependence(columns: Floats) -> tuple[int, list[int], float] | None:
    """The first column that is nearly a combination of earlier ones, those, and the share of it that is left."""
    lengths = np.linalg.norm(columns, axis=0)
    padded = np.vstack([columns / np.where(lengths > 0, lengths, 1), np.zeros((len(lengths),) * 2)])
    triangle = np.linalg.qr(padded, mode="r")
    for position, left in enumerate(np.abs(triangle.diagonal())):
        if left < _NEARLY:
            shares = np.abs(np.linalg.solve(triangle[:position, :position], triangle[:position, position]))
            return position, np.flatnonzero(shares > 1e-4 * shares.max(initial=0)).tolist(), float(left)
    return None


def _columns(likelihood: Likelihood, coefficients: Mapping[str, Coefficient]) -> Floats:
    law, size = likelihood.law, likelihood.samples.time.shape[-1]
    program = ArrayProgram(law.columns[1:-1], [law.lower(each.column) for each in coefficients.values()])
    return np.column_stack(
        [np.broadcast_to(each, size) for each in program(*likelihood.covariates()[: len(law.covariates)])]
    )


def _collinear(names: list[str], columns: Floats) -> Cause | None:
    if (found := _dependence(columns)) is None:
        return None
    position, others, left = found
    own, listing = f"the column of {names[position]}", ", ".join(names[each] for each in others)
    if np.ptp(columns[:, position]) == 0:
        return Cause(
            f"{own} is constant", False, "its effect cannot be estimated; leave it out of the formula"
        )
    if len(columns) <= position:
        return Cause(f"there are only {len(columns)} rows", False, "they cannot give so many coefficients")
    if left < _EXACTLY:
        return Cause(
            f"{own} is collinear with {listing}",
            False,
            "their effects cannot be told apart; leave one of them out",
        )
    return Cause(
        f"{own} is all but collinear with {listing}",
        False,
        "rounding would spoil the estimates; leave one of them out or, if a column is far from 0, centre it "
        "wherever it comes, as in I(year - 2020) + I(year - 2020)^2",
    )


def cause_in_columns(likelihood: Likelihood) -> Cause | None:
    sample = likelihood.samples
    counted = sample.weights[0] > 0
    failed = counted & (sample.kind != RIGHT)
    for every in predictors(likelihood.law):
        if not (free := {name: each for name, each in every.items() if name not in likelihood.held}):
            continue
        columns = _columns(likelihood, free)
        cells = dict.fromkeys(each.categories for each in free.values() if each.categories)
        if cause := _collinear(list(free), columns[counted]):
            for names in cells:
                if cell := _empty_cell(likelihood, names, counted):
                    return Cause(
                        f"no row has {_setting(cell)}", False, "the effect of that level cannot be estimated"
                    )
            return cause
        if _dependence(columns[failed]):
            for names in cells:
                if cell := _empty_cell(likelihood, names, failed):
                    return Cause(
                        f"no unit with {_setting(cell)} has failed",
                        consequence="the effect of that level has no estimate; merge it with another level, leave "
                        "its rows out, or give its coefficient a prior in posterior()",
                    )
    return None
