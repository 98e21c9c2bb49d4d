"""A study's wide table, as text and as LaTeX."""

from __future__ import annotations

import itertools
import math
import textwrap
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from reliframe.core.rich_repr import Text
from reliframe.core.wording import counted, percent, readable
from reliframe.data.validation import whole_number
from reliframe.display import tex
from reliframe.studies.layout import COUNTS, OF_INTERVALS, given_intervals
from reliframe.studies.tables import Study

_NAMES = {"mse": "MSE", "rmse": "RMSE", "mean_length": "mean length"}
_COUNTED = {
    "infinite": "Under infinite are the replicates whose result is infinite or only a limit; an infinite one is "
    "left out of each mean.",
    "failed": "Under failed are the replicates with no result, which are left out.",
}
_ERROR_DIGITS = 2
# In centimetres: enough for a digit, for a line, and for the margins, and the most that TeX can measure.
_DIGIT, _LINE, _MARGINS, _LONGEST = 0.2, 0.45, 4, 500


class _Layout(NamedTuple):
    groups: list[tuple[str, int]]
    """Each heading over the measures, with the columns that it spans."""
    header: list[str]
    blocks: list[list[list[str]]]
    """The lines of each plan."""
    labels: int
    caption: str


def _caption(study: Study, columns: set[str], errors: bool) -> str:
    setting = study.setting
    where = "under each plan" if setting.plans else f"of {setting.plan}"
    parts = [
        f"From {counted(study.replicates, 'replicate')} {where} on {setting.truth}, fitted by {setting.model}."
    ]
    if columns & OF_INTERVALS.keys() and len(levels := set(study.intervals["level"])) == 1:
        parts.append(f"The intervals are at the {percent(levels.pop(), 10)} level.")
    if errors:
        parts.append("Monte Carlo standard errors are in parentheses.")
    return " ".join([*parts, *(words for name, words in _COUNTED.items() if name in columns)])


def _laid_out(
    study: Study,
    measures: Iterable[str] | str,
    errors: bool,
    words: Callable[[Any], str],
    figure: Callable[[float, int], str],
    digits: int,
) -> _Layout:
    def cell(value: float, *, is_count: bool) -> str:
        return f"{value:,.0f}" if is_count and not math.isnan(value) else figure(value, digits)

    table = study.table(measures, errors=errors)
    names: list[Any] = list(table.columns)
    columns = [each for each in names if not each[1].endswith("_se")]
    keys, blocks = list(map(str, table.index.names)), dict[Any, list[list[str]]]()
    for place, values in zip(table.index, table.to_numpy(float), strict=True):
        *plan, target = place if len(keys) > 1 else [place]
        row, lines = dict(zip(names, values, strict=True)), blocks.setdefault(tuple(plan), [])
        cells = [cell(row[each], is_count=each[1] in COUNTS) for each in columns]
        lines.append([*("" if lines else words(each) for each in plan), words(target), *cells])
        if errors:
            below = [row.get((heading, f"{name}_se"), math.nan) for heading, name in columns]
            lines.append(
                [""] * len(keys) + ["" if math.isnan(e) else f"({figure(e, _ERROR_DIGITS)})" for e in below]
            )
    groups = [(words(key), len(list(own))) for key, own in itertools.groupby(each[0] for each in columns)]
    header = keys + [_NAMES.get(name, name) for _, name in columns]
    caption = words(_caption(study, {name for _, name in columns}, errors))
    return _Layout(groups, header, list(blocks.values()), len(keys), caption)


def _as_text(study: Study, measures: Iterable[str] | str) -> str:
    layout = _laid_out(study, measures, True, str, readable, 3)
    lines = [layout.header, *itertools.chain(*layout.blocks)]
    widths = [2 + max(map(len, column)) for column in zip(*lines, strict=True)]
    top, first = " " * sum(widths[: layout.labels]), layout.labels
    for heading, span in layout.groups:
        widths[first] += max(2, 4 + len(heading) - sum(widths[first : first + span]))
        top += f"  {f' {heading} ':-^{sum(widths[first : first + span]) - 2}}"
        first += span
    aligned = (
        "".join(
            cell.ljust(width) if place < layout.labels else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in lines
    )
    return "\n".join([top, *aligned, "", textwrap.fill(layout.caption, 110)])


def in_words(study: Study, measures: Iterable[str] = ("bias", "mse")) -> str:
    """The tables of the estimates and of any intervals, with the notes."""
    tables = [_as_text(study, measures)]
    if len(given_intervals(study)) and not OF_INTERVALS.keys() & measures:
        tables.append(_as_text(study, OF_INTERVALS))
    return "\n\n".join(filter(None, [*tables, "\n".join(study.notes)]))


def as_latex(study: Study, measures: Iterable[str] | str, errors: bool, digits: int, document: bool) -> str:
    layout = _laid_out(study, measures, errors, tex.text, tex.number, whole_number(digits, "digits", 1, 15))
    spans = [rf"\multicolumn{{{span}}}{{c}}{{{heading}}}" for heading, span in layout.groups]
    # An empty column between the groups breaks the rules under their headings.
    firsts = list(itertools.accumulate((span for _, span in layout.groups), initial=layout.labels))
    rules = [
        rf"\cline{{{a + gap + 2}-{b + gap + 1}}}" for gap, (a, b) in enumerate(itertools.pairwise(firsts))
    ]

    def line(cells: list[str]) -> str:
        return " && ".join(" & ".join(cells[a:b]) for a, b in itertools.pairwise([0, *firsts])) + r" \\"

    body = [each for block in layout.blocks for each in (*map(line, block), r"\hline")]
    lines = [
        r"\begin{table}[htp]",
        r"\centering",
        rf"\caption{{{layout.caption}}}",
        r"\medskip",
        rf"\begin{{tabular}}{{{'c@{}'.join(['l' * layout.labels, *('r' * span for _, span in layout.groups)])}}}",
        r"\hline",
        " & " * (layout.labels - 1) + " && " + " && ".join(spans) + r" \\",
        "".join(rules),
        line(layout.header),
        r"\hline",
        *body,
        r"\end{tabular}",
        r"\end{table}",
    ]
    return Text("\n".join(_on_a_page(lines, layout) if document else lines) + "\n")


def _on_a_page(lines: list[str], layout: _Layout) -> list[str]:
    """One that is large enough, so that nothing is cut off."""
    columns = zip(layout.header, *itertools.chain(*layout.blocks), strict=True)
    characters = sum(2 + max(map(len, each)) for each in columns) + sum(
        len(name) for name, _ in layout.groups
    )
    sizes = _DIGIT * characters, _LINE * (len(lines) + len(layout.caption) / 60)
    width, height = (min(max(each, 12) + _MARGINS, _LONGEST) for each in sizes)
    page = rf"\usepackage[paperwidth={width:.0f}cm,paperheight={height:.0f}cm,margin=1.5cm]{{geometry}}"
    return [
        r"\documentclass{article}",
        page,
        r"\pagestyle{empty}",
        r"\begin{document}",
        *lines,
        r"\end{document}",
    ]
