"""An analysis of a fit that a flag asks for."""

from abc import ABC, abstractmethod
from argparse import Namespace
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from reliframe.cli.reports import paragraphs
from reliframe.estimation.result import Fit
from reliframe.methods.base import Method
from reliframe.targets import Target

AddArgument = Callable[..., object]


class Finding(NamedTuple):
    text: str
    """For a person, with any notes."""
    json: dict[str, Any]
    """Keys to add to the JSON report."""
    notes: Sequence[str] = ()
    """To add to the JSON report's notes."""


def joined(findings: Sequence[Finding]) -> Finding:
    return Finding(
        paragraphs(*(each.text for each in findings)),
        {key: value for each in findings for key, value in each.json.items()},
        [note for each in findings for note in each.notes],
    )


class Analysis(ABC):
    asked_by: tuple[str, ...]
    """The options, any of which asks for it."""
    settings: tuple[str, ...] = ()
    """Its other options, which are refused without one of those."""
    uses: tuple[str, ...] = ()
    """Which of "method", "use" and "draws" it reads. They are refused where nothing does."""
    writes: tuple[str, ...] = ()
    """Its options that name a file to write, which is checked before the work."""
    for_groups: bool = True
    """Whether it can be run on each group of --by."""

    @abstractmethod
    def add_arguments(self, add: AddArgument) -> None: ...

    @abstractmethod
    def run(self, options: Namespace, fit: Fit, method: Method | None) -> Finding: ...

    def targets(self, options: Namespace) -> list[Target]:
        """Its rows in the table of --report."""
        return []

    def reported(self, options: Namespace, method: Method | None) -> dict[str, Any]:
        """The keywords of `Fit.report` that put it in the report."""
        return {}
