"""Stress histories for the rows of a file."""

import pandas as pd
import pytest
from outcomes import csv

import reliframe as rf
from reliframe import RampStress, StepStress

LIVES = csv("Hours,Status,Profile|280,F,A|310,F,b|600,S,A")
FAST, SLOW = StepStress({0: 2, 250: 3}), StepStress({0: 2, 500: 3.5})


@pytest.mark.parametrize(
    "given",
    [
        {"A": FAST, "B": SLOW, "C": 4},
        csv("Profile,Start,End,Stress|A,250,,3|A,0,250,2|B,0,500,2|B,500,inf,3.5"),
        csv("Pattern;From (h);Temp;Volts|A;0;20;2|A;250;20;3|B;0;20;2|B;500;20;3,5"),
        pd.DataFrame({"profile": list("AABB"), "start": [0, 250, 0, 500], "level": [2, 3, 2, 3.5]}),
    ],
)
def test_each_row_gets_the_history_of_its_profile(given):
    data = rf.read(LIVES, histories={"volts": given})
    assert {name: each.tolist() for name, each in data.covariates.items()} == {"volts": [FAST, SLOW, FAST]}


@pytest.mark.parametrize("given", [FAST, csv("start,stress|0,2|250,3")])
def test_one_history_for_all(given):
    data = rf.read(csv("Hours,Failures,Suspensions|280,1,0|600,2,5"), histories={"volts": given})
    assert data.covariates["volts"].tolist() == [FAST] * 3


@pytest.mark.parametrize("options", [{}, {"profile": "Slope"}])
def test_ramps_by_their_rates(options):
    ramps = {0.5: RampStress(0, 0.5), 2: RampStress(0, 2)}
    data = rf.read(csv("Hours,Slope|28,0.50|9,2.0"), histories={"kv": ramps}, **options)
    assert data.covariates["kv"].tolist() == list(ramps.values())


def test_read_outs_of_two_profiles():
    table = csv("Hours,Profile,Failures|100,A,1|300,A,2|100,B,0|600,B,3")
    data = rf.read(table, on_test=5, layout="readout", histories={"volts": {"A": FAST, "B": SLOW}})
    assert data.covariates["volts"].tolist() == [FAST] * 3 + [SLOW] * 2


def test_a_table_keeps_the_unit_of_its_stress():
    data = rf.read(LIVES, histories={"temp": csv("start,Temp (K)|0,300|100,350")})
    assert data.labels["temp"] == "Temp (K)"


@pytest.mark.parametrize(
    ("given", "problem"),
    [
        ({"A": FAST}, "row 3.*no history of 'volts' for 'b'"),
        ({0: 2, 250: 3}, "StepStress itself"),
        (csv("start,stress|0,2|0,3"), "row 3.*two steps"),
        (csv("start,stress|10,2|20,3"), "row 2.*start at 0"),
        (csv("start,end,stress|0,100,2|200,,3"), "row 3.*not the end of the step before"),
        (csv("start,end,stress|0,100,2|100,400,3"), "end at '400'.*until '600'"),
        (csv("start (days),stress|0,2|10,3"), "in days, but the lives are in hours"),
        (csv("end,stress|100,2|900,3"), "needs the columns 'start'"),
        (csv("file,start,stress|x,0,2|y,0,3"), "is for the files 'x', 'y'"),
    ],
)
def test_steps_that_do_not_cover_the_data_are_refused(given, problem):
    with pytest.raises(rf.DataError, match=problem):
        rf.read(LIVES, histories={"volts": given})


@pytest.mark.parametrize(
    ("options", "problem"),
    [({"histories": FAST}, "dict by the stress's name"), ({"profile": "Profile"}, "goes with histories=")],
)
def test_options_out_of_place(options, problem):
    with pytest.raises(rf.DataError, match=problem):
        rf.read(LIVES, **options)


@pytest.mark.parametrize("name", ["light_bulbs", "six_voltages", "cable_simulated"])
def test_the_reference_files(shared_data, name):
    path, profiles = shared_data / f"step_stress_{name}.csv", shared_data / "step_stress_profiles.csv"
    steps = pd.read_csv(profiles).query(f"file == 'step_stress_{name}'").groupby("profile")
    expected = {label: dict(zip(each.start, each.stress, strict=True)) for label, each in steps}
    found = rf.read(path, histories={"volts": profiles}).covariates["volts"]
    assert [each.steps for each in found] == [expected[label] for label in pd.read_csv(path).profile]
