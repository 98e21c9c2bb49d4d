"""A column of causes of failure, as codes and their labels."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from reliframe.data.columns import Array, Floats, frozen, objects

if TYPE_CHECKING:
    from reliframe.data.samples import Samples

UNKNOWN = 0.0
"""The code of a failure whose cause is not known, and of a row that has not failed."""
NOT_GROUPS = "A cause of failure makes no group, as its rows alone omit the units that outlived it: fit competing risks"


def cause_label(value: Any) -> str:
    """The text of a label. A numbered cause is the same as 1, as 1.0 and as "1"."""
    is_whole = isinstance(value, Real) and not isinstance(value, bool) and float(value).is_integer()
    return str(int(value)) if is_whole else str(value)


def cause_codes(values: ArrayLike, failed: Array) -> tuple[Floats, tuple[str, ...]]:
    """Each row's code, and the labels in order. Whatever a row that has not failed says is no cause."""
    items = objects(values, "cause", len(failed))
    texts = {item: "" if item is None else cause_label(item) for item in set(items[failed])}
    labels = tuple(sorted({text for text in texts.values() if text.strip()}))
    number = {label: float(code) for code, label in enumerate(labels, 1)}
    codes = np.full(len(failed), UNKNOWN)
    codes[failed] = [number.get(texts[item], UNKNOWN) for item in items[failed]]
    return frozen(codes), labels


def recoded(codes: Floats, labels: Sequence[str], others: Sequence[str]) -> Floats:
    """The same causes, numbered by their places in `others`, which must have every label."""
    if tuple(labels) == tuple(others):
        return codes
    table = np.array([UNKNOWN, *(others.index(label) + 1 for label in labels)])
    return table[codes.astype(np.intp)]


def repeats_causes(column: Array, sample: Samples) -> bool:
    """Whether a covariate only gives the known causes again, as a file's column of modes does."""
    codes, labels = sample.cause, sample.cause_labels
    if codes is None or not (known := codes != UNKNOWN).any():
        return False
    pairs = set(zip(column[known].tolist(), codes[known].astype(int).tolist(), strict=True))
    return all(cause_label(value).casefold() == labels[code - 1].casefold() for value, code in pairs)
