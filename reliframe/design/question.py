"""What a test is planned for, and what it means to know that to within a factor."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from reliframe.core.wording import digits_to_tell_apart, readable
from reliframe.data.columns import Floats
from reliframe.design.criterion import Criterion
from reliframe.distributions.distribution import Distribution
from reliframe.errors import UnsupportedError
from reliframe.methods.base import normal_quantiles, probabilities_for
from reliframe.models.base import Model, as_model
from reliframe.plans.drawing import Conditions, life_on_test
from reliframe.targets import Target, as_target
from reliframe.targets.quantity import Quantity
from reliframe.targets.words import Words

if TYPE_CHECKING:
    from reliframe.design.observed import Designing


@dataclass(frozen=True, eq=False)
class Question:
    """With no target, it is about all the parameters. A `reach` is a distance on the target's working scale."""

    model: Model
    target: Target | None
    level: float
    at: Mapping[str, Any] | None = None
    by_margin: bool = False
    """Whether precision is spoken of as plus or minus, and not as a factor."""

    @classmethod
    def of(cls, model: Model, target: Target | str | None, level: float, at: Conditions = None) -> Question:
        """Checked. A target on the whole line has a margin."""
        model, target = as_model(model), None if target is None else as_target(target)
        probabilities_for(level)
        life = life_on_test(model, at)
        if target is None:
            return cls(model, None, float(level), life.covariates)
        target.require_estimable(
            "a test is planned for what it estimates, such as a Quantile, not a prediction"
        )
        scale = target.quantity(life.law).scale
        by_margin = not scale.bounded
        question = cls(model, target, float(level), life.covariates, by_margin)
        at_an_end = question.value in (scale.low, scale.high)
        if at_an_end or not (math.isfinite(question.working) and np.isfinite(question.slope).all()):
            raise UnsupportedError(
                f"{target!r} is {question.value:g} under {model!r}, so it has no precision"
            )
        # At use conditions, a relation's parameter is in the formula but has no effect on it.
        if not (np.abs(question.slope[question.free]) > 1e-13 * (not by_margin)).any():
            raise UnsupportedError(
                f"{target!r} depends only on parameters that are held fixed in {model.unconstrained()!r}, "
                "so it needs no test"
            )
        return question

    @property
    def life(self) -> Distribution:
        return life_on_test(self.model, self.at)

    @property
    def designing(self) -> Designing:
        return self.model.law.observation.designing

    @property
    def quantity(self) -> Quantity:
        assert self.target is not None
        return self.target.quantity(self.model.law)

    @cached_property
    def point(self) -> Floats:
        return np.array(self.life.coordinates, dtype=float)

    @cached_property
    def free(self) -> list[int]:
        return [self.model.law.names.index(name) for name in self.model.unconstrained().parameters]

    @cached_property
    def working(self) -> float:
        return float(self.quantity.working(self.point[None])[0])

    @cached_property
    def value(self) -> float:
        return float(self.quantity.natural(self.point[None])[0])

    @cached_property
    def slope(self) -> Floats:
        return self.quantity.derivatives(self.point[None], np.array([self.working]))[0][0]  # type: ignore[no-any-return]

    @cached_property
    def z(self) -> float:
        return float(normal_quantiles(probabilities_for(self.level))[1])

    def criterion(self, information: Floats) -> Criterion:
        """For plans like the one that has this information, in which a threshold may not be regular."""
        # Such a threshold is estimated so closely that the other parameters do not feel it.
        irregular = [each for each in self.free if information[each, each] == np.inf]
        for each in irregular:
            if self.target is None or self.quantity.depends_on[each]:
                raise UnsupportedError(
                    f"{self.model.law.names[each]!r} is not a regular parameter here, so it has no finite "
                    "information; hold it fixed before giving the other values, or compare plans with study()"
                )
        free = [each for each in self.free if each not in irregular]
        return Criterion(free, None if self.target is None else self.slope[free])

    def natural(self, reach: Any) -> Any:
        """In the target's own units, to first order."""
        return reach * self.quantity.scale.slope(self.working)

    def factor(self, reach: Any) -> Any:
        """On the whole line, the limit that is nearer to 0 decides, and one beyond 0 is within no factor."""
        with np.errstate(all="ignore"):
            if self.quantity.scale.bounded:
                return np.exp(reach)
            return 1 / np.maximum(1 - np.divide(reach, abs(self.value)), 0)

    @property
    def words(self) -> Words:
        return Words.of({}, self.model.law)

    @property
    def subject(self) -> str:
        """As it stands inside a sentence."""
        title = "all the parameters" if self.target is None else self.words.title(self.target)
        first = title.split()[0]
        return title[0].lower() + title[1:] if first.isalpha() and first[1:].islower() else title

    def closeness(self, factor: float, margin: float) -> str:
        """What follows "within": "a factor of 1.5", or "± 20"."""
        assert self.target is not None
        if self.by_margin:
            return f"± {self.words.amount(self.target, margin)}"
        scale = self.quantity.scale
        ends = [each for each in (scale.low, scale.high) if scale.bounded and math.isfinite(each)]
        of = " in the odds" if len(ends) == 2 else f" in the distance from {ends[0]:g}" if any(ends) else ""
        return f"a factor of {readable(factor, digits_to_tell_apart([1, min(factor, 1.5)]))}{of}"
