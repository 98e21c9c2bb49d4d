"""What a report says, and in what order."""

from collections.abc import Iterator, Mapping, Sequence
from operator import attrgetter
from typing import Any

from reliframe.adequacy.goodness import NAMES
from reliframe.cautions.misfit import CONTRADICTED
from reliframe.core.randomness import Seed
from reliframe.core.wording import percent, reworded
from reliframe.display.names import in_words
from reliframe.display.plots.marks import place_of
from reliframe.display.tables import gathered, worded
from reliframe.display.text import by_likelihood, parameter_table, pooling_notes
from reliframe.estimation.result import Fit
from reliframe.groups.acceleration import has_a_relation, lack_of_fit
from reliframe.laws.law import CAUSE
from reliframe.methods.base import Interval, Method
from reliframe.methods.forecasting.periods import Forecast
from reliframe.methods.intervals import words_for
from reliframe.methods.table import Targets
from reliframe.methods.wording import digits_of, headline, kind_of, limits_of
from reliframe.readers import keeps_some_modes
from reliframe.reports import common, forecasts
from reliframe.reports.blocks import Block, Document, Table, Text, notes
from reliframe.reports.findings import Findings
from reliframe.reports.pictures import pictures

_LACK_OF_FIT = (
    "The tests of lack of fit reject {} at the 5% level, so the test's stresses may not act as the model says. "
    "Read those tests' notes, and look for a level that fails in another way before carrying life to use."
)
_NO_RELATION = (
    "There is no such test for this kind of model. Judge how it follows the conditions by the plots of residuals "
    "against them."
)
_CALIBRATED = (
    "The limits are calibrated by simulation, as the data are too few to rely on large-sample theory."
)
_NOT_CALIBRATED = (
    "The estimates' limits are from the profile likelihood. With so few data they can be too narrow, and those of "
    "the 'calibrated' method are easier to defend."
)
_OWN_TEST = "The caution that the data contradict the model is from another test, with a p-value of its own."
_IN_A_REPORT = {
    "fit.plot()": "the plots",
    " with compare()": "",
    "plots.residuals and lack_of_fit": "the plots of residuals, and any test of lack of fit",
    "plots.cumulative_incidence": "the plot of cumulative incidence",
}


def _meaning(found: Interval, fit: Fit) -> str:
    """Of a B-life, for a reader who has not met one."""
    place = place_of(found.target)
    if place is None or place.share is None or not found.estimate < float("inf"):
        return ""
    estimate, lower = (
        found.words.amount(found.target, each, digits_of(found)) for each in (found.estimate, found.lower)
    )
    meaning = f"By the estimate, {percent(place.share)} of units fail by {estimate}."
    if found.side == "lower" and found.lower > 0 and found.method.interval_name == "confidence":
        meaning += (
            f" With {percent(found.level)} confidence, at least {percent(1 - place.share)} last {lower}."
        )
    if (cause := (found.target.at or {}).get(CAUSE)) is not None:
        return f"Suppose that {cause} were the only cause of failure. {meaning} Real units fail sooner."
    return f"Suppose that only the chosen modes acted. {meaning}" if keeps_some_modes(fit.data) else meaning


def _answer(found: Findings, ahead: Forecast | None, verdict: str) -> Iterator[Block]:
    fit, intervals = found.fit, found.intervals
    for label in found.leading:
        each = intervals[label]
        name = "" if f"{each.words.title(each.target)} ".startswith(f"{label} ") else f"{label}. "
        yield Text(name + headline(each), "answer")
    if not intervals:
        yield Text("No limits can be given for this fit.", "answer")
    if len(found.leading) == 1 and fit.batch.likelihood.law.outcome_name == "failed":
        yield Text(_meaning(intervals[found.leading[0]], fit))
    if ahead:
        yield Text(headline(forecasts.in_all(ahead)), "answer")
    estimator = "maximum likelihood" if by_likelihood(fit) else f"the estimator {fit.estimator.label!r}"
    model = in_words(fit.batch.likelihood.model, words_for(fit))
    yield Text(f"The model is {model}, fitted by {estimator} to {fit.data.describe_counts()}.")
    if found.advised and found.limits["method"] == found.advised:
        yield Text(_CALIBRATED)
    yield Text(f"Goodness of fit: {verdict[0].lower()}{verdict[1:]}")


def _cautions(found: Findings, ahead: Forecast | None, of_checks: list[str]) -> Iterator[Block]:
    said = [*common.doubts(found.fit.data), *found.fit.cautions]
    said += gathered(found.intervals, attrgetter("cautions"))
    if found.advised and any(each.method.label != found.advised for each in found.intervals.values()):
        said.append(_NOT_CALIBRATED)
    said += [f"Of the forecast: {each}" for each in (ahead.cautions if ahead else ()) if each not in said]
    said += of_checks
    yield from (Text(each, "caution") for each in dict.fromkeys(said))
    if not said:
        yield Text("None of the automatic checks raised a caution. No limit allows for a wrong model.")


def _estimates(found: Findings) -> Iterator[Block]:
    if intervals := found.intervals:
        title, header, cells = worded(intervals)
        yield Text(f"{title}:", "note")
        sides = list(limits_of(next(iter(intervals.values()))))
        rows = [
            [
                str(label),
                each.estimate,
                *limits_of(each).values(),
                each.words.unit_of(each.target),
                kind_of(each),
                each.method.label,
            ]
            for label, each in intervals.items()
        ]
        yield Table(["target", "estimate", *sides, "unit", "limits", "method"], rows, Table(header, cells))
    # A row's own name need not say its time, age or conditions, and the reader may not read the code.
    titles = {str(label): each.words.title(each.target) for label, each in intervals.items()}
    yield from notes([f"{label}: {title}." for label, title in titles.items() if label != title])
    yield from notes([*gathered(intervals, attrgetter("notes")), *found.missing])


def _model(fit: Fit) -> Iterator[Block]:
    model, law = fit.batch.likelihood.model, fit.batch.likelihood.law
    yield from common.formulas(model, words_for(fit))
    header, rows = parameter_table(fit, limits=True)
    rows += [[f"{name} (held)", value, *[None] * (len(header) - 2)] for name, value in model.fixed.items()]
    yield Table(header, rows)
    measures = [(f"log-likelihood{law.observation.describing.loglik_remark(law)}", fit.loglik)]
    measures += [("AIC", fit.aic), ("BIC", fit.bic)] if by_likelihood(fit) else []
    yield Table(
        ["measure", "value"],
        measures,
        Table(["measure", "value"], [(name, f"{value:,.2f}") for name, value in measures]),
    )
    profile = "The parameters' limits are two-sided, from the profile likelihood where that holds."
    yield from notes([profile if len(header) > 2 else "", *pooling_notes(fit), *fit.notes])


def _checks(found: Findings) -> tuple[list[Block], str, list[str]]:
    """And the verdict to open the report with, and cautions."""
    fit, seed, law = found.fit, found.limits["rng"], found.fit.batch.likelihood.law
    cautions: list[str] = []
    blocks: list[Block] = [Text("Goodness of fit", "heading")]
    tests = found.check(f"fit.goodness_of_fit(rng={seed})", lambda: fit.goodness_of_fit(rng=seed))
    if isinstance(tests, str):
        verdict = "It could not be tested; the checks say why."
        blocks.append(Text(f"It could not be tested: {tests}."))
    else:
        verdict, rows = (
            reworded(tests.attrs["verdict"], _IN_A_REPORT),
            [[NAMES[name], *row] for name, *row in tests.itertuples()],
        )
        blocks += [
            Text(verdict),
            Table(["test", "statistic", "p-value"], rows),
            *notes(reworded(each, _IN_A_REPORT) for each in tests.attrs["notes"]),
        ]
    if any(each.startswith(CONTRADICTED) for each in fit.cautions):
        blocks += notes([_OWN_TEST])
        if isinstance(tests, str) or "do not contradict" in verdict:
            verdict += " Another test does contradict the model: see the cautions."
    if law.covariates.keys() - set(law.selectors):
        blocks.append(Text("Lack of fit of the life–stress relation", "heading"))
        if not has_a_relation(fit):
            return [*blocks, Text(_NO_RELATION)], verdict, cautions
        tests = found.check(f"rf.lack_of_fit(fit, rng={seed})", lambda: lack_of_fit(fit, rng=seed))
        if isinstance(tests, str):
            blocks.append(Text(f"It could not be tested: {tests}."))
        else:
            rows = [list(each) for each in tests.tests.astype(float).itertuples(name=None)]
            blocks.append(Table(["hypothesis", "statistic", "degrees of freedom", "p-value"], rows))
            blocks += notes(["A small p-value is evidence against the hypothesis.", *tests.notes])
            if rejected := [str(name) for name, p in tests.tests["p_value"].items() if p <= 0.05]:
                verdict += " The tests of lack of fit do doubt the model: see the cautions."
                cautions.append(_LACK_OF_FIT.format(", ".join(map(repr, rejected))))
    return blocks, verdict, cautions


def document(
    fit: Fit,
    targets: Targets | None,
    method: Method | str | None,
    *,
    level: float = 0.95,
    side: str = "two-sided",
    rng: Seed = None,
    at: Mapping[str, Any] | None = None,
    title: str | None = None,
    forecast: Mapping[str, Any] | None = None,
    as_printed: bool = False,
    cautions: Sequence[str] = (),
) -> Document:
    found = Findings.of(fit, targets, method, level, side, rng, at, as_printed)
    ahead = None if forecast is None else forecasts.run(found, forecast)
    checks, verdict, of_checks = _checks(found)
    drawn = pictures(found)
    sections = {
        "Answer": _answer(found, ahead, verdict),
        "Cautions": _cautions(found, ahead, [*cautions, *of_checks]),
        "Estimates": [*_estimates(found), drawn[0]],
        "Forecast": forecasts.blocks(ahead) if ahead else [],
        "Model": _model(fit),
        "Checks": checks,
        "More plots": drawn[1:],
        "Data": common.data_as_read(fit.data, words_for(fit)),
        "To reproduce it": common.code(found.program, f"Seed of every simulation: {found.limits['rng']}."),
    }
    return common.assembled("Reliability report" if title is None else title, sections)
