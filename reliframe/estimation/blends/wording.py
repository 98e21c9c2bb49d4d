"""What a user is told about a blend's fit: its rival maxima, its doubtful parts, and why it has no estimate."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from reliframe.data.by_cause import masked_share
from reliframe.data.columns import Floats
from reliframe.estimation.blends.maxima import Maxima
from reliframe.estimation.blends.parts import Parts
from reliframe.likelihood.engine import Likelihood
from reliframe.likelihood.solutions import PLATEAU, UNBOUNDED, Solutions
from reliframe.models.proposals import Blend, Part

# In log-likelihood: how near a rival must be for a note and for a warning, and how far above a spike for either.
_WORTH_A_NOTE, _WORTH_A_WARNING, _HIGH_SPIKE = 3.0, 1.0, 10.0
# Half the 95% point of chi-square with one degree of freedom, and of chi-square with four.
_ONE_MORE, _ONE_MORE_POPULATION = 1.92, 4.75
# A logit at which a share is 0 or 1 to rounding.
_EDGE = 40.0
_NEXT_TO_NONE = 0.05


def _values(likelihood: Likelihood, point: Floats) -> str:
    law = likelihood.law
    columns = zip(law.names, law.scales, point, likelihood.free, strict=True)
    return ", ".join(f"{name}={scale.natural(value):.4g}" for name, scale, value, free in columns if free)


def rivals(likelihood: Likelihood, maxima: Maxima, height: float, *, serious: bool = False) -> list[str]:
    """Notes on the places that are about as likely as the estimate, whose log-likelihood is `height`."""
    found, notes = maxima.found, []
    gains, reach = found.loglik - height, _WORTH_A_WARNING if serious else _WORTH_A_NOTE
    close = np.flatnonzero(found.converged & ~maxima.spikes & (gains > -reach) & (np.abs(gains) > 1e-6))
    if len(close):
        gain, others = gains[close[0]], f" ({len(close)} are within {reach:g})" if len(close) > 1 else ""
        notes.append(
            f"Another maximum fits about as well{others}: the log-likelihood is {'lower' if gain < 0 else 'higher'} "
            f"by {abs(gain):.2g} at {_values(likelihood, found.point[close[0]])}. The standard errors ignore that, "
            "and profile limits allow for it. Hold or share a parameter, if you know more than the data show."
        )
    for place in np.flatnonzero((found.status == PLATEAU) & ~maxima.spikes & (gains > 1e-3))[:1]:
        notes.append(
            f"This is only a local maximum: the log-likelihood is higher by {gains[place]:.2g} where "
            f"{_edge(likelihood, found[place : place + 1]) or 'a parameter runs to the edge of its range'}."
        )
    for place in np.flatnonzero(found.converged & maxima.spikes & (gains > _HIGH_SPIKE)):
        notes.append(
            f"The log-likelihood is higher by {gains[place]:.3g} at {_values(likelihood, found.point[place])}. That "
            "is passed over as a spike, as it rests on a few failures that lie close together. If they are a real "
            "cluster, hold that part's spread."
        )
    return notes


def _height_without(likelihood: Likelihood, parts: Parts, blend: Blend, part: Part, point: Floats) -> float:
    """The maximum with none of the units in this part or, if it is the only one, with all of them."""
    law, start = likelihood.law, point.copy()
    share = part.share or blend.parts[0].share
    if share not in likelihood.model.parameters or (part.share is None and len(blend.parts) > 2):
        return -np.inf
    position, alone = law.names.index(share), len(blend.parts) == 1
    start[position] = _EDGE if alone or part.share is None else -_EDGE
    idle = [] if alone else parts.positions(blend, part).values()
    return float(likelihood.climb(start, hold=[position, *idle]).loglik[0])


def doubtful_parts(likelihood: Likelihood, found: Solutions) -> Iterator[str]:
    """Notes on the parts that the data could do without, and on a share that never fails."""
    parts, point = Parts(likelihood), found.point[0]
    if likelihood.law.causes and masked_share(likelihood.samples) == 1:
        yield (
            "No failure's cause is known, so the causes are told apart by their families alone, and those of one "
            "family are named in order of median. Check that each label has the life that you expect of it."
        )
    for blend in parts.blends:
        losses = [
            found.loglik[0] - _height_without(likelihood, parts, blend, part, point) for part in blend.parts
        ]
        loss, name = min(losses), blend.parts[0].share
        change = f"lower by only {loss:.2g}" if loss >= 0 else f"higher by {-loss:.2g}"
        if len(blend.parts) == 1 and loss < _ONE_MORE:
            yield (
                f"The data do not rule out that every unit can fail: at {name}=1 the log-likelihood is "
                f"{change}. So {name} and the life of those that can fail are poorly known."
            )
        elif len(blend.parts) > 1 and loss < _ONE_MORE_POPULATION:
            verdict = (
                "which chance often gives; likelihood_ratio_test tells whether they are all needed"
                if loss >= 0
                else "so fit that model instead"
            )
            yield f"With one population fewer the log-likelihood is {change}, {verdict}."
    is_limited = any(len(blend.parts) == 1 and blend.parts[0].share for blend in parts.blends)
    if is_limited and not likelihood.law.selectors and (never := parts.never_failing(point)) > 0:
        yield (
            f"By this fit {100 * (1 - never):.3g}% of the units can ever fail, so the mean and later quantiles "
            "are infinite."
        )


def _share(likelihood: Likelihood, name: str, point: Floats) -> float:
    position = likelihood.law.names.index(name)
    return float(likelihood.law.scales[position].natural(point[position]))


def _edge(likelihood: Likelihood, found: Solutions) -> str | None:
    """What a climb with no maximum was doing with a share or a whole part, and which model that calls for."""
    parts, point, samples = Parts(likelihood), found.point, likelihood.samples
    units = float(samples.weights[0].sum())
    for blend in parts.blends:
        first = blend.parts[0]
        if len(blend.parts) == 1:
            free = first.share in likelihood.model.parameters
            if free and (1 - _share(likelihood, str(first.share), point[0])) * units < _NEXT_TO_NONE:
                return (
                    f"{first.share} runs to 1, as the data show no sign that any unit is safe from failing; "
                    f"fit {first.model!r} without LimitedFailure, or hold {first.share}"
                )
            continue
        if (shares := parts.shares(blend, point)) is None:
            continue
        fewer = "fit one population fewer"
        for part, share in zip(blend.parts, shares[0], strict=True):
            if share * units < _NEXT_TO_NONE:
                return f"the share of {part.label!r} runs to 0, as the data show no sign of that population; {fewer}"
        quartiles = [parts.quartiles(part, point)[:, 0] for part in blend.parts]
        for place, part in enumerate(blend.parts):
            for other, own in zip(blend.parts[:place], quartiles, strict=False):
                if np.allclose(own, quartiles[place], rtol=1e-2, atol=0):
                    return f"{other.label!r} and {part.label!r} coincide; {fewer}"
            if parts.is_idle(blend, part, found)[0]:
                return (
                    f"the population {part.label!r} has no failures in these data, so its life runs to infinity; "
                    "leave it out, and wrap the rest in LimitedFailure"
                )
    return None


def without_maximum(likelihood: Likelihood, found: Solutions) -> str | None:
    """Why there is no estimate, if that lies in the parts."""
    if found.status[0] == UNBOUNDED and Parts(likelihood).rivals:
        return (
            "the likelihood peaks only in spikes, where one part closes in on a few failures; the data show no more "
            "than a simpler model, so fit that, or share or hold the parts' shapes"
        )
    edge = _edge(likelihood, found)
    aside = "apart from any spikes, " if Parts(likelihood).rivals else ""
    return edge and f"{aside}the likelihood is highest where {edge}"
