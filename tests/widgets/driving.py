"""Works a widget from the kernel's side, as its front end would."""

import re
from datetime import UTC, datetime
from html import unescape

import numpy as np
import pytest
from matplotlib import pyplot

from reliframe.widgets.forms import holder


def choose(widget, settings, form=None):
    for label, value in settings.items():
        holder(widget.control(label, form)).value = value


def upload(widget, name, text):
    content = text.encode() if isinstance(text, str) else text
    file = {
        "name": name,
        "type": "",
        "size": len(content),
        "content": memoryview(content),
        "last_modified": datetime.now(UTC),
    }
    widget.upload.value = (file,)


def html_of(widget):
    own = widget.value if type(widget).__name__ == "HTML" else ""
    return own + "".join(map(html_of, getattr(widget, "children", ())))


def text_of(widget):
    return unescape(re.sub(r"<style.*?</style>|<[^>]+>", " ", html_of(widget), flags=re.DOTALL))


def rerun(widget, **variables):
    """Run the code on show, and check that it gives what the widget has."""
    assert widget.errors == []
    assert widget.code in unescape(html_of(widget))
    pyplot.switch_backend("agg")
    try:
        exec(widget.code, variables)
    finally:
        pyplot.close("all")
    for name, shown in widget.values.items():
        again = variables[name]
        if name == "interval":
            assert (again.estimate, again.lower, again.upper) == (shown.estimate, shown.lower, shown.upper)
        elif name == "fit":
            assert again.params == shown.params
        elif name == "result":
            assert again.bounds.equals(shown.bounds)
        elif name == "data":
            assert again.to_frame().equals(shown.to_frame()) and again.plan == shown.plan
        elif name in ("model", "plan", "target", "others", "kept"):
            assert again == shown
        elif isinstance(shown, float | list):
            assert np.array(again) == pytest.approx(np.array(shown), rel=1e-7)
    return variables
