"""Works a widget from the kernel's side, as its front end would."""

import io
import re
from contextlib import redirect_stdout
from datetime import UTC, datetime
from html import unescape

import numpy as np
import pytest
from matplotlib import pyplot

from reliframe.widgets.forms import holder


def choose(widget, settings, form=None):
    for label, value in settings.items():
        holder(widget.control(label, form)).value = value


def press(widget, label):
    widget.control(label).click()


def options_of(widget, label):
    return [value for _, value in widget.control(label).options]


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
    widget.settle()
    return unescape(re.sub(r"<style.*?</style>|<[^>]+>", " ", html_of(widget), flags=re.DOTALL))


def rerun(widget, drawn=False, **variables):
    """Run the code on show, and check that it gives what the widget has. The slow first plot is left out, unless `drawn`."""
    code = (
        widget.code
        if drawn
        else re.sub(
            r"(?m)^rf\.plots\.(probability|overlap|degradation)\(", "(lambda *_, **__: 0)(", widget.code
        )
    )
    assert widget.errors == []
    assert widget.code in unescape(html_of(widget))
    pyplot.switch_backend("agg")
    try:
        with redirect_stdout(io.StringIO()) as printed:
            exec(code, variables)
    finally:
        pyplot.close("all")
    for name, shown in widget.values.items():
        again = variables[name]
        if name == "interval":
            assert (again.estimate, again.lower, again.upper) == (shown.estimate, shown.lower, shown.upper)
            assert str(shown) in printed.getvalue()
        elif name in (
            "table",
            "by_cause",
            "remaining",
            "ranking",
            "goodness",
            "groups",
            "simulated",
            "forecast",
        ):
            assert str(shown) in printed.getvalue()
        elif name == "fit":
            assert again.params == shown.params
        elif name == "result":
            assert again.bounds.equals(shown.bounds)
        elif name == "data":
            assert again.to_frame().equals(shown.to_frame()) and again.plan == shown.plan
        elif name in ("model", "plan", "target", "others", "kept"):
            assert again == shown
        elif isinstance(shown, float | list) and name not in ("targets", "bounds"):
            assert np.array(again) == pytest.approx(np.array(shown), rel=1e-7)
    return variables
