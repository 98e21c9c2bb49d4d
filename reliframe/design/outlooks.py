"""What any plan can be expected to give: its precision, its duration, and the risk of no fit."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

from reliframe.core.randomness import Seed, entropy
from reliframe.core.rich_repr import Shown
from reliframe.core.wording import percent, plural, readable
from reliframe.data.columns import Floats
from reliframe.design.description import Description, chance_text
from reliframe.design.question import Question
from reliframe.design.simulated import PlanCheck, simulated_check
from reliframe.models.base import Model
from reliframe.planning.expectation import Expectation
from reliframe.planning.information import information_by
from reliframe.planning.simulation import Simulation
from reliframe.plans.base import Plan, require_plan
from reliframe.plans.drawing import Conditions
from reliframe.targets import Target

# Chances of too few failures: one that is worth a caution, and one at which no precision is quoted.
MATERIAL, LIKELY = 0.01, 0.5
_FEW_OUTCOMES, _FEW_FOR_EACH_PARAMETER = 20, 10
_EFFORT = 0.2


@dataclass(frozen=True, eq=False, repr=False)
class Outlook(Shown):
    """The result of `outlook`.

    Each figure is worked out when it is first asked for. Any simulation starts from the one seed.

    Attributes
    ----------
    plan : Plan
        The test.

    Examples
    --------
    >>> test = rf.outlook(rf.Complete(25), rf.Exponential(scale=1000), "scale")
    >>> round(test.standard_error), round(test.precision, 2)
    (200, 1.48)
    """

    plan: Plan
    _question: Question
    _seed: int

    @property
    def _tests(self) -> Simulation:
        """Fewer than a plan's own methods draw, as a search weighs many plans."""
        return Simulation(self._question.life, self._seed, effort=_EFFORT)

    @cached_property
    def _information(self) -> Floats:
        return information_by(self.plan, self._question.model, self._tests)

    @cached_property
    def _cost(self) -> float:
        criterion = self._question.criterion(self._information)
        return float(criterion.cost(criterion.among(self._information)))

    @property
    def _error(self) -> float:
        """On the target's working scale."""
        return math.inf if self.too_few_failures >= 1 else math.exp(self._cost / 2)

    @property
    def standard_error(self) -> float | None:
        """The large-sample standard error of the target's estimate, in its units; None with no target."""
        return None if self._question.target is None else float(self._question.natural(self._error))

    @property
    def margin(self) -> float | None:
        """Half the width of the large-sample interval, in the target's units; None with no target."""
        return None if self.standard_error is None else self._question.z * self.standard_error

    @property
    def precision(self) -> float | None:
        """The factor within which the large-sample limits lie about the estimate; None with no target."""
        question = self._question
        return None if question.target is None else float(question.factor(question.z * self._error))

    @cached_property
    def expected_duration(self) -> float:
        """The mean time at which the test ends."""
        question = self._question
        return self.plan.expected_duration(question.model, at=question.at, rng=self._seed)

    @cached_property
    def too_few_failures(self) -> Expectation:
        """The chance of too few failures to fit. Its attribute `error` is 0 unless it had to be simulated.

        They are too few if there are fewer than the parameters to estimate, or if they come from too few of
        the stress levels, causes or inspections to tell those apart. In a degradation test, readings count.
        """
        if self._cost == math.inf:
            return Expectation(1.0)
        question = self._question
        return question.designing.too_few(
            self.plan, question, question.criterion(self._information), self._tests
        )

    @cached_property
    def _outcomes(self) -> float:
        return self._question.designing.outcomes(self.plan, self._question, self._tests)

    @property
    def cautions(self) -> tuple[str, ...]:
        """Plain sentences on why the test may give less than its precision says."""
        designing, chance = self._question.designing, self.too_few_failures
        outcomes = f"{designing.outcome}s"
        if self._cost == math.inf:
            return (
                "This test cannot tell the model's parameters apart: add levels or times, or hold one fixed.",
            )
        if chance >= MATERIAL:
            return (
                f"In {chance_text(chance)} of such tests there are too few {outcomes} to fit the model, which "
                f"the large-sample figures ignore: {designing.remedy}.",
            )
        if self._outcomes < max(_FEW_OUTCOMES, _FEW_FOR_EACH_PARAMETER * len(self._question.free)):
            return (
                f"With about {readable(self._outcomes, 2)} {plural(self._outcomes, designing.outcome)}, "
                "large-sample figures can flatter a test: check it by simulation.",
            )
        return ()

    def check(self, replicates: int = 2000, *, rng: Seed = None) -> PlanCheck:
        """Simulate and fit the test many times, to see whether it is as precise as the formulas say.

        Parameters
        ----------
        replicates : int, default 2000
            The number of tests.
        rng : int or numpy.random.Generator, optional
            The source of randomness.

        Returns
        -------
        PlanCheck
            The simulated precision beside the large-sample one, and the share of tests with no estimate.

        Examples
        --------
        >>> guess = rf.Weibull(scale=1000, shape=2)
        >>> size = rf.sample_size(lambda n: rf.TypeI(n, end=1000), guess, rf.Quantile(0.1))
        >>> size.check(500, rng=0).no_estimate
        0.0
        """
        return simulated_check(self.plan, self._question, self._information, replicates, rng)

    def _facts(self) -> list[tuple[str, str]]:
        question, outcomes = self._question, f"{self._question.designing.outcome}s"
        unknown = ", ".join(question.model.unconstrained().parameters).replace("_", " ")
        facts = [
            ("Planning values", f"{question.words.name(question.model)}, with {unknown} to be estimated")
        ]
        if question.at:
            conditions = (question.words.condition(*each) for each in question.at.items())
            facts.append(("Tested at", " and ".join(conditions)))
        if question.target is not None:
            facts.append(
                ("Target", f"{question.subject}, {question.words.amount(question.target, question.value)}")
            )
        if self.precision and self.margin and self.too_few_failures < LIKELY:
            closeness = question.closeness(self.precision, self.margin)
            facts.append(("Large-sample precision", f"{percent(question.level)} limits within {closeness}"))
        chance = self.too_few_failures
        return [
            *facts,
            ("Expected duration", readable(self.expected_duration)),
            (f"Expected {outcomes}", readable(self._outcomes)),
            (
                f"Chance of too few {outcomes} to fit",
                chance_text(chance) + (", by simulation" if chance.error else ""),
            ),
        ]

    def described(self) -> Description:
        """It quotes no precision for a test that most likely could not be fitted."""
        return Description(self._question.words.name(self.plan), self._facts(), cautions=self.cautions)

    def __repr__(self) -> str:
        return str(self.described())


def outlook(
    plan: Plan,
    model: Model,
    target: Target | str | None = None,
    *,
    level: float = 0.95,
    at: Conditions = None,
    rng: Seed = None,
) -> Outlook:
    """What a plan can be expected to give: its precision, its duration, and the risk of too few failures.

    The precision is exp(z · se), where se is the large-sample standard error of the target's logarithm, as in
    `sample_size`. It is infinite if the test could never be fitted.

    Parameters
    ----------
    plan : Plan
        The test.
    model : Model
        The planning values: a model with every parameter given. In ``rf.Weibull(shape=2).given(scale=1000)``
        the shape is taken as known.
    target : Target or str, optional
        What is to be estimated, or a parameter's name. With none, there is no precision.
    level : float, default 0.95
        The confidence of the two-sided limits.
    at : dict, optional
        The test's value of each covariate that the plan does not set. The target has its own `at`.
    rng : int or numpy.random.Generator, optional
        The source of randomness, where the plan has to be simulated.

    Returns
    -------
    Outlook
        With `precision`, `expected_duration`, the chance of `too_few_failures`, and `check` to simulate the test.

    Examples
    --------
    >>> test = rf.outlook(rf.TypeI(50, end=830), rf.Weibull(scale=1000, shape=2), rf.Quantile(0.1))
    >>> round(test.precision, 2)
    1.44
    """
    require_plan(plan)
    return Outlook(plan, Question.of(model, target, level, at), entropy(rng))
