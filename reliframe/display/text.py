"""Results as plain text."""

import math
from collections.abc import Sequence
from typing import Any

from reliframe.core.rich_repr import Text
from reliframe.core.wording import as_cautions
from reliframe.errors import NoEstimateError, UnsupportedError
from reliframe.estimation.diagnosis import unread_covariates
from reliframe.estimation.result import Fit

PROFILE_NOTE = "Limits are from the profile likelihood; 0 or inf means that none exists."


def _number(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:.6g}"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """The first column to the left, and the others to the right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows]


def by_likelihood(fit: Fit) -> bool:
    """Whether the fit is a maximum of the likelihood, as standard errors, profiles and AIC need."""
    return fit.batch.fitter.estimator is None


def _profile_limits(fit: Fit, name: str) -> tuple[float, float]:
    """At 95%; NaN where the profile likelihood does not apply."""
    try:
        interval = fit.interval(name, "profile")
    except (UnsupportedError, NoEstimateError):
        return math.nan, math.nan
    return interval.lower, interval.upper


def parameter_table(fit: Fit, limits: bool) -> tuple[list[str], list[list[Any]]]:
    """The header, and a row for each free parameter."""
    if not by_likelihood(fit):
        return ["parameter", "estimate"], [[name, value] for name, value in fit.params.items()]
    header = ["parameter", "estimate", "std. error"]
    rows: list[list[Any]] = [[name, value, fit.se[name]] for name, value in fit.params.items()]
    if limits:
        return [*header, "95% lower", "95% upper"], [[*row, *_profile_limits(fit, row[0])] for row in rows]
    return header, rows


def fit_measures(fit: Fit) -> str:
    law = fit.batch.likelihood.law
    loglik = f"log-likelihood {fit.loglik:.4f}{law.observation.describing.loglik_remark(law)}"
    return f"{loglik}, AIC {fit.aic:.2f}, BIC {fit.bic:.2f}" if by_likelihood(fit) else loglik


def pooling_notes(fit: Fit) -> list[str]:
    """A fit that leaves out a stress looks as good as any, so its display says so."""
    unused = ", ".join(unread_covariates(fit.batch.likelihood.law, fit.data.samples))
    return [f"The model does not use {unused}: rows that differ only there are pooled."] if unused else []


def fit_summary(fit: Fit, *, limits: bool = True) -> Text:
    header, rows = parameter_table(fit, limits)
    lines = [f"{fit.batch.likelihood.model!r} fitted to {fit.data.describe_counts()}"]
    if fit.data.plan is not None:
        lines.append(f"Plan: {fit.data.plan!r}")
    if rows:
        lines += ["", *aligned([header, *([name, *map(_number, values)] for name, *values in rows)]), ""]
    lines.append(fit_measures(fit))
    if rows and limits and by_likelihood(fit):
        lines.append(PROFILE_NOTE)
    return Text("\n".join([*lines, *pooling_notes(fit), *fit.notes, *as_cautions(fit.cautions)]))
