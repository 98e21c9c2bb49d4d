"""Runs the cells of one model under one plan, and judges each against the truth.

The rules, for a two-sided 90% interval:
- A confidence interval is measured on a ruler: the logit of a probability, the logit of the true cdf at a
  quantile, the logarithm of any other positive target, or else the share of its true value. It must be finite
  and at most 3 wide, and stretched threefold about its middle (to about 4.9 standard errors) it must hold the truth.
- A prediction interval must be finite, and hold the future life with a true chance from 0.6 to 0.999.
- At most a quarter of the resamples may be left out, and no profile may be lost.
- An UnsupportedError or NoEstimateError is a refusal only if it is one of REASONS.
  Any other error or warning is a fault, but for the warning that a mixture has a rival maximum.
"""

import inspect
import re
import time
import warnings
import zlib
from dataclasses import replace

import numpy as np
from grid_cases import PLANS, case, plan_for
from scipy import stats
from scipy.special import logit

import reliframe as rf
from reliframe.distributions.distribution import coordinates_of
from reliframe.methods.profile import LOST
from reliframe.targets import as_target

LEVEL, DRAWS, WIDEST, STRETCH, CONTENT = 0.90, 199, 3.0, 3.0, (0.6, 0.999)
# The refusals that have a statistical cause, by words of their messages.
REASONS = {
    "no start": "has no start to shift",
    "no readings": "describes lives, not readings",
    "no path": "lives alone cannot identify its path",
    "no end": "would never end",
    "may never fail": "of never coming",
    "share cancels": "'share' is not identifiable",
    "no density": "the predictive likelihood (does not die away|could not be followed)",
    "not regular": "which is not regular",
}


def seed(*names):
    return zlib.crc32(" ".join(names).encode())


def targets_for(subject, kind, name, plan):
    """One confidence target, which changes from plan to plan, and one prediction."""
    at = subject.at or None
    time = float(rf.distribution(subject.truth, at).ppf(0.3))
    choices = [rf.Quantile(0.3, at=at), rf.Reliability(time, at=at)]
    if kind == "degradation":
        return {"confidence": choices[0], "prediction": rf.FutureLife()}
    choices += [rf.Hazard(time, at=at), subject.own_target or choices[0]]
    turn = seed(kind, name) + list(PLANS).index(plan)
    return {"confidence": as_target(choices[turn % 4]), "prediction": rf.FutureLife(2, 5, at=at)}


def judged(found, truth):
    """The chance that the interval covers (0 or 1 for a fixed target), and what is wrong with it."""
    target, limits = found.target, np.array([found.lower, found.upper])
    if any(LOST in note for note in found.notes):
        return None, "the profile was lost"
    if found.resamples and found.resamples.failed > found.resamples.draws / 4:
        return None, f"{found.resamples.failed} of {found.resamples.draws} resamples failed"
    if not (np.isfinite(limits).all() and limits[0] < limits[1]):
        return None, f"the limits are {limits}"
    if isinstance(target, rf.FutureLife):
        content = np.diff(target.probability(rf.distribution(truth, target.at).cumulative_hazard(limits)))[0]
        return content, None if CONTENT[0] < content < CONTENT[1] else f"{limits} holds {content:.4f}"
    quantity = target.quantity(truth.law)
    value = quantity.natural(coordinates_of(truth)[None])[0]
    points = np.append(limits, value)
    if isinstance(target, rf.Quantile):
        marks = logit(rf.distribution(truth, target.at).cdf(points))
    else:
        marks = quantity.scale.working(points) if quantity.scale.bounded else points / abs(value)
    low, high, true = marks
    covers, shown = float(limits[0] <= value <= limits[1]), f"{limits} for {value:.4g}"
    if not high - low <= WIDEST:
        return covers, f"too wide: {shown}"
    return covers, f"too far: {shown}" if abs(2 * true - low - high) > STRETCH * (high - low) else None


def _outcome(error):
    for reason, words in REASONS.items():
        if isinstance(error, rf.UnsupportedError | rf.NoEstimateError) and re.search(words, str(error)):
            return {"outcome": "refused", "why": reason}
    return {"outcome": "fault", "why": f"{type(error).__name__}: {error}"}


def _vague_prior(model):
    """Proper, and nearly flat over all the truths. A probability's default is proper already."""
    by_range = {(0, np.inf): stats.lognorm(3), (-np.inf, np.inf): stats.norm(0, 20)}
    ranges = {name: (each.low, each.high) for name, each in model.law.parameters.items()}
    return {name: by_range[ranges[name]] for name in model.parameters if ranges[name] in by_range}


def _interval(fit, truth, target, method, rng, needs_proper_prior):
    cls = rf.registry.methods[method]
    options = {"draws": DRAWS} if "draws" in inspect.signature(cls).parameters else {}
    if needs_proper_prior and cls is rf.Bayes:
        options["prior"] = _vague_prior(truth.unconstrained())
    covers, fault = judged(fit.interval(target, cls(**options), level=LEVEL, rng=rng), truth)
    return {"outcome": "fault" if fault else "sound", "why": fault, "covers": covers}


def cells(kind, name, plan, methods):
    """A record for each method and each use that it has. The seeds follow from the names alone."""
    rng, shared = seed(kind, name, plan), None
    # There the likelihood levels off, so the default prior's posterior is improper, and is refused.
    # Gompertz's families owe their proper posterior to theta's own prior, which a regression on theta replaces.
    levels_off = kind == "mixture" or (kind == "regression" and name.startswith("gompertz"))
    improper = levels_off or plan == "right-truncated"
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", "Another maximum fits about as well")
        try:
            subject = case(kind, name)
            data = plan_for(subject, plan).simulate(subject.truth, rng=rng)
            fit = rf.fit(subject.truth.unconstrained(), data)
            # As in a study, the methods share their refits and their posterior.
            fit, targets = (
                rf.Fit(replace(fit.batch, shared_work={}), data),
                targets_for(subject, kind, name, plan),
            )
        except Exception as error:
            shared = _outcome(error)
        records = []
        for method in methods:
            for use in (
                use for use in ("confidence", "prediction") if getattr(rf.registry.methods[method], use)
            ):
                start = time.process_time()
                try:
                    found = shared or _interval(fit, subject.truth, targets[use], method, rng + 1, improper)
                except Exception as error:
                    found = _outcome(error)
                names = {"kind": kind, "model": name, "plan": plan, "method": method, "use": use}
                records.append({**names, **found, "seconds": round(time.process_time() - start, 3)})
    return records
