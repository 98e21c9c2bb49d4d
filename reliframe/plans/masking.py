"""A test in which some failures' causes are never found, for rerunning data that are like that."""

from __future__ import annotations

import html
from collections.abc import Mapping

import numpy as np

from reliframe.data.by_cause import masked_share
from reliframe.data.columns import Floats
from reliframe.data.samples import Samples
from reliframe.distributions.distribution import Distribution
from reliframe.laws.law import Law
from reliframe.plans.base import Plan
from reliframe.plans.causes import with_causes
from reliframe.plans.outline import Outline, outline


class Masked(Plan, register=False):
    """Each cause stays unknown with the chance `share`, whatever it is and whenever the unit fails."""

    def __init__(self, plan: Plan, share: float) -> None:
        self.plan, self.share = plan, share

    def draw(self, life: Distribution, size: int, rng: np.random.Generator) -> Samples:
        return with_causes(self.plan.draw(life, size, rng), life, rng, self.share)

    def _outline(self) -> Outline:
        return Outline(outline(self.plan).observation)

    def probabilities(self) -> dict[str, float | None]:
        return self.plan.probabilities()

    def trials(self, samples: Samples) -> dict[str, tuple[Floats, Floats]]:
        return self.plan.trials(samples)

    def with_probabilities(self, values: Mapping[str, float]) -> Plan:
        return Masked(self.plan.with_probabilities(values), self.share)

    def __repr__(self) -> str:
        how_many = "all" if self.share == 1 else f"{100 * self.share:.3g}%"
        return f"{self.plan!r}, with {how_many} of the causes unknown"

    def _repr_html_(self) -> str:
        return html.escape(repr(self))


def masked_like(plan: Plan, law: Law, sample: Samples) -> Plan:
    """The plan, made to find as few of the law's causes as this sample has."""
    if not law.causes:
        return plan
    plan, share = plan.plan if isinstance(plan, Masked) else plan, masked_share(sample)
    return Masked(plan, share) if share else plan
