"""Degradation readings, with the fitted paths and their extrapolation to use."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from reliframe.data.columns import Floats
from reliframe.data.conditions import as_conditions, one_setting
from reliframe.data.samples import Samples
from reliframe.data.validation import number
from reliframe.display.plots import canvas, degradation, marks
from reliframe.display.plots.bands import Bands
from reliframe.display.plots.empirical import mark_rows
from reliframe.display.plots.layers import Layer
from reliframe.display.plots.observed import Plotting, Residuals
from reliframe.display.plots.subjects import At, Subject, describe, grouped
from reliframe.errors import DataError, UnsupportedError
from reliframe.estimation.result import Fit
from reliframe.expressions.arrays import ArrayProgram
from reliframe.expressions.graph import constant, substitute, variable
from reliframe.expressions.scales import IDENTITY
from reliframe.expressions.stable import exp
from reliframe.laws.law import Law
from reliframe.observations.degradation.first_passage import PassageLaw, readings_of
from reliframe.observations.degradation.noises import Noise
from reliframe.observations.degradation.path import Path, path_nodes
from reliframe.plans import Plan
from reliframe.targets import Target
from reliframe.targets.quantity import Quantity

# Over more than this many lengths of the test, its readings would be a smear at the left.
_FARTHEST = {"identity": 4.0, "sqrt": 16.0}


def _quantile(at: At, times: Floats, p: float, subject: Subject) -> Floats:
    return np.asarray(Path(subject.life(at)).quantile(times, p))


def _root(x: Floats) -> Floats:
    return np.asarray(np.sign(x) * np.sqrt(np.abs(x)))


def _square(x: Floats) -> Floats:
    return x * np.abs(x)


def _time_axis(ax: Axes, scale: str, first: float, tested: float, last: float) -> str:
    """Lays on the model's own scale of time, or a log one for a far extrapolation. Returns words for it."""
    if scale == "log":
        canvas.logarithmic(ax, "x")
        return ""
    far = last > _FARTHEST[scale] * tested
    if far:
        ax.set_xscale("asinh", linear_width=first / 3)
    elif scale == "sqrt":
        ax.set_xscale("function", functions=(_root, _square))
    else:
        return ""
    powers = range(math.ceil(math.log10(last)), math.floor(math.log10(first)) - 1, -1)
    leads = (1,) if far and len(powers) > 5 else (1, 5, 2, 3, 4, 1.5, 7)
    wanted = [0, *(lead * 10.0**each for lead in leads for each in powers)]
    canvas.set_ticks(ax.xaxis, canvas.SpacedTicks(wanted))
    return ", log scale beyond 0" if far else ", square-root scale"


@dataclass(frozen=True, repr=False)
class _Response(Target, register=False):
    """The transformed response that a share `p` of units is below at the time `t`."""

    t: float
    p: float

    def quantity(self, law: Law) -> Quantity:
        law, readings = law.general, readings_of(law)
        tau, location, log_spread = path_nodes(law)
        value = location + float(readings.family.ppf(self.p)) * exp(log_spread)
        now = constant(float(readings.tau_of(np.array(self.t))))
        return Quantity(law, IDENTITY, self.at, formula=substitute(value, tau, now))


def _limits(bands: Bands, at: At, times: Floats, p: float, through: list[float]) -> Floats | None:
    """Of a path. A bound on life is one on the response, on the side that makes life so much shorter or longer."""
    readings = readings_of(bands.subject.law)
    side = {"lower": "upper", "upper": "lower"}.get(bands.side) if readings.fails == "above" else None

    def curve(subject: Subject) -> Floats:
        location, spread = Path(subject.life(at)).location_and_spread(times)
        return np.asarray(location + spread * readings.family.ppf(p))

    of = "" if bands.side == "two-sided" else " on life"
    found = bands.around(
        times, curve, lambda t: _Response(t, p, at=at or None), IDENTITY, through=through, of=of, side=side
    )
    return None if found is None else np.asarray(readings.natural(found))


def _draw_readings(layer: Layer, bands: Bands, sample: Samples, use: At, times: Floats) -> int:
    """Returns how many colours they took."""
    subject, aged = bands.subject, sample.rows(sample.time > 0)

    def mark(part: Samples, color: str, label: str) -> bool:
        assert part.response is not None
        if is_new := not layer.has(part.time, part.response):
            mark_rows(layer, part.time, replace(part, time=part.response), color, bands.notes, label)
        return is_new

    groups = grouped(aged, subject.law.covariates) or [({}, aged)]
    for count, (setting, part) in enumerate(groups):
        color, name = layer.color(count), subject.describe(setting)
        name = "" if mark(part, color, name or "readings") else canvas.plain(name)
        if setting and setting != use:
            layer.ax.plot(
                times, _quantile(setting, times, 0.5, subject), color=color, lw=1.2, label=name or None
            )
    # Units that were never aged belong to no stress, whatever their column says.
    mark(sample.rows(sample.time == 0), "0.55", "unaged")
    return len(groups)


def paths(
    bands: Bands,
    at: At | None,
    until: float | None,
    target: Target | str | None,
    label: str | None,
    ax: Axes | None,
) -> Axes:
    """What `plots.degradation` draws."""
    subject, notes = bands.subject, bands.notes
    if not isinstance(subject.law, PassageLaw):
        raise UnsupportedError(f"{subject.name} describes lives, not readings: use plots.probability")
    readings, sample = subject.law.readings, subject.fit.data.samples if subject.fit else None
    typical = {name: subject.typical(name) for name in subject.law.covariates} if subject.fit else {}
    if isinstance(at, list | tuple):
        raise DataError("at= takes one set of conditions, as in at={'temp_c': 25}")
    at = as_conditions(one_setting(at), subject.law.covariates)
    marked, answers = marks.marked(bands, target)
    use = subject.settings({**typical, **(marked[0].at if marked and at is None else at or {})})[0]
    marked = [each for each in marked if each.time > 0 and each.place.function != "hazard"][:1]
    median = np.inf if readings.threshold is None else float(subject.life(use).median())
    tested = float(sample.time.max()) if sample else median if 0 < median < np.inf else 1.0
    past_median = (1.4 if median < 4 * tested else 2.5) * median if median < 1e12 * tested else 0
    reached = [time for each in marked for time in each.times_in_view if np.isfinite(time)]
    last = max(1.05 * tested, past_median) if until is None else number(until, "until")
    if last <= 0:
        raise DataError(f"until must be a positive time, not {until!r}")
    last = max([last, *(1.15 * each for each in reached)])

    layer = Layer(ax, label, subject.name)
    ax, log = layer.ax, layer.logarithmic("y", readings.response_scale == "log")
    first = sample.time[sample.time > 0].min(initial=last / 2) if sample else last / 100
    if not layer.earlier:
        layer.shared["scale"] = _time_axis(ax, readings.time_scale, first, tested or last, last)
    warp, start = (
        ax.xaxis.get_transform(),
        0.9 * first if "log" in (readings.time_scale, ax.get_xscale()) else 0.0,
    )
    ends = warp.transform(np.array([start, last]))
    times = warp.inverted().transform(np.linspace(ends[0], ends[1], 150))
    # A little room on the left, so that the unaged units are not cut in half.
    left, times = start or -times[2], np.union1d(times, reached)
    centre, *tails = (_quantile(use, times, p, subject) for p in (0.5, 0.1, 0.9))
    shown: list[Any] = [centre, *(each[:30] for each in tails), readings.threshold or centre]
    ink = layer.ink(0 if sample is None else _draw_readings(layer, bands, sample, use, times))
    name = subject.describe(use) or "median"
    name = f"use: {name}" if use and use == subject.use else name
    ax.plot(times, centre, color=ink, ls="--", lw=1.5, label=canvas.plain(name))
    for tail in tails:
        ax.plot(times, tail, color=ink, ls=":", lw=0.9)
    notes.append("Lines: medians; dotted, 10% and 90%.")
    facts = subject.facts
    banded: tuple[At, Floats, float] = use, times, 0.5
    if readings.threshold is not None:
        if not layer.has(np.arange(2), np.full(2, readings.threshold)):
            ax.axhline(readings.threshold, color=ink, lw=1)
            text, where = f"threshold: {canvas.figure_of(readings.threshold)}", ("axes fraction", "data")
            ax.annotate(text, (0, readings.threshold), (4, 3), where, "offset points", fontsize="small")
        when = f"reaches the threshold at {subject.words.moment(float(f'{median:.3g}'))}"
        facts = [
            f"{facts[0]} The dashed median {'never reaches the threshold' if median == np.inf else when}."
        ]
    shown += [] if sample is None else [sample.response]
    layer.show(x=(left, times[-1]), y=canvas.padded(shown, log=log, share=0.07))
    for mark in marked:
        failed = mark.share(subject.life(mark.at))
        if 0 < failed < 1:
            banded = mark.at, times, failed if readings.fails == "below" else 1 - failed
            text = f"{canvas.percent(failed, 3)} failed"
            ax.plot(times, _quantile(*banded, subject), color=ink, lw=1.2, label=text)
        marks.draw(
            layer, mark.times, readings.threshold or 0, ink, mark.text, below=readings.fails == "above"
        )
    if (limits := _limits(bands, *banded, reached)) is not None:
        layer.shade_between(times, limits, ink)
    titles = subject.time_title + layer.shared.get("scale", ""), canvas.title_of(subject.labels, "response")
    return layer.finish("Degradation", *titles, notes, facts, answers)


def _cumulative_hazard(noise: Noise, residuals: Floats) -> Floats:
    z = variable("target", 0)
    return -ArrayProgram([z], [noise.log_survival(z)])(residuals)[0]  # type: ignore[no-any-return]


class _Readings(Plotting):
    def fitted(self, fit: Fit, **options: Any) -> Axes:
        return degradation(fit, **options)

    def plan(self, plan: Plan, sample: Samples, subject: Subject | None, layer: Layer) -> Axes:
        """A line for each set of conditions, with the number of units measured at each time."""
        sample, labels, ax = sample.counted(), subject.labels if subject else {}, layer.ax
        arms = grouped(sample, sample.covariates, most=32) or [({}, sample)]
        above: dict[str, Any] = {"xytext": (0, 6), "textcoords": "offset points", "ha": "center"}
        heights = layer.rows([canvas.folded(describe(at, labels), 24) for at, _ in arms])
        for y, (_, part) in zip(heights, arms, strict=True):
            times, which = np.unique(part.time, return_inverse=True)
            ax.hlines(y, 0, times[-1], color=canvas.ink(), alpha=0.45, lw=0.9)
            shown = times[canvas.thinned(times, times)]
            ax.plot(shown, np.full(len(shown), y), "o", color=layer.color())
            if len(times) <= 20:
                for time, count in zip(times, np.bincount(which, part.weights[0]), strict=True):
                    ax.annotate(f"{count:,.0f}", (time, y), fontsize="small", **above)
        layer.show(x=canvas.padded([0, sample.time]))
        facts = [f"A destructive test of {sample.weights.sum():,.0f} units."]
        notes = ["Each dot: the units taken out and measured, once, at that time."]
        return layer.finish("Plan", canvas.title_of(labels, "time"), "", notes, facts)

    def residuals(self, subject: Subject) -> Residuals:
        readings, name = readings_of(subject.law), "Standardised residual"
        median = canvas.title_of(subject.labels, "response") + ", fitted median"
        return Residuals(
            name,
            of=lambda life, rows: replace(rows, time=Path(life).residuals(rows.time, rows.response)),  # type: ignore[arg-type]
            quantile=readings.family.ppf,
            cumulative_hazard=partial(_cumulative_hazard, readings.family),
            are_positive=False,
            probability_titles=(name, f"Quantile of the {readings.noise} noise"),
            abscissae={
                "time": (subject.time_title, lambda life, rows: rows.time),
                "fitted": (median, lambda life, rows: Path(life).quantile(rows.time, 0.5)),
            },
        )

    def lives(self, sample: Samples) -> Samples:
        raise UnsupportedError("degradation readings are not lives: use plots.degradation or plots.residuals")


PLOTTING = _Readings()
