"""Priors, posteriors, and the bounds that come from them."""

from reliframe.methods.bayes.losses import GeneralEntropy, Linex
from reliframe.methods.bayes.method import Bayes, posterior
from reliframe.methods.bayes.priors.reference import ReferencePrior
from reliframe.methods.bayes.result import Posterior

__all__ = ["Bayes", "GeneralEntropy", "Linex", "Posterior", "ReferencePrior", "posterior"]
