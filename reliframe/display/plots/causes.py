"""Data with causes, made ready to set against one cause's distribution or its cumulative incidence."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from reliframe.data.by_cause import masked_share
from reliframe.data.causes import recoded
from reliframe.data.columns import Floats
from reliframe.data.samples import INTERVAL, LEFT, RIGHT, Samples
from reliframe.distributions.distribution import Distribution
from reliframe.plans.causes import shares_in_cells
from reliframe.plans.rows import joined

# A smaller part of a masked failure would make a point that shows only the fit, far down the paper.
_LEAST_SHARE = 0.1


def failures_by_cause(sample: Samples, life: Distribution, notes: list[str]) -> Floats | None:
    """(causes, rows): the weight of each row's failures. None if the data show no cause.

    Leaving masked failures out would understate every cause, so `life` shares them out.
    """
    if sample.cause is None or (masked := masked_share(sample)) == 1:
        return None
    labels = tuple(life.law.causes)
    codes = recoded(sample.cause, sample.cause_labels, labels)
    shares = (codes == np.arange(1, len(labels) + 1)[:, None]).astype(float)
    if masked:
        unknown = (codes == 0) & (sample.kind != RIGHT)
        shares[:, unknown] = shares_in_cells(life, sample, unknown[None]).T
        notes.append("Failures of unknown cause are shared out as the fit has it.")
    return np.asarray(shares * sample.weights[0])


def one_cause(sample: Samples, life: Distribution, label: str, notes: list[str]) -> Samples | None:
    """The lives under that cause alone: another cause's failure is a survivor. None if the data cannot show them."""
    if sample.truncated_above is not None:
        notes.append("Right-truncated data have no survivors to show one cause by itself.")
        return None
    if (failures := failures_by_cause(sample, life, notes)) is None:
        return None
    own = failures[life.law.cause_code(label) - 1]
    own = np.where(own < _LEAST_SHARE * sample.weights[0], 0.0, own)
    others, lives = np.maximum(sample.weights[0] - own, 0), replace(sample, cause=None, cause_labels=())
    spanned = np.isin(sample.kind, (LEFT, INTERVAL))
    running = replace(lives, kind=np.full(len(own), RIGHT))
    notes.append("For one cause, the other failures count as censored.")
    if spanned.any():
        notes.append("Of those in an interval, half leave at each end.")
    parts = [
        lives.reweighted(own),
        running.reweighted(np.where(sample.kind == INTERVAL, others / 2, 0.0)),
        replace(running, time=sample.last_seen[0]).reweighted(np.where(spanned, others / 2, others)),
    ]
    return joined(parts).counted()
