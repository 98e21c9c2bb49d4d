from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import sympy as sp

from reliframe.core.deferred import Deferred
from reliframe.data.roles import ROLE, ROLES
from reliframe.data.samples import Samples
from reliframe.errors import ModelError
from reliframe.laws.interference import StressStrengthLaw, closed_form
from reliframe.laws.law import Law
from reliframe.laws.parameters import Covariate
from reliframe.models.base import Model
from reliframe.models.distributions import Exponential
from reliframe.models.wrappers.base import as_lifetime_model, law_from_time
from reliframe.models.wrappers.changes import in_common_coordinates
from reliframe.models.wrappers.joined import Joined
from reliframe.models.wrappers.shifted import Shifted

if TYPE_CHECKING:
    from reliframe.methods.bayes.shared_threshold import Marginal

_marginal: Deferred[Callable[..., Marginal | None]] = Deferred(
    "reliframe.methods.bayes.shared_threshold:shared_threshold_marginal"
)


class StressStrength(Joined):
    """An independent strength and stress, for the chance that a unit withstands its load.

    The target ``Reliability()`` is P(strength > stress). Parameters get the prefix of their role, as in
    `strength_scale`. In the data, the covariate `role` says whether a row is a "strength" or a "stress".

    Parameters
    ----------
    strength, stress : model, class or str
        Any two lifetime models. The values that they hold stay held.
    shared : str or sequence of str, optional
        Parameters that have one value in both models. They keep their plain names.
    **fixed : float, optional
        Parameters to hold at these values.

    Examples
    --------
    >>> model = rf.StressStrength(strength=rf.Exponential(), stress=rf.Exponential())
    >>> data = rf.LifeData([8, 10, 0.5, 1.5], covariates={"role": ["strength"] * 2 + ["stress"] * 2})
    >>> round(rf.fit(model, data, backend="numpy").estimate(rf.Reliability()), 4)
    0.9
    """

    def __init__(
        self,
        *,
        strength: Model | type[Model] | str,
        stress: Model | type[Model] | str,
        shared: Iterable[str] | str = (),
        **fixed: float | None,
    ) -> None:
        models = {"strength": as_lifetime_model(strength), "stress": as_lifetime_model(stress)}
        for role, model in models.items():
            if ROLE in model.law.symbols:
                raise ModelError(f"the {role} model already uses the name {ROLE!r}, so it cannot take a role")
        self.__dict__.update({role: model._with({}) for role, model in models.items()})
        self._hold(models, shared, fixed)

    def _covariates(self) -> dict[str, Covariate]:
        return {ROLE: Covariate(levels=ROLES), **self.strength.law.covariates, **self.stress.law.covariates}

    def _joined(self, laws: Mapping[str, Law]) -> Law:
        law = StressStrengthLaw.of(ROLE, {role: self._renamed(role, each) for role, each in laws.items()})
        return in_common_coordinates(law, [law])

    def _from_time(self, start: sp.Expr) -> Law:
        laws = {role: law_from_time(getattr(self, role), start) for role in ROLES}
        law = self._joined(laws)
        if not any(each.without_steps for each in laws.values()):
            return law
        return replace(law, without_steps=self._joined({role: each.in_use for role, each in laws.items()}))

    def reliability_formula(self) -> sp.Expr | None:
        """P(strength > stress), as a formula.

        Returns
        -------
        sympy.Expr or None
            In the parameters' symbols; None if no closed form is found, and quadrature is used.

        Examples
        --------
        >>> rf.StressStrength(strength="exponential", stress="exponential").reliability_formula()
        strength_scale/(strength_scale + stress_scale)
        """
        return closed_form(self.law.in_use)

    def log_marginal(self, target: str, prior: sp.Expr, samples: Samples) -> Marginal | None:
        """The posterior of logit R, for complete samples of two exponentials that share a threshold.

        Any model may define this method, to make its Bayes bounds in a study faster.

        Parameters
        ----------
        target : str
            The target's repr.
        prior : sympy.Expr
            The prior's formula.
        samples : Samples
            A batch of simulated samples.

        Returns
        -------
        tuple or None
            ``(centre, spread, log_density)``, or None for a case that has no closed form.
        """
        exponentials = self.strength == self.stress == Shifted(Exponential()) and self.shared == ("location",)
        if not exponentials or self.fixed or target != "Reliability()":
            return None
        return _marginal.value(self.law, prior, samples)

    def _arguments(self) -> list[str]:
        shown = [f"strength={self.strength!r}", f"stress={self.stress!r}"]
        return [*shown, f"shared={self.shared!r}"] if self.shared else shown
