"""Status columns: words, flags and the user's own codes."""

import numpy as np

from reliframe.data.columns import Array
from reliframe.data.reading.table import MISSING, Column, listed, quoted, word
from reliframe.data.samples import EXACT, FAILED, INTERVAL, LEFT, RIGHT
from reliframe.errors import DataError

# FAILED leaves it to the time columns to say whether the time is exact.
_SPELLINGS = {
    FAILED: "f,fail,fails,failed,failure,event,dead,died,broken,uncensored,not censored",
    EXACT: "exact,exact failure",
    RIGHT: "s,c,rc,susp,suspend,suspended,suspension,cens,censor,censored,right,right censored,rightcensored,"
    "running,still running,survived,survivor,surviving,alive,working,operating,in service,ok,pass,passed,"
    "unfailed,not failed,no failure,runout,run out",
    LEFT: "lc,left,left censored,leftcensored",
    INTERVAL: "ic,interval,interval censored,intervalcensored",
}
KINDS = {spelling: kind for kind, spellings in _SPELLINGS.items() for spelling in spellings.split(",")}
_FLAGS = dict.fromkeys(("1", "true", "t", "yes", "y"), True) | dict.fromkeys(
    ("0", "false", "f", "no", "n"), False
)
_MEANINGS = {
    FAILED: "failed",
    EXACT: "failed",
    RIGHT: "right-censored",
    LEFT: "left-censored",
    INTERVAL: "interval-censored",
}


def is_worded(column: Column, *, expected: bool) -> bool:
    """Whether the cells alone show this to be the status. Left and right could be sides of a vehicle."""
    kinds = [KINDS.get(label) for label in column.words]
    if not kinds or None in kinds:
        return False
    return expected or (len(set(kinds)) > 1 and not set(kinds) <= {LEFT, RIGHT})


def may_be_status(column: Column, *, expected: bool) -> bool:
    labels = column.words
    if not labels:
        return False
    if labels <= _FLAGS.keys() or labels <= KINDS.keys() or labels <= {"x"}:
        return True
    if any(len(label) > 2 and label in KINDS for label in labels) or labels == {"ok", "nok"}:
        return True
    if len(labels) <= 3 and "f" in labels and "m" not in labels:
        return True
    return expected and (len(labels) == 2 or labels <= {"-1", "0", "1", "2", "3"})


def read(column: Column, role: str, codes: frozenset[str] | None) -> tuple[Array, str]:
    """Each row's kind, and a note on what the values were taken to mean."""
    column.refuse_undecoded()
    labels = [word(value) for value in column.values]
    if codes is not None:
        meaning = _from_codes(column, labels, role, codes)
    else:
        column.refuse(
            column.missing, "the status is missing: there is {}" + _codes_hint(column, role, blank=True)
        )
        meaning = _from_flags(column, labels, role) if _holds_flags(column, labels, role) else KINDS
        unknown = column.spread([label not in meaning for label in labels])
        column.refuse(unknown, "{} is not a known status" + _codes_hint(column, role, blank=False))
    groups: dict[str, dict[str, None]] = {}
    for label in sorted(set(labels)):
        groups.setdefault(_MEANINGS[meaning[label]], {})[label] = None
    note = "; ".join(f"{listed(found)} = {kind}" for kind, found in sorted(groups.items()))
    return column.spread([meaning[label] for label in labels]).astype(np.uint8), note


def _codes_hint(column: Column, role: str, *, blank: bool) -> str:
    name = quoted(column.name)
    if blank:
        return f"; if a blank has a meaning, give it: censored={{{name}: ''}} or failed={{{name}: ''}}"
    counts = ", or count= if these are numbers of failures" if role == "failed" else ""
    return f"; list the values that mean a failure with failed={{{name}: [...]}}{counts}"


def _holds_flags(column: Column, labels: list[str], role: str) -> bool:
    if set(labels) == {"f"} and role == "failed":
        name = quoted(column.name)
        raise DataError(
            f"every cell of column {name} is F, which may be 'failed' or 'false'; "
            f"say which with failed={{{name}: 'F'}} or censored={{{name}: 'F'}}"
        )
    flags = column.spread([label in _FLAGS and label != "f" for label in labels])
    words = column.spread([label in KINDS and label != "f" for label in labels])
    return bool(flags.sum() > words.sum())


def _from_flags(column: Column, labels: list[str], role: str) -> dict[str, int]:
    if role == "status" and set(labels) <= _FLAGS.keys():
        name = quoted(column.name)
        raise DataError(
            f"column {name} holds {listed(sorted(set(labels)))}, and programs disagree on which means "
            f"failed; give failed={name} if 1 (true, yes) is a failure, or censored={name} if it is not"
        )
    return {label: FAILED if flag != (role == "censored") else RIGHT for label, flag in _FLAGS.items()}


def _from_codes(column: Column, labels: list[str], role: str, codes: frozenset[str]) -> dict[str, int]:
    if "" in codes:
        codes |= MISSING
    if not codes & set(labels):
        raise DataError(
            f"{role}= lists no value of column {quoted(column.name)}: it holds {listed(sorted(set(labels)))}"
        )
    if not codes & MISSING:
        column.refuse(
            column.missing, "the status is missing: there is {}" + _codes_hint(column, role, blank=True)
        )
    meaning = {label: FAILED if (label in codes) == (role == "failed") else RIGHT for label in labels}
    # "Left" is a failure, but not one at the time shown.
    return {
        label: KINDS[label] if kind == FAILED and KINDS.get(label) in (LEFT, INTERVAL) else kind
        for label, kind in meaning.items()
    }
