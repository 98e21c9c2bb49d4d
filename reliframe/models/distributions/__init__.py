"""The built-in distributions. Each takes the same route as a user's own, but is compiled at install."""

from reliframe.models.distributions.birnbaum_saunders import BirnbaumSaunders
from reliframe.models.distributions.burr_xii import BurrXII
from reliframe.models.distributions.chen import Chen
from reliframe.models.distributions.exponential import Exponential
from reliframe.models.distributions.exponentiated_weibull import ExponentiatedWeibull
from reliframe.models.distributions.gamma import Gamma
from reliframe.models.distributions.generalized_gamma import GeneralizedGamma
from reliframe.models.distributions.gompertz import Gompertz
from reliframe.models.distributions.gompertz_makeham import GompertzMakeham
from reliframe.models.distributions.inverse_gaussian import InverseGaussian
from reliframe.models.distributions.inverse_weibull import InverseWeibull
from reliframe.models.distributions.largest_extreme_value import LargestExtremeValue
from reliframe.models.distributions.lindley import Lindley
from reliframe.models.distributions.logistic import Logistic
from reliframe.models.distributions.loglogistic import Loglogistic
from reliframe.models.distributions.lognormal import Lognormal
from reliframe.models.distributions.lomax import Lomax
from reliframe.models.distributions.normal import Normal
from reliframe.models.distributions.prentice_gamma import PrenticeGamma
from reliframe.models.distributions.rayleigh import Rayleigh
from reliframe.models.distributions.smallest_extreme_value import SmallestExtremeValue
from reliframe.models.distributions.weibull import Weibull

__all__ = [
    "BirnbaumSaunders",
    "BurrXII",
    "Chen",
    "Exponential",
    "ExponentiatedWeibull",
    "Gamma",
    "GeneralizedGamma",
    "Gompertz",
    "GompertzMakeham",
    "InverseGaussian",
    "InverseWeibull",
    "LargestExtremeValue",
    "Lindley",
    "Logistic",
    "Loglogistic",
    "Lognormal",
    "Lomax",
    "Normal",
    "PrenticeGamma",
    "Rayleigh",
    "SmallestExtremeValue",
    "Weibull",
]
