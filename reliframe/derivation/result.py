"""`derive`: the log-likelihood, score and information of one observation or of a whole test, in symbols."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from itertools import combinations_with_replacement
from types import MappingProxyType
from typing import Any

import sympy as sp

from reliframe.core.rich_repr import Shown, Text
from reliframe.data.base import Data
from reliframe.data.samples import EXACT, INTERVAL, KIND_NAMES, LEFT, RIGHT
from reliframe.data.validation import choice
from reliframe.derivation import evaluation
from reliframe.derivation.claims import claims_of, meanings_of
from reliframe.derivation.comparison import compare
from reliframe.derivation.expected import ExpectedInformation, expected_information
from reliframe.derivation.forms import Rows, Single
from reliframe.derivation.layout import Layout
from reliframe.derivation.observed import unit_of
from reliframe.derivation.tables import NamedMatrix, Score
from reliframe.derivation.verdicts import FormulaComparison
from reliframe.errors import DataError, UnsupportedError
from reliframe.estimation.result import Fit
from reliframe.expressions.latex import latex, partial_derivative
from reliframe.expressions.tape import needs_scipy
from reliframe.likelihood.source import kernel_source
from reliframe.models.base import Model, as_model, completed
from reliframe.plans import Plan

OBSERVATIONS = {KIND_NAMES[kind]: kind for kind in (EXACT, RIGHT, LEFT, INTERVAL)}
PARTS = ("loglik", "score", "information", "expected_information")


class Derivation(Shown):
    """SymPy expressions in the model's own parameters, for failures inside its support. Made by `derive`.

    The formulas can be typeset (`latex`), evaluated on data (`evaluate`), and held against your own
    (`compare`).

    Attributes
    ----------
    model : Model
        The model that they are for.
    plan : Plan or None
        The test that they are for, if any.
    observation : str
        Without a plan or data, how the one unit is seen.
    truncated : bool
        Whether that unit entered late.

    Examples
    --------
    >>> derivation = rf.derive(rf.Exponential, rf.Complete(3))
    >>> derivation.score["scale"]
    -n/scale + Sum(x[i], (i, 1, n))/scale**2
    >>> derivation.meanings["x"]
    'the failure times, in order'
    >>> derivation.expected_information
    Matrix([[3/scale**2]])
    """

    model: Model
    plan: Plan | None
    observation: str
    truncated: bool
    _data: Data | None

    def __init__(self, model: Model, plan: Plan | Data | None, observation: str, truncated: bool) -> None:
        data = plan if isinstance(plan, Data) else None
        self.__dict__.update(model=model, plan=data.plan if data else plan, _data=data)
        self.__dict__.update(observation=observation, truncated=truncated)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a derivation is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        return Derivation, (self.model, self._data or self.plan, self.observation, self.truncated)

    @cached_property
    def _one(self) -> Layout:
        single = partial(Single, kind=OBSERVATIONS[self.observation], truncated=self.truncated)
        return Layout.of(self.model, [({}, single)])

    @cached_property
    def _whole(self) -> Layout:
        if self.plan is not None:
            return Layout.of_plan(self.model, self.plan)
        if self._data:
            return Layout.of_rows(self.model, self._data)
        alike = partial(Rows, kinds=[OBSERVATIONS[self.observation]], truncated=self.truncated)
        return Layout.of(self.model, [({}, alike)])

    @property
    def _layout(self) -> Layout:
        return self._whole if self.plan or self._data else self._one

    @property
    def subject(self) -> str:
        """What the formulas are for, in words."""
        if self.plan:
            return f"{self.model!r} under {self.plan!r}"
        if self._data:
            return f"{self.model!r} on {self._data.describe_counts()}"
        late = " that entered late" if self.truncated else ""
        return f"{self.model!r}, one {self.observation} observation{late}"

    @property
    def symbols(self) -> Mapping[str, Any]:
        """By name: the free parameters, covariates, the time `t`, and a sample's symbols with their index `i`."""
        return MappingProxyType(self._layout.symbols)

    @property
    def meanings(self) -> Mapping[str, str]:
        """What each of the sample's symbols stands for."""
        return MappingProxyType({each.name: meaning for each, meaning in self._layout.meanings.items()})

    @property
    def loglik(self) -> sp.Expr:
        """The log-likelihood, without combinatorial constants."""
        return self._layout.derivative()

    @property
    def score(self) -> Mapping[str, sp.Expr]:
        """The log-likelihood's derivative in each free parameter."""
        return Score({name: self._layout.derivative(name) for name in self.model.parameters})

    @property
    def information(self) -> sp.Matrix:
        """Minus the second derivatives, in the order of `model.parameters`, or by name: `["scale", "shape"]`."""
        return NamedMatrix.of(self.model.parameters, self._layout.derivative)

    @cached_property
    def _expected(self) -> ExpectedInformation:
        if self.plan is None and (self._data or self.observation != "exact" or self.truncated):
            raise UnsupportedError(
                "the expected information depends on how units come to be censored: give derive a plan"
            )
        return expected_information(self.model, self.plan)

    @property
    def expected_information(self) -> ExpectedInformation:
        """The mean of `information` over repeats of the test. Its `route` says how it was found."""
        return self._expected.subs({})

    def values(self, data: Data | Fit) -> dict[str, Any]:
        """What the sample's symbols are in these data.

        Parameters
        ----------
        data : LifeData, DegradationData or Fit
            The data, or a fit to them.

        Returns
        -------
        dict
            By each symbol's name, a number; or for an indexed one an array, starting with its element 1.

        Examples
        --------
        >>> derivation = rf.derive(rf.Exponential, rf.Complete(3))
        >>> derivation.values(rf.LifeData([5, 1, 3]))["x"]
        array([1., 3., 5.])
        """
        return evaluation.named_values(self._whole, data)

    def evaluate(self, formula: Any, data: Data | Fit | None = None, /, **values: Any) -> Any:
        """A formula's value on data, at the parameters given, or on a fit's data at its estimates.

        Parameters
        ----------
        formula : sympy.Expr, dict or sympy.Matrix
            One of this derivation's, or your own in its symbols.
        data : LifeData, DegradationData or Fit, optional
            The source of the sample's symbols. A fit also gives the parameters.
        **values : float or array_like
            The parameters by name. Without data, also each other symbol that the plan does not fix.

        Returns
        -------
        float, dict or numpy.ndarray
            A dict of formulas gives a dict, and a matrix an array.

        Examples
        --------
        >>> derivation = rf.derive(rf.Exponential, rf.Complete(3))
        >>> print(f"{derivation.evaluate(derivation.loglik, rf.LifeData([5, 1, 3]), scale=3):.4f}")
        -6.2958
        """
        return evaluation.evaluated(self._layout, formula, data, values)

    def compare(
        self,
        *,
        loglik: Any = None,
        score: Any = None,
        information: Any = None,
        hessian: Any = None,
        expected_information: Any = None,
        where: Mapping[Any, Any] | None = None,
    ) -> FormulaComparison:
        """A verdict on each of your own formulas, for one observation or for the whole sample.

        Symbols are matched by name. Two formulas are compared by algebra if possible, and otherwise at many
        random points in high precision.

        Parameters
        ----------
        loglik : sympy.Expr, optional
            Your log-likelihood. It may differ by a constant.
        score : dict or list, optional
            Your first derivatives, by parameter or in the model's order.
        information : sympy.Matrix or dict, optional
            Minus your second derivatives, as a matrix or by pair of parameters.
        hessian : sympy.Matrix or dict, optional
            Your second derivatives themselves.
        expected_information : sympy.Matrix or dict, optional
            Your expected information, where the derived one has a closed form.
        where : dict, optional
            What other symbols of yours stand for. A parameter in it is replaced in both formulas, as in a
            profile likelihood.

        Returns
        -------
        FormulaComparison
            The verdicts, in order or by key, as in ``["score", "shape"]``. It is true if all of them lead to
            the same inference. Each has a `status`, and if need be the `difference` and a `counterexample`.

        Examples
        --------
        >>> t, scale = sp.symbols("t scale", positive=True)
        >>> found = rf.derive(rf.Exponential).compare(loglik=-sp.log(scale) - t / scale, score=[t / scale**2])
        >>> [verdict.status for verdict in found]
        ['identical', 'different']
        >>> found["score", "scale"].difference
        1/scale
        """
        given = {"loglik": loglik, "score": score, "information": information, "hessian": hessian}
        given["expected_information"] = expected_information
        names, arms = self.model.parameters, len(self._whole.forms)
        meant = meanings_of({} if where is None else where, names, arms)
        return compare(self, claims_of(given, names, arms), meant)

    def equations(self, part: str) -> Iterator[tuple[str, sp.Expr]]:
        """The equations of one part of the derivation.

        Parameters
        ----------
        part : {"loglik", "score", "information", "expected_information"}
            Which part.

        Yields
        ------
        tuple of (str, sympy.Expr)
            Each left side in LaTeX, and its formula. A matrix gives its upper triangle.
        """
        choice(part, "part", PARTS)
        names = self.model.parameters
        pairs = combinations_with_replacement(names, 2)
        if part == "loglik":
            yield r"\ell", self.loglik
        elif part == "score":
            for name in names:
                yield partial_derivative(name), self._layout.derivative(name)
        elif part == "information":
            for pair in pairs:
                yield f"-{partial_derivative(*pair)}", self._layout.derivative(*pair)
        else:
            for pair in pairs:
                yield rf"\operatorname{{E}}\left[-{partial_derivative(*pair)}\right]", self._expected[pair]

    def latex(self, *parts: Any) -> str:
        r"""The formulas in LaTeX.

        Parameters
        ----------
        *parts : str or sympy.Expr
            Any of "loglik", "score", "information" and "expected_information"; by default the first three. Or
            one SymPy expression or matrix.

        Returns
        -------
        str
            An ``align*`` block of the parts, or the one expression alone.

        Examples
        --------
        >>> print(rf.derive(rf.Exponential).latex("loglik"))
        \begin{align*}
        \ell &= - \ln{\left(\mathrm{scale} \right)} - \frac{t}{\mathrm{scale}}
        \end{align*}
        """
        if len(parts) == 1 and isinstance(parts[0], sp.Basic | sp.MatrixBase):
            return Text(latex(parts[0]))
        lines = [
            f"{left} &= {latex(each)}" for part in parts or PARTS[:3] for left, each in self.equations(part)
        ]
        return Text("\n".join([r"\begin{align*}", " \\\\\n".join(lines), r"\end{align*}"]))

    def cython(self) -> str:
        """The source that fits of this model run: the same for every plan, with variables numbered.

        Returns
        -------
        str
            Cython source.

        Raises
        ------
        UnsupportedError
            If the model uses a special function that only SciPy evaluates.
        """
        if needs_scipy([term.value for term in self.model.law.observation.terms(self.model.law)]):
            raise UnsupportedError(
                "this model has no Cython: it uses a special function that only SciPy evaluates"
            )
        return Text(kernel_source(self.model.law).text)

    def __repr__(self) -> str:
        lines = [self.subject, f"loglik = {self.loglik}"]
        return "\n  ".join(lines + [f"score[{name!r}] = {score}" for name, score in self.score.items()])


def derive(
    model: Model | type[Model] | str,
    plan: Plan | Data | None = None,
    observation: str = "exact",
    *,
    truncated: bool = False,
) -> Derivation:
    """A model's log-likelihood, score and information, as SymPy formulas.

    They are for a whole test run by `plan`, for a sample like given data, or with neither for one unit.

    Parameters
    ----------
    model : Model, model class or str
        Its free parameters are the symbols that the derivatives are taken in.
    plan : Plan, LifeData or DegradationData, optional
        The test, or data. Data that have a plan stand for it.
    observation : {"exact", "right", "left", "interval"}, default "exact"
        Without a plan, how the one unit is seen: it failed at `t`, was running at `t`, had failed by `t`, or
        failed between `lower` and `upper`.
    truncated : bool, default False
        Without a plan, whether the unit was first seen at the age `entry`.

    Returns
    -------
    Derivation
        The formulas, each worked out when it is first asked for.

    Examples
    --------
    >>> rf.derive(rf.Weibull, observation="right").loglik
    -(t/scale)**shape
    >>> rf.derive(rf.Exponential, rf.TypeII(20, failures=5)).loglik
    -m*log(scale) - (-m + n)*x[m]/scale - Sum(x[i], (i, 1, m))/scale
    """
    choice(observation, "observation", tuple(OBSERVATIONS))
    model = as_model(model)
    if not isinstance(plan, Plan | Data | None):
        raise DataError(f"plan must be a plan, such as Complete(10), or data, not {plan!r}")
    if isinstance(plan, Data):
        model = completed(model, plan.covariates)
    if plan is not None and (observation != "exact" or truncated):
        raise UnsupportedError(
            "a plan or data say how each unit is observed: leave out observation= and truncated="
        )
    unit_of(model, {}).require_observable(OBSERVATIONS[observation], truncated)
    if plan is not None:
        evaluation.require_match(model, plan)
    return Derivation(model, plan, observation, truncated)
