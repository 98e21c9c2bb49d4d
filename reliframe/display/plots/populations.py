"""The populations of a mixture or of limited failure, each alone, for a probability plot."""

from dataclasses import dataclass, replace

import numpy as np

from reliframe.data.columns import Floats
from reliframe.display.plots import canvas
from reliframe.display.plots.layers import Layer
from reliframe.display.plots.subjects import At, Subject
from reliframe.distributions.distribution import Distribution
from reliframe.estimation.blends.parts import Parts


@dataclass(frozen=True, eq=False)
class Population:
    name: str
    share: float
    subject: Subject
    """The fit, with every unit in this population."""


def populations_of(subject: Subject) -> list[Population]:
    """Those that can fail, and have none inside them. A model with causes shows those instead."""
    if subject.fit is None or subject.law.causes or subject.law.selectors:
        return []
    parts, found = Parts(subject.fit.batch.likelihood), [Population("", 1.0, subject)]
    for blend in parts.blends:
        # Its own names start as those of the population that it lies in.
        inside = max(
            (each for each in found if blend.whole.prefix.startswith(each.name)),
            key=lambda each: len(each.name),
            default=None,
        )
        if inside is None or not len(points := parts.alone(blend, inside.subject.point)):
            continue
        shares = parts.shares(blend, subject.point[None])
        place = found.index(inside)
        found[place : place + 1] = [
            Population(part.prefix, inside.share * share, replace(subject, point=point))
            for part, share, point in zip(
                blend.parts, [] if shares is None else shares[0], points, strict=False
            )
        ]
    return [] if found[0].subject is subject else found


def paper_of(populations: list[Population], at: At) -> tuple[Distribution, str]:
    """That of the largest, and a note that says so."""
    largest = max(populations, key=lambda each: each.share)
    return largest.subject.life(at), f"The paper is that of {_title(largest)} alone."


def _title(population: Population) -> str:
    return repr(population.name.strip("_")) if population.name else "the units that can fail"


def draw(
    layer: Layer, populations: list[Population], at: At, ages: Floats, start: float, first_color: int
) -> None:
    for number, each in enumerate(populations, first_color):
        failed = each.subject.life(at).cdf(ages + start)
        label = f"{each.name.strip('_') or 'those that can fail'} alone: {canvas.percent(each.share, 3)} of the units"
        shown = np.where((failed > 0) & (failed < 1), failed, np.nan)
        layer.ax.plot(ages, shown, lw=1.1, ls=":", color=layer.color(number), label=canvas.plain(label))
