"""Files in version 3 of the format. They must open in every release, so never write them again."""

import json

import pytest
from storage_cases import FROZEN

import reliframe as rf

FILE = FROZEN.with_name("version-3") / "study-of-plans.json"


def test_a_version_3_study_of_several_plans_opens():
    assert json.loads(FILE.read_text())["version"] == 3
    study = rf.load(FILE)
    estimates = study.estimates.set_index(["plan", "estimator"])
    assert list(estimates.index) == [
        (plan, name) for plan in ("n = 3", "5 of 8") for name in ("ml", "spacings")
    ]
    # The mean of r exponential lives of mean 4 has the variance 16 / r.
    for plan, failures in ("n = 3", 3), ("5 of 8", 5):
        row = estimates.loc[plan, "ml"]
        assert row["mse"] == pytest.approx(16 / failures, abs=3 * row["mse_se"])
    assert study.intervals["failed"].tolist() == [0, 400, 0, 400]
    assert "5 of 8" in study.latex()
