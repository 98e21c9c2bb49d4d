"""An inner model's default prior, inside the wrappers that rename or replace its parameters."""

import numpy as np
import pytest
import sympy as sp

import reliframe as rf
from reliframe.methods.bayes.priors.explicit import model_defaults


@pytest.mark.parametrize(
    ("model", "name"),
    [
        (rf.Regression(rf.BirnbaumSaunders(), scale="x"), "shape"),
        (rf.CompetingRisks({"wear-out": rf.BirnbaumSaunders(), "b": rf.Exponential()}), "wear_out_shape"),
    ],
)
def test_an_inner_models_default_prior_reaches_its_parameter(model, name):
    ((found, density),) = model_defaults(model, model.law.symbols)
    x = model.law.symbols[name]
    assert found == name
    assert float(density.subs(x, sp.E) / density.subs(x, 1)) == pytest.approx(np.exp(-1 - 1 / 8))


def test_a_parameters_prior_is_not_given_to_its_intercept():
    model = rf.Regression(rf.BirnbaumSaunders(), shape="x")
    assert list(model_defaults(model, model.law.symbols)) == []
