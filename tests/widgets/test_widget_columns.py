"""Reading a file in the workbench, by menus and by answering the reader's questions."""

import io
import re
import sys
from types import SimpleNamespace

import pandas as pd
import pytest
from driving import choose, html_of, options_of, press, rerun, text_of, upload

import reliframe as rf
from reliframe.widgets import frontend

LIVES = "hours,status\n110,1\n250,1\n370,1\n420,1\n600,0\n600,0\n"
INF = float("inf")


def rows(widget):
    data = rerun(widget)["data"]
    return sorted(zip(data.lower.tolist(), data.upper.tolist(), data.count.tolist(), strict=True))


def test_an_ambiguous_file_waits_for_an_answer_and_the_next_file_does_not_inherit_it(uploaded):
    name = "a'b\"\n<img src=x>.csv"
    widget = uploaded(name, LIVES)
    assert "programs disagree" in widget.errors[0] and "=" not in widget.errors[0]
    assert "interval" not in widget.values and "<td>110</td><td>1</td>" in html_of(widget)
    press(widget, "1 in status means still running")
    assert widget.values["data"].failures == 2
    choose(widget, {"Status": "status"})
    assert widget.errors == ["Say what each code in the column 'status' means."]
    choose(widget, {"'0' means": "still running", "'1' means": "failed"})
    assert rerun(widget)["data"].failures == 4 and "<img src=x" not in html_of(widget)
    choose(widget, {"Data": "genfan"})
    assert "12 failed" in text_of(widget) and "rf.datasets.load('genfan')" in widget.code
    choose(widget, {"Data": f"uploaded: {name}"})
    assert widget.values["data"].failures == 4
    press(widget, "Start again")
    assert "programs disagree" in widget.errors[0]
    press(widget, "1 in status means failed")
    assert "programs disagree" in uploaded(name, LIVES + "7,1\n", widget).errors[0]


def test_causes_found_by_their_heading_are_shown_as_found(uploaded):
    widget = uploaded("a.csv", "hours,failed,mode\n110,1,wear\n250,1,crack\n370,1,wear\n600,0,\n")
    choose(widget, {"Page": "Data"})
    assert widget.control("Cause of failure").label == "automatic: mode"
    assert "<span class='rf-role'>Cause of failure</span>" in html_of(widget)


@pytest.mark.parametrize("content", [b"", b"PK\x03\x04broken", bytes(range(256))])
def test_a_bad_file_shows_why_and_no_old_results(content):
    widget = rf.widgets.workbench()
    upload(widget, "bad.csv", content)
    assert len(widget.errors) == 1 and "Error" not in widget.errors[0]
    assert "12 failed" not in text_of(widget) and not widget.picture.is_shown


MIXED = [(410, 410, 1), (780, INF, 1), (900, 900, 1)]
# The file, what is pressed or chosen, and the rows that it must give.
CASES = [
    ("Hours,Tila|410,rikki|780,ehjä|900,rikki", [{"'rikki' means": "failed", "'ehjä' means": "still running"}], MIXED),
    ("Hours,Defect|410,Leak|780,|900,Crack", [{"'Leak' means": "failed", "'Crack' means": "failed", "A blank means": "still running"}], MIXED),
    ("Hours,Status|410,Failed|780,Suspended|900,", [{"'Failed' means": "failed", "'Suspended' means": "still running", "A blank means": "failed"}], MIXED),
    ("Hours,A,B|410,F,S|780,S,S|900,F,F", [{"Status": "A", "Leave out": "B"}], MIXED),
    ("Hours,Miles,Status|1,410,F|2,780,S|3,900,F", [{"Times": "Miles", "Leave out": "Hours"}], MIXED),
    ("Hours,Status,Kpl|410,F,1|780,F,2|900,S,5", ["Units in each row: Kpl"], [(410, 410, 1), (780, 780, 2), (900, INF, 5)]),
    ("Hours,Failures|168,1|500,2|1000,4", [{"Units on test": "10"}, "Layout: failures so far at each inspection"], [(0, 168, 1), (168, 500, 1), (500, 1000, 2), (1000, INF, 6)]),
    ("Hours,Failed,Suspended|1,1,0|2,2,0|3,3,0|4,4,2", ["Failed has the failures, and Suspended the survivors"], [(1, 1, 1), (2, 2, 2), (3, 3, 3), (4, 4, 4), (4, INF, 2)]),
    ("A,B|2024-01-01,2024-01-11|2024-01-01,2024-01-31", [{"Times": "B", "Counted from": "A", "Show every option": True, "Unit of time": "days"}], [(10, 10, 1), (30, 30, 1)]),
]  # fmt: skip


@pytest.mark.parametrize(("text", "steps", "expected"), CASES)
def test_a_question_is_settled_without_code(uploaded, text, steps, expected):
    widget = uploaded("lives.csv", text.replace("|", "\n"))
    assert widget.control("Page").value == "Data"
    for step in steps:
        assert not re.search(r"\w=", text_of(widget).partition("import reliframe")[0])
        (press if isinstance(step, str) else choose)(widget, step)
    assert rows(widget) == expected and "Check the reading" not in text_of(widget)


def test_strengths_and_stresses_told_apart_by_a_column(uploaded):
    widget = uploaded("fibres.csv", "gauge,gpa\n20,11\n20,9\n20,13\n10,3\n10,5\n10,2\n10,4\n")
    choose(widget, {"Show every option": True, "Times": "gpa", "Told apart by": "gauge"})
    choose(widget, {"A strength has": "20", "A stress has": "10"})
    assert widget.values["data"].covariates["role"].tolist() == ["strength"] * 3 + ["stress"] * 4


def test_each_sheet_is_a_new_table(uploaded):
    with pd.ExcelWriter(book := io.BytesIO(), engine="xlsxwriter") as writer:
        pd.DataFrame({"Hours": [5, 7, 9], "State": [1, 0, 1]}).to_excel(
            writer, sheet_name="Rig 1", index=False
        )
        pd.DataFrame({"Hours": [2, 4, 8], "State": [1, 0, 0]}).to_excel(
            writer, sheet_name="Rig 2", index=False
        )
    widget = uploaded("rigs.xlsx", book.getvalue())
    assert "several sheets" in widget.errors[0] and options_of(widget, "Sheet") == ["", "Rig 1", "Rig 2"]
    choose(widget, {"Sheet": "Rig 1"})
    press(widget, "1 in State means failed")
    assert rows(widget) == [(5, 5, 1), (7, INF, 1), (9, 9, 1)]
    choose(widget, {"Sheet": "Rig 2"})
    assert "data" not in widget.values and "1 in State means failed" in widget.controls()


def test_an_upload_from_ipywidgets_7():
    value = {"lives.csv": {"metadata": {"name": "lives.csv", "size": 3}, "content": b"1\n2"}}
    assert frontend.uploaded(value) == [("lives.csv", b"1\n2")]


def test_in_colab_no_result_is_left_to_a_thread(monkeypatch):
    monkeypatch.setattr(frontend, "kernel", SimpleNamespace)
    monkeypatch.setitem(sys.modules, "google.colab", SimpleNamespace())
    widget = rf.widgets.workbench()
    choose(widget, {"Method": "bootstrap", "bootstrap: draws": 99})
    assert "(bootstrap" in html_of(widget) and "Working out" not in html_of(widget)
