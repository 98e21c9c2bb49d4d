"""What a test is planned to estimate, and how closely."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from reliframe.core.cancellation import checkpoint
from reliframe.core.wording import digits_to_tell_apart, percent
from reliframe.design import Outlook, outlook
from reliframe.design.outlooks import LIKELY
from reliframe.design.question import Question
from reliframe.errors import DataError
from reliframe.models.base import Model
from reliframe.plans import Plan
from reliframe.specification.script import Code
from reliframe.targets import FutureOutcome, Target
from reliframe.widgets.choosers import choose_level, choose_target
from reliframe.widgets.guesses import typical_life
from reliframe.widgets.planning.sheet import MODEL, SEED, TARGET, Sheet
from reliframe.widgets.sliders import rounded

_FACTOR, _MARGIN = "within a factor", "within plus or minus"


class Figures(NamedTuple):
    """As an `Outlook` has them. The first three are a row of a sample size's table."""

    precision: float | None
    margin: float | None
    too_few_failures: float
    expected_duration: float = math.nan


def weighed(plan: Plan, model: Model, fitted: Model, target: Target, level: float) -> Outlook:
    """`fitted` is for a cache, as models are equal whichever of their values are known."""
    return outlook(plan, model, target, level=level, rng=SEED)


@dataclass(frozen=True)
class Aim:
    sheet: Sheet
    question: Question
    goal: float | None = None
    """The greatest `width` that will do."""

    @classmethod
    def ask(cls, sheet: Sheet, *, optional: bool = False) -> Aim:
        """If the target is `optional`, a plan may be for all the parameters."""
        form, model, target = sheet.goal, sheet.model, None
        if not (optional and form.flag("plan for all the parameters")):
            target = choose_target(form, model.unconstrained(), typical_life(model), without=FutureOutcome)
        sheet.script.let("target", target)
        return cls(sheet, Question.of(model, target, choose_level(form, 0.95)))

    def with_goal(self) -> Aim:
        form, question = self.sheet.goal, self.question
        with form.within(question.by_margin):
            by_margin = (
                form.named("Limits", [_FACTOR, _MARGIN], _MARGIN if question.by_margin else None) == _MARGIN
            )
        with form.within(repr(question.target) if by_margin else None):
            if by_margin:
                size = question.natural(1.0) if question.quantity.scale.bounded else question.value
                goal = form.number("Margin", rounded(0.4 * abs(float(size)) or 1, 1), 0)
            else:
                goal = form.number("Factor", 1.5, 1.01, reach=1.5)
        if not goal > (0 if by_margin else 1):
            raise DataError(
                "The margin must be above 0."
                if by_margin
                else "The factor must be above 1: 1.2 is within 20%."
            )
        return replace(self, question=replace(question, by_margin=by_margin), goal=goal)

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of `sample_size`."""
        name = "margin" if self.question.by_margin else "precision"
        return {name: self.goal, "level": self.question.level, "rng": SEED}

    def outlook(self, plan: Plan) -> Outlook:
        checkpoint()
        question = self.question
        model = question.model
        return self.sheet.memory.weighed(plan, model, model.unconstrained(), question.target, question.level)

    def outlook_source(self, plan: str) -> str:
        level = self.question.level
        return self.sheet.script.call("rf.outlook", Code(plan), MODEL, TARGET, level=level, rng=SEED)

    def width(self, found: Outlook | Figures) -> float:
        """The margin or the factor. It is infinite for a test that most likely could not be fitted."""
        width = found.margin if self.question.by_margin else found.precision
        return width if width is not None and found.too_few_failures < LIKELY else math.inf

    def closeness(self, width: float) -> str:
        """What follows "within"."""
        question = self.question
        if not math.isfinite(width):
            return "no limit"
        if question.by_margin and question.target is not None:
            return f"± {self.sheet.words.amount(question.target, width)}"
        return question.closeness(width, width)

    @property
    def title(self) -> str:
        target = self.question.target
        return "All the parameters" if target is None else self.sheet.words.title(target)

    @property
    def limits_within(self) -> str:
        return f"{percent(self.question.level, 6)} limits within"

    @property
    def wanted(self) -> str:
        assert self.goal is not None
        return f"{self.title}, with {self.limits_within} {self.closeness(self.goal)}"

    def typical(self, found: Outlook) -> list[tuple[str, str]]:
        """The true value, and the limits about it if the estimate should hit it."""
        question, words = self.question, self.sheet.words
        if (target := question.target) is None:
            return []
        rows = [(f"{self.title}, as guessed", words.amount(target, question.value))]
        if found.margin is None or not math.isfinite(self.width(found)):
            return rows
        scale = question.quantity.scale
        reach = found.margin / abs(question.natural(1.0))
        low, high = sorted(float(scale.natural(question.working + each)) for each in (-reach, reach))
        digits = digits_to_tell_apart([low, high])
        return [
            *rows,
            (self.limits_within, self.closeness(self.width(found))),
            (
                "Typical limits",
                f"{words.number(target, low, digits)} to {words.amount(target, high, digits)}",
            ),
        ]
