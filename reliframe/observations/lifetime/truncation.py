"""Right truncation: a row is in the data only because it failed inside its window, from its entry to its limit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from reliframe.data.samples import INTERVAL, LEFT, RIGHT, Samples
from reliframe.plans.rows import joined


def conditioned(samples: Samples) -> Samples:
    """Rows with the same likelihood and no limits: each window is one more row, of negative count.

    That row is a failure of any cause somewhere in the window, whose term keeps its digits in both tails.
    """
    limits, entry = samples.truncated_above, samples.entry
    assert limits is not None and samples.weight is None
    limited, count = limits < np.inf, np.ones(limits.shape[-1]) if samples.count is None else samples.count
    late = np.zeros(limits.shape, bool) if entry is None else limited & (entry > -np.inf)
    # The runtime reads no row of count 0, so an infinite limit does no harm.
    windows = Samples(
        limits if entry is None else np.where(late, entry, limits),
        np.where(late, np.uint8(INTERVAL), np.uint8(LEFT)),
        np.where(limited, -count, 0.0),
        None if entry is None else limits,
        covariates=samples.covariates,
    )
    own = replace(
        samples, truncated_above=None, entry=None if entry is None else np.where(limited, -np.inf, entry)
    )
    if (running := limited & (samples.kind == RIGHT)).any():
        upper = limits if samples.upper is None else np.where(running, limits, samples.upper)
        own = replace(own, kind=np.where(running, np.uint8(INTERVAL), samples.kind), upper=upper)
    return joined([own, windows])
