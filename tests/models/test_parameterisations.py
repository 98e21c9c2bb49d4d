"""The tables of docs/parameterisations.md, read from the page itself."""

import re
from pathlib import Path

import numpy as np
import pytest
from built_ins import BUILT_INS
from numpy.testing import assert_allclose
from scipy import stats

import reliframe as rf

PAGE = (Path(__file__).parents[2] / "docs" / "parameterisations.md").read_text(encoding="utf-8")
TIMES = np.array([0.7, 2.0, 5.0])


def rows(heading):
    """What is quoted in each row of the section's tables."""
    section = PAGE.split(f"# {heading}\n")[1].split("\n#")[0]
    return [re.findall(r"`(.*?)`", line) for line in section.splitlines() if line.startswith("| `")]


def test_every_built_in_is_listed_with_its_parameters():
    models = {name: rf.registry.models[name] for name in BUILT_INS}
    expected = [[cls.__name__, name, *cls().parameters] for name, cls in models.items()]
    assert sorted(rows("Parameterisations")) == sorted(expected)


@pytest.mark.parametrize(("theirs", "ours"), rows("From SciPy")[1:])
def test_scipy_converts(theirs, ours):
    values = {"a": 2.3, "c": 1.7, "m": 0.4, "s": 3.1, "log": np.log}
    twin, life = eval(theirs, vars(stats) | values), rf.distribution(eval(ours, vars(rf) | values))
    assert_allclose(life.sf(TIMES), twin.sf(TIMES), rtol=1e-10)


def test_prentices_form_converts():
    names = {}
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], names)
    q, w = names["Q"], (np.log(TIMES) - names["mu"]) / names["sigma"]
    expected = stats.gamma.sf(np.exp(q * w) / q**2, 1 / q**2)
    for model in names["model"], rf.PrenticeGamma(mu=names["mu"], sigma=names["sigma"], q=q):
        assert_allclose(rf.distribution(model).sf(TIMES), expected, rtol=1e-10)
