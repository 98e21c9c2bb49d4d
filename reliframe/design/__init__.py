"""The best test to run: how many units, which to withdraw, and at which stresses."""

from reliframe.design.levels import OptimalLevels, optimal_levels
from reliframe.design.outlooks import Outlook, outlook
from reliframe.design.removals import OptimalRemovals, optimal_removals
from reliframe.design.simulated import PlanCheck
from reliframe.design.sizing import SampleSize, sample_size

__all__ = [
    "OptimalLevels",
    "OptimalRemovals",
    "Outlook",
    "PlanCheck",
    "SampleSize",
    "optimal_levels",
    "optimal_removals",
    "outlook",
    "sample_size",
]
