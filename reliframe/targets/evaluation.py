"""A target of a model whose parameters are all known."""

import math

from reliframe.distributions.checked import undefined
from reliframe.distributions.distribution import Distribution, coordinates_of
from reliframe.distributions.specified import require_distribution
from reliframe.models.base import Model, as_model
from reliframe.targets.base import Target, as_target


def evaluate(model: Model, target: Target | str) -> float:
    """The value of a target under a fully specified model, with no data.

    Parameters
    ----------
    model : Model
        With a value for every parameter, such as a handbook's ``Weibull(scale=1000, shape=2)``, or ``fit.model``.
    target : Target or str
        Such as ``Quantile(0.1)`` or ``Reliability(500, age=1000)``, or a parameter's name.

    Returns
    -------
    float
        As `Fit.estimate` would give it, if these were the estimates.

    See Also
    --------
    distribution : The whole distribution, on arrays.

    Examples
    --------
    >>> round(rf.evaluate(rf.Weibull(scale=1000, shape=2), rf.Reliability(500, age=1000)), 4)
    0.2865
    """
    model, target = as_model(model), as_target(target)
    point = coordinates_of(model)
    quantity = target.quantity(model.law)
    require_distribution(model, target.at)
    if math.isnan(value := float(quantity.natural(point[None])[0])):
        raise undefined(Distribution(quantity.law, list(point), target.at), repr(target))
    return value
