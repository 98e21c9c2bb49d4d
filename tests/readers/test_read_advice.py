"""Each doubt names an option, and that option gives the right data with no warning."""

import datetime as dt
import io
from math import inf

import pandas as pd
import pytest
from outcomes import csv, outcome, units

import reliframe as rf
from reliframe.cli import main

F, S = (lambda *times: [(t, t) for t in times]), (lambda *times: [(t, inf) for t in times])
MIXED, ALL = F(410, 900) + S(780), F(410, 780, 900)
GROUPED = F(410, 780, 780) + S(900) * 5
READOUTS = [(0, 168), (168, 500), (168, 500), *[(500, 1000)] * 4, *S(1000) * 3]
DAYS = {"unit": "days"}

# The file, the options already given, and each option that its message offers, with the data that it must give.
WARNED = [
    ("Hours,Tila|410,rikki|780,ehjä|900,rikki", {}, [({"failed": {"Tila": ["rikki"]}}, MIXED), ({"censored": {"Tila": ["ehjä"]}}, MIXED), ({"failed": True}, ALL)]),
    ("时间,状态|410,失效|780,正常|900,损坏", {}, [({"censored": {"状态": ["正常"]}}, MIXED)]),
    ("Hours,Product state|410,kaputt|780,heil|900,kaputt", {}, [({"failed": {"Product state": ["kaputt"]}}, MIXED)]),
    ("Hours,Tila|410,1|780,2|900,1", {}, [({"failed": {"Tila": [1]}}, MIXED)]),
    ("Hours,Defect|410,Leak|780,|900,Crack", {}, [({"censored": {"Defect": [""]}}, MIXED), ({"failed": True}, ALL)]),
    ("Hours,Status,Kpl|410,F,1|780,F,2|900,S,5", {}, [({"count": "Kpl"}, GROUPED), ({"ignore": "Kpl"}, F(410, 780) + S(900)), ({"covariates": ["Kpl"]}, F(410, 780) + S(900))]),
    ("Hours,Qty,Ehjät|410,1,0|780,2,0|900,0,5", {}, [({"failed": "Qty", "censored": "Ehjät"}, GROUPED)]),
    ("Specimen,Hours|A,410|B,780|C,900|Mediaani,780", {}, [({"ignore": "Specimen"}, F(410, 780, 780, 900))]),
    ("Sample size: 20|Hours|410|780|900", {}, [({"failed": True}, ALL)]),
    ("Stress (MPa),N|400,410|300,900|350,780", {}, [({"time": "N"}, ALL)]),
    ("Hours,Qty,Failed|168,7,1|500,6,0|1000,6,1", {}, [({"on_test": "Qty"}, [(0, 168), (500, 1000), *S(1000) * 5])]),
    ("Hours,Fails/Tested|410,0/7|780,1/7|900,2/7", {}, [({"ignore": "Fails/Tested"}, ALL)]),
    ("Tag,Hours,Status|P-1,900,F|P-2,780,S|P-1,410,F|P-3,950,F", {}, [({"layout": "long"}, MIXED + F(950))]),
    ("Serial,Installed,Failed on|A,2020-01-01,2020-01-05|A,2020-01-01,2020-01-08|B,2020-01-01,2020-01-03", DAYS, [({"layout": "long"}, F(4, 7, 2))]),
    ("Hours,Failures,Pois|168,2,1|500,1,0", {"on_test": 5}, [({"removed": "Pois"}, [(0, 168), (0, 168), (168, 500), *S(168, 500)]), ({"ignore": "Pois"}, [(0, 168), (0, 168), (168, 500), *S(500, 500)])]),
    ("Hours,At risk,Failures|168,5,2|500,2,1", {"on_test": 5}, [({"on_test": "At risk"}, [(0, 168), (0, 168), (168, 500), *S(168, 500)])]),
    ("85 °C,105 °C|410,-|,780|900,", {}, [({"layout": "wide"}, ALL)]),
    ("Hours,Status,Batch size|410,F,1|780,F,2|900,S,5", {}, [({"count": "Batch size"}, GROUPED)]),
    ("Hours,Status,N|410,F,1044|780,S,1017|900,F,1071", {}, [({"ignore": "N"}, MIXED)]),
    ("Hours,Status,Units|410,F,2|780,F,1|900,S,3", {}, [({"count": "Units"}, F(410, 410, 780) + S(900) * 3)]),
    ("Month,Engine hours,Status|1,410,F|3,780,S|7,900,F", {}, [({"time": "Engine hours"}, MIXED), ({"time": "Month"}, F(1, 7) + S(3))]),
    ("Week,Käyttö,Status|1,410,F|3,780,S|7,900,F", {}, [({"time": "Week"}, F(1, 7) + S(3), {"ignore": "Käyttö"})]),
    ("Year,Status|2018,F|2019,S|2021,F", {}, [({"time": "Year"}, F(2018, 2021) + S(2019))]),
    ("Date,Time,Status|2024-01-01,12:30:00,F|2024-01-02,08:15:00,S", {"unit": "hours"}, [({"time": "Time"}, F(12.5) + S(8.25))]),
    ("Hours,Censored|410,1|780,1|900,0|900,0", {}, [({"failed": "Censored"}, F(410, 780) + S(900, 900)), ({"censored": "Censored"}, S(410, 780) + F(900, 900))]),
    ("Hours|410|780|900|900|900", {}, [({"failed": True}, F(410, 780, 900, 900, 900))]),
    ("Hours|410|-780|900", {}, [({"failed": True}, F(410, -780, 900))]),
    ("Hours|410|780|900|2090", {}, [({"cells": "1:4"}, ALL), ({"cells": "1:5"}, F(410, 780, 900, 2090))]),
    ("Hours|410|780|900||Weitere 12 Proben liefen noch", {}, [({"failed": True}, ALL)]),
    ("Stunden;Ausfälle|168;1|500;3|1000;7", {}, [({"on_test": 10}, READOUTS), ({"count": "Ausfälle"}, F(168, *[500] * 3, *[1000] * 7), {"failed": True}), ({"ignore": "Ausfälle"}, F(168, 500, 1000))]),
    ("Heures;Restants|168;9|500;7|1000;3", {}, [({"on_test": 10}, READOUTS)]),
    ("Hours,Count|100,1|200,3|300,4|400,6", {}, [({"on_test": 6}, [(0, 100), (100, 200), (100, 200), (200, 300), (300, 400), (300, 400)])]),
    ("Hours,Failed,Suspended|1,1,0|2,2,0|3,3,0|4,4,2", {}, [({"layout": "cumulative", "on_test": 6}, [(0, 1), (1, 2), (2, 3), (3, 4), *S(4, 4)]), ({"failed": "Failed", "censored": "Suspended"}, F(1, 2, 2, 3, 3, 3, 4, 4, 4, 4) + S(4, 4))]),
    ("Pumpe,Stunden|P1,410|P1,780|P2,900", {}, [({"layout": "long"}, ALL)]),
    ("Serial,Hours,Status|1001,410,F|1002,780,S|1001,900,F", {}, [({"layout": "long"}, MIXED)]),
    ("Time,Yksikkö,Status|410,tuntia,F|30,päivää,F|900,tuntia,S", {}, [({"ignore": "Yksikkö"}, F(410, 30) + S(900))]),
    ("Specimen,Hours|1,410|Spare,780|3,900", {}, [({"ignore": "Specimen"}, ALL)]),
    ("Specimen,Hours|1,410|2,780|3,900||Beta,2.1|Eta,760", {}, [({"cells": "1:4"}, ALL)]),
    ("Hours,Status,,Miles,Lot|410,F,,5,a|780,S,,6,a|900,F,,,|950,F,,7,b", {}, [({"cells": "A:B"}, MIXED + F(950))]),
    ("Hours,Status|410,F|780,S|900,F|2090,", {}, [({"cells": "1:4"}, MIXED)]),
    ("Hours,Why|410,Leak|780,Suspended|900,Running", {"censored": {"Why": "Suspended"}}, [({"censored": {"Why": ["Suspended", "Running"]}}, F(410) + S(780, 900))]),
    ("In service,Removed,Syy|2020-01-01,2020-01-05,rikki|2020-01-01,2020-01-08,vaihto|2020-01-01,,", {**DAYS, "until": "2020-01-11"}, [({"censored": {"Syy": ["vaihto", ""]}}, F(4) + S(7, 10)), ({"ignore": "Syy"}, F(4, 7) + S(10))]),
    ("Installed,Failed on|2024-01-01T00:00+01:00,2024-04-01T00:00+02:00|2024-04-01T00:00+02:00,", {"unit": "hours", "until": "2024-04-02"}, [({"until": "2024-04-02T00:00+02:00"}, F(2183) + S(24))]),
    ("Installed,Failed on|2024-01-01,", {**DAYS, "until": "2024-01-03T00:00+02:00"}, [({"until": "2024-01-03"}, S(2))]),
]  # fmt: skip
REFUSED = [
    ("Hours,Status|410,1|780,0|900,1", {}, [({"failed": "Status"}, MIXED), ({"censored": "Status"}, S(410, 900) + F(780))]),
    ("Hours,Kaputt|410,1|780,0|900,1", {}, [({"failed": "Kaputt"}, MIXED), ({"failed": True}, ALL)]),
    ("Hours,Failed|410,F|780,F", {}, [({"failed": {"Failed": "F"}}, F(410, 780)), ({"censored": {"Failed": "F"}}, S(410, 780))]),
    ("Hours,Status|410,F|780,X|900,F", {}, [({"failed": {"Status": ["F"]}}, MIXED)]),
    ("Hours,Status|410,Failed|780,|900,Suspended", {}, [({"censored": {"Status": ["", "Suspended"]}}, F(410) + S(780, 900)), ({"failed": {"Status": ["", "Failed"]}}, F(410, 780) + S(900))]),
    ("Hours,Mode|410,Leak|780,End of test|900,Crack", {}, [({"censored": {"Mode": ["End of test"]}}, MIXED), ({"failed": {"Mode": ["Leak", "Crack"]}}, MIXED)]),
    ("Hours,Failure date|410,2024-01-15|780,|900,2024-03-01", {}, [({"censored": {"Failure date": [""]}}, MIXED)]),
    ("Hours,A,B|410,F,S|780,S,S|900,F,F", {}, [({"failed": "A"}, MIXED)]),
    ("Hours,Exact|410,1|780,0|900,1", {}, [({"exact": "Exact"}, MIXED)]),
    ("Hours,Failed,Censored|410,1,1|780,0,1", {}, [({"failed": "Failed", "censored": "Censored"}, F(410) + S(410, 780))]),
    ("Hours,Failures|168,1|500,2|1000,4", {}, [({"on_test": 10}, READOUTS, {"layout": "readout"}), ({"count": "Failures"}, F(168, 500, 500, *[1000] * 4))]),
    ("Hours,Failures|168,1|500,2|1000,4", {"on_test": 10}, [({"layout": "readout"}, READOUTS), ({"layout": "cumulative"}, [(0, 168), (168, 500), *[(500, 1000)] * 2, *S(1000) * 6])]),
    ("Hours,Failed|168,2|500,0", {}, [({"on_test": 3}, [(0, 168), (0, 168), *S(500)])]),
    ("Hours,Cumulative failures|168,1|500,3|1000,7", {}, [({"on_test": 10}, READOUTS), ({"ignore": "Cumulative failures"}, F(168, 500, 1000))]),
    ("Hours,Cumulative failures|168,1|500,3|1000,7", {"layout": "cumulative"}, [({"on_test": 10}, READOUTS)]),
    ("Hours,Failed,Survivors|168,1,9|500,2,7|1000,4,3", {}, [({"layout": "survivors", "on_test": 10}, READOUTS)]),
    ("Week,At risk,Failed|1,4,1|2,3,0|3,2,1", {}, [({"on_test": "At risk"}, [(0, 1), (2, 3), *S(2, 3)])]),
    ("Hours,Status|410,F|780,S|900,F|Hours,Status|5,F", {}, [({"cells": "1:4"}, MIXED)]),
    ("Aika,Viat|168,1|500,3|1000,7", {"on_test": 10}, [({"time": "Aika"}, READOUTS)]),
    ("Hours,Viat,Uudet|168,1,1|500,3,2|1000,7,4", {"on_test": 10}, [({"count": "Viat"}, READOUTS)]),
    ("Month,Sold,Feb,Mar|1,9,1,2|2,7,,1", {}, [({"layout": "nevada"}, [(0, 1), (0, 1), (1, 2), (1, 2), *S(2) * 6, *S(1) * 6])]),
    ("Number,Hours,Status|1044,410,F|1017,780,S|1071,900,F", {}, [({"ignore": "Number"}, MIXED), ({"covariates": ["Number"]}, MIXED)]),
    ("Hours,Status,Pcs|410,F,1|780,F,2|900,S,5", {}, [({"count": "Pcs"}, GROUPED)]),
    ("Hours,R|410,0|780,2", {}, [({"removed": "R"}, F(410, 780) + S(780, 780)), ({"ignore": "R"}, F(410, 780))]),
    ("Hours,Removed|900,1|410,0", {}, [({"removed": "Removed"}, F(410, 900) + S(900)), ({"censored": "Removed"}, F(410) + S(900))]),
    ("Hours,Group size,Out|410,2,0|780,2,0", {}, [({"removed": "Out"}, F(410, 780) + S(410, 780)), ({"ignore": "Group size"}, F(410, 780), {"failed": True})]),
    ("Engine,Hours,Status|1,410,F|1,500,S|2,780,F|2,900,S", {}, [({"layout": "long"}, F(410, 780) + S(500, 900))]),
    ("Hours,Miles|410,1.5|780,9.5|900,2.5", {}, [({"time": "Hours"}, ALL)]),
    ("Acme,Bolt|410,780|900,", {}, [({"layout": "wide"}, ALL)]),
    ("80,100|410,780|900,", {"layout": "wide"}, [({"header_rows": 1}, ALL), ({"header_rows": 0}, F(80, 100, 410, 780, 900))]),
    ("Hours,Status,,Hours,Status|410,F,,900,F|780,S,,,", {}, [({"layout": "wide"}, MIXED)]),
    ("Time,From,To|3,4,5", {}, [({"lower": "From", "upper": "To"}, [(4, 5)])]),
    ("Start,Stop,Event|2,10,1|0,20,0", {}, [({"entry": "Start", "time": "Stop"}, F(10) + S(20))]),
    ("Aika,Failures,Suspensions|1,3,2|2,1,0", {}, [({"time": "Aika"}, F(1, 1, 1, 2) + S(1, 1))]),
    ("Failed,Suspensions|1,410|0,780|1,900", {}, [({"time": "Suspensions", "failed": "Failed"}, MIXED)]),
    ("Time,Unit,Status|410,hours,F|30,days,S", {}, [({"unit": "hours"}, F(410) + S(720))]),
    ("Life|410 h|30 d", {}, [({"unit": "hours"}, F(410, 720))]),
    ("Life|12:30:00|45:15:00", {}, [({"unit": "hours"}, F(12.5, 45.25))]),
    ("1,150|980|2,240", {}, [({"decimal": "."}, F(1150, 980, 2240)), ({"decimal": ","}, F(1.15, 980, 2.24))]),
    ("410,5|780,25", {}, [({"decimal": ","}, F(410.5, 780.25))]),
    ("A,B|01/02/2024,03/02/2024", {}, [({"time": ("A", "B")}, F(2), {**DAYS, "day_first": True})]),
    ("Installed,Failed on|01/02/2024,03/02/2024", DAYS, [({"day_first": True}, F(2)), ({"day_first": False}, F(60))]),
    ("Installed,Failed on|2024-01-01,2024-01-05|2024-01-01,", DAYS, [({"until": "2024-01-09"}, F(4) + S(8))]),
    ("Hours,Why|410,wear|780,crack|900,wear", {"mode": "wear"}, [({"mode": {"Why": "wear"}}, MIXED)]),
]  # fmt: skip


@pytest.mark.parametrize(
    ("text", "given", "advice"), WARNED + REFUSED, ids=lambda each: each if isinstance(each, str) else ""
)
def test_the_advice_gives_the_right_data(text, given, advice):
    data, message = outcome(csv(text), **given)
    assert message
    assert (data is not None) == ((text, given, advice) in WARNED)
    for offered, right, *later in advice:
        assert all(f"{option}=" in message for option in offered)
        assert units(rf.read(csv(text), **given | offered | dict(*later))) == sorted(right)


def test_words_that_cannot_be_decoded_may_be_statuses():
    content = "Hours,状态\n410,失效\n780,正常\n900,失效".encode("gbk")
    assert "encoding=" in outcome(content)[1]
    assert units(rf.read(content, encoding="gbk", failed={"状态": "失效"})) == sorted(MIXED)


def test_the_blank_alone_cannot_turn_a_word_into_its_opposite():
    for statuses in (("Failed", "Suspended"), (1, 0)):
        with pytest.raises(rf.DataError, match="only the blanks"):
            rf.read(csv("Hours,Status|410,{}|780,|900,{}|950,".format(*statuses)), censored={"Status": ""})


@pytest.mark.parametrize(
    "text",
    [
        "Hours,Supplier|410,A|780,B|900,A",
        "Serial,Hours|X1,410|X2,780|X3,900",
        "Unit,Hours|A,410|B,780|C,900",
        "Nr,Hours|1,410|2,780|3,900",
        "Hours,Lämpö|410,80|780,80|900,60|950,60",
        "Specimen,Temp,Hours|1,80,410|2,80,980|1,100,70|2,100,150",
        "Hours,Status,Remark,Colour,Built|410,F,bent,red,2018|780,S,,blue,2019|900,F,,red,2019",
        "Grade,Hours,Status|poor,410,F|average,780,S|good,900,F",
        "Hours,Mode|410,Mode1|780,Mode2|900,Mode1",
    ],
)
def test_what_cannot_change_the_reading_brings_no_warning(text):
    assert rf.read(csv(text)).units == text.count("|")


DOUBTFUL = csv("Hours,<b>Tila</b>,Kpl|410,rikki,1|780,ehjä,7|900,rikki,2")


def test_several_doubts_make_one_warning_that_the_data_keep(tmp_path):
    with pytest.warns(rf.ReliframeWarning, match="Tila.*Kpl") as caught:
        data = rf.read(DOUBTFUL)
    assert [each.filename for each in caught] == [__file__]
    rf.fit("exponential", data).save(tmp_path / "fit.json")
    for kept in (data, rf.load(tmp_path / "fit.json").data):
        assert repr(kept).count("warning: ") == kept._repr_html_().count("Warning: ") == 2
        assert "<b>Tila" not in kept._repr_html_()


@pytest.mark.filterwarnings("default")
def test_the_command_line_warns_in_its_own_flags(tmp_path, capsys):
    (tmp_path / "life.csv").write_bytes(DOUBTFUL)
    command = ["fit", str(tmp_path / "life.csv"), "--model", "exponential"]
    assert main(command) == 0
    shown = capsys.readouterr()
    assert len(shown.err.splitlines()) == 1
    assert all("--all-failed" in each and "--ignore 'Kpl'" in each for each in shown)
    assert main([*command, "--all-failed", "--ignore", "Kpl"]) == 0
    assert "warning" not in "".join(capsys.readouterr())


def test_the_command_line_takes_a_read_out_table_on_its_side(tmp_path, capsys):
    (tmp_path / "life.csv").write_bytes(csv("Rig 7|Aika,168,500,1000|Viat,1,3,7|Checked,1,1,1"))
    flags = "--cells 2:3 --transpose --header-rows 1 --time Aika --layout cumulative --on-test 10 --json"
    assert main(["fit", str(tmp_path / "life.csv"), *flags.split()]) == 0
    assert '"units": 10,\n  "failures": 7' in capsys.readouterr().out


@pytest.mark.parametrize("zone", ["America/Los_Angeles", "Asia/Tokyo"])
@pytest.mark.parametrize("library", ["pandas", "polars", "text"])
def test_until_follows_the_dates_time_zone(zone, library):
    start = pd.Timestamp("2024-05-01 08:00", tz=zone)
    frame = pd.DataFrame({"installed": [start] * 2, "failure date": [start + pd.Timedelta(hours=5), pd.NaT]})
    if library == "polars":
        moments = [start.to_pydatetime(), frame.iloc[0, 1].to_pydatetime()]
        frame = pytest.importorskip("polars").DataFrame(
            {"installed": moments[:1] * 2, "failure date": [moments[1], None]}
        )
    source = frame.to_csv(index=False).encode() if library == "text" else frame
    assert rf.read(source, unit="hours", until="2024-05-02 08:00").time.tolist() == [5, 24]


def test_until_knows_of_summer_time():
    frame = pd.DataFrame(
        {"installed": [pd.Timestamp("2024-03-30 12:00", tz="Europe/Paris")], "failed on": [None]}
    )
    assert rf.read(frame, unit="hours", until=dt.datetime(2024, 3, 31, 12)).time.tolist() == [23]


def test_until_censors_later_failures_but_not_those_of_its_own_day():
    text = "Installed,Failed on|2024-01-01,2024-01-05 12:00|2024-01-01,2024-01-06|2024-01-02,"
    assert units(rf.read(csv(text), unit="days", until="2024-01-05")) == sorted(F(4.5) + S(4, 3))
    assert units(rf.read(csv(text), unit="days", until="2024-01-05 06:00")) == sorted(S(4.25, 4.25, 3.25))
    with pytest.raises(rf.DataError, match=r"row 4.*not yet in service"):
        rf.read(csv(text), unit="days", until="2024-01-01")


def test_the_workbench_shows_a_doubt_until_an_option_settles_it():
    bench = rf.widgets.workbench(io.BytesIO(DOUBTFUL))
    shown = lambda: "".join(getattr(each, "value", "") for each in bench.results.children[1:2])
    assert "Check the reading" in shown() and "<b>Tila" not in shown()
    for label, value in {
        "'rikki' means": "failed",
        "'ehjä' means": "still running",
        "Units in each row": "Kpl",
    }.items():
        bench.control(label).value = value
    assert (bench.values["data"].units, bench.values["data"].failures) == (10, 3)
    assert "Check the reading" not in shown()
