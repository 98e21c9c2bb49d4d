"""The controls that say which units failed: a column, and the meaning of each of its codes."""

from __future__ import annotations

from typing import Any

from reliframe.data.samples import INTERVAL, LEFT, RIGHT
from reliframe.readers.tables.table import MISSING, Column, quoted
from reliframe.readers.vocabulary.statuses import KINDS
from reliframe.widgets.forms import Form

_MOST_CODES = 20
_UNSAID = "choose…"


def _codes(column: Column) -> dict[str, str]:
    """A cell as written for each distinct word, with "" for all the blanks."""
    if column.distinct > 10 * _MOST_CODES:
        return {}
    pairs = sorted(zip(column.value_words, column.labels, strict=True))
    return dict(("", "") if word in MISSING else (word, label) for word, label in pairs)


def ask_codes(form: Form, column: Column, *, of_readings: bool, doubted: bool) -> dict[str, Any] | None:
    """The options of `read`, or None until every code has a meaning. If `doubted`, none is taken for granted."""
    option, meanings = "failed", ["failed", "still running"]
    if of_readings:
        option, meanings = "exact", ["an exact reading", "more than the reading"]
    codes = _codes(column)
    if not 0 < len(codes) <= _MOST_CODES or {LEFT, INTERVAL} & set(map(KINDS.get, codes)):
        return None if doubted else {option: column.name}
    # "F" is a failure beside "S", but may be false beside "T" or alone.
    are_known = not doubted and codes.keys() <= KINDS.keys() and codes.keys() != {"f"}
    chosen: dict[str, list[str]] = {each: [] for each in (_UNSAID, *meanings)}
    with form.within(column.name, option, doubted):
        for word, label in codes.items():
            start = meanings[KINDS[word] == RIGHT] if are_known else _UNSAID
            chosen[form.choice(f"{quoted(label) if label else 'A blank'} means", chosen, start)].append(label)
    unsaid, failed, running = chosen.values()
    if unsaid:
        return None
    # The reader wants the blanks listed, whichever they mean.
    return (
        {"censored": {column.name: running}}
        if "" in running or not failed
        else {option: {column.name: failed}}
    )
