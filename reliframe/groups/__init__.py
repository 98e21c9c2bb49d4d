"""Likelihood-ratio tests of what groups of units have in common, against a separate fit to each."""

from reliframe.groups.acceleration import lack_of_fit
from reliframe.groups.differences import compare_groups
from reliframe.groups.result import GroupComparison

__all__ = ["GroupComparison", "compare_groups", "lack_of_fit"]
