"""Files that hold only some of the units: lists of returns, and samples."""

import numpy as np
import pytest
from outcomes import csv

import reliframe as rf

RETURNS = "Installed,Failure date,Cutoff|2023-01-01,2023-03-01,2024-01-01|2023-02-01,2023-07-01,2024-01-01"
MODES = "Time,Mode,Truncated above|3,wear,10|5,crack,12|7,wear,9"


@pytest.mark.parametrize(
    ("heading", "options"), [("Cutoff", {"truncated_above": "Cutoff"}), ("Truncated above", {})]
)
def test_dates_of_truncation_become_ages(heading, options):
    text = RETURNS.replace("Cutoff", heading) + "|2023-04-01,2023-05-01,"
    frame = rf.read(csv(text), unit="days", **options).to_frame()
    assert frame["upper"].tolist() == [59, 150, 30]
    assert frame["truncated_above"].tolist() == [365, 334, np.inf]


@pytest.mark.parametrize("options", [{}, {"until": "Cutoff"}, {"until": "2024-01-01", "ignore": "Cutoff"}])
def test_an_end_of_observation_with_no_survivors_is_doubted(options):
    with pytest.warns(rf.ReliframeWarning, match="truncated_above="):
        rf.read(csv(RETURNS), unit="days", **options)
    assert rf.read(csv(RETURNS), unit="days", failed=True, **options).failures == 2


@pytest.mark.parametrize("options", [{}, {"truncated_above": "Truncated above"}])
def test_one_mode_of_truncated_data_is_refused(options):
    with pytest.raises(rf.DataError, match="cause='Mode' in place of mode="):
        rf.read(csv(MODES), mode="wear", **options)
    assert rf.read(csv(MODES), mode=["wear", "crack"], **options).failures == 3


def test_limits_that_may_be_on_the_meter_are_doubted():
    text, time = "Km in,Km out,Truncated above|100,300,900|200,700,", ("Km in", "Km out")
    with pytest.warns(rf.ReliframeWarning, match="same meter"):
        rf.read(csv(text + "1000"), time=time)
    assert rf.read(csv(text + "600"), time=time).to_frame()["truncated_above"].tolist() == [900, 600]


@pytest.mark.parametrize("heading", ["Sampling fraction", "Inclusion probability"])
def test_a_chance_of_being_sampled_is_doubted(heading):
    text = csv(f"Time,Status,{heading}|3,F,1|5,S,0.05|7,F,1|9,S,0.05")
    with pytest.warns(rf.ReliframeWarning, match="reciprocals"):
        rf.read(text)
    assert rf.read(text, ignore=heading).units == 4
