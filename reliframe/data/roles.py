"""Rows that are measurements of a strength or of a stress, and not lives."""

import numpy as np

from reliframe.core.wording import counted
from reliframe.data.samples import EXACT, INTERVAL, LEFT, RIGHT, Samples

ROLE, ROLES = "role", ("strength", "stress")
MEASURED = {
    EXACT: "measured",
    RIGHT: "above the reading",
    LEFT: "below the reading",
    INTERVAL: "between two readings",
}


def has_roles(sample: Samples) -> bool:
    """Whether every row says that it is a strength or a stress."""
    return ROLE in sample.covariates and bool(np.isin(sample.covariates[ROLE].astype(str), ROLES).all())


def describe_measurements(sample: Samples) -> list[str]:
    """As in "30 strengths", "40 stresses" and "2 above the reading"."""
    counts, roles = sample.counts[0], sample.covariates[ROLE]
    shown = [
        counted(int(counts[roles == role].sum()), role, several)
        for role, several in zip(ROLES, ("strengths", "stresses"), strict=True)
        if role in roles
    ]
    shown += [
        f"{int(counts[sample.kind == kind].sum()):,} {MEASURED[kind]}"
        for kind in np.unique(sample.kind[sample.kind != EXACT])
    ]
    return shown
