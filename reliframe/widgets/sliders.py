"""A slider with a box beside it."""

from __future__ import annotations

import math
from typing import Any

import ipywidgets as w  # type: ignore[import-untyped]


def rounded(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")


def close(widget: Any) -> None:
    """Free a widget and all its parts, which ipywidgets keeps for ever otherwise."""
    for child in getattr(widget, "children", ()):
        close(child)
    for part in (widget.layout, getattr(widget, "style", None)):
        if part is not None:
            part.close()
    w.Widget.close(widget)


class Number(w.HBox):  # type: ignore[misc]
    """The box holds the value. The slider spans the values near it, and follows a value typed beyond them."""

    def __init__(self, start: float, low: float, high: float, *, whole: bool, reach: float | None) -> None:
        self._limits, self._whole, self._reach, self._following = (low, high), whole, reach, False
        self._logarithmic = not whole and low == 0 and high == math.inf and start > 0 and reach is None
        self.box = w.IntText(start) if whole else w.FloatText(start)
        self.box.observe(self._typed, "value")
        self.slider = self._slider_about(start)
        super().__init__([self.slider, self.box])
        self.add_class("rf-number")

    def _position(self, value: float) -> float:
        return math.log10(value) if self._logarithmic else value

    def _slider_about(self, value: float) -> Any:
        low, high = self._limits
        if self._logarithmic:
            step, reach = 0.01, 1.0
        elif self._whole:
            step, reach = 1, max(4 * abs(value), 10)
        else:
            reach = high - low if math.isfinite(high - low) else self._reach or max(abs(value), 1.0)
            step = 10.0 ** math.floor(math.log10(reach / 50))
        centre = self._position(value)
        first, last = (round((centre + sign * reach) / step) * step for sign in (-1, 1))
        if not self._logarithmic:
            first, last = max(first, low), min(last, high)
        kind = w.IntSlider if self._whole else w.FloatLogSlider if self._logarithmic else w.FloatSlider
        slider = kind(value=value, min=first, max=last, step=step, readout=False)
        slider.observe(self._slid, "value")
        return slider

    def span(self, count: int) -> list[float]:
        """About `count` values from one end of the slider to the other."""
        first, last = self.slider.min, self.slider.max
        values = [first + (last - first) * k / (count - 1) for k in range(count)]
        if self._whole:
            return list(dict.fromkeys(map(round, values)))
        return [rounded(10**each) if self._logarithmic else rounded(each, 6) for each in values]

    def _is_snap(self, value: float) -> bool:
        """The browser moves a slider to the step nearest a typed value, and reports that as a move."""
        held, slider = self.box.value, self.slider
        if self._logarithmic and held <= 0:
            return False
        steps, typed = ((self._position(each) - slider.min) / slider.step for each in (value, held))
        return bool(abs(steps - round(steps)) < 1e-3 and abs(steps - typed) < 0.501)

    def _slid(self, change: Any) -> None:
        value = change.new
        if self._following or self._is_snap(value):
            return
        if not self._whole and rounded(value, 8) != value:
            value = (
                rounded(value) if self._logarithmic else round(value / self.slider.step) * self.slider.step
            )
        self._following = True
        try:
            self.box.value = value if self._whole else rounded(value, 12)
        finally:
            self._following = False

    def _typed(self, change: Any) -> None:
        value, (low, high) = change.new, self._limits
        # A value out of range stays in the box, so that the error that it causes is shown.
        if self._following or not low <= value <= high or not math.isfinite(value):
            return
        if self._logarithmic and value == 0:
            return
        if not self.slider.min <= self._position(value) <= self.slider.max:
            # A new slider, as the browser would clamp the old one halfway through a change of its ends.
            old, self.slider = self.slider, self._slider_about(value)
            self.slider.description = old.description
            self.children = self.slider, self.box
            close(old)
        self._following = True
        self.slider.value = value
        self._following = False
