"""What an estimate or an interval is about."""

from reliframe.targets.acceleration_factor import AccelerationFactor
from reliframe.targets.base import FutureOutcome, Target, as_target
from reliframe.targets.cumulative_incidence import CumulativeIncidence
from reliframe.targets.function import Function
from reliframe.targets.future_life import FutureLife
from reliframe.targets.summaries import Hazard, Mean, Quantile, Reliability

__all__ = [
    "AccelerationFactor",
    "CumulativeIncidence",
    "Function",
    "FutureLife",
    "FutureOutcome",
    "Hazard",
    "Mean",
    "Quantile",
    "Reliability",
    "Target",
    "as_target",
]
