"""The pieces of a display. They set no colour of their own, so they suit any theme."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import singledispatch
from html import escape
from numbers import Integral, Real
from typing import Any, TypeVar

import sympy as sp

from reliframe.expressions.latex import latex

Parts = TypeVar("Parts", bound=Callable[..., Iterable[object]])
_MOST_ROWS, _MOST_COLUMNS, _MOST_NOTES, _MOST_LATEX = 60, 14, 30, 3000
# MathJax leaves alone all but the formulas, so a $ or a backslash in someone's text stays as it is.
_NO_MATH, _MATH = "mathjax_ignore tex2jax_ignore", "mathjax_process tex2jax_process"
_MARKS = {True: ("✓", "#2e9e4f"), False: ("✗", "#e5484d"), None: ("?", "#c77d0a")}


class Html(str):
    """Markup. Any other string is text, and is escaped where it is placed."""


def text(value: object, limit: int = 400) -> Html:
    if isinstance(value, Html):
        return value
    whole = str(value).encode(errors="replace").decode()
    return Html(escape(whole if len(whole) <= limit else f"{whole[: limit - 60]} … {whole[-50:]}"))


def tag(name: str, style: str, *content: object, classes: str = "") -> Html:
    attributes = "".join(
        f' {key}="{value}"' for key, value in [("class", classes), ("style", style)] if value
    )
    return Html(f"<{name}{attributes}>{''.join(map(text, content))}</{name}>")


def number(value: Any, digits: int = 6) -> str:
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞" if value > 0 else "−∞"
    return (f"{value:.0f}" if 10**digits <= abs(value) < 1e9 else f"{value:.{digits}g}").replace("-", "−")


def line(*content: object) -> Html:
    return tag("div", "margin:0.3em 0;overflow-wrap:anywhere", *content)


def heading(title: str) -> Html:
    return tag("div", "margin:0.8em 0 0.2em;font-weight:600", title)


def notes(lines: Sequence[object]) -> Html:
    if len(lines) > _MOST_NOTES:
        lines = [*lines[:_MOST_NOTES], f"… and {len(lines) - _MOST_NOTES:,} more notes"]
    style = "margin:0.2em 0;opacity:0.8;max-width:60em;overflow-wrap:anywhere"
    return Html("".join(tag("div", style, text(each, 2000)) for each in lines))


def warning(words: str, label: str = "Warning") -> Html:
    box = "margin:0.3em 0;padding:0.3em 0.6em;max-width:60em;overflow-wrap:anywhere"
    colours = "border-left:4px solid #c90;background:#c902"
    return tag("div", f"{box};{colours}", tag("b", "", f"{label}: "), text(words, 2000))


def cautions(sentences: Iterable[str]) -> Html:
    boxes = "".join(warning(each, "Caution") for each in sentences)
    return Html(boxes and f'<div class="{_NO_MATH}">{boxes}</div>')


def marked(ok: bool | None, words: str) -> Html:
    mark, colour = _MARKS[ok]
    return tag("span", "white-space:nowrap", tag("b", f"color:{colour}", mark), " ", words)


def table(
    header: Sequence[object], rows: Iterable[Sequence[object]], *, labels: int = 1, digits: int = 6
) -> Html:
    """The first `labels` columns are set to the left, and the others, as numbers, to the right."""

    def cell(name: str, place: int, value: object) -> Html:
        side = "left" if place < labels else "right;white-space:nowrap"
        shown = number(value, digits) if isinstance(value, Real) else value
        return tag(name, f"padding:0.25em 0.7em;max-width:50em;text-align:{side}", shown)

    def row(values: Sequence[object], name: str) -> Html:
        shown = values if len(values) <= _MOST_COLUMNS else [*values[:_MOST_COLUMNS], "…"]
        return tag("tr", "", *(cell(name, place, each) for place, each in enumerate(shown)))

    rows = list(rows)
    head = tag("thead", "", row(header, "th"))
    body = tag("tbody", "", *(row(each, "td") for each in rows[:_MOST_ROWS]))
    style = "margin:0.4em 0;border-collapse:collapse;table-layout:auto;font-size:inherit"
    rest = notes([f"… and {len(rows) - _MOST_ROWS:,} more rows"]) if len(rows) > _MOST_ROWS else ""
    return tag("div", "overflow-x:auto", tag("table", style, head, body), rest) if rows else Html()


def inline(tex: str) -> Html:
    return tag("span", "", Html(escape(rf"\({tex}\)")), classes=_MATH)


def equation(left: str, formula: sp.Expr, *, after: str = "") -> Html:
    """`left` and `after` are LaTeX."""
    tex = latex(formula, digits=6) if sp.count_ops(formula) < _MOST_LATEX / 4 else None
    if tex is None or len(tex) > _MOST_LATEX:
        return line(inline(left), " is too long to show here")
    style = "margin:0.3em 0;padding:0.2em 0;overflow-x:auto;overflow-y:hidden"
    return tag("div", style, inline(rf"\displaystyle {left} = {tex}{after}"))


def _framed(*parts: object) -> str:
    return str(tag("div", "line-height:1.4", *parts, classes=f"reliframe {_NO_MATH}"))


def _as_text(shown: object, *more: str) -> str:
    try:
        words = repr(shown)
    except Exception:
        words = type(shown).__name__
    return _framed(tag("pre", "white-space:pre-wrap", text(words, 10_000)), notes(more))


@singledispatch
def render(shown: object) -> str:
    """HTML that is bounded in size. It never raises."""
    return _as_text(shown)


def shows(kind: type) -> Callable[[Parts], Parts]:
    """Registers a function that yields a title, and then the parts under it."""

    def register(parts_of: Parts) -> Parts:
        def rendered(shown: object) -> str:
            try:
                title, *parts = parts_of(shown)
            except Exception as error:
                return _as_text(shown, f"{type(error).__name__}: {error}")
            return _framed(tag("div", "font-weight:600;overflow-wrap:anywhere", title), *parts)

        render.register(kind, rendered)
        return parts_of

    return register
