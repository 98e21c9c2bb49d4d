"""Plots. Each takes `ax=`, returns the axes and changes no global style; given an `ax`, it leaves pyplot alone."""

from matplotlib.axes import Axes

from reliframe.display.plots.curves import density, hazard, survival
from reliframe.display.plots.diagram import plan
from reliframe.display.plots.probabilities import probability
from reliframe.display.plots.studies import coverage
from reliframe.inference.result import Fit

__all__ = ["coverage", "density", "fitted", "hazard", "plan", "probability", "survival"]


def fitted(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """The fit against its data, in the plot that suits its model."""
    return probability(fit, ax=ax)
