"""Reliability and life-test analysis: any model, with any censoring plan, by any method."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from reliframe import registry
from reliframe.checks import check
from reliframe.data import datasets
from reliframe.data.degradation import DegradationData
from reliframe.data.histories import RampStress, StepStress
from reliframe.data.life import LifeData
from reliframe.data.samples import Samples
from reliframe.derivation import derive
from reliframe.distributions.distribution import Distribution
from reliframe.distributions.specified import distribution
from reliframe.errors import (
    DataError,
    ModelError,
    NoEstimateError,
    ReliframeError,
    ReliframeWarning,
    UnsupportedError,
)
from reliframe.estimation.estimator import Estimator, MaximumLikelihood
from reliframe.estimation.fitting import fit
from reliframe.estimation.rank_regression import RankRegression
from reliframe.estimation.result import Fit
from reliframe.estimation.spacings import Spacings
from reliframe.laws.parameters import Bounded, Covariate, Positive, Probability, Real
from reliframe.methods.base import Bounds, Interval, Method
from reliframe.methods.bayes import Bayes, GeneralEntropy, Linex, Posterior, ReferencePrior, posterior
from reliframe.methods.bootstrap import Bootstrap
from reliframe.methods.calibrated import Calibrated
from reliframe.methods.likelihood_ratio import likelihood_ratio_test
from reliframe.methods.prediction.plug_in import CalibratedPlugIn, PlugIn
from reliframe.methods.prediction.predictive_likelihood import PredictiveLikelihood
from reliframe.methods.profile import Profile
from reliframe.methods.wald import Wald
from reliframe.models.distributions import (
    BirnbaumSaunders,
    BurrXII,
    Chen,
    Exponential,
    ExponentiatedWeibull,
    Gamma,
    GeneralizedGamma,
    Gompertz,
    GompertzMakeham,
    InverseGaussian,
    InverseWeibull,
    LargestExtremeValue,
    Lindley,
    Logistic,
    Loglogistic,
    Lognormal,
    Lomax,
    Normal,
    PrenticeGamma,
    Rayleigh,
    SmallestExtremeValue,
    Weibull,
)
from reliframe.models.lifetime import LifetimeModel
from reliframe.models.relations import Arrhenius, Eyring, Factor, InversePower, LogLinear, Relation, Step
from reliframe.models.wrappers.accelerated import Accelerated
from reliframe.models.wrappers.base import Wrapper
from reliframe.models.wrappers.competing_risks import CompetingRisks
from reliframe.models.wrappers.limited_failure import LimitedFailure
from reliframe.models.wrappers.mixture import Mixture
from reliframe.models.wrappers.regression import Regression
from reliframe.models.wrappers.shifted import Shifted
from reliframe.models.wrappers.stress_strength import StressStrength
from reliframe.observations.degradation.arrhenius import ArrheniusDegradation, HeteroscedasticArrhenius
from reliframe.observations.degradation.destructive import Destructive
from reliframe.observations.degradation.model import DegradationModel
from reliframe.observations.degradation.path import path
from reliframe.plans import (
    AdaptiveProgressive,
    Arms,
    BinomialRemovals,
    Complete,
    FirstFailure,
    Hybrid,
    Inspections,
    Plan,
    Progressive,
    ProgressiveHybrid,
    RandomCensoring,
    RightTruncated,
    TypeI,
    TypeII,
    UniformRemovals,
)
from reliframe.readers import read
from reliframe.studies.study import study
from reliframe.targets import (
    AccelerationFactor,
    CumulativeIncidence,
    Function,
    FutureFailures,
    FutureLife,
    Hazard,
    Mean,
    NextFailure,
    Quantile,
    Reliability,
    Target,
)
from reliframe.targets.evaluation import evaluate

if TYPE_CHECKING:
    from reliframe import testing, widgets
    from reliframe.adequacy.model_free import nonparametric
    from reliframe.assurance import demonstrated, demonstration
    from reliframe.comparison import compare
    from reliframe.design import optimal_levels, optimal_removals, outlook, sample_size
    from reliframe.display import plots
    from reliframe.groups import compare_groups, lack_of_fit
    from reliframe.storage import load

__version__ = "0.1.0"
__all__ = [
    "Accelerated",
    "AccelerationFactor",
    "AdaptiveProgressive",
    "Arms",
    "Arrhenius",
    "ArrheniusDegradation",
    "Bayes",
    "BinomialRemovals",
    "BirnbaumSaunders",
    "Bootstrap",
    "Bounded",
    "Bounds",
    "BurrXII",
    "Calibrated",
    "CalibratedPlugIn",
    "Chen",
    "CompetingRisks",
    "Complete",
    "Covariate",
    "CumulativeIncidence",
    "DataError",
    "DegradationData",
    "DegradationModel",
    "Destructive",
    "Distribution",
    "Estimator",
    "Exponential",
    "ExponentiatedWeibull",
    "Eyring",
    "Factor",
    "FirstFailure",
    "Fit",
    "Function",
    "FutureFailures",
    "FutureLife",
    "Gamma",
    "GeneralEntropy",
    "GeneralizedGamma",
    "Gompertz",
    "GompertzMakeham",
    "Hazard",
    "HeteroscedasticArrhenius",
    "Hybrid",
    "Inspections",
    "Interval",
    "InverseGaussian",
    "InversePower",
    "InverseWeibull",
    "LargestExtremeValue",
    "LifeData",
    "LifetimeModel",
    "LimitedFailure",
    "Lindley",
    "Linex",
    "LogLinear",
    "Logistic",
    "Loglogistic",
    "Lognormal",
    "Lomax",
    "MaximumLikelihood",
    "Mean",
    "Method",
    "Mixture",
    "ModelError",
    "NextFailure",
    "NoEstimateError",
    "Normal",
    "Plan",
    "PlugIn",
    "Positive",
    "Posterior",
    "PredictiveLikelihood",
    "PrenticeGamma",
    "Probability",
    "Profile",
    "Progressive",
    "ProgressiveHybrid",
    "Quantile",
    "RampStress",
    "RandomCensoring",
    "RankRegression",
    "Rayleigh",
    "Real",
    "ReferencePrior",
    "Regression",
    "Relation",
    "Reliability",
    "ReliframeError",
    "ReliframeWarning",
    "RightTruncated",
    "Samples",
    "Shifted",
    "SmallestExtremeValue",
    "Spacings",
    "Step",
    "StepStress",
    "StressStrength",
    "Target",
    "TypeI",
    "TypeII",
    "UniformRemovals",
    "UnsupportedError",
    "Wald",
    "Weibull",
    "Wrapper",
    "check",
    "compare",
    "compare_groups",
    "datasets",
    "demonstrated",
    "demonstration",
    "derive",
    "distribution",
    "evaluate",
    "fit",
    "lack_of_fit",
    "likelihood_ratio_test",
    "load",
    "nonparametric",
    "optimal_levels",
    "optimal_removals",
    "outlook",
    "path",
    "plots",
    "posterior",
    "read",
    "registry",
    "sample_size",
    "study",
    "testing",
    "widgets",
]

# Imported on first use, as they bring in matplotlib, ipywidgets and pandas.
_LAZY = {
    "plots": ("display.plots", None),
    "testing": ("testing", None),
    "widgets": ("widgets", None),
    "compare": ("comparison", "compare"),
    "compare_groups": ("groups", "compare_groups"),
    "demonstrated": ("assurance", "demonstrated"),
    "demonstration": ("assurance", "demonstration"),
    "lack_of_fit": ("groups", "lack_of_fit"),
    "outlook": ("design", "outlook"),
    "sample_size": ("design", "sample_size"),
    "optimal_removals": ("design", "optimal_removals"),
    "optimal_levels": ("design", "optimal_levels"),
    "load": ("storage", "load"),
    "nonparametric": ("adequacy.model_free", "nonparametric"),
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'reliframe' has no attribute {name!r}")
    module, attribute = _LAZY[name]
    loaded = import_module(f"reliframe.{module}")
    return getattr(loaded, attribute) if attribute else loaded


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})
