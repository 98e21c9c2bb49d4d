"""Bayes estimates among a study's estimators. Each is of its own target, so it is no fit."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from reliframe import registry
from reliframe.errors import UnsupportedError
from reliframe.estimation.estimator import MAXIMUM_LIKELIHOOD, Estimator, as_estimator
from reliframe.methods.base import Method
from reliframe.methods.bayes import Bayes
from reliframe.methods.bayes.losses import as_loss


def as_compared(given: Any) -> Estimator | Bayes:
    """A bare loss stands for the Bayes estimate with the default prior. A user's estimator keeps its name."""
    if isinstance(given, Bayes):
        return given
    if not (isinstance(given, str) and registry.kebab_case(given) in registry.estimators):
        if given is Bayes or (isinstance(given, str) and given.lower() == "bayes"):
            return Bayes()
        with suppress(UnsupportedError):
            as_loss(given)
            return Bayes(loss=given)
    try:
        return as_estimator(given)
    except UnsupportedError as error:
        raise UnsupportedError(f"{error} (a study also takes 'bayes', a Bayes(...) or a loss)") from None


def split(compared: dict[Any, Estimator | Bayes]) -> tuple[dict[Any, Estimator], dict[Any, Bayes]]:
    """What fits the samples for each label, and the Bayes estimates, which start from the likelihood's fits."""
    bayes = {label: each for label, each in compared.items() if isinstance(each, Bayes)}
    return {
        label: each if isinstance(each, Estimator) else MAXIMUM_LIKELIHOOD for label, each in compared.items()
    }, bayes


def shares_posterior(method: Method, estimate: Bayes) -> bool:
    """Only such a method's bounds belong beside a Bayes estimate."""
    return isinstance(method, Bayes) and bool(method.prior == estimate.prior)
