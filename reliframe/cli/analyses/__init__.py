"""What `reliframe fit` can add to a fit and its intervals, in the order of its output."""

from reliframe.cli.analyses.base import Analysis
from reliframe.cli.analyses.forecast import FailureToCome, Forecast
from reliframe.cli.analyses.goodness_of_fit import GoodnessOfFit
from reliframe.cli.analyses.lack_of_fit import LackOfFit

ANALYSES: tuple[Analysis, ...] = (
    Forecast(),
    FailureToCome(),
    GoodnessOfFit(),
    LackOfFit(),
)  # fmt: skip
