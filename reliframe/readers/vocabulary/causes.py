"""What the cells of a column of failure modes mean, in the form in which labels are compared."""

from reliframe.data.samples import EXACT, FAILED, RIGHT
from reliframe.readers.tables.table import MISSING
from reliframe.readers.vocabulary import statuses

_NOT_KNOWN = (
    "unknown,unk,?,??,???,masked,undetermined,indeterminate,unidentified,unspecified,unclassified,undiagnosed,"
    "not known,not determined,not recorded,not available,missing,tbd,n.a,unknown cause,cause unknown,"
    "unknown mode,unbekannt,inconnu,inconnue,desconocido,desconocida,desconhecido,desconhecida"
)
NOT_KNOWN = frozenset(_NOT_KNOWN.split(","))
# A suspension is also a part of a vehicle, and run-out a fault of a shaft.
_TWOFOLD = frozenset({"suspension", "runout", "run out"})
_NO_FAILURE = frozenset({"0", "none", "intact", "removed", "withdrawn", "retired", "no fault"})


def marks_survivor(word: str) -> bool:
    """Beyond doubt. C may be the third mode, and Right a side."""
    if word in _TWOFOLD or word == "right" or len(word) < 2:
        return False
    return statuses.KINDS.get(word) == RIGHT or (
        statuses.speaks_of_survival(word) and not any(each in word for each in _TWOFOLD)
    )


def may_mark_survivor(word: str) -> bool:
    return word in MISSING or word in _TWOFOLD or word in _NO_FAILURE


def names_cause(word: str) -> bool:
    """Of a failure's cell. "Failed" says no more than "unknown" does."""
    is_status = len(word) > 1 and statuses.KINDS.get(word) in (FAILED, EXACT) and word != "broken"
    return not (word in MISSING or word in NOT_KNOWN or word == "none" or is_status or marks_survivor(word))
