"""What every report has: the model's formulas, doubts about the reading, the data and the code."""

import datetime
import platform
from collections.abc import Iterable, Iterator, Mapping
from importlib import import_module

import sympy as sp

from reliframe.data.kinds import AnyData
from reliframe.display.html.inputs import columns_of
from reliframe.display.names import in_words
from reliframe.laws.law import Law
from reliframe.models.base import Model
from reliframe.readers import WARNING, doubts_of, keeps_some_modes
from reliframe.reports.blocks import Block, Document, Listing, Rows, Section, Text, notes
from reliframe.reports.program import ANALYSIS, Program
from reliframe.targets.words import Words

_PACKAGES = ("reliframe", "numpy", "scipy", "sympy", "pandas", "matplotlib")
_LONGEST_FORMULA, _MOST_OPEN_LINES = 120, 40
_SOME_MODES = (
    "Failures of other modes were counted as survivors, so every result is for the chosen modes acting alone. "
    "Real units, open to all the modes, can fail sooner."
)


def doubts(data: AnyData) -> list[str]:
    said = [f"Check how the data were read: {each}" for each in doubts_of(data)]
    return [*said, _SOME_MODES] if keeps_some_modes(data) else said


def _written(formula: sp.Expr, law: Law) -> str:
    """An indicator names its level, as in [lot = A], and not that level's place among the others."""
    brackets = {}
    for each in formula.atoms(sp.KroneckerDelta):
        for name, covariate in law.covariates.items():
            for code, value in (each.args, each.args[::-1]):
                if value == law.symbols[name] and code.is_Number:
                    is_label = covariate.levels is not None and code in range(len(covariate.levels))
                    brackets[each] = (
                        f"[{name} = {list(covariate.levels or ())[int(code)] if is_label else code}]"
                    )
    marks = {each: sp.Symbol(f"\0{number}\0") for number, each in enumerate(sorted(brackets, key=str))}
    text: str = sp.sstr(formula.xreplace(marks), full_prec=False).replace("**", "^")
    for each, mark in marks.items():
        text = text.replace(mark.name, brackets[each])
    return text + (", where a bracket is 1 if it is true, and otherwise 0" if brackets else "")


def formulas(model: Model, words: Words) -> Iterator[Block]:
    law = model.law
    yield Text(f"{in_words(model, words)}.")
    for part in law.components:
        for name, formula in part.observation.describing.definitions(part):
            if sp.count_ops(formula) < _LONGEST_FORMULA:
                text = _written(formula, law)
                yield Text(f"{part.label + ': ' if part.label else ''}{name} = {text}", "formula")


def data_as_read(data: AnyData, words: Words) -> Iterator[Block]:
    yield Text(f"{data.describe_counts()}.")
    if data.plan is not None:
        yield Text(f"The plan of the test: {in_words(data.plan, words)}.")
    yield from (Text(f"Warning: {each}", "caution") for each in doubts_of(data))
    said = [each for each in data.notes if not each.startswith(WARNING)]
    yield from notes(said or ["The data have no recorded source."])
    yield Rows(len(data), lambda count: columns_of(data, range(count), as_numbers=True))


def code(program: Program, *remarks: str) -> Iterator[Block]:
    if program.lacks:
        yield Text(
            f"This Python gives the numbers above, once you have defined {'; and '.join(program.lacks)}."
        )
    else:
        yield Text("This Python gives the numbers above. It needs no other file.")
    data, _, analysis = str(program).partition(f"\n{ANALYSIS}\n")
    if data.count("\n") > _MOST_OPEN_LINES:
        yield from (Listing(data, is_folded=True), Listing(analysis))
    else:
        yield Listing(f"{data}\n{analysis}")
    versions = [f"{name} {import_module(name).__version__}" for name in _PACKAGES]
    system = f"Python {platform.python_version()} on {platform.system()} ({platform.machine()})"
    yield from notes([*remarks, f"Versions: {', '.join(versions)}; {system}."])


def assembled(title: object, sections: Mapping[str, Iterable[Block]]) -> Document:
    """Without its empty texts and sections."""
    kept = {name: [each for each in blocks if each != Text("")] for name, blocks in sections.items()}
    subtitle = (
        f"Made on {datetime.date.today().isoformat()} with reliframe {import_module('reliframe').__version__}"
    )
    return Document(str(title), subtitle, [Section(name, blocks) for name, blocks in kept.items() if blocks])
