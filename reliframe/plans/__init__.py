"""How a life test is run and censored."""

from reliframe.plans.arms import Arms
from reliframe.plans.base import Plan
from reliframe.plans.hybrid import AdaptiveProgressive, Hybrid, ProgressiveHybrid
from reliframe.plans.inspections import Inspections
from reliframe.plans.progressive import FirstFailure, Progressive
from reliframe.plans.random_censoring import RandomCensoring
from reliframe.plans.random_removals import BinomialRemovals, UniformRemovals
from reliframe.plans.right_truncated import RightTruncated
from reliframe.plans.standard import Complete, TypeI, TypeII

__all__ = [
    "AdaptiveProgressive",
    "Arms",
    "BinomialRemovals",
    "Complete",
    "FirstFailure",
    "Hybrid",
    "Inspections",
    "Plan",
    "Progressive",
    "ProgressiveHybrid",
    "RandomCensoring",
    "RightTruncated",
    "TypeI",
    "TypeII",
    "UniformRemovals",
]
