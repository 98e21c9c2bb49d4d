"""Priors, posteriors, and the bounds that come from them."""

from reliframe.inference.bayes.method import Bayes
from reliframe.inference.bayes.reference import ReferencePrior
from reliframe.inference.bayes.result import Posterior, posterior

__all__ = ["Bayes", "Posterior", "ReferencePrior", "posterior"]
