"""The workbench's Report page, with a forecast and with no failures."""

import base64
import math
from pathlib import Path

from driving import choose, press, rerun

import reliframe as rf
from reliframe.widgets.bench.pages import report


def test_a_report_holds_the_forecast_once_one_is_asked_for(monkeypatch):
    made = []
    monkeypatch.setattr(report, "contents", lambda *given, **options: made.append(options) or b"file")
    bench = rf.widgets.workbench(rf.LifeData([50, 100, 120, 250], failed=[1, 1, 1, 0]))
    choose(bench, {"Model": "exponential", "Page": "Forecast", "Period": 50, "Periods": 2})
    for wanted in True, False:
        choose(bench, {"Page": "Report", "with the forecast": wanted})
        press(bench, "Download a web page")
        assert ("forecast=" in bench.code) == wanted
    assert [each.get("forecast") for each in made] == [{"period": 50, "periods": 2, "method": None}, None]


def test_with_no_failures_the_report_is_of_the_bound(uploaded, monkeypatch):
    monkeypatch.setattr("reliframe.reports.demonstrated.drawn", lambda plot: [])
    widget = uploaded("quiet.csv", "Hours,Status,Quantity\n1000,Running,30\n")
    choose(widget, {"Level": 0.9, "Page": "Report"})
    press(widget, "Download a web page")
    rerun(widget)
    page = base64.b64decode(widget._download.value.partition("base64,")[2].partition('"')[0]).decode()
    life = 30_000 * math.log(0.9) / math.log(0.1)
    assert f"B10 life: at least {round(life, -1):,.0f} hours" in page and "only a starting value" in page
    assert Path("quiet report.html").exists()
