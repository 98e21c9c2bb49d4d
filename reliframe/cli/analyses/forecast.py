"""--forecast and --next-failure"""

from argparse import Namespace
from typing import Any

from reliframe.cli import reports
from reliframe.cli.analyses.base import AddArgument, Analysis, Finding
from reliframe.estimation.result import Fit
from reliframe.methods.base import Method
from reliframe.targets import NextFailure, Target


class Forecast(Analysis):
    asked_by = ("forecast",)
    settings = ("periods", "until_age")
    uses = ("method",)

    def add_arguments(self, add: AddArgument) -> None:
        add("--forecast", type=float, metavar="T", help="how many of the survivors fail in this further time")
        add("--periods", type=int, metavar="N", help="forecast for so many periods of that length, in turn")
        add("--until-age", type=float, metavar="AGE", help="forecast only the failures up to this age")

    def reported(self, options: Namespace, method: Method | None) -> dict[str, Any]:
        periods = 1 if options.periods is None else options.periods
        asked = {"period": options.forecast, "periods": periods, "until_age": options.until_age}
        return {"forecast": asked | {"method": method}}

    def run(self, options: Namespace, fit: Fit, method: Method | None) -> Finding:
        asked = self.reported(options, method)["forecast"]
        found = fit.forecast(**asked, level=options.level, side=options.side, rng=options.seed)
        report = {"target": repr(found.target), "method": repr(found.method)}
        report |= {name: getattr(found, name) for name in ("units", "level", "side", "notes", "cautions")}
        return Finding(str(found), {"forecast": report | {"periods": reports.of_table(found.table)}})


class FailureToCome(Analysis):
    asked_by = ("next_failure",)
    uses = ("method",)

    def add_arguments(self, add: AddArgument) -> None:
        meaning = "the further time to the survivors' next failure, their Kth, or their 'last'"
        add("--next-failure", nargs="?", const="1", metavar="K", help=meaning)

    def targets(self, options: Namespace) -> list[Target]:
        order: Any = int(options.next_failure) if options.next_failure.isdecimal() else options.next_failure
        return [NextFailure(order)]

    def run(self, options: Namespace, fit: Fit, method: Method | None) -> Finding:
        (target,) = self.targets(options)
        found = fit.interval(target, method, level=options.level, side=options.side, rng=options.seed)
        return Finding(str(found), {"next_failure": reports.of_interval(found)})
