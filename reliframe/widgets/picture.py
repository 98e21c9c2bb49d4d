"""A matplotlib figure in an image widget. pyplot never hears of it, so figures cannot pile up."""

from __future__ import annotations

import io
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import ipywidgets as w  # type: ignore[import-untyped]
import numpy as np
import PIL.Image
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

_PIXELS_PER_INCH = 96
_SHARPNESS = 1.5


def _encoded(canvas: Any) -> bytes:
    file = io.BytesIO()
    pixels = PIL.Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    pixels.save(file, "png", compress_level=1)
    return file.getvalue()


def _draw(figure: Figure, draw: Callable[[Figure], object]) -> None:
    figure.set_layout_engine("constrained", w_pad=0.1, h_pad=0.08)
    draw(figure)
    figure.canvas.draw()


class Picture(w.Image):  # type: ignore[misc]
    def __init__(self, width: float, height: float) -> None:
        super().__init__(format="png", width=round(width * _PIXELS_PER_INCH))
        self.add_class("rf-picture")
        self.figure = Figure((width, height), dpi=_PIXELS_PER_INCH * _SHARPNESS)
        self._canvas: Any = FigureCanvasAgg(self.figure)
        self._backdrop: Any = None
        self._subject: Hashable = None
        self.hide()

    def hide(self) -> None:
        self.layout.display = "none"

    @property
    def is_shown(self) -> bool:
        return bool(self.value) and self.layout.display != "none"

    def rendered(self, draw: Callable[[Figure], object]) -> bytes:
        """A value for this widget, drawn on a figure apart, so that another thread may do it."""
        canvas = FigureCanvasAgg(Figure(tuple(self.figure.get_size_inches()), self.figure.dpi))
        _draw(canvas.figure, draw)
        return _encoded(canvas)

    def plot(self, subject: Hashable, draw: Callable[[Figure], object]) -> None:
        """Draw on a clean figure, unless the picture is already of this subject."""
        if self._subject is None or subject != self._subject:
            self._subject = None
            self.figure.clear()
            _draw(self.figure, draw)
            self._publish()
            self._subject = subject
        self.layout.display = None

    def animate(self, moving: Sequence[Artist], *, backdrop_changed: bool) -> None:
        """Draw only the `moving` artists, over the rest as it was: axes and text are most of the cost."""
        if backdrop_changed or self._backdrop is None:
            self._backdrop = None
            for artist in moving:
                artist.set_animated(True)
            self._canvas.draw()
            self._backdrop = self._canvas.copy_from_bbox(self.figure.bbox)
        else:
            self._canvas.restore_region(self._backdrop)
        for artist in moving:
            self.figure.draw_artist(artist)
        self._publish()
        self.layout.display = None

    def _publish(self) -> None:
        self.value = _encoded(self._canvas)
