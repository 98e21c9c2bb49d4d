"""Causes, right truncation and weights in files."""

import csv as plain_csv

import numpy as np
import pandas as pd
import pytest
from outcomes import csv, outcome

import reliframe as rf

INF = np.inf


def rows(data):
    return list(zip(data.upper.tolist(), data.cause.tolist(), strict=True))


@pytest.mark.parametrize(
    "masked", ["", "unknown", "Unknown", "?", "masked", "n/a", "N/A", "undetermined", "none"]
)
@pytest.mark.parametrize("options", [{}, {"cause": "Mode"}])
def test_a_failure_of_unknown_cause(masked, options):
    data = rf.read(csv(f"Hours,Status,Mode|10,F,wear|20,F,{masked}|30,F,crack|40,S,"), **options)
    assert rows(data) == [(10, "wear"), (20, None), (30, "crack"), (INF, None)]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Hours,Mode|10,Mode1|20,Censored|30,unknown", {}, [(10, "Mode1"), (INF, None), (30, None)]),
        ("Hours,Why|10,leak|20,End of test", {"cause": "Why"}, [(10, "leak"), (INF, None)]),
        ("Hours,Mode|10,leak|20,", {"censored": {"Mode": ""}}, [(10, "leak"), (INF, None)]),
        ("Hours,Why|10,2|20,0", {"censored": {"Why": 0}, "cause": "Why"}, [(10, "2"), (INF, None)]),
        ("Hours,Mode|10,leak|20,", {"failed": True}, [(10, "leak"), (20, None)]),
        ("Hours,Why|10,leak|15,|20+,", {"cause": "Why"}, [(10, "leak"), (15, None), (INF, None)]),
        ("Hours,Mode|10,Wear|20,wear |30,crack", {"failed": True}, [(10, "Wear"), (20, "Wear"), (30, "crack")]),
        ("Hours,Failed,Cause|10,1,1.0|15,1,0|20,0,0", {}, [(10, "1"), (15, None), (INF, None)]),
        ("Hours,Status,Mode|10,F,C|20,F,Suspension|30,S,", {}, [(10, "C"), (20, "Suspension"), (INF, None)]),
        ("Lower,Upper,Mode|0,10,leak|10,20,|20,,", {"cause": "Mode"}, [(10, "leak"), (20, None), (INF, None)]),
        ("Hours,Failures,Suspensions,Why|10,2,5,leak", {"cause": "Why"}, [(10, "leak"), (INF, None)]),
        ("Hours,Mode|10,a|20,b|30,d", {"mode": ["a", "b"], "cause": "Mode"}, [(10, "a"), (20, "b"), (INF, None)]),
    ],
)  # fmt: skip
def test_causes_with_every_kind_of_status(text, options, expected):
    assert rows(rf.read(csv(text), **options)) == expected


def test_numbered_causes_in_a_frame():
    frame = pd.DataFrame({"time": [10, 20, 30], "failed": [1, 1, 0], "why": [2.0, np.nan, np.nan]})
    assert rows(rf.read(frame, cause="why")) == [(10, "2"), (20, None), (INF, None)]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Hours,Status,Mode|10,F,standby|20,S,standby|30,F,duty", {}),
        ("Hours,Status,Mode,Cause|10,F,leak,seal|20,S,,", {}),
        ("Hours,Mode|10,leak|20,crack", {"mode": "leak"}),
    ],
)
def test_a_column_that_may_not_be_causes_is_left_alone(text, options):
    assert rf.read(csv(text), **options).cause is None


def test_a_column_of_causes_stays_a_covariate_unless_it_is_named():
    text = csv("Hours,Status,Cause|10,F,leak|20,F,crack")
    assert list(rf.read(text).covariates) == ["cause"] and not rf.read(text, cause="Cause").covariates
    assert rf.read(text).to_frame()["cause"].tolist() == ["leak", "crack"]


def test_causes_change_nothing_for_a_model_that_has_none():
    text = csv("Hours,Status,Mode|10,F,leak|14,S,|20,F,crack|26,F,|31,F,leak|40,S,")
    fits = [rf.fit("weibull", rf.read(text, **options)) for options in ({}, {"ignore": "Mode"})]
    first, second = (each.interval("shape", "bootstrap", rng=1) for each in fits)
    assert (first.estimate, first.lower, first.upper) == (second.estimate, second.lower, second.upper)


@pytest.mark.parametrize(
    ("text", "options", "advice"),
    [
        ("Hours,Mode|10,leak|20,", {"cause": "Mode"}, "censored={'Mode': ['']}"),
        ("Hours,Why|10,1|20,0|30,2", {"cause": "Why"}, "censored={'Why': ['0']}"),
        ("Hours,Mode|10,Brakes|20,Suspension", {"cause": "Mode"}, "failed=True"),
        ("Hours,Status,Mode|10,F,leak|20,S,leak", {"cause": "Mode"}, "correct the status"),
        ("Hours,Mode|10,leak|20,unknown", {"mode": "leak"}, "cause='Mode'"),
        ("Hours,Count,Weight|10,1,1.5|20,2,0.4", {}, "weight='Weight'"),
        ("Hours,Case weight|10,1.5|20,0.4", {}, "weight='Case weight'"),
        ("Hours,Failed,w|10,1,1.5|20,0,0.4", {}, "weight='w'"),
        ("Hours,Truntime|10,30.5|20,25", {}, "truncated_above='Truntime'"),
        ("Hours,Cutoff|10,100|20,100", {}, "truncated_above='Cutoff'"),
        ("Hours,Truncation side|10,Right|20,Right", {"failed": True}, "truncated_above="),
    ],
)
def test_a_guess_is_warned_of(text, options, advice):
    data, message = outcome(csv(text), **options)
    assert data is not None and advice in message


@pytest.mark.parametrize(
    ("text", "options", "advice"),
    [
        ("Hours,Mode|10,leak|20,|30,Censored", {"cause": "Mode"}, "row 3.*survivor or a failure"),
        ("Hours,Mode|10,A|20,B|30,C", {"cause": "Mode"}, "failed=True"),
        ("Hours,Status,Mode|10,F,leak|20,F,Censored", {"cause": "Mode"}, "row 3.*marks a survivor"),
        ("Hours,Mode|10,leak|20,crack", {"cause": "Hours", "time": "Hours"}, "two options"),
        ("Hours,Failed,Weight|10,1,1.5|20,0,2", {}, "give weight='Weight'"),
        ("Hours,Failed,Weight|10,1,1|20,0,2", {}, "count='Weight'.*weight='Weight'"),
        ("Hours,Failed,Count|10,1,1.5|20,0,2", {}, "row 2.*weight='Count'"),
        ("Hours,P|10,1|20,-1", {"weight": "P"}, "row 3.*negative"),
        ("Hours,P|10,1|20,", {"weight": "P"}, "row 3.*number is needed"),
        ("Hours,Truncation|10,30|20,25", {}, "truncated_above='Truncation'"),
        ("Hours,Right truncation|10,30|20,15", {}, "row 3.*is after '15'"),
        ("Hours,Failed,Right truncation|10,1,30|20,0,30", {}, "row 3.*ignore='Right truncation'"),
        ("Hours,Right truncation (days)|10,30|20,25", {}, "in days, but the lives are in hours"),
        ("Hours,Failures,P|10,1,2|20,3,2", {"on_test": 9, "weight": "P"}, "weight= needs a row"),
        ("Weeks,Newtons,P|1,80,2|2,70,2", {"response": "Newtons", "weight": "P"}, "weight= for life data"),
    ],
)
def test_refusals_name_the_way_out(text, options, advice):
    with pytest.raises(rf.DataError, match=advice):
        rf.read(csv(text), **options)


@pytest.mark.parametrize(
    "heading", ["truncated_above", "Right truncation time (h)", "RightTruncation", "Upper truncation limit"]
)
def test_right_truncation_by_its_heading(heading):
    data = rf.read(csv(f"Hours,Failed,{heading}|10,1,30|20,0,|25,1,25"))
    assert data.truncated_above.tolist() == [30, INF, 25] and not data.covariates


def test_both_truncations_in_short_headings():
    data = rf.read(csv("Hours,tl,tr|10,2,24|20,0,30"))
    assert (data.entry.tolist(), data.truncated_above.tolist()) == ([2, 0], [24, 30])


def test_a_survivor_fails_by_a_limit_that_is_named():
    data = rf.read(csv("Hours,Failed,By|10,1,30|20,0,30"), truncated_above="By")
    assert (data.lower.tolist(), data.upper.tolist()) == ([10, 20], [10, 30])


def test_weights_follow_their_rows():
    data = rf.read(csv("Hours,Failures,Suspensions,Sampling weight|10,2,5,1.5|20,1,0,0.25"))
    assert (data.count.tolist(), data.weight.tolist()) == ([2, 5, 1], [1.5, 1.5, 0.25])


@pytest.mark.parametrize("heading", ["Weight (kg)", "weight_kg", "Vehicle weight"])
def test_a_mass_is_a_covariate(heading):
    data = rf.read(csv(f"Hours,Failed,{heading}|10,1,1.5|20,0,2.25"))
    assert data.weight is None and len(data.covariates) == 1


@pytest.mark.parametrize("family", ["modes", "truncated", "weighted", "groups", "mixture"])
def test_the_reference_files(shared_data, family):
    paths = list(shared_data.glob(f"{family}_*.csv"))
    assert paths
    for path in paths:
        table = list(plain_csv.DictReader(path.read_text().splitlines()))
        options = {"weight": "weight"} if family == "weighted" else {}
        data = rf.read(path, **options, layout="long" if "unit" in table[0] else None)
        assert data.failed.tolist() == [row["failed"] == "1" for row in table]
        for name in table[0].keys() & {"time", "count", "truncated_above", "weight"}:
            assert getattr(data, name).tolist() == [float(row[name]) for row in table]
        if "mode" in table[0]:
            assert data.cause.tolist() == [row["mode"].replace("unknown", "") or None for row in table]


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("as-found/ShockAbsorber.txt", "Mode1 7, Mode2 4"),
        ("public/DeviceG.txt", "Surge 15, Wearout 7"),
        ("public/MechanicalSwitch.txt", "Mode1 20, Mode2 17"),
    ],
)
def test_published_files_with_modes(shared_data, name, counts):
    for options in ({}, {"cause": "Mode"}):
        assert rf.read(shared_data / name, **options).describe_counts().endswith(counts)


def test_a_column_of_causes_that_stays_a_covariate_does_not_stratify_resamples():
    text = csv("Hours,Status,Mode|10,F,a|14,S,none|20,F,b|26,F,a|31,F,b|33,F,a|40,S,none|45,F,b")
    model = rf.CompetingRisks({"a": "exponential", "b": "exponential"})
    fits = [rf.fit(model, rf.read(text, **options)) for options in ({}, {"cause": "Mode"})]
    first, second = (each.interval("a_scale", "bootstrap", rng=1) for each in fits)
    assert (first.lower, first.upper) == (second.lower, second.upper)
