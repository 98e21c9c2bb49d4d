"""Stress histories, as values and as columns."""

import numpy as np

from reliframe.data.columns import Array, frozen
from reliframe.data.histories import RampStress, StepStress, StressHistory, pieces_of
from reliframe.storage import limits
from reliframe.storage.fields import Field, Record, write_numbers


def write_history(history: StressHistory) -> Record:
    if isinstance(history, RampStress):
        return {"stress": {"start": history.start, "rate": history.rate, "limit": history.limit}}
    starts, levels, _ = map(list, zip(*pieces_of(history), strict=True))
    return {"stress": {"starts": starts, "levels": levels}}


def read_history(field: Field) -> StressHistory:
    stress = field.since(2).having("stress")["stress"]
    if "rate" in stress:
        limit = stress.having("start", "rate", "limit")["limit"].optional(Field.number)
        return stress.called(RampStress, stress["start"].number(), stress["rate"].number(), limit)
    starts = stress.having("starts", "levels")["starts"].numbers()
    if len(set(starts)) < len(starts):
        raise stress["starts"].fault("has a time twice")
    steps = zip(starts.tolist(), stress["levels"].numbers(len(starts)).tolist(), strict=True)
    return stress.called(StepStress, dict(steps))


def write_histories(column: Array) -> Record:
    """Each different value once, and every row's place among them."""
    places: dict[float | StressHistory, int] = {}
    rows = np.array([places.setdefault(each, len(places)) for each in column.tolist()], dtype=float)
    stresses = [write_history(each) if isinstance(each, StressHistory) else each for each in places]
    return {"stresses": stresses, "rows": write_numbers(rows)}


def read_histories(field: Field, rows: int) -> Array:
    listed = field.since(2).having("stresses", "rows")["stresses"].items()
    stresses = [read_history(each) if isinstance(each.value, dict) else each.number() for each in listed]
    if not all(isinstance(each, StressHistory) or np.isfinite(each) for each in stresses):
        raise field["stresses"].fault("has a level that is not finite")
    places = field["rows"].numbers(rows)
    field["rows"].require_rows(np.isin(places, np.arange(len(stresses))), "hold the place of a stress")
    # The likelihood gives every row the room of the longest history.
    longest = max(len(pieces_of(each)) for each in stresses)
    field.allowance.spend(rows * longest, limits.STRESS_STEPS, "steps of stress in all rows")
    return frozen(np.array(stresses, dtype=object)[places.astype(np.intp)])
