"""What Jupyter shows of each kind of object. Importing a module registers its kinds with `render`."""

from reliframe.display.html import formulas, inputs, results
from reliframe.display.html.markup import render

__all__ = ["formulas", "inputs", "render", "results"]
