"""--lack-of-fit"""

from argparse import Namespace

from reliframe.cli import reports
from reliframe.cli.analyses.base import AddArgument, Analysis, Finding
from reliframe.cli.arguments import in_flags
from reliframe.estimation.result import Fit
from reliframe.groups import lack_of_fit
from reliframe.methods.base import Method


class LackOfFit(Analysis):
    asked_by = ("lack_of_fit",)
    uses = ("draws",)
    for_groups = False

    def add_arguments(self, add: AddArgument) -> None:
        add(
            "--lack-of-fit",
            action="store_true",
            help="test an accelerated fit's common shape and its relation",
        )

    def run(self, options: Namespace, fit: Fit, method: Method | None) -> Finding:
        tested = lack_of_fit(fit, draws=options.draws, rng=options.seed)
        return Finding(in_flags(repr(tested)), {"tests": reports.of_table(tested.tests)}, tested.notes)
