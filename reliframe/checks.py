"""`check`: tests a model's declaration, and what reliframe derived from it."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from reliframe.data.columns import Floats
from reliframe.data.samples import EXACT, INTERVAL, KIND_NAMES, LEFT, RIGHT, Samples
from reliframe.distributions import Distribution
from reliframe.errors import ModelError
from reliframe.kernels.likelihood import Likelihood
from reliframe.models.base import Model, as_model
from reliframe.soundness import faults
from reliframe.symbolic.formulas import plain
from reliframe.symbolic.probes import typical_values

# SymPy's own translation leaves out the regularisation.
_MPMATH = {"betainc_regularized": lambda *args: mpmath.betainc(*args, regularized=True)}


@dataclass(frozen=True)
class Finding:
    name: str
    ok: bool
    detail: str


@dataclass(frozen=True)
class Report:
    model: str
    findings: tuple[Finding, ...]

    @property
    def ok(self) -> bool:
        return all(finding.ok for finding in self.findings)

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        lines = [f"{'ok  ' if each.ok else 'FAIL'}  {each.name}: {each.detail}" for each in self.findings]
        return "\n  ".join([f"{self.model}: {'all checks passed' if self.ok else 'a check failed'}", *lines])


class _Case:
    """The model at one choice of its free parameters."""

    def __init__(self, model: Model, variant: int) -> None:
        law, fixed = model.law, model.fixed
        values = typical_values(len(law.names), variant) + (0.6 * variant - 0.1)
        self.model, self.law = model, law
        self.point = np.array(
            [
                scale.working(fixed[name]) if name in fixed else value
                for name, scale, value in zip(law.names, law.scales, values, strict=True)
            ]
        )
        self.at = {name: each.example(variant) for name, each in law.covariates.items()}
        self.life = Distribution(law, list(self.point), self.at)
        self.varied = [position for position, value in enumerate(self.point) if np.isfinite(value)]

    def __str__(self) -> str:
        values = [
            f"{name}={scale.natural(value):.3g}"
            for name, scale, value in zip(self.law.names, self.law.scales, self.point, strict=True)
        ]
        return f"at {', '.join(values + [f'{name}={value!r}' for name, value in self.at.items()])}"

    def jets(
        self, kind: int, times: Floats, upper: Floats | None, backend: str
    ) -> tuple[Floats, Floats, Floats]:
        """Each time as a sample of its own."""
        covariates = {name: np.array([value]) for name, value in self.at.items()}
        ends = None if upper is None else upper[:, None]
        samples = Samples(times[:, None], np.array([kind]), upper=ends, covariates=covariates)
        value, slope, bend = Likelihood(self.model, samples, backend).evaluate(self.point)
        return value, slope[:, self.varied], bend[:, self.varied][:, :, self.varied]

    def observations(self) -> Iterator[tuple[int, Floats, Floats]]:
        times = self.life.ppf(np.array([1e-4, 0.37, 0.81, 1 - 1e-6]) * self.life.cdf(np.inf))
        for kind in (EXACT, RIGHT, LEFT, INTERVAL):
            yield kind, times[:-1] if kind == INTERVAL else times[[0, 1, 3]], times[1:]


def _difference(found: tuple[Floats, ...], expected: tuple[Floats, ...]) -> float:
    errors = [(np.abs(a - b) / (1 + np.abs(b))).max(initial=0) for a, b in zip(found, expected, strict=True)]
    return float(np.nan_to_num(np.max(errors), nan=np.inf))


def _distribution(case: _Case) -> str | None:
    if found := faults(case.law, case.point, case.at):
        return found[0]
    reached = case.life.cdf(np.inf)
    return None if reached > 1 - 1e-9 else f"its cdf rises only to {reached:.4g}, so some units never fail"


def _precise_function(case: _Case, name: str) -> Callable[..., Any]:
    """The formula as written, in mpmath, as a function of the time and the varied coordinates' shifts."""
    law = case.law
    function = sp.lambdify(
        [law.t, *law.symbols.values()], plain(getattr(law.formulas, name)), [_MPMATH, "mpmath"], dummify=True
    )
    covariates = [float(each.encoded(key, np.asarray(case.at[key]))) for key, each in law.covariates.items()]

    @cache
    def evaluate(t: float, shifts: tuple[Any, ...]) -> Any:
        moved = dict(zip(case.varied, shifts, strict=True))
        values = [
            scale.natural_with(mpmath.exp, mpmath.mpf(value) + moved.get(k, 0))
            for k, (scale, value) in enumerate(zip(law.scales, case.point, strict=True))
        ]
        return function(mpmath.mpf(t), *values, *covariates)

    return evaluate


def _differences(function: Callable[[tuple[Any, ...]], Any], size: int) -> tuple[float, list[float], Floats]:
    step, unit = mpmath.mpf(2) ** -32, np.eye(size, dtype=int)

    def at(direction: Any) -> Any:
        return mpmath.re(function(tuple(int(each) * step for each in direction)))

    def bend(direction: Any) -> Any:
        return (at(direction) + at(-direction) - 2 * at(0 * direction)) / step**2

    hessian = np.zeros((size, size))
    for i, j in itertools.product(range(size), repeat=2):
        hessian[i, j] = (
            bend(unit[i]) if i == j else (bend(unit[i] + unit[j]) - bend(unit[i]) - bend(unit[j])) / 2
        )
    return float(at([0] * size)), [float((at(each) - at(-each)) / (2 * step)) for each in unit], hessian


def _derivatives(case: _Case) -> str | None:
    pdf, sf, cdf = (_precise_function(case, name) for name in ("pdf", "sf", "cdf"))
    for kind, times, uppers in case.observations():
        expected = []
        for t, upper in zip(times, uppers, strict=True):

            def loglik(shifts: tuple[Any, ...], kind: int = kind, t: float = t, upper: float = upper) -> Any:
                chance = {EXACT: pdf, LEFT: cdf}.get(kind, sf)(t, shifts)
                return mpmath.log(chance - sf(upper, shifts) if kind == INTERVAL else chance)

            with mpmath.workdps(36):
                expected.append(_differences(loglik, len(case.varied)))
        error = _difference(
            case.jets(kind, times, uppers, "numpy"), tuple(map(np.array, zip(*expected, strict=True)))
        )
        if error > 1e-6:
            return (
                f"for {KIND_NAMES[kind]} rows they differ from high-precision numerical ones by {error:.2g}"
            )
    return None


def _mean_score(case: _Case) -> str | None:
    edges = np.unique(case.life.inverse_cumulative_hazard(np.exp(np.arange(-24, 3.6, 0.5))))
    edges = edges[np.isfinite(edges) & (edges > case.life.support()[0])]
    nodes, weights = np.polynomial.legendre.leggauss(10)

    def moments(start: Floats, width: Floats) -> Floats:
        value, score, _ = case.jets(
            EXACT, (start[:, None] + width[:, None] * (nodes + 1) / 2).ravel(), None, "numpy"
        )
        terms = np.nan_to_num(np.exp(value)[:, None] * np.hstack([score, score**2])).reshape(
            len(start), len(nodes), -1
        )
        return np.einsum("pnk,n,p->pk", terms, weights, width / 2)  # type: ignore[no-any-return]

    total, start, width = np.zeros(2 * len(case.varied)), edges[:-1], np.diff(edges)
    for depth in range(25):
        halves = moments(start, width / 2) + moments(start + width / 2, width / 2)
        rough = (np.abs(halves - moments(start, width)) > 1e-8 * (1 + np.abs(halves))).any(axis=1) & (
            depth < 24
        )
        total += halves[~rough].sum(axis=0)
        if not rough.any():
            break
        start, width = np.append(start[rough], start[rough] + width[rough] / 2), np.tile(width[rough] / 2, 2)
    for position, mean, square in zip(case.varied, *np.split(total, 2), strict=True):
        name = case.law.names[position]
        if position not in case.law.in_support and abs(mean) > 1e-5 * np.sqrt(square):
            return f"the score of {name} has the mean {mean:.3g}, so the density's total or its jumps move with {name}"
    return None


def _evaluators(case: _Case) -> str | None:
    for observation in case.observations():
        if (error := _difference(case.jets(*observation, "auto"), case.jets(*observation, "numpy"))) > 1e-9:
            return f"for {KIND_NAMES[observation[0]]} rows they differ by {error:.2g}"
    return None


def _finding(name: str, passed: str, test: Callable[[_Case], str | None], cases: list[_Case]) -> Finding:
    for case in cases:
        with np.errstate(all="ignore"):
            if problem := test(case):
                return Finding(name, False, f"{case}, {problem}")
    return Finding(name, True, passed)


def check(model: Model | type[Model] | str) -> Report:
    """Test a model at a few typical values of its free parameters; fix them to test other values."""
    model = as_model(model)
    try:
        cases = [_Case(model, variant) for variant in range(3 if model.parameters else 1)]
    except ModelError as error:
        return Report(repr(model), (Finding("declaration", False, str(error)),))
    findings = [_finding("distribution", "its cdf rises from 0 to 1 over its support", _distribution, cases)]
    if findings[0].ok:
        slow = any(plain(case.law.formulas.sf).has(sp.Integral) for case in cases)
        compiled = Likelihood(
            model,
            Samples(np.ones(1), np.ones(1), covariates={k: np.array([v]) for k, v in cases[0].at.items()}),
        ).backend
        findings += [
            _finding(
                "derivatives",
                "they match high-precision numerical ones",
                _derivatives,
                cases[-1:] if slow else cases,
            ),
            _finding("score", "it has mean zero for each regular parameter", _mean_score, cases),
            _finding("evaluators", "compiled and NumPy agree", _evaluators, cases)
            if compiled == "compiled"
            else Finding("evaluators", True, "not compared, as the model cannot be compiled here"),
        ]
    return Report(repr(model), tuple(findings))
