"""Keeps a posterior to one labelling of interchangeable parts: the one that the estimate has."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from reliframe.data.columns import Array, Floats
from reliframe.errors import NoEstimateError
from reliframe.methods.bayes.priors.base import Prior
from reliframe.methods.bayes.priors.information import Experiment

# In log density: a prior that favours other labels by this much was written for them.
_CLEARLY_FAVOURED = 3.0


def _others(test: Experiment) -> Floats:
    return test.fits.fitter.relabellings(test.likelihood, test.start)


def excluded(test: Experiment, prior: Prior) -> Callable[[Floats], Array] | None:
    """What tells the points with other labels, if the model has any."""
    if not len(others := _others(test)):
        return None
    with np.errstate(all="ignore"):
        own, *rest = np.broadcast_to(_log_prior(prior, np.vstack([test.start, others])), len(others) + 1)
    if np.max(rest) > own + _CLEARLY_FAVOURED:
        raise NoEstimateError(
            f"interchangeable parts come in order of median, but the prior {prior.name} expects another order: "
            "name the shortest-lived first"
        )
    return partial(test.fits.fitter.is_relabelled, test.likelihood)


def _log_prior(prior: Prior, points: Floats) -> Floats:
    law, logs = prior.law, prior.log_density(points)
    for name, (low, high) in prior.ranges.items():
        position = law.names.index(name)
        values = law.scales[position].natural(points[:, position])
        logs = np.where((values < low) | (values > high), -np.inf, logs)
    return logs  # type: ignore[no-any-return]


def notes(test: Experiment) -> tuple[str, ...]:
    if not len(_others(test)):
        return ()
    return ("Interchangeable parts are kept in order of median: the prior is cut to that order.",)
