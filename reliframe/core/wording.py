"""Counts, plurals and numbers, as a person reads them."""

import math
from collections.abc import Iterable, Mapping

DIGITS = 3
CAUTION = "Caution: "
_MOST_DIGITS = 12


def plural(count: float, singular: str, several: str | None = None) -> str:
    """The form of a word that suits a count. `several` is the plural, where that is not the word with an s."""
    if count == 1:
        return singular
    return f"{singular}s" if several is None else several


def counted(count: int, singular: str, several: str | None = None) -> str:
    """A count with its noun: "1 unit", "1,200 units"."""
    return f"{count:,} {plural(count, singular, several)}"


def readable(value: float, digits: int = DIGITS) -> str:
    """To so many significant digits: "3,140", "0.0125", "1.2e+09"."""
    if not math.isfinite(value):
        return "undefined" if math.isnan(value) else "infinity" if value > 0 else "-infinity"
    rounded = float(f"{value:.{digits}g}") + 0.0
    return f"{rounded:,.{_MOST_DIGITS}g}" if 1e-4 <= abs(rounded) < 1e9 else f"{rounded:.{digits}g}"


def as_given(value: float) -> str:
    """A number that the user chose, with all its digits."""
    return readable(value, _MOST_DIGITS)


def digits_below_one(share: float, digits: int = DIGITS) -> int:
    """The digits that keep a share near 1 from looking like 1, by showing two of its complement."""
    if not 0.9 < share < 1:
        return digits
    return min(max(digits, 1 - math.floor(math.log10(1 - share))), _MOST_DIGITS)


def percent(share: float, digits: int = DIGITS) -> str:
    """As in "90%" and "99.9962%". A share below 1 is never shown as 100%."""
    if not math.isfinite(share):
        return readable(share)
    shown = readable(100 * share, digits_below_one(share, digits))
    return "over 99.9999999999%" if shown == "100" and share < 1 else f"{shown}%"


def digits_to_tell_apart(values: Iterable[float]) -> int:
    """The significant digits at which an estimate and its limits show how far apart they are."""
    finite = sorted({each for each in values if math.isfinite(each) and each})
    if len(finite) < 2:
        return DIGITS
    size, width = max(map(abs, finite)), finite[-1] - finite[0]
    needed = math.floor(math.log10(size)) - math.floor(math.log10(width)) + 2
    # Closer than this, they differ by rounding alone.
    return max(DIGITS, needed) if needed <= 10 else DIGITS


def as_cautions(sentences: Iterable[str]) -> list[str]:
    """As lines of a text display."""
    return [CAUTION + each for each in sentences]


def reworded(text: str, phrases: Mapping[str, str]) -> str:
    """Advice that names Python's calls, for a reader who has other means: each phrase gives way to its own."""
    for phrase, words in phrases.items():
        text = text.replace(phrase, words)
    return text


def ordinal(count: int) -> str:
    """As in "1st" and "12th"."""
    ending = "th" if count % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(count % 10, "th")
    return f"{count:,}{ending}"
