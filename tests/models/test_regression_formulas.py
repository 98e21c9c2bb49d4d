"""What a Wilkinson formula means: its columns, their coefficients' names, and what it refuses."""

import itertools

import numpy as np
import pandas as pd
import pytest

import reliframe as rf

GRID = pd.DataFrame(
    itertools.product([1.5, 2.0, 4.0], [0.5, 3.0], ["A", "B", "C"], ["u", "v"], [-40.0, 20.0]),
    columns=["x", "z", "g", "h", "n"],
)
GRID["load (kN)"] = GRID.x + GRID.z
LEVELS = {"g": ["A", "B", "C"], "h": ["u", "v"], "n": [-40, 20]}
x, z, load = GRID.x, GRID.z, GRID["load (kN)"]
a, b, c, u, v = (1.0 * GRID[name].eq(level) for name in "gh" for level in LEVELS[name])

COLUMNS = {
    "1": {"intercept": 1},
    "~ x + z": {"intercept": 1, "x": x, "z": z},
    "x*z": {"intercept": 1, "x": x, "z": z, "x_by_z": x * z},
    "x:z + x + z:x": {"intercept": 1, "x": x, "x_by_z": x * z},
    "x*z - z": {"intercept": 1, "x": x, "x_by_z": x * z},
    "x + x^2 + x**3": {"intercept": 1, "x": x, "x_pow_2": x**2, "x_pow_3": x**3},
    "x*x": {"intercept": 1, "x": x, "x_pow_2": x**2},
    "x^-1 + z^0.5 - 1": {"x_pow_minus_1": 1 / x, "z_pow_0_5": z**0.5},
    "0 + log(x)^2:z": {"log_x_pow_2_by_z": np.log(x) ** 2 * z},
    "(x + z + h)^2": {
        "intercept": 1,
        "x": x,
        "z": z,
        "h_v": v,
        "x_by_z": x * z,
        "x_by_h_v": x * v,
        "z_by_h_v": z * v,
    },
    "0 + I(x**2) + I(1/(z + 273.15))": {"x_pow_2": x**2, "1_over_z_plus_273_15": 1 / (z + 273.15)},
    "0 + I(-x^2 - z - 1) + I(x/z/2)": {
        "minus_x_pow_2_minus_z_minus_1": -(x**2) - z - 1,
        "x_over_z_over_2": x / z / 2,
    },
    "0 + I(x - 2)^2": {"x_minus_2_pow_2": (x - 2) ** 2},
    "0 + np.log(x) + log10(z) + sqrt(x) + exp(-z)": {
        "log_x": np.log(x),
        "log10_z": np.log10(z),
        "sqrt_x": x**0.5,
        "exp_minus_z": np.exp(-z),
    },
    "0 + `load (kN)` + log(Q('load (kN)'))": {"load_kN": load, "log_load_kN": np.log(load)},
    "g": {"intercept": 1, "g_B": b, "g_C": c},
    "g - 1": {"g_A": a, "g_B": b, "g_C": c},
    "0 + h + C(g)": {"h_u": u, "h_v": v, "g_B": b, "g_C": c},
    "C(n) + n": {"intercept": 1, "n_20": 1.0 * GRID.n.eq(20), "n": GRID.n},
    "0 + C(n)": {"n_minus_40": 1.0 * GRID.n.eq(-40), "n_20": 1.0 * GRID.n.eq(20)},
    "g*h": {"intercept": 1, "g_B": b, "g_C": c, "h_v": v, "g_B_by_h_v": b * v, "g_C_by_h_v": c * v},
    "h + h:x": {"intercept": 1, "h_v": v, "h_u_by_x": u * x, "h_v_by_x": v * x},
    "x*h": {"intercept": 1, "x": x, "h_v": v, "x_by_h_v": x * v},
    "h*h": {"intercept": 1, "h_v": v},
}


def design(formula):
    """Each coefficient's column, read off the mean of a normal distribution."""
    levels = {
        name: each
        for name, each in LEVELS.items()
        if name in formula.replace("np.", "").translate(str.maketrans("()*:^", "     ")).split()
    }
    model = rf.Regression(rf.Normal(sigma=1), mu=formula, levels=levels)
    at = GRID[list(model.law.covariates)] if model.law.covariates else None
    return {
        name.removeprefix("mu_"): rf.distribution(
            model.given(**{each: float(each == name) for each in model.parameters}), at
        ).mean()
        for name in model.parameters
    }


@pytest.mark.parametrize("formula", COLUMNS)
def test_columns_and_names(formula):
    found = design(formula)
    assert list(found) == list(COLUMNS[formula])
    for name, column in COLUMNS[formula].items():
        np.testing.assert_allclose(found[name], column, rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize("formula", ["g:h", "0 + g:h", "h + g:h", "g + g:h - 1"])
def test_every_cell_has_just_one_free_value(formula):
    matrix = np.column_stack(np.broadcast_arrays(*design(formula).values()))
    assert matrix.shape[1] == np.linalg.matrix_rank(matrix) == 6


def test_an_offset_has_no_coefficient():
    model = rf.Regression(rf.Exponential(), scale="offset(-log(x))", scale_intercept=np.log(800))
    assert rf.distribution(model, {"x": 4}).mean() == pytest.approx(200)


def test_labels_that_give_one_name_are_told_apart():
    model = rf.Regression("exponential", scale="0 + g", levels={"g": ["a b", "a.b", "A+", "A-", "<&>"]})
    assert model.parameters == (
        "scale_g_a_b",
        "scale_g_a_b_2",
        "scale_g_A_plus",
        "scale_g_A_minus",
        "scale_g",
    )


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("", "a column, a number or a function is expected"),
        ("x +", "expected at the end"),
        ("x z", "an operator is expected at 'z'"),
        ("log(x", r"'\)' is expected"),
        ("time ~ x", "leave out ~"),
        ("x / z", r"write I\(a / b\)"),
        ("x - z", "'z' is not among the terms"),
        ("(x - 1)^2", "1 is a number and not a term"),
        ("2*x", "2 is a number and not a term"),
        ("(x + z)^0.5", "order of its interactions"),
        ("x^z", "a power must be a number"),
        ("C(x)^2", "a category has no powers"),
        ("C(x, Treatment)", "levels="),
        ("poly(x)", r"poly\(\) cannot be used"),
        ("__import__('os')", r"__import__\(\) cannot be used"),
        ("x[0]", "cannot be read"),
        ("0", "no term is left"),
        ("I(x / 0)", "no finite value"),
        ("I(x * 9^9^9)", "a power may be 100 at most"),
        ("(" * 50 + "x" + ")" * 50, "nested more than"),
        ("*".join("abcdefghijk"), "more than 200 terms"),
        ("+".join(f"x{k}" for k in range(31)), "may have 32 parameters"),
        ("t", "names the time"),
        ("shape", "names a parameter"),
    ],
)
def test_refusals(formula, message):
    with pytest.raises(rf.ModelError, match=message):
        rf.Regression("weibull", scale=formula)
