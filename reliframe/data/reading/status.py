"""Status columns: words, flags and the user's own codes."""

import re
from dataclasses import dataclass

import numpy as np

from reliframe.data.columns import Array
from reliframe.data.reading.table import MISSING, Column, listed, quoted, word
from reliframe.data.samples import EXACT, FAILED, INTERVAL, LEFT, RIGHT
from reliframe.errors import DataError

# FAILED leaves it to the time columns to say whether the time is exact.
_SPELLINGS = {
    FAILED: "f,fail,fails,failed,failure,event,dead,died,broken,uncensored,not censored",
    EXACT: "exact,exact failure,measured",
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
# Enough to suspect a status, but not to read one.
_OPPOSITES = [
    set(pair.split("/"))
    for pair in (
        "ok/nok",
        "ok/ng",
        "good/bad",
        "up/down",
        "ja/nein",
        "j/n",
        "oui/non",
        "si/no",
        "sí/no",
        "sì/no",
    )
]
_SURVIVAL = re.compile(r"still (run|work|in|oper)|\bno(t|) fail|unfailed|surviv|suspend|censor|run ?out")


@dataclass(frozen=True)
class Wording:
    """How messages speak of rows that are not censored, and of those that are."""

    option: str
    noun: str
    censored: str

    def of(self, kind: int) -> str:
        others = {RIGHT: self.censored, LEFT: "left-censored", INTERVAL: "interval-censored"}
        return others.get(kind, self.option)


LIVES = Wording("failed", "a failure", "right-censored")
READINGS = Wording("exact", "an exact reading", "censored, with the true response above the reading")


def is_worded(column: Column, *, expected: bool) -> bool:
    """Whether the cells alone show this to be the status. Left and right could be sides of a vehicle."""
    kinds = [KINDS.get(label) for label in column.words]
    if not kinds or None in kinds:
        return False
    return expected or (len(set(kinds)) > 1 and not set(kinds) <= {LEFT, RIGHT})


def may_be_status(column: Column, *, expected: bool) -> bool:
    labels = column.words
    if not labels:
        return set(column.values) == {"", "*"}
    if labels in _OPPOSITES or labels == {"+"} or any(map(_SURVIVAL.search, labels)):
        return True
    if labels <= _FLAGS.keys() or labels <= KINDS.keys() or labels <= {"x"}:
        return True
    if any(len(label) > 2 and label in KINDS for label in labels):
        return True
    if len(labels) <= 3 and "f" in labels and "m" not in labels:
        return True
    return expected and (len(labels) == 2 or labels <= {"-1", "0", "1", "2", "3"})


def read(
    column: Column, role: str, codes: frozenset[str] | None, wording: Wording = LIVES
) -> tuple[Array, str]:
    """Each row's kind, and a note on what the values were taken to mean."""
    column.refuse_undecoded()
    labels = [word(value) for value in column.values]
    if codes is not None:
        meaning = _from_codes(column, labels, role, codes, wording)
    else:
        _refuse_blanks(column, wording)
        meaning = _from_flags(column, labels, role, wording) if _holds_flags(column, labels, role) else KINDS
        unknown = column.spread([label not in meaning for label in labels])
        hint = (
            f"list the values that mean {wording.noun} with {wording.option}={{{quoted(column.name)}: [...]}}"
        )
        counts = ", or count= if these are numbers of failures" * (role == "failed")
        column.refuse(unknown, f"{{}} is not a known status; {hint}{counts}")
    groups: dict[str, dict[str, None]] = {}
    for label in sorted(set(labels)):
        groups.setdefault(wording.of(meaning[label]), {})[label] = None
    note = "; ".join(f"{listed(found)} = {kind}" for kind, found in sorted(groups.items()))
    return column.spread([meaning[label] for label in labels]).astype(np.uint8), note


def _refuse_blanks(column: Column, wording: Wording) -> None:
    blank = f"{{{quoted(column.name)}: ''}}"
    column.refuse(
        column.missing,
        "the status is missing: there is {}; if a blank has a meaning, give it: "
        f"censored={blank} or {wording.option}={blank}",
    )


def _holds_flags(column: Column, labels: list[str], role: str) -> bool:
    if set(labels) == {"f"} and role in ("failed", "exact"):
        name = quoted(column.name)
        raise DataError(
            f"every cell of column {name} is F, which may be 'failed' or 'false'; "
            f"say which with {role}={{{name}: 'F'}} or censored={{{name}: 'F'}}"
        )
    flags = column.spread([label in _FLAGS and label != "f" for label in labels])
    words = column.spread([label in KINDS and label != "f" for label in labels])
    return bool(flags.sum() > words.sum())


def _from_flags(column: Column, labels: list[str], role: str, wording: Wording) -> dict[str, int]:
    if role == "status" and set(labels) <= _FLAGS.keys():
        name = quoted(column.name)
        raise DataError(
            f"column {name} holds {listed(sorted(set(labels)))}, and programs disagree on which means "
            f"{wording.option}; give {wording.option}={name} if 1 (true, yes) is {wording.noun}, "
            f"or censored={name} if it is not"
        )
    return {label: FAILED if flag != (role == "censored") else RIGHT for label, flag in _FLAGS.items()}


def _from_codes(
    column: Column, labels: list[str], role: str, codes: frozenset[str], wording: Wording
) -> dict[str, int]:
    if "" in codes:
        codes |= MISSING
    if not codes & set(labels):
        raise DataError(
            f"{role}= lists no value of column {quoted(column.name)}: it holds {listed(sorted(set(labels)))}"
        )
    if not codes & MISSING:
        _refuse_blanks(column, wording)
    meaning = {label: FAILED if (label in codes) != (role == "censored") else RIGHT for label in labels}
    # "Left" is a failure, but not one at the time shown.
    return {
        label: KINDS[label] if kind == FAILED and KINDS.get(label) in (LEFT, INTERVAL) else kind
        for label, kind in meaning.items()
    }
