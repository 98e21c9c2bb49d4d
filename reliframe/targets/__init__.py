"""What an estimate or an interval is about."""

from reliframe.targets.acceleration_factor import AccelerationFactor
from reliframe.targets.base import FutureOutcome, Target, as_target
from reliframe.targets.cumulative_incidence import CumulativeIncidence
from reliframe.targets.fleets.future_failures import FutureFailures
from reliframe.targets.fleets.next_failure import NextFailure
from reliframe.targets.function import Function
from reliframe.targets.future_life import FutureLife
from reliframe.targets.summaries import Hazard, Mean, Quantile, Reliability

__all__ = [
    "AccelerationFactor",
    "CumulativeIncidence",
    "Function",
    "FutureFailures",
    "FutureLife",
    "FutureOutcome",
    "Hazard",
    "Mean",
    "NextFailure",
    "Quantile",
    "Reliability",
    "Target",
    "as_target",
]
