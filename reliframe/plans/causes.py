"""Gives drawn failures their causes.

Every plan draws the lives of whole units. Given when a unit failed, its cause depends on nothing that a plan
does, so it can be drawn afterwards.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT, Samples
from reliframe.distributions.causes import shares_of_causes
from reliframe.distributions.distribution import Distribution
from reliframe.errors import ModelError
from reliframe.plans.rows import distinct


def shares_in_cells(life: Distribution, samples: Samples, failed: Array) -> Floats:
    """(cells, causes), for the cells of a batch that `failed` flags."""
    kinds, time, upper = (
        samples.full(each)[failed] for each in (samples.kind, samples.time, samples.last_seen)
    )
    read = {
        name: samples.full(each)[failed]
        for name, each in samples.covariates.items()
        if name in life.law.covariates
    }
    shares = np.empty((len(time), len(life.law.causes)))
    for kind in (EXACT, LEFT, INTERVAL):
        if not len(cells := np.flatnonzero(kinds == kind)):
            continue
        alike: Array | slice = slice(None)
        chosen = cells
        if kind != EXACT:
            # Each span needs integrals, and inspections make few different ones.
            first, alike = distinct([each[cells] for each in (time, upper, *read.values())], len(cells))
            chosen = cells[first]
        lives = life.at({name: each[chosen] for name, each in read.items()})
        shares[cells] = shares_of_causes(lives, kind, time[chosen], upper[chosen]).T[alike]
    if (lost := np.isnan(shares).any(axis=1)).any():
        raise ModelError(
            f"the chances of the causes have no value for a failure by {upper[lost][0]:g} in {life!r}"
        )
    return shares


def _repeated(samples: Samples, rows: Array) -> Samples:
    columns: dict[str, Any] = {name: each[..., rows] for name, each in samples.columns().items()}
    return replace(
        samples, covariates={name: each[..., rows] for name, each in samples.covariates.items()}, **columns
    )


def _chances(life: Distribution, samples: Samples, masked: float) -> tuple[Array, Floats]:
    """Which cells hold failures, and for each of them the chance of every code, the unknown cause's first."""
    failed = (samples.kind != RIGHT) & (samples.counts > 0)
    shares = shares_in_cells(life, samples, failed)
    return failed, np.column_stack([np.full(len(shares), masked), (1 - masked) * shares])


def with_causes(
    samples: Samples, life: Distribution, rng: np.random.Generator, masked: float = 0.0
) -> Samples:
    """A cause for each failure, which stays unknown with the chance `masked`.

    A row of several failures becomes a row for each cause. Samples that have causes already keep them.
    """
    labels = tuple(life.law.causes)
    if not labels or samples.cause is not None:
        return samples
    if masked == 1:
        return replace(samples, cause=np.zeros(samples.time.shape[-1]))
    failed, chances = _chances(life, samples, masked)
    counts, cause = samples.counts, np.zeros(failed.shape)
    if not (several := (failed & (counts != 1)).any(axis=0)).any():
        cause[failed] = (rng.random((len(chances), 1)) >= np.cumsum(chances[:, :-1], axis=1)).sum(axis=1)
        return replace(samples, cause=cause, cause_labels=labels)
    tallies = np.zeros((*failed.shape, 1 + len(labels)))
    tallies[failed] = rng.multinomial(counts[failed].astype(np.int64), chances)
    cause[:] = tallies.argmax(axis=2)
    least = int(masked == 0)
    rows = np.repeat(np.arange(len(several)), np.where(several, 1 + len(labels) - least, 1))
    codes = np.minimum(least + np.arange(len(rows)) - np.searchsorted(rows, rows), len(labels))
    split = failed[:, rows] & several[rows]
    # In another sample the same row may hold survivors, who stay in the first of its copies.
    count = np.where(split, tallies[:, rows, codes], counts[:, rows] * (codes == least))
    cause = np.where(split, codes, cause[:, rows])
    return replace(_repeated(samples, rows), count=count, cause=cause, cause_labels=labels)


def with_expected_causes(sample: Samples, life: Distribution, masked: float) -> Samples:
    """One sample of failures, with each row's count divided among the causes as it would be on average."""
    if not life.law.causes or masked == 1:
        return sample
    sample = sample.counted()
    chances = _chances(life, sample, masked)[1]
    rows, codes = np.nonzero(chances > 0)
    count = sample.counts[0, rows] * chances[rows, codes]
    return replace(
        sample.rows(rows), count=count, cause=codes.astype(float), cause_labels=tuple(life.law.causes)
    )


def with_recorded_causes(record: Samples, given: Samples) -> Samples:
    """A plan's own rows, with the causes of `given`, which holds the same failures in other rows."""
    if given.cause is None or record.cause is not None:
        return record

    def in_order(sample: Samples) -> tuple[Array, Floats]:
        rows = np.flatnonzero((sample.kind != RIGHT) & (sample.weights[0] > 0))
        rows = rows[np.argsort(sample.last_seen[0, rows], kind="stable")]
        return rows, np.cumsum(sample.weights[0, rows])

    # Both count off the same failures, so each stretch between their totals is in one row of each.
    (own, own_totals), (theirs, their_totals) = in_order(record), in_order(given)
    totals, running = np.union1d(own_totals, their_totals), np.flatnonzero(record.kind == RIGHT)
    rows = np.append(own[np.searchsorted(own_totals, totals)], running)
    count = np.append(np.diff(totals, prepend=0.0), record.weights[0, running])
    cause = np.append(given.cause[theirs[np.searchsorted(their_totals, totals)]], np.zeros(len(running)))
    order = np.argsort(rows, kind="stable")
    lives = record.rows(rows).reweighted(count)
    return replace(lives, cause=cause, cause_labels=given.cause_labels).rows(order)
