"""Prediction from the likelihood of the data and the future observation together."""

from reliframe.inference.predictive_likelihood.method import PredictiveLikelihood

__all__ = ["PredictiveLikelihood"]
