"""Which lines a probability plot has, each with its points."""

from dataclasses import dataclass

from reliframe.data.samples import RIGHT, Samples
from reliframe.display.plots.empirical import Empirical, carried, lives_under
from reliframe.display.plots.subjects import At, Subject, by_category, grouped
from reliframe.distributions.distribution import Distribution
from reliframe.errors import UnsupportedError
from reliframe.laws.law import CAUSE


@dataclass(frozen=True, eq=False)
class Line:
    at: At
    label: str
    on_test: bool
    life: Distribution
    estimate: Empirical | None = None
    rows: Samples | None = None

    def counts(self, outcome: str) -> str:
        """To follow its label."""
        if self.rows is None or not self.label or not (self.rows.kind != RIGHT).any():
            return ""
        units, seen = self.rows.counts[0].sum(), self.rows.counts[0] @ (self.rows.kind != RIGHT)
        # Failures of unknown cause are shared out, which leaves no whole counts.
        return "" if self.life.law.label and CAUSE in self.at else f" ({seen:,.0f} of {units:,.0f} {outcome})"


def _lines_of_data(subject: Subject, sample: Samples, chosen: At, notes: list[str]) -> list[Line]:
    """One for each group of the data. `chosen` may name a cause."""
    law, lines = subject.law, []
    if (lives := lives_under(subject, sample, chosen, notes)) is None:
        return []
    groups, on_test = grouped(lives, law.covariates), law.without_steps is not None
    common: list[str] = []
    if not groups:
        notes.append("There are too many settings to show, so the fit carries each unit's time to one.")
        typical = {name: subject.typical(name) for name in law.covariates} | {**chosen}
        parts = by_category(lives, law)
        groups = [each for own, part in parts for each in carried(subject, part, typical | own)]
        if len(parts) > 1:
            common = [name for name in law.covariates if name not in parts[0][0]]
            notes.append(f"That is {subject.describe({name: typical[name] for name in common})}.")
        on_test = False
    for setting, part in groups:
        at = {**setting, **chosen}
        life = subject.life(at, on_test=on_test)
        estimate = Empirical.of(part, life)
        notes += estimate.notes
        own = {name: each for name, each in at.items() if name not in common}
        label = estimate.labelled(subject.describe(own) or ("any cause" if law.causes else ""))
        lines.append(Line(at, label, on_test, life, estimate, part))
    return lines


def lines_of(
    subject: Subject, sample: Samples, cause: str | None, marked: list[At], notes: list[str]
) -> list[Line]:
    """Those of the data, one for use conditions, one for each cause of failure, and one for each target."""
    law, chosen = subject.law, {} if cause is None else {CAUSE: cause}
    settings = subject.settings(chosen) if chosen else None
    lines = _lines_of_data(subject, sample, chosen, notes)
    if not lines:
        raise UnsupportedError(
            f"these data do not show {cause!r} by itself, as they have no known causes or are right-truncated; "
            "leave out cause="
        )
    others = [] if chosen else [{CAUSE: label} for label in law.causes]
    if len(lines) == 1:
        (whole,) = lines
        for each in others:
            at = {**whole.at, **each}
            bare = Line(at, subject.describe(at), whole.on_test, subject.life(at, on_test=whole.on_test))
            lines += _lines_of_data(subject, sample, each, notes) or [bare]
    if {*subject.use, *law.selectors} >= law.covariates.keys():
        for at in settings or subject.settings([{}, *others]):
            if not any(line.at == at and not line.on_test for line in lines):
                label = f"use: {subject.describe(at)}" if at else "use, without the step"
                lines.append(Line(at, label, False, subject.life(at)))
    for asked in marked:
        if not any(line.at == asked and not line.on_test for line in lines):
            lines.append(Line(asked, subject.describe(asked) or "any cause", False, subject.life(asked)))
    return lines
