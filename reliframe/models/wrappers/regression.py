from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Self

import sympy as sp

from reliframe.data.columns import Array
from reliframe.errors import ModelError
from reliframe.laws.law import Law
from reliframe.laws.parameters import Parameter
from reliframe.models.base import Model
from reliframe.models.predictors.design import Design, Levels, checked_levels, design_of, mean_in
from reliframe.models.proposals import Pilot, Proposals
from reliframe.models.wrappers.base import Wrapper, as_lifetime_model, law_from_time
from reliframe.models.wrappers.changes import changed_throughout, substituted


class Regression(Wrapper):
    """A model whose parameters depend on covariates, each through a Wilkinson formula.

    ::

        log scale = β₀ + β₁ x₁ + β₂ x₂ + …

    A formula is for the log of a positive parameter, the logit of one between two limits, or a real parameter
    itself. It is parsed, and never run as Python.

    ==================  =====================================================================
    ``a + b``           a coefficient for each, and an intercept
    ``a:b``, ``a*b``    their product; and ``a + b + a:b``
    ``x^2``, ``x**2``   the square of a number, so a quadratic is ``x + x^2``
    ``(a + b + c)^2``   each of them, and the product of each pair
    ``log(x)``          also ``log10``, ``log2``, ``log1p``, ``exp``, ``sqrt``, ``abs``, ``sin``, ``cos``
    ``I(1/x - 5)``      arithmetic
    ``C(x)``            a number as a category. A column of text is one already
    ``offset(log(x))``  a term with no coefficient
    ``- a:b``           without that term; ``- 1`` or ``0 +`` leaves out the intercept
    ``"load (kN)"``     a column with any name, in backticks or quotes
    ==================  =====================================================================

    A coefficient is named for its parameter and its column: ``scale_intercept``, ``scale_log_kv``,
    ``scale_supplier_B``, ``scale_kv_pow_2``, ``scale_kv_by_supplier_B``. A category's coefficients are
    differences from its first level; with no intercept, each level has its own.

    Parameters
    ----------
    model : model, class or str
        Any lifetime model. The values that it holds stay held.
    levels : dict, optional
        Each category's levels, with the reference first. By default they are the data's, sorted, and the
        model has its final coefficients only once it is fitted. Give them to hold a level's coefficient, or
        to simulate.
    **formulas : str or float
        A formula for each parameter that varies. A number holds a coefficient or another parameter.

    See Also
    --------
    Accelerated : The standard life–stress relations, with parameters at use conditions.
    compare_groups : Whether groups differ, and in which parameter.

    Examples
    --------
    >>> data = rf.LifeData([700, 900, 80, 120], covariates={"supplier": ["A", "A", "B", "B"]})
    >>> fit = rf.fit(rf.Regression(rf.Exponential(), scale="supplier"), data)
    >>> {name: round(float(np.exp(value)), 3) for name, value in fit.params.items()}
    {'scale_intercept': 800.0, 'scale_supplier_B': 0.125}
    >>> round(fit.estimate(rf.Mean(at={"supplier": "B"})))
    100
    """

    formulas: dict[str, str]
    levels: dict[str, Levels]

    def __init__(
        self,
        model: Model | type[Model] | str,
        /,
        *,
        levels: Mapping[str, Sequence[str | float]] | None = None,
        **formulas: str | float | None,
    ) -> None:
        model = as_lifetime_model(model)
        texts = {name: each for name, each in formulas.items() if isinstance(each, str)}
        if not texts:
            raise ModelError(
                "Regression needs a formula for some parameter, as in scale='log(kv) + supplier'"
            )
        if not isinstance(levels, Mapping | None):
            raise ModelError("levels= takes a dict, as in levels={'supplier': ['A', 'B']}")
        if held := [name for name in texts if name in model.fixed]:
            raise ModelError(f"{held[0]!r} has a formula, so the inner model cannot hold it")
        given = {name: checked_levels(name, each) for name, each in (levels or {}).items()}
        self.__dict__.update(model=model._with({}), formulas=texts, levels=given)
        super().__init__(
            model, **{name: each for name, each in formulas.items() if not isinstance(each, str)}
        )

    def _design(self) -> Design:
        return design_of(self.model.law, tuple(self.formulas.items()), tuple(self.levels.items()))

    def _all_parameters(self) -> Mapping[str, Parameter]:
        return self._design().parameters

    def _outer_name(self, label: str, name: str) -> str:
        return f"{name}_intercept" if name in self.formulas else name

    def _replaced(self) -> Mapping[str, sp.Expr]:
        return self._design().values

    def _proposals(self, pilot: Pilot) -> Proposals:
        """The inner model's fit to all the rows alike, as intercepts. The other coefficients start at 0."""
        (part,), design = self._parts(), self._design()
        proposals = {}
        for name, values in (part.model._proposals(pilot) or pilot.estimates(part.model)).items():
            if (predictor := design.predictors.get(name)) is None:
                proposals[name] = values
            else:
                known = mean_in(predictor.known_part(self._fixed), self.law, pilot.samples.covariates)
                proposals |= dict.fromkeys(predictor.intercepts, values - known)
        return proposals

    def _checked(self, values: Mapping[str, float | None]) -> dict[str, float]:
        known = self._all_parameters()
        for name in values:
            if name not in known and name.startswith(tuple(f"{each}_" for each in self.formulas)):
                raise ModelError(
                    f"Regression has no coefficient {name!r}; it has {', '.join(known)}. A category has its "
                    "coefficients once its levels are known, as from levels={'supplier': ['A', 'B']}"
                )
        return super()._checked(values)

    def _completed(self, covariates: Mapping[str, Array]) -> Self:
        model = self.model._completed(covariates)
        design = design_of(model.law, tuple(self.formulas.items()), tuple(self.levels.items()))
        found = design.levels_in(covariates)
        design.check_values(covariates)
        if model is self.model and not found:
            return self
        return self._changed(covariates, model=model, levels=self.levels | found)

    def _from_time(self, start: sp.Expr) -> Law:
        design, inner = self._design(), self.model.law
        # Under other names on their way through, so that no outer symbol is taken for an inner parameter.
        passing = {
            each: sp.Symbol(f"outer {each}", **each.assumptions0)
            for each in start.free_symbols
            if each.name in design.values
        }
        values = {inner.symbols[name]: each for name, each in design.values.items()}
        values |= {alias: each for each, alias in passing.items()}
        declared = {**design.parameters, **design.covariates}
        # Each link keeps its parameter in range, so the law is as sound and as accurate as the inner one.
        return changed_throughout(
            law_from_time(self.model, start.xreplace(passing)),
            lambda part: substituted(part, values, declared),
            clock_only=True,
        )

    def _declaration(self) -> tuple[object, ...]:
        return *super()._declaration(), *self._design().values.values()

    def _arguments(self) -> list[str]:
        shown = [repr(self.model), *(f"{name}={text!r}" for name, text in self.formulas.items())]
        levels = {name: list(each) for name, each in self.levels.items()}
        return [*shown, f"levels={levels!r}"] if levels else shown
