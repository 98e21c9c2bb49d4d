"""Reads a status column of words, flags or the user's own codes."""

from typing import NamedTuple

import numpy as np

from reliframe.data.columns import Array
from reliframe.data.samples import FAILED, INTERVAL, LEFT, RIGHT
from reliframe.errors import DataError
from reliframe.readers.roles.assignment import Roles
from reliframe.readers.roles.leftovers import status_advice
from reliframe.readers.tables.table import MISSING, Column, listed, quoted
from reliframe.readers.vocabulary.statuses import FLAGS, KINDS, flag_kinds, legend, speaks_of_survival


class Wording(NamedTuple):
    """How messages speak of rows that are not censored, and of those that are."""

    option: str
    noun: str
    censored: str

    def of(self, kind: int) -> str:
        censored = {RIGHT: self.censored, LEFT: "left-censored", INTERVAL: "interval-censored"}
        return censored.get(kind, self.option)


LIVES = Wording("failed", "a failure", "right-censored")
READINGS = Wording("exact", "an exact reading", "censored, with the true response above the reading")


def read(roles: Roles, wording: Wording = LIVES) -> Array | None:
    """Each row's kind, or None if there is no status column."""
    role, column = roles.status()
    if column is None:
        return None
    column.refuse_unreadable()
    labels = column.value_words
    if role in roles.options.codes:
        meaning = _from_codes(roles, column, set(labels), role, wording)
    else:
        _refuse_blanks(column, wording)
        meaning = _from_flags(column, labels, role, wording) or KINDS
        hint = (
            f"list the values that mean {wording.noun} with {wording.option}={{{quoted(column.name)}: [...]}}"
        )
        if role == "failed" and roles.numbers.is_numeric(column):
            hint += "; for numbers of failures at read-outs, give the number of units with on_test="
        held = listed(sorted(set(column.labels)))
        column.refuse_others(meaning, f"{{}} is not a known status (the column holds {held}); {hint}")
    if not roles.was_named(role):
        _check_legend(roles, column, {label: meaning[label] for label in labels})
    groups: dict[str, list[str]] = {}
    for label in sorted(set(labels)):
        groups.setdefault(wording.of(meaning[label]), []).append(label)
    note = "; ".join(f"{listed(found)} = {kind}" for kind, found in sorted(groups.items()))
    roles.note("status", role, f", where {note}")
    return column.spread(np.array([meaning[label] for label in labels], np.uint8))


def _check_legend(roles: Roles, column: Column, meaning: dict[str, int]) -> None:
    # A key typed beside the table may have been read as one of its columns.
    keys = [each for each in roles.worded() if each.distinct < 10]
    for line in roles.table.asides + [label for each in keys for label in each.labels if "=" in label]:
        stated = {code: kind for code, kind in legend(line).items() if code in meaning}
        known = {code: kind for code, kind in stated.items() if kind is not None}
        problem = f"the file says {quoted(line)}, which may reverse column {quoted(column.name)}"
        if any((kind == RIGHT) != (meaning[code] == RIGHT) for code, kind in known.items()):
            raise DataError(f"{problem}; {status_advice(column)}")
        if stated.keys() >= {"0", "1"} and not known:
            roles.doubt(f"{problem}; {status_advice(column)}")


def _refuse_blanks(column: Column, wording: Wording) -> None:
    name = quoted(column.name)
    column.refuse(
        column.missing,
        "the status is missing: there is {}; fill it in or, if every blank means one thing, list '' with all the "
        f"other values that mean the same, in censored={{{name}: [...]}} or {wording.option}={{{name}: [...]}}",
    )


def _from_flags(column: Column, labels: list[str], role: str, wording: Wording) -> dict[str, int] | None:
    name = quoted(column.name)
    if set(labels) == {"f"} and role in ("failed", "exact"):
        raise DataError(
            f"every cell of column {name} is F, which may be 'failed' or 'false'; "
            f"say which with {role}={{{name}: 'F'}} or censored={{{name}: 'F'}}"
        )
    votes = np.array([(label in FLAGS) - (label in KINDS) for label in labels], np.int8)
    if votes.min() < 1 and (votes.max() < 1 or column.spread(votes).sum() <= 0):
        return None
    if role == "status" and set(labels) <= FLAGS.keys():
        raise DataError(
            f"column {name} holds {listed(sorted(set(labels)))}, and programs disagree on which means "
            f"{wording.option}; give {wording.option}={name} if 1 (true, yes) is {wording.noun}, "
            f"or censored={name} if it is not"
        )
    return flag_kinds(role)


def _from_codes(
    roles: Roles, column: Column, labels: set[str], role: str, wording: Wording
) -> dict[str, int]:
    codes, name = roles.options.codes[role], quoted(column.name)
    if "" in codes:
        codes |= MISSING
    if not codes & labels:
        raise DataError(f"{role}= lists no value of column {name}: it holds {listed(sorted(labels))}")
    # If every word is listed, only the blanks are left to mean the opposite.
    if not codes & MISSING and not labels - codes <= MISSING:
        _refuse_blanks(column, wording)
    # A word left off the list takes the opposite meaning, which it may itself deny.
    others = labels - codes
    survivors = {
        each for each in others if (len(each) > 1 and KINDS.get(each) == RIGHT) or speaks_of_survival(each)
    }
    denied = survivors if role == "censored" else {each for each in others if each.startswith("fail")}
    is_whole_set = any(
        others >= {*pair} for pair in (("0", "1"), ("f", "s"), ("yes", "no"), ("true", "false"))
    )
    if codes <= MISSING and (denied or is_whole_set):
        raise DataError(
            f"{role}= lists only the blanks of column {name}, but {listed(sorted(others))} cannot all mean the "
            "opposite; if a blank repeats the cell above it, fill it in; "
            "otherwise add the values that mean the same"
        )
    if denied and role == "censored":
        roles.doubt(
            f"{listed(sorted(denied))} in column {name} was taken as {wording.noun}; if not, list it in censored="
        )
    meaning = {label: FAILED if (label in codes) != (role == "censored") else RIGHT for label in labels}
    # "Left" is a failure, but not one at the time shown.
    return {
        label: KINDS[label] if kind == FAILED and KINDS.get(label) in (LEFT, INTERVAL) else kind
        for label, kind in meaning.items()
    }
