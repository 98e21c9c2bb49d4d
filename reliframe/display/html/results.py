"""Fits, intervals, posteriors, checks, audits and studies."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from reliframe.checks import Report
from reliframe.display.markup import cautions, heading, line, marked, notes, number, shows, table
from reliframe.display.names import calls_in_words
from reliframe.display.tables import gathered, worded
from reliframe.display.text import (
    PROFILE_NOTE,
    by_likelihood,
    fit_measures,
    in_digits,
    parameter_table,
    pooling_notes,
)
from reliframe.estimation.result import Fit
from reliframe.methods.base import Interval
from reliframe.methods.bayes import Posterior
from reliframe.methods.intervals import words_for
from reliframe.methods.likelihood_ratio import LikelihoodRatioTest
from reliframe.methods.table import IntervalTable
from reliframe.methods.wording import digits_of, kind_of, limits_of
from reliframe.studies.audit import Audit
from reliframe.studies.tables import Study
from reliframe.targets.words import Words

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS_TO_PROFILE = 5000
_LIMITS_LATER = "summary() adds limits from the profile likelihood."


def _percent(share: float) -> str:
    return f"{100 * share:.10g}%"


def _covered(coverage: float, error: float) -> str:
    return "–" if math.isnan(error) else f"{100 * coverage:.1f}% ± {100 * error:.1f}"


@shows(Fit)
def _fit(fit: Fit) -> Iterator[str]:
    data, likelihood = fit.data, fit.batch.likelihood
    quick = len(data) <= _MOST_ROWS_TO_PROFILE and fit.backend == "compiled" and fit.batch.fitter.is_smooth
    estimator = "maximum likelihood" if by_likelihood(fit) else fit.estimator.label
    words = words_for(fit)
    yield f"{words.name(likelihood.model)}, fitted by {estimator}"
    yield line(data.describe_counts())
    if data.plan is not None:
        yield line(f"Plan: {words.name(data.plan)}")
    header, rows = parameter_table(fit, limits=quick)
    yield table(header, map(in_digits, rows))
    yield line(fit_measures(fit).replace(" -", " −"))
    remarks = [*pooling_notes(fit), *fit.notes]
    if fit.params and by_likelihood(fit):
        remarks.append(PROFILE_NOTE if quick else _LIMITS_LATER)
    yield notes([*remarks, *data.notes])
    yield cautions(fit.cautions)


@shows(Interval)
def _interval(interval: Interval) -> Iterator[str]:
    words, limits = interval.words, limits_of(interval)
    yield f"{words.title(interval.target)}: {kind_of(interval)}"
    values = [interval.estimate, *limits.values()]
    row = [words.amount(interval.target, each, digits_of(interval)) for each in values]
    yield table(["method", "estimate", *limits], [[interval.method.label, *row]])
    yield notes(interval.notes)
    yield cautions(interval.cautions)


@shows(IntervalTable)
def _interval_table(shown: IntervalTable) -> Iterator[str]:
    title, header, rows = worded(shown.intervals)
    yield title
    yield table(header, rows)
    yield notes(gathered(shown.intervals, lambda each: each.notes))
    yield cautions(gathered(shown.intervals, lambda each: each.cautions))


@shows(Posterior)
def _posterior(posterior: Posterior) -> Iterator[str]:
    yield f"Posterior of {Words().name(posterior.model)}"
    yield line(f"Prior: {posterior.prior.name}")
    rows = [[name, *posterior.quantile(name, [0.5, 0.025, 0.975])] for name in posterior.model.parameters]
    yield table(["parameter", "median", "95% lower", "95% upper"], rows, digits=4)
    yield notes(posterior.notes)


@shows(LikelihoodRatioTest)
def _likelihood_ratio(test: LikelihoodRatioTest) -> Iterator[str]:
    yield "Likelihood-ratio test"
    yield from map(
        line, [f"Smaller model: {Words().name(test.small)}", f"Larger model: {Words().name(test.large)}"]
    )
    header = ["statistic", "degrees of freedom", "p-value"]
    yield table(header, [[test.statistic, test.df, test.p_value]], labels=0, digits=4)
    source = test.resamples or "From the chi-square distribution"
    yield notes([f"{source}. A small p-value is evidence against the smaller model.", *test.notes])


@shows(Report)
def _report(report: Report) -> Iterator[str]:
    yield report.headline
    results = {True: marked(True, "passed"), False: marked(False, "failed")}
    rows = [[each.name, results[each.ok], each.detail] for each in report.findings]
    yield table(["check", "result", "finding"], rows, labels=3)


@shows(Audit)
def _audit(audit: Audit) -> Iterator[str]:
    shape = "interval" if audit.side == "two-sided" else f"{audit.side} bound"
    yield f"{Words().title(audit.target)}: real coverage of the {shape}, at this fit"
    row = [audit.method.label, _percent(audit.level), _covered(audit.coverage, audit.coverage_se)]
    header = ["method", "nominal", "coverage", "replicates", "infinite", "failed"]
    yield table(header, [[*row, audit.replicates, audit.infinite, audit.failed]])
    yield notes(["± is the simulation's standard error.", *audit.notes])


def _study_table(frame: pd.DataFrame, labels: list[str], *columns: str) -> str:
    def cell(row: dict[Any, Any], name: str) -> Any:
        if name in labels:
            return calls_in_words(str(row[name]))
        if name == "coverage":
            return _covered(row[name], row["coverage_se"])
        if name in ("bias", "mse"):
            return f"{number(row[name], 3)} ± {number(row[f'{name}_se'], 2)}"
        return _percent(row[name]) if name in ("level", "nominal") else row[name]

    names = [*labels, *columns, "infinite", "failed"]
    rows = [[cell(row, name) for name in names] for row in frame.to_dict("records")]
    return table([name.replace("_", " ") for name in names], rows, labels=len(labels), digits=4)


@shows(Study)
def _study(study: Study) -> Iterator[str]:
    setting, pair = study.setting, [*study.setting.labels, "method"]
    yield f"Study of {study.replicates:,} replicates"
    for name, kept in ("Truth", setting.truth), ("Plan", setting.plan), ("Fitted", setting.model):
        yield line(f"{name}: {calls_in_words(kept)}")
    yield heading("Estimates")
    yield _study_table(study.estimates, setting.labels, "truth", "mean", "bias", "mse", "rmse")
    if len(study.intervals):
        yield heading("Intervals")
        yield _study_table(study.intervals, pair, "level", "coverage", "mean_length")
    if len(study.bounds):
        yield heading("Bounds: how often the truth is at or below each")
        yield _study_table(study.bounds, pair, "nominal", "coverage", "median_bound")
    yield notes(["± is the simulation's standard error.", *study.notes])
