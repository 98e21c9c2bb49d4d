"""One update of the workbench: the data, model and question, and what its pages work out from them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from matplotlib.figure import Figure

from reliframe import registry
from reliframe.cautions.few_failures import automatic_method
from reliframe.data.kinds import AnyData
from reliframe.display.tables import gathered
from reliframe.estimation.result import Fit
from reliframe.methods.base import Interval
from reliframe.models.base import Model
from reliframe.specification.script import Script
from reliframe.targets import Target
from reliframe.targets.words import Words
from reliframe.widgets.bench import cards
from reliframe.widgets.bench.question import Question
from reliframe.widgets.panel import Panel
from reliframe.widgets.picture import Picture
from reliframe.widgets.transfer import Download

Result = TypeVar("Result")


@dataclass
class Analysis:
    panel: Panel
    picture: Picture
    download: Download
    script: Script
    name: str
    """Of the data, for the names of files."""
    data: AnyData
    time: float
    """A round time that is typical of the data."""
    model: Model
    fit: Fit | None
    question: Question
    beside: list[str] = field(default_factory=list)
    """The page's HTML, to go beside its picture."""
    below: list[str] = field(default_factory=list)
    """Its small print, as text."""
    warned: list[str] = field(default_factory=list)
    """What has been said of the main answer, and need not be said again."""
    details: list[str] = field(default_factory=list)
    """Text that is folded away until it is wanted."""

    @property
    def words(self) -> Words:
        return Words.of(self.data.labels, self.model.law)

    def in_unit(self, label: str) -> str:
        """For a control that takes a time."""
        return f"{label} ({unit})" if (unit := self.words.unit) else label

    def remark(self, notes: Iterable[str]) -> None:
        """A result's notes, of which the counts of resamples are details."""
        for note in notes:
            (self.details if " resamples, " in note else self.below).append(note)

    def work(
        self,
        name: str,
        source: str,
        inputs: object,
        work: Callable[[], Result],
        *,
        now: bool = False,
        printed: str = "",
    ) -> Result | None:
        """A variable of the script, which prints it. It is None until it is ready."""
        self.script.add(f"{name} = {source}", printed or f"print({name})")
        # A class that is declared anew keeps its name, and so the source.
        classes = type(self.question.target), *registry.methods.values()
        if (value := self.panel.later(name, (source, inputs, classes), work, now=now)) is not None:
            self.script.values[name] = value
        return value

    def interval(
        self, name: str, fit: Fit, target: Target, of: str = "fit", **options: Any
    ) -> Interval | None:
        """`of` is the fit in the script."""
        quick = not options and self.question.is_quick(fit, target)
        options = self.question.options(fit, target) | options
        source = self.script.call(f"{of}.interval", target, **options)
        return self.work(name, source, fit, partial(fit.interval, target, **options), now=quick)

    def table(self, name: str, fit: Fit, targets: Sequence[Target], of: str = "fit") -> None:
        """Show the estimates, and their limits when they are ready. If one needs calibration, all get it."""
        among = targets if self.question.method or automatic_method(fit, targets) else ()
        neediest = next((each for each in among if self.question.method_for(fit, each)), targets[0])
        options = self.question.options(fit, neediest)
        source = self.script.call(f"{of}.table", targets, **options)
        work = partial(fit.table, targets, **options)
        if (found := self.work(name, source, fit, work, now=self.question.is_quick(fit, neediest))) is None:
            estimates = {self.words.title(each): (each, fit.estimate(each)) for each in targets}
            self.beside.append(cards.estimates(estimates, self.words, self.question))
        else:
            self.show_bounds(name, found.intervals)

    def show_bounds(self, name: str, intervals: Mapping[Any, Interval]) -> None:
        self.beside.append(cards.bounds(intervals))
        self.details += gathered(intervals, cards.resamples_of)
        inputs = list(map(id, intervals.values())), intervals
        if self.panel.later(
            f"cautions on {name}", inputs, lambda: [each.cautions for each in intervals.values()]
        ):
            self.below += gathered(
                intervals, lambda each: [text for text in cards.warnings_of(each) if text not in self.warned]
            )

    def draw(self, source: str, inputs: object, draw: Callable[..., object]) -> None:
        """`draw` takes `ax`."""
        self.script.add(source)
        self.panel.draw(self.picture, (source.partition("(")[0], (source, inputs), on_axes(draw)))


def on_axes(draw: Callable[..., object]) -> Callable[[Figure], object]:
    return lambda figure: draw(ax=figure.subplots())
