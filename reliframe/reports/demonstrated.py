"""What the report of a demonstrated bound says, and in what order."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from reliframe.assurance import assumptions
from reliframe.assurance.bound import Demonstrated, claim_of, demonstrated
from reliframe.core.wording import as_given, readable
from reliframe.data.kinds import AnyData
from reliframe.display.names import in_words
from reliframe.display.plots.bound_plot import limiting_survival, time_of
from reliframe.display.tables import gathered
from reliframe.errors import DataError, NoEstimateError
from reliframe.methods.table import Targets, by_label
from reliframe.methods.wording import limits_of
from reliframe.models.base import Model
from reliframe.reports import common
from reliframe.reports.blocks import Block, Document, Table, Text, notes
from reliframe.reports.pictures import drawn
from reliframe.reports.program import Program
from reliframe.specification.script import Code

Tried = dict[tuple[str, float], Demonstrated | None]
"""A bound with one held value changed, by the parameter and its value. None where the data rule that out."""
_MOST_CURVES = 5
_METHOD = (
    "The bound is the classical one (Weibayes, for a Weibull). A value of {} is ruled out, with {} confidence, if "
    "it expects too many failures for the number seen. The bound is the worst answer from the values that are left."
)


def _spelt(name: str, value: float) -> str:
    return f"{name.replace('_', ' ')} {readable(value, 6)}"


def _answer(shown: Demonstrated, data: AnyData) -> Iterator[Block]:
    yield Text(shown.headline, "answer")
    yield Text(f"The test had {data.describe_counts()}. The model is {in_words(shown.model, shown.words)}.")
    yield from map(Text, shown.notes)


def _cautions(shown: Demonstrated, data: AnyData) -> Iterator[str]:
    yield from common.doubts(data)
    assumed = " and ".join(_spelt(*each) for each in shown.model.fixed.items())
    yield (
        f"The model{f', with {assumed},' if assumed else ''} is assumed, and is not checked against these data. "
        "The bound holds only if it is right: support it with earlier failures of the same kind."
    )
    time, longest = time_of(shown), float(data.samples.last_seen.max())
    if time is not None and time > longest and not shown.model.law.covariates:
        yield (
            f"The bound is about life at {shown.words.time(time, 3)}, but no unit ran beyond "
            f"{shown.words.time(longest)}. A way of failing that starts later would not have shown."
        )


def _table(name: str, bounds: Mapping[str, Demonstrated | None]) -> Table:
    known = {label: each for label, each in bounds.items() if each is not None}
    sides = [side for side in ("lower", "upper") if any(side in limits_of(each) for each in known.values())]
    rows: dict[str, list[Any]] = {
        label: [*map(limits_of(each).get, sides), each.words.unit_of(each.target)]
        for label, each in known.items()
    }
    cells = [[label, claim_of(known[label]) if label in known else "there is none"] for label in bounds]
    exact = [[label, *rows.get(label, ["there is none"])] for label in bounds]
    return Table([name, *sides, "unit"], exact, Table([name, "bound"], cells))


def _bounds(bounds: Mapping[Any, Demonstrated]) -> Iterator[Block]:
    first, *_ = bounds.values()
    yield Text(f"What the test shows, each with {as_given(100 * first.level)}% confidence:", "note")
    yield _table("target", {str(label): each for label, each in bounds.items()})
    titles = {str(label): each.words.title(each.target) for label, each in bounds.items()}
    yield from notes(f"{label}: {title}." for label, title in titles.items() if label != title)
    yield from notes(gathered(bounds, lambda each: [note for note in each.notes if note not in first.notes]))


def _assumptions(shown: Demonstrated, tried: Mapping[Any, Tried]) -> Iterator[Block]:
    yield from common.formulas(shown.model, shown.words)
    yield Text(_METHOD.format(shown.model.parameters[0].replace("_", " "), f"{as_given(100 * shown.level)}%"))
    for label, bounds in tried.items():
        if bounds:
            yield Text(f"{label}, under other assumptions", "heading")
            names = [
                _spelt(name, value) + (" (assumed)" if value == shown.model.fixed[name] else "")
                for name, value in bounds
            ]
            yield _table("with", dict(zip(names, bounds.values(), strict=True)))


def _program(model: Model, data: AnyData, bounds: Mapping[Any, Demonstrated], **options: Any) -> Program:
    program = Program.of_model(model, data)
    program.let_targets({label: each.target for label, each in bounds.items()})
    call = program.call("rf.demonstrated", Code("model"), Code("data"), Code("target"), **options)
    program.add("bounds = {}", "for name, target in targets.items():", f"    bounds[name] = {call}")
    program.add("    print(bounds[name])")
    return program


def document(
    shown: Demonstrated,
    data: AnyData,
    *,
    stopped: Any = None,
    targets: Targets | None = None,
    vary: Mapping[str, ArrayLike] | None = None,
    title: str | None = None,
    cautions: Sequence[str] = (),
) -> Document:
    if not isinstance(vary := {} if vary is None else vary, Mapping):
        raise DataError("vary= takes the held values to try, as in {'shape': [1.5, 2, 3]}")
    model, options = shown.model, {"level": shown.level, "stopped": stopped}
    bound: Callable[..., Demonstrated] = partial(demonstrated, data=data, **options)
    named = {} if targets is None else by_label(shown.words, targets)
    own = next((label for label in named if named[label] == shown.target), shown.words.title(shown.target))
    if named.pop(own, shown.target) != shown.target:
        raise DataError(f"{own!r} is the name of the bound's own target; give the other another")
    bounds = {own: shown} | {label: bound(model, target=each) for label, each in named.items()}

    def under_others(each: Demonstrated) -> Tried:
        found: Tried = {}
        for name, value, other in assumptions.others(model, vary):
            try:
                found[name, value] = bound(other, target=each.target)
            except NoEstimateError:
                found[name, value] = None
        return found

    tried = {label: under_others(each) for label, each in bounds.items() if vary or each is shown}
    program = _program(model, data, bounds, **options)
    if vary and all(all(each.values()) for each in tried.values()):
        program.add(f"    print(bounds[name].sensitivity(**{program.written(vary)}))")
    curves = [(_spelt(*key), each) for key, each in tried[own].items() if each and each.model != model]
    plot = partial(limiting_survival, shown, data, dict(curves[:_MOST_CURVES]))
    sections = {
        "Answer": _answer(shown, data),
        "Cautions": [Text(each, "caution") for each in (*cautions, *_cautions(shown, data))],
        "Bounds": [*_bounds(bounds), *drawn(plot)],
        "What is assumed": _assumptions(shown, tried),
        "Data": common.data_as_read(data, shown.words),
        "To reproduce it": common.code(program),
    }
    return common.assembled("Reliability demonstration" if title is None else title, sections)
