"""`Fit.table`: several targets with their limits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from reliframe.core.deferred import Deferred
from reliframe.core.randomness import Seed
from reliframe.data.conditions import one_setting
from reliframe.errors import DataError
from reliframe.estimation.result import Fit
from reliframe.laws.law import Law
from reliframe.methods.base import Interval, Method
from reliframe.methods.intervals import intervals, words_for
from reliframe.targets import Quantile, Reliability, Target, as_target
from reliframe.targets.words import Words

Targets = Iterable[Target | str] | Mapping[Any, Target | str] | Target | str
USUAL_SHARES = (0.01, 0.05, 0.1, 0.2, 0.5)
_COLUMNS = ["estimate", "lower", "upper"]
_text = Deferred[Any]("reliframe.display.tables:as_text")
_html = Deferred[Any]("reliframe.display.html:render")


class IntervalTable(pd.DataFrame):
    """The result of `Fit.table`: a DataFrame with `estimate`, `lower` and `upper` for each target.

    It is shown in words, with its notes and cautions. A part of it, or a table that is worked out from it, is a
    plain DataFrame.

    Attributes
    ----------
    intervals : dict
        Each row's `Interval`, by the table's index.

    Examples
    --------
    >>> table = rf.fit("weibull", rf.datasets.load("genfan")).table()
    >>> round(table.loc["B10 life", "lower"]), table.intervals["B10 life"].method.label
    (1420, 'profile')
    """

    _metadata = ["intervals"]  # noqa: RUF012
    intervals: dict[Any, Interval]
    """Each row's `Interval`, by the table's index."""

    def _is_as_made(self) -> bool:
        """False once it has been changed in place, when its words would be out of date."""
        return hasattr(self, "intervals") and self.equals(_frame(self.intervals))

    def _repr_html_(self) -> str:
        return _html.value(self) if self._is_as_made() else pd.DataFrame(self).to_html(notebook=True)

    def __repr__(self) -> str:
        return _text.value(self.intervals) if self._is_as_made() else super().__repr__()


def _frame(found: Mapping[Any, Interval]) -> pd.DataFrame:
    rows = [[getattr(each, name) for name in _COLUMNS] for each in found.values()]
    return pd.DataFrame(rows, pd.Index(list(found), tupleize_cols=False), _COLUMNS, dtype=float)


def usual_targets(law: Law, at: Mapping[str, Any] | None = None) -> list[Target]:
    """The B-lives of each of a law's components, after the chance that is about them all."""
    at = None if at is None else dict(one_setting(at))
    joint: list[Target] = [Reliability(at=at)] if law.selectors else []
    conditions = [{**(at or {}), **part.selected_by} or None for part in law.components]
    return joint + [Quantile(share, at=each) for each in conditions for share in USUAL_SHARES]


def titles(words: Words, targets: Iterable[Target]) -> list[str]:
    """One that repeats is numbered."""
    seen, found = Counter[str](), []
    for title in map(words.title, targets):
        seen[title] += 1
        found.append(title if seen[title] == 1 else f"{title} ({seen[title]})")
    return found


def labelled(fit: Fit, targets: Targets | None, at: Mapping[str, Any] | None = None) -> dict[Any, Target]:
    if targets is None:
        targets = usual_targets(fit.batch.likelihood.law, at)
    elif at is not None:
        raise DataError(
            "at= is for the usual B-lives; give your own targets their own, as in Quantile(0.1, at=...)"
        )
    return by_label(words_for(fit), targets)


def by_label(words: Words, targets: Targets) -> dict[Any, Target]:
    """By a dict's own keys, or else in words."""
    if isinstance(targets, Mapping):
        return {key: as_target(each) for key, each in targets.items()}
    listed = list(targets) if isinstance(targets, Iterable) and not isinstance(targets, str) else [targets]
    checked = list(map(as_target, listed))
    return dict(zip(titles(words, checked), checked, strict=True))


def table(
    fit: Fit,
    targets: Targets | None,
    method: Method | str | None,
    level: float,
    side: str,
    rng: Seed,
    at: Mapping[str, Any] | None = None,
) -> IntervalTable:
    if not (named := labelled(fit, targets, at)):
        raise DataError("a table needs at least one target; with none given, it has the usual B-lives")
    found = dict(zip(named, intervals(fit, list(named.values()), method, level, side, rng), strict=True))
    made = IntervalTable(_frame(found))
    made.intervals = found
    return made
