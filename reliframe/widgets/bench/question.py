"""What the workbench is asked: a target, and how to bound it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from reliframe import registry
from reliframe.cautions.few_failures import automatic_method
from reliframe.data.kinds import AnyData
from reliframe.estimation.result import Fit
from reliframe.methods.base import SIDES, Method, as_method
from reliframe.methods.intervals import choose_method
from reliframe.models.base import Model, completed
from reliframe.targets import Target, as_target
from reliframe.widgets.choosers import choose_level, choose_target, configured, methods_for
from reliframe.widgets.forms import Form

_AUTOMATIC = "automatic"
_MOST_ROWS_AT_ONCE = 2000


@dataclass(frozen=True)
class Question:
    target: Target
    level: float
    side: str
    method: Method | str | None = None
    seed: int = 1

    @classmethod
    def ask(cls, form: Form, how: Form, model: Model, data: AnyData, time: float) -> Question:
        with form.within(time):
            whole = completed(model, data.covariates)
            target = as_target(choose_target(form, whole, time, tested=data.covariates))
        level = choose_level(form, 0.95)
        if not data.samples.failures[0]:
            return cls(target, level, SIDES[0])
        side, name = form.named("Side", SIDES), how.named("Method", [_AUTOMATIC, *methods_for(target)])
        method = None if name == _AUTOMATIC else configured(how, registry.methods, name)
        return cls(target, level, side, method, how.box("Seed", 1))

    def method_for(self, fit: Fit, target: Target) -> Method | str | None:
        """The one chosen, if it suits this target; or else "calibrated" for few failures, and the usual for many."""
        if self.method is not None and (target is self.target or as_method(self.method).applies_to(target)):
            return self.method
        return automatic_method(fit, [target])

    def options(self, fit: Fit, target: Target) -> dict[str, Any]:
        """The keywords of `Fit.interval`, apart from those that are as by default."""
        side = None if self.side == SIDES[0] else self.side
        options = {
            "method": self.method_for(fit, target),
            "level": self.level,
            "side": side,
            "rng": self.seed,
        }
        return {name: each for name, each in options.items() if each is not None}

    def is_quick(self, fit: Fit, target: Target) -> bool:
        """Whether its bounds take a few milliseconds, and so are not worth drawing apart from the estimate."""
        is_small = (
            len(fit.data) <= _MOST_ROWS_AT_ONCE and fit.backend == "compiled" and fit.batch.fitter.is_smooth
        )
        return is_small and choose_method(fit, target, self.method_for(fit, target)).label in (
            "wald",
            "profile",
        )
