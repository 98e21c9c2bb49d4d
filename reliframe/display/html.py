"""What Jupyter shows of each kind of object."""

from functools import singledispatch
from html import escape


@singledispatch
def render(shown: object) -> str:
    return f"<pre>{escape(repr(shown))}</pre>"
