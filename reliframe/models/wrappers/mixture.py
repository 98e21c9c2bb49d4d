from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

import sympy as sp

from reliframe.data.samples import Samples
from reliframe.errors import ModelError, UnsupportedError
from reliframe.expressions.formulas import Age, InRange
from reliframe.laws.law import Law
from reliframe.laws.mixing import mixed
from reliframe.laws.parameters import Parameter, Share
from reliframe.models.base import Model
from reliframe.models.proposals import Blend, Part, Pilot, Proposals, from_windows
from reliframe.models.wrappers.joined import Joined


class Mixture(Joined):
    """A population made of two or more, such as a weak few among sound units. No unit says which it is from.

    ::

        F(t) = p₁ F₁(t) + p₂ F₂(t) + ⋯,  where the shares add up to 1

    The likelihood has several maxima, and no bound where one population closes in on a single failure. The fit
    is the highest maximum that is no such spike, from automatic starts. Its notes say if others come close.
    Populations that are interchangeable come in order of median, so name the shortest-lived first.

    Parameters
    ----------
    models : dict
        From each population's label to its lifetime model, class or name. Its parameters are named
        ``<label>_<name>``, and the values that it holds stay held. ``<label>_share`` is its share of all the
        units, and the last population has the rest. An inner model's own ``share`` is ``<label>_inner_share``.
    shared : str or sequence of str, optional
        Parameters that all the populations have in common. They keep their plain names.
    **fixed : float, optional
        Parameters to hold at these values, by their names here.

    See Also
    --------
    LimitedFailure : For a second population that never fails.
    CompetingRisks : For several ways to fail, to all of which every unit is open.
    likelihood_ratio_test : Whether the second population is needed.

    Examples
    --------
    >>> model = rf.Mixture({"weak": rf.Weibull(), "main": rf.Weibull()})
    >>> model.parameters
    ('weak_share', 'weak_scale', 'weak_shape', 'main_scale', 'main_shape')
    >>> lives = [3, 8, 14, 21, 37, 410, 520, 580, 640, 690, 730, 770, 820, 880, 960]
    >>> fit = rf.fit(model, rf.LifeData(lives))
    >>> {name: round(value, 2) for name, value in fit.params.items() if "scale" not in name}
    {'weak_share': 0.33, 'weak_shape': 1.41, 'main_shape': 5.07}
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
                raise UnsupportedError(
                    f"the population {label!r} needs one life, but {model!r} describes several"
                )

    def _name(self, label: str, name: str) -> str:
        return super()._name(label, "inner_share" if name == "share" and name not in self.shared else name)

    def _share_names(self) -> list[str]:
        """One for each population. The last is no parameter."""
        return [f"{self._name(label, '')}share" for label in self.models]

    def _all_parameters(self) -> Mapping[str, Parameter]:
        inner, names = super()._all_parameters(), self._share_names()
        if taken := [name for name in names if name in inner]:
            raise ModelError(f"two parameters would be called {taken[0]!r}: choose other labels")
        return {**{name: Share(len(names)) for name in names[:-1]}, **inner}

    def _checked(self, values: Mapping[str, float | None]) -> dict[str, float]:
        *names, last = self._share_names()
        if last in values:
            raise ModelError(
                f"{last!r} is no parameter: the last population has what is left by {', '.join(names)}"
            )
        held = super()._checked(values)
        if len(names) > 1 and (total := sum(held.get(name, 0.0) for name in names)) >= 1:
            raise ModelError(
                f"the shares that are held add up to {total:g}, which leaves none for the other populations"
            )
        return held

    def _joined(self, laws: Mapping[str, Law]) -> Law:
        parameters = self._all_parameters()
        shares = [parameters[name].symbol(name) for name in self._share_names()[:-1]]
        rest = 1 - sp.Add(*shares)
        shares.append(rest)
        if len(shares) > 2:
            # Where they add up to more than 1, every term is undefined: a sum of logarithms would pass over one.
            shares = [Age(InRange(each, 0, each + rest if each != rest else 1)) for each in shares]
        law = mixed({label: self._renamed(label, each) for label, each in laws.items()}, shares)
        return replace(law, made_of=tuple(model.law for model in self.models.values()))

    def _parts(self) -> list[Part]:
        names = [*self._share_names()[:-1], None]
        return [part._replace(share=name) for part, name in zip(super()._parts(), names, strict=True)]

    def _proposals(self, pilot: Pilot) -> Proposals:
        parts = self._parts()
        return from_windows(parts, pilot, in_any_order=any(part.share in self._fixed for part in parts))

    def _blends(self, samples: Samples) -> list[Blend]:
        return [Blend.of(self, self._parts()), *super()._blends(samples)]
