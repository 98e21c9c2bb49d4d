"""--goodness-of-fit"""

from argparse import Namespace

from reliframe.cli import reports
from reliframe.cli.analyses.base import AddArgument, Analysis, Finding
from reliframe.cli.choices import given
from reliframe.core.wording import reworded
from reliframe.estimation.result import Fit
from reliframe.methods.base import Method

_IN_COMMANDS = {
    "fit.plot()": "the picture from --plot",
    "compare()": "`reliframe compare`",
    "plots.residuals and lack_of_fit": "--lack-of-fit",
    "plots.cumulative_incidence": "`reliframe nonparametric`",
}


class GoodnessOfFit(Analysis):
    asked_by = ("goodness_of_fit",)
    uses = ("draws",)

    def add_arguments(self, add: AddArgument) -> None:
        add("--goodness-of-fit", action="store_true", help="test whether the data contradict the model")

    def run(self, options: Namespace, fit: Fit, method: Method | None) -> Finding:
        tests = fit.goodness_of_fit(**given(options, "draws"), rng=options.seed)
        counts = {name: tests.attrs[name] for name in ("draws", "without_estimate")}
        notes = [reworded(each, _IN_COMMANDS) for each in (tests.attrs["verdict"], *tests.attrs["notes"])]
        text = reworded(repr(tests), _IN_COMMANDS)
        return Finding(text, {"goodness_of_fit": reports.of_table(tests) | counts}, notes)
