"""The workbench's pages. Each is a module with `suits(analysis)` and `show(analysis, form)`."""

from typing import Any

from reliframe.widgets.bench.pages import adequacy, forecast, groups, ranking, remaining, report, results

DATA, RESULTS = "Data", "Results"
PAGES: dict[str, Any] = {
    RESULTS: results,
    "Distributions": ranking,
    "Groups": groups,
    "Goodness of fit": adequacy,
    "Remaining life": remaining,
    "Forecast": forecast,
    "Report": report,
}
