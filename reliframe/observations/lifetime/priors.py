"""Derived priors for lives whose failures are seen as they happen."""

from reliframe.data.samples import EXACT
from reliframe.methods.bayes.observed import Priors
from reliframe.methods.bayes.priors.base import Prior
from reliframe.methods.bayes.priors.information import Arm, Experiment, information_formula
from reliframe.methods.bayes.priors.reference import for_interest, readable, root_determinant
from reliframe.planning.watched import watched
from reliframe.plans.outline import arms_of
from reliframe.targets import Target

_MOST_ARMS = 12
_COMPLETE = "The data have no plan; as none are censored, the prior is that of a complete test."


def _arms(test: Experiment) -> tuple[Arm, ...]:
    """None at all, unless every failure in every arm is seen as it happens."""
    if test.fits.plan is None:
        sample = test.likelihood.samples.take(0).counted()
        untruncated = sample.entry is None and sample.truncated_above is None
        return test.settings if untruncated and (sample.kind == EXACT).all() else ()
    arms = []
    for held, plan in arms_of(test.plan):
        if (arm := watched(plan)) is None:
            return ()
        arms.append(Arm(tuple(held.items()), arm, arm.plan.n))
    return tuple(arms)


class LifetimePriors(Priors):
    def derived(self, test: Experiment, name: str, interest: Target | str | None) -> Prior | None:
        if not 0 < len(arms := _arms(test)) <= _MOST_ARMS:
            return None
        if (information := information_formula(test.model, arms, test.regular)) is None:
            return None
        # This refuses a singular information, whatever the interest.
        formula = root_determinant(information)
        if interest is not None:
            formula = for_interest(test, information, interest)
        notes = (_COMPLETE,) if test.fits.plan is None else ()
        return Prior(name, test.model.law, readable(formula), information=information, notes=notes)


PRIORS = LifetimePriors()
