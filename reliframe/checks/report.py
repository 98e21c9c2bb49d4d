"""Runs each check at a few choices of a model's parameters, and reports the first fault of each."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from reliframe.checks.derivatives import against_differences, between_evaluators, mean_score
from reliframe.checks.observed import Case
from reliframe.core.rich_repr import Shown
from reliframe.errors import ModelError
from reliframe.likelihood.backends import is_native
from reliframe.models.base import Model, as_model


@dataclass(frozen=True)
class Finding:
    """The outcome of one check in a `Report`.

    Attributes
    ----------
    name : str
        What was checked.
    ok : bool
        Whether it passed.
    detail : str
        What a pass means, or else the fault and where it was found.

    Examples
    --------
    >>> finding = rf.check(rf.Exponential).findings[0]
    >>> finding.name, finding.ok
    ('distribution', True)
    """

    name: str
    ok: bool
    detail: str


@dataclass(frozen=True)
class Report(Shown):
    """What the checks of a model, a plan or a method found. It is true if all passed.

    Attributes
    ----------
    subject : str
        What was checked.
    findings : tuple of Finding
        One for each check that was run. Those that would only repeat an earlier fault are left out.

    Examples
    --------
    >>> report = rf.check(rf.Exponential)
    >>> report.ok, [finding.name for finding in report.findings]
    (True, ['distribution', 'derivatives', 'score', 'evaluators'])
    """

    subject: str
    findings: tuple[Finding, ...]

    @property
    def ok(self) -> bool:
        """Whether every check passed."""
        return all(finding.ok for finding in self.findings)

    @property
    def headline(self) -> str:
        return f"{self.subject}: {'all checks passed' if self.ok else 'a check failed'}"

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        lines = [f"{'ok  ' if each.ok else 'FAIL'}  {each.name}: {each.detail}" for each in self.findings]
        return "\n  ".join([self.headline, *lines])


def _finding(name: str, passed: str, test: Callable[[Case], str | None], cases: list[Case]) -> Finding:
    for case in cases:
        with np.errstate(all="ignore"):
            if problem := test(case):
                return Finding(name, False, f"{case}, {problem}")
    return Finding(name, True, passed)


def check(model: Model | type[Model] | str) -> Report:
    """Test a model at a few typical values of its free parameters; fix them to test other values.

    It checks that the model is a distribution, that the derived score and information match high-precision
    numerical derivatives, that the score has mean zero, and that the compiled and NumPy evaluators agree.

    Parameters
    ----------
    model : Model, model class or str
        The model, as a rule one of your own.

    Returns
    -------
    Report
        It is true if all checks passed. A fault in the model is reported there, not raised.

    See Also
    --------
    reliframe.testing : The checks of a plan and of a method.

    Examples
    --------
    >>> rf.check(rf.Exponential).ok
    True
    """
    model = as_model(model)
    try:
        kind = model.law.observation.case
        cases = [kind(model, variant) for variant in range(3 if model.parameters else 1)]
    except ModelError as error:
        return Report(repr(model), (Finding("declaration", False, str(error)),))
    findings = [_finding("distribution", kind.sound, lambda case: case.fault(), cases)]
    if findings[0].ok:
        if remark := next(filter(None, (case.remark() for case in cases)), None):
            findings[0] = replace(findings[0], detail=remark)
        some = cases[-1:] if cases[0].formula("sf").has(sp.Integral) else cases
        further = cases[-1].with_outcomes()
        some = [*some, *further]
        derivatives = _finding(
            "derivatives", "they match high-precision numerical ones", against_differences, some
        )
        if derivatives.ok and (unchecked := sum(case.unchecked_rows for case in some)):
            gap = f"; {unchecked} trial rows were not compared, as their integrals did not converge"
            derivatives = replace(derivatives, detail=derivatives.detail + gap)
        findings += [
            derivatives,
            _finding("score", "it has mean zero for each regular parameter", mean_score, cases),
            _finding("evaluators", "compiled and NumPy agree", between_evaluators, [*cases, *further])
            if is_native(model.law)
            else Finding("evaluators", True, "not compared, as the model cannot be compiled here"),
        ]
    return Report(repr(model), tuple(findings))
