"""Samples, taken apart by the causes of their failures."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from reliframe.data.causes import UNKNOWN
from reliframe.data.columns import Array, Floats
from reliframe.data.samples import RIGHT, Samples


def without_causes(samples: Samples) -> Samples:
    return samples if samples.cause is None else replace(samples, cause=None, cause_labels=())


def masked_share(samples: Samples) -> float:
    """The share of the failures whose cause is not known."""
    if samples.cause is None:
        return 1.0
    if not (unknown := (samples.cause == UNKNOWN) & (samples.kind != RIGHT)).any():
        return 0.0
    failures = np.where(samples.kind != RIGHT, samples.weights, 0.0)
    return float((failures * unknown).sum() / (failures.sum() or 1.0))


def due_to(samples: Samples, label: str) -> Array:
    if samples.cause is None or label not in samples.cause_labels:
        return np.zeros(samples.time.shape[-1], bool)
    return np.equal(samples.cause, 1 + samples.cause_labels.index(label))


def failures_of(samples: Samples, label: str) -> Floats:
    """For each sample, the number of failures that are known to be due to this cause."""
    return (samples.weights * due_to(samples, label)).sum(axis=1)  # type: ignore[no-any-return]


def as_one_cause(samples: Samples, label: str, masked: float) -> Samples:
    """The lives under one cause, to which a unit that failed otherwise is a survivor. `masked` is `masked_share`.

    That is exact for known causes at exact times, with no right truncation, and otherwise good enough for a
    start. A failure of unknown cause then counts as this cause's, by the share that it has of the known ones.
    """
    own, count = due_to(samples, label), samples.as_frequencies().count
    if masked:
        unknown = (samples.cause == UNKNOWN) & (samples.kind != RIGHT)
        share = (failures_of(samples, label).sum() + 0.5) / ((1 - masked) * samples.failures.sum() + 1)
        own, count = own | unknown, samples.weights * np.where(unknown, share, 1.0)
    kind = np.where(own, samples.kind, np.uint8(RIGHT))
    return Samples(samples.time, kind, count, samples.upper, samples.entry, samples.covariates)
