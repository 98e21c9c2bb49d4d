"""The sandwich covariance, which holds for sampling weights, and for a model that is only roughly right."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.samples import RIGHT, Samples
from reliframe.estimation.fits import Fits

_NUMBERS_AT_ONCE = 2_000_000
_FEW_FAILURES = 20


def _single_units(samples: Samples, sample: Array, row: Array) -> Samples:
    """These cells of a batch, each as a sample of one unit."""
    columns, covariates = (
        {name: samples.full(column)[sample, row] for name, column in each.items()}
        for each in (samples.columns(), samples.covariates)
    )
    return replace(samples, covariates=covariates, **columns).row_by_row()  # type: ignore[arg-type]


def sandwich_covariance(fits: Fits) -> Floats:
    """(fits, coordinates, coordinates): V (Σ count · weight² · score scoreᵀ) V, for the usual covariance V.

    A score is that of one unit's whole term, with its conditioning on any truncation.
    """
    likelihood, bread = fits.likelihood, fits.solutions.covariance
    samples, meat = likelihood.samples, np.zeros(bread.shape)
    # A parameter that is held, or on an edge, has no variance, and its score need not be a number.
    moves = np.diagonal(bread, axis1=1, axis2=2) > 0
    cells = np.nonzero((samples.weights > 0) & fits.solutions.converged[:, None])
    counts, weights = samples.counts, samples.full(1.0 if samples.weight is None else samples.weight)
    step = 1 + _NUMBERS_AT_ONCE // max(bread[0].size, 1)
    for first in range(0, len(cells[0]), step):
        sample, row = (each[first : first + step] for each in cells)
        scores = likelihood.on(_single_units(samples, sample, row)).evaluate(fits.solutions.point[sample])[1]
        scores = np.where(moves[sample], scores, 0.0)
        scores *= (np.sqrt(counts[sample, row]) * weights[sample, row])[:, None]
        owners, starts = np.unique(sample, return_index=True)
        meat[owners] += np.add.reduceat(scores[:, :, None] * scores[:, None, :], starts)
    return bread @ meat @ bread


def few_failures_notes(sample: Samples) -> list[str]:
    """Unequal weights count for fewer, by Kish's effective size."""
    failed = sample.kind != RIGHT
    weights = np.where(failed, sample.weights[0], 0.0)
    if not weights.any():
        return []
    shares = weights[weights > 0] / weights.sum()
    effective = round(1 / (shares**2 / sample.counts[0][weights > 0]).sum())
    if effective >= _FEW_FAILURES:
        return []
    return [
        f"The sandwich rests on so few failures (in effect {effective}) that its limits can be too narrow."
    ]
