from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from reliframe.data.by_cause import as_one_cause, failures_of, masked_share, without_causes
from reliframe.data.samples import Samples
from reliframe.errors import UnsupportedError
from reliframe.laws.causes import in_series
from reliframe.laws.law import Law
from reliframe.models.base import Model
from reliframe.models.proposals import Blend, Pilot, Proposals, from_windows, one_after_another
from reliframe.models.starts import may_propose
from reliframe.models.wrappers.joined import Joined

# With this share of the causes unknown, or a cause with fewer known failures, there may be several maxima.
_MOSTLY, _FEW_FAILURES = 0.5, 3


class CompetingRisks(Joined):
    """A unit that fails at the first of several independent causes, each with a life of its own.

    ::

        S(t) = S₁(t) · S₂(t) ⋯,  and a failure from the cause j has the density hⱼ(t) · S(t)

    The data's ``cause=`` says which cause each failure had. Any or all of those may be unknown. Targets are for
    the whole unit, and with ``at={"cause": label}`` for that cause acting alone. Plans simulate the causes.

    Parameters
    ----------
    models : dict
        From each cause's label to its lifetime model, class or name. Each may be of its own family, and have
        its own acceleration. Its parameters are named ``<label>_<name>``, and the values that it holds stay
        held. A threshold or an end that the causes do not all share must be held, for a fit.
    shared : str or sequence of str, optional
        Parameters that all the causes have in common. They keep their plain names.
    **fixed : float, optional
        Parameters to hold at these values, by their names here.

    See Also
    --------
    CumulativeIncidence : The chance of failing from one cause, with all of them acting.

    Examples
    --------
    >>> data = rf.LifeData([20, 30, 50, 100], failed=[1, 1, 1, 0], cause=["surge", "wear", "surge", None])
    >>> fit = rf.fit(rf.CompetingRisks({"surge": rf.Exponential(), "wear": rf.Exponential()}), data)
    >>> {name: round(value) for name, value in fit.params.items()}
    {'surge_scale': 100, 'wear_scale': 200}
    >>> round(fit.estimate(rf.Mean()), 1), round(fit.estimate(rf.Mean(at={"cause": "wear"})), 1)
    (66.7, 200.0)
    """

    def __init__(
        self,
        models: Mapping[str, Model | type[Model] | str],
        /,
        *,
        shared: Iterable[str] | str = (),
        **fixed: float | None,
    ) -> None:
        super().__init__(models, shared=shared, **fixed)
        for label, model in self.models.items():
            if model.law.selectors:
                raise UnsupportedError(f"the cause {label!r} needs one life, but {model!r} describes several")

    def _joined(self, laws: Mapping[str, Law]) -> Law:
        law = in_series({label: self._renamed(label, each) for label, each in laws.items()})
        return replace(law, made_of=tuple(model.law for model in self.models.values()))

    def _is_unlabelled(self, samples: Samples) -> bool:
        """Whether the known causes are too few to tie each model to its own failures."""
        if not (masked := masked_share(samples)):
            return False
        known = (failures_of(samples, label).sum() / len(samples) for label in self.models)
        return masked >= _MOSTLY or min(known) < _FEW_FAILURES

    def _proposals(self, pilot: Pilot) -> Proposals:
        """With known causes, each cause's own fit. Those are the estimates, unless the causes share anything."""
        parts, samples, masked = self._parts(), pilot.samples, masked_share(pilot.samples)
        own: Proposals = {}
        for part in parts if masked < 1 else ():
            found = pilot.on(as_one_cause(samples, part.label, masked)).estimates(part.model)
            for name, values in part.passed_on(found).items():
                own[name] = (own[name] + values) / 2 if name in own else values
        if not (masked and self._is_unlabelled(samples)):
            return own
        split = from_windows(
            parts, pilot.on(without_causes(samples)), others_survive=True, in_any_order=bool(own)
        )
        return one_after_another([own, split], len(samples)) if own else split

    def _blends(self, samples: Samples) -> list[Blend]:
        # The data's labels are these causes', and say nothing of what is inside one.
        inner = (
            super()._blends(without_causes(samples)) if any(map(may_propose, self.models.values())) else []
        )
        return [Blend.of(self, self._parts()), *inner] if self._is_unlabelled(samples) else inner
