"""Reliability and life-test analysis: any model, with any censoring plan, by any method."""

from reliframe import registry
from reliframe.checks import check
from reliframe.data import datasets
from reliframe.data.life import LifeData
from reliframe.data.reading import read
from reliframe.derivation import derive
from reliframe.distributions import Distribution, distribution
from reliframe.errors import (
    DataError,
    ModelError,
    NoEstimateError,
    ReliframeError,
    ReliframeWarning,
    UnsupportedError,
)
from reliframe.inference.bayes import Bayes, Posterior, ReferencePrior, posterior
from reliframe.inference.bootstrap import Bootstrap
from reliframe.inference.calibrated import Calibrated
from reliframe.inference.plug_in import CalibratedPlugIn, PlugIn
from reliframe.studies.study import study
from reliframe.inference.estimation import fit
from reliframe.inference.method import Interval, Method
from reliframe.inference.profile import Profile
from reliframe.inference.result import Fit
from reliframe.inference.wald import Wald
from reliframe.models.distributions import *
from reliframe.models.lifetime import LifetimeModel
from reliframe.models.accelerated import Accelerated
from reliframe.models.relations import Arrhenius, Eyring, Factor, InversePower, LogLinear, Step
from reliframe.models.stress_strength import StressStrength
from reliframe.models.shifted import Shifted
from reliframe.plans import *
from reliframe.symbolic.parameters import Bounded, Covariate, Positive, Probability, Real
from reliframe.targets import Function, FutureLife, Hazard, Mean, Quantile, Reliability
