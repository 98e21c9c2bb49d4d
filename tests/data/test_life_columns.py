"""Causes, upper truncation and weights as columns of the data."""

import numpy as np
import pandas as pd
import pytest

import reliframe as rf


@pytest.mark.parametrize("missing", [None, np.nan, "", " ", pd.NA])
@pytest.mark.parametrize("column", [list, lambda values: pd.Series(values, dtype=object)])
def test_a_missing_cause_is_unknown_and_a_survivor_has_none(missing, column):
    data = rf.LifeData(
        [1, 2, 3, 4], failed=[1, 1, 1, 0], cause=column(["wear", missing, "surge", "censored"])
    )
    assert data.cause.tolist() == ["wear", None, "surge", None]
    assert "by cause: surge 1, wear 1, not known 1" in repr(data)


def test_numbered_causes_are_the_same_however_they_are_typed():
    assert rf.LifeData([1, 2, 3], cause=[1.0, np.nan, 2.0]).cause.tolist() == ["1", None, "2"]
    assert rf.LifeData([1, 2, 3], cause=[1, "1", 2]).cause.tolist() == ["1", "1", "2"]


def test_a_truncated_unit_failed_by_its_limit():
    data = rf.LifeData([1, 2, 3], failed=[1, 0, 0], truncated_above=[5, 5, np.inf])
    assert (data.lower.tolist(), data.upper.tolist()) == ([1, 2, 3], [1, 5, np.inf])
    data = rf.LifeData.intervals([0, 2, 1], [9, 9, 3], truncated_above=5)
    assert (data.lower.tolist(), data.upper.tolist()) == ([0, 2, 1], [5, 5, 3])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"truncated_above": [5, 1]}, "after its truncated_above of 1 in row 1"),
        ({"truncated_above": [5, None]}, "missing .* truncated_above"),
        ({"truncated_above": 2, "failed": [1, 0]}, "still running at its truncated_above"),
        ({"truncated_above": 2, "entry": [0, 2]}, "no time is left"),
        ({"weight": [1, -0.5]}, "cannot be negative"),
        ({"weight": [1, np.nan]}, "missing .* weight"),
        ({"weight": [1, 0], "count": [0, 1]}, "weight is 0"),
        ({"cause": ["a"]}, "unequal lengths"),
        ({"cause": ["a", {"a", "b"}]}, "one value in each row"),
    ],
)
def test_impossible_values_are_refused(options, message):
    with pytest.raises(rf.DataError, match=message):
        rf.LifeData([1, 2], **options)


def test_stacking_keeps_the_columns():
    first = rf.LifeData([1, 2], cause=["b", "c"], weight=[0.5, 2])
    second = rf.LifeData([3], cause=["a"], truncated_above=9)
    table = rf.LifeData.stack("lot", {1: first, 2: second, 3: [4]}).to_frame()
    assert table["cause"].fillna("").tolist() == ["b", "c", "a", ""]
    assert table["weight"].tolist() == [0.5, 2, 1, 1]
    assert table["truncated_above"].tolist() == [np.inf, np.inf, 9, np.inf]
