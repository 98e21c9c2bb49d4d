"""What the built-in distributions' default priors are made of."""

import sympy as sp


def log_normal(value: sp.Expr, spread: int, median: sp.Expr = sp.S.One) -> sp.Expr:
    """The density of a positive value whose logarithm is normal, with the standard deviation `spread`."""
    return sp.exp(-(sp.log(value / median) ** 2) / (2 * spread**2)) / value
