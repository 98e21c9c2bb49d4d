"""Results as plain text."""

import math
from collections.abc import Sequence
from typing import Any

from reliframe.core.rich_repr import Text
from reliframe.core.wording import DIGITS, as_cautions, digits_to_tell_apart, readable
from reliframe.errors import NoEstimateError, UnsupportedError
from reliframe.estimation.diagnosis import unread_covariates
from reliframe.estimation.result import Fit
from reliframe.methods.intervals import words_for

PROFILE_NOTE = "Limits are from the profile likelihood; 0 or infinity means that none exists."


# A parameter is often copied into another program, so it keeps a digit more than an answer does.
_PARAMETER_DIGITS = 4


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


def in_digits(row: list[Any]) -> list[str]:
    """A row of `parameter_table`, with the digits that its standard error can tell apart."""
    name, estimate, *others = row
    error = others[0] if others else 0.0
    digits = max(_PARAMETER_DIGITS, digits_to_tell_apart([estimate - error, estimate + error]))
    sizes = [digits, DIGITS, digits, digits]
    return [
        name,
        *("-" if math.isnan(each) else readable(each, n) for each, n in zip(row[1:], sizes, strict=False)),
    ]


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
    words = words_for(fit)
    lines = [f"{words.name(fit.batch.likelihood.model)}, fitted to {fit.data.describe_counts()}"]
    if fit.data.plan is not None:
        lines.append(f"Plan: {words.name(fit.data.plan)}")
    if rows:
        lines += ["", *aligned([header, *map(in_digits, rows)]), ""]
    lines.append(fit_measures(fit))
    if rows and limits and by_likelihood(fit):
        lines.append(PROFILE_NOTE)
    return Text("\n".join([*lines, *pooling_notes(fit), *fit.notes, *as_cautions(fit.cautions)]))
