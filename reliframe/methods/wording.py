"""An interval in words."""

from __future__ import annotations

from typing import TYPE_CHECKING

from reliframe.core.wording import as_given, digits_to_tell_apart

if TYPE_CHECKING:
    from reliframe.methods.base import Interval


def limits_of(interval: Interval) -> dict[str, float]:
    """Those that were asked for, by side."""
    sides = ["lower", "upper"] if interval.side == "two-sided" else [interval.side]
    return {side: getattr(interval, side) for side in sides}


def digits_of(interval: Interval) -> int:
    return digits_to_tell_apart([interval.estimate, *limits_of(interval).values()])


def kind_of(interval: Interval) -> str:
    """As in "95% confidence interval" and "90% lower prediction bound"."""
    kind = interval.target.interval_name(interval.method.interval_name)
    shape = f"{kind} interval" if interval.side == "two-sided" else f"{interval.side} {kind} bound"
    return f"{as_given(100 * interval.level)}% {shape}"


def limits_in_words(interval: Interval) -> str:
    """As in "212 to 438 hours"."""
    words, target, digits = interval.words, interval.target, digits_of(interval)
    *first, last = limits_of(interval).values()
    limits = [*(words.number(target, each, digits) for each in first), words.amount(target, last, digits)]
    return " to ".join(limits)


def headline(interval: Interval) -> str:
    """In one line of words."""
    words, target = interval.words, interval.target
    estimate = f"{words.title(target)}: {words.amount(target, interval.estimate, digits_of(interval))}"
    return f"{estimate}, {kind_of(interval)} {limits_in_words(interval)} ({interval.method.label})"
