from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import sympy as sp

from reliframe.data.samples import Samples
from reliframe.errors import ModelError
from reliframe.laws.law import Law
from reliframe.laws.mixing import limited
from reliframe.laws.parameters import Parameter, Probability
from reliframe.models.base import Model
from reliframe.models.proposals import Blend, Part, Pilot, Proposals, one_after_another
from reliframe.models.wrappers.base import Wrapper, as_lifetime_model, law_from_time
from reliframe.models.wrappers.changes import changed_throughout

_SHARE = Probability()


class LimitedFailure(Wrapper):
    """A population in which only a share of the units can ever fail. It is also called a cure or defective model.

    ::

        F(t) = share · F₀(t)

    The inner model is the life of the units that can fail. The mean is infinite, and so is any quantile beyond
    the share.

    Parameters
    ----------
    model : model, class or str
        Any lifetime model that has no share already. The values that it holds stay held.
    **fixed : float, optional
        Parameters to hold at these values: `share`, or the inner model's.

    See Also
    --------
    Mixture : For a second population that fails too.
    likelihood_ratio_test : Whether any units are safe.

    Examples
    --------
    >>> hours = [1, 2, 4, 7, 12, 30, 1000]
    >>> data = rf.LifeData(hours, failed=[1, 1, 1, 1, 1, 1, 0], count=[1, 1, 1, 1, 1, 1, 194])
    >>> fit = rf.fit(rf.LimitedFailure(rf.Weibull()), data)
    >>> round(fit.params["share"], 3), fit.estimate(rf.Quantile(0.10))
    (0.03, inf)
    """

    def __init__(self, model: Model | type[Model] | str, /, **fixed: float | None) -> None:
        model = as_lifetime_model(model)
        if "share" in model.law.symbols:
            raise ModelError(f"{model!r} already has a share, so its failures cannot be limited")
        super().__init__(model, **fixed)

    def _all_parameters(self) -> Mapping[str, Parameter]:
        return {"share": _SHARE, **self.model.law.parameters}

    def _limited(self, inner: Law) -> Law:
        return limited(replace(inner, parameters=self._all_parameters()), _SHARE.symbol("share"))

    def _from_time(self, start: sp.Expr) -> Law:
        law = changed_throughout(law_from_time(self.model, start), self._limited)
        return replace(law, made_of=(self.model.law,))

    def _parts(self) -> list[Part]:
        return [part._replace(share="share") for part in super()._parts()]

    def _proposals(self, pilot: Pilot) -> Proposals:
        """Either nearly all the units that can fail have done so, or most of them can."""
        (part,), samples, failures = self._parts(), pilot.samples, pilot.of_failures()
        failed = (samples.failures[:, None] + 0.1) / (samples.weights.sum(axis=1, keepdims=True) + 1)
        share = _SHARE.scale.working(failed)
        lists = [
            {**failures.estimates(part.model), "share": share},
            {**pilot.estimates(part.model), "share": np.maximum(share, 1.0)},
        ]
        if (inner := part.model._proposals(failures)).keys() >= lists[0].keys() - {"share"}:
            lists.append({**inner, "share": share})
        return one_after_another(lists, len(samples))

    def _blends(self, samples: Samples) -> list[Blend]:
        return [Blend.of(self, self._parts()), *super()._blends(samples)]

    def _arguments(self) -> list[str]:
        return [repr(self.model)]
