"""The parts of a fit that have data of their own: its causes of failure, or a strength and a stress."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reliframe.data.by_cause import due_to, masked_share
from reliframe.data.columns import Array
from reliframe.data.samples import EXACT, RIGHT, Samples
from reliframe.estimation.result import Fit
from reliframe.laws.composite import rows_of
from reliframe.laws.law import Law


class Part(NamedTuple):
    law: Law
    sample: Samples
    is_apart: bool = True
    """Whether the likelihood of this sample alone is a true one."""


def evidence(fit: Fit) -> Samples:
    """The rows that count. Weights that make a failure less than one, on average, are scaled up until it is one."""
    sample = fit.data.samples.counted()
    if sample.weight is None:
        return sample
    share = sample.failures[0] / sample.counts[0][sample.kind != RIGHT].sum()
    return replace(sample, weight=sample.weight / min(share, 1.0))


def parts_of(law: Law, sample: Samples) -> list[Part]:
    """For one sample. A plain law is its own only part."""
    if not law.causes:
        return [Part(each, sample.rows(rows_of(each, sample)[0])) for each in law.components]
    is_apart = (
        not masked_share(sample)
        and sample.truncated_above is None
        and np.isin(sample.kind, (EXACT, RIGHT)).all()
    )
    return [
        Part(each, replace(sample, kind=np.where(due_to(sample, label), sample.kind, RIGHT)), bool(is_apart))
        for label, each in law.causes.items()
    ]


def conditions_read(law: Law, sample: Samples) -> Mapping[str, Array]:
    return {name: sample.covariates[name] for name in law.covariates}
