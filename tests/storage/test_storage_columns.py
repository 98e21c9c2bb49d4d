"""The columns that came with version 2: causes, right truncation and weights."""

import json

import numpy as np
import pytest

import reliframe as rf

TIMES, FAILED = [1.0, 2.5, 4.0, 9.0], [1, 1, 1, 0]
COLUMNS = {
    "truncated_above": [30.0, np.inf, 4.0, np.inf],
    "weight": [0.1, 1 / 3, 0.0, 7.0],
    "cause": ["wear", None, "<surge>", None],
}


def saved(path, **columns):
    rf.fit("exponential", rf.LifeData(TIMES, failed=FAILED, **columns)).save(path)
    return json.loads(path.read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", COLUMNS)
def test_a_column_comes_back_and_needs_version_2(name, tmp_path):
    path = tmp_path / "fit.json"
    document = saved(path, **{name: COLUMNS[name]})
    assert document["version"] == 2 and COLUMNS.keys() & document["content"]["data"].keys() == {name}
    assert getattr(rf.load(path).data, name).tolist() == COLUMNS[name]
    path.write_text(json.dumps(document | {"version": 1}), encoding="utf-8")
    with pytest.raises(rf.DataError, match="not part of version 1"):
        rf.load(path)


def test_data_without_them_stay_in_version_1(tmp_path):
    document = saved(tmp_path / "fit.json", truncated_above=np.inf)
    assert document["version"] == 1 and not COLUMNS.keys() & document["content"]["data"].keys()


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("truncated_above", [0.5, 3, "inf", "inf"], "no earlier than the failure"),
        ("truncated_above", [30, "nan", "inf", "inf"], "no earlier than the failure"),
        ("truncated_above", [30], "1 values, not 4"),
        ("weight", [1, -1, 1, 1], "finite weights"),
        ("weight", [0, 0, 0, 0], "no unit a weight"),
        ("weight", None, "a list"),
        ("cause", {"labels": ["a"], "codes": [2, 0, 0, 0]}, "place of a label"),
        ("cause", {"labels": ["a"], "codes": [1, 0, 0, 1]}, "still running"),
        ("cause", {"labels": ["a", "a"], "codes": [1, 2, 0, 0]}, "comes twice"),
    ],
)
def test_a_damaged_column_is_refused(name, value, words, tmp_path):
    path = tmp_path / "fit.json"
    document = saved(path, **COLUMNS)
    del document["checksum"]
    document["content"]["data"][name] = value
    path.write_text(json.dumps(document), encoding="utf-8")
    with pytest.raises(rf.DataError, match=words):
        rf.load(path)
