"""A study's results, with their Monte Carlo errors."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from reliframe.core.deferred import Deferred
from reliframe.core.rich_repr import Shown
from reliframe.data.columns import Array, Floats
from reliframe.distributions.distribution import coordinates_of
from reliframe.estimation.estimator import MAXIMUM_LIKELIHOOD
from reliframe.methods.base import probabilities_for
from reliframe.studies.design import Design, Estimate
from reliframe.studies.layout import wide
from reliframe.targets import FutureOutcome
from reliframe.targets.base import Named

if TYPE_CHECKING:
    import pandas as pd

Rows = list[dict[str, Any]]
_save = Deferred[Callable[..., None]]("reliframe.storage:save")
_text = Deferred[Callable[..., str]]("reliframe.display.study_table:in_words")
_latex = Deferred[Callable[..., str]]("reliframe.display.study_table:as_latex")


def _mean_and_error(values: Floats) -> tuple[float, float]:
    if len(values) < 2:
        return (float(values[0]) if len(values) else math.nan), math.nan
    with np.errstate(all="ignore"):
        return float(values.mean()), float(values.std() / math.sqrt(len(values)))


def _with_error(column: str, values: Floats) -> dict[str, float]:
    return dict(zip((column, f"{column}_se"), _mean_and_error(values), strict=True))


def _counts(infinite: Array, failed: Array) -> dict[str, int]:
    return {"infinite": int(infinite.sum()), "failed": int(failed.sum())}


@dataclass(frozen=True)
class Setting:
    """What a study simulated, in words."""

    truth: str
    plan: str
    model: str
    targets: Mapping[Any, str]
    methods: Mapping[Any, str]
    true_parameters: Mapping[str, float]
    replicates: int
    estimators: Mapping[Any, str] = field(default_factory=dict, repr=False)
    """Empty unless estimators were compared. The tables then have an `estimator` column, after `target`."""
    plans: Mapping[Any, str] = field(default_factory=dict, repr=False)
    """Empty unless the plans came in a list or a dict. The tables then start with a `plan` column."""

    @property
    def labels(self) -> list[str]:
        """The columns that every table starts with."""
        present = {"plan": self.plans, "target": True, "estimator": self.estimators}
        return [name for name, given in present.items() if given]


@dataclass(frozen=True)
class Outcome:
    """A study's tables as plain rows, and its notes."""

    estimates: Rows
    intervals: Rows
    bounds: Rows
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _Tally:
    _design: Design
    _rows: Floats
    _levels: tuple[float, ...]

    def _labels(self, estimate: Estimate) -> dict[str, Any]:
        return estimate._asdict() if self._design.compared else {"target": estimate.target}

    def _pairs(self) -> Iterator[tuple[dict[str, Any], Floats, Floats, Array]]:
        """For each target and method: the bounds, the chance that each covers, and the replicates at a limit."""
        design = self._design
        _, at_limit, bounds = design.split(self._rows)
        for (estimate, name), table in zip(design.pairs, bounds, strict=True):
            target = design.targets[estimate.target]
            if isinstance(target, FutureOutcome):
                point = coordinates_of(design.truth)
                covered = target.chances_below(design.truth.law, point, table, design.probabilities)
            else:
                # A lower bound that is the truth itself, as both can be 0, is not wrong.
                truth = design.true_value(target)
                below = np.where(design.probabilities < 0.5, truth < table, truth <= table)
                covered = np.where(np.isnan(table), np.nan, below)
            limited = at_limit[:, design.estimates.index(estimate)] == 1
            limited &= ~np.isnan(table).all(axis=1) & design.methods[name].needs_maximum
            yield {**self._labels(estimate), "method": name}, table, covered, limited

    def bounds(self) -> Rows:
        rows = []
        for labels, table, covered, at_limit in self._pairs():
            for nominal, bound, covers in zip(self._design.probabilities, table.T, covered.T, strict=True):
                known, finite = ~np.isnan(bound), bound[np.isfinite(bound) & ~at_limit]
                row = labels | {"nominal": nominal} | _with_error("coverage", covers[known])
                row |= _with_error("mean_bound", finite)
                row["sd_bound"] = row["mean_bound_se"] * len(finite) / math.sqrt(max(len(finite) - 1, 1))
                for name, share in (("q1_bound", 0.25), ("median_bound", 0.5), ("q3_bound", 0.75)):
                    row[name] = (
                        np.quantile(bound[known], share, method="nearest") if known.any() else math.nan
                    )
                rows.append(row | _counts(np.isinf(bound) | at_limit, ~known))
        return rows

    def intervals(self) -> Rows:
        rows = []
        for labels, table, covered, at_limit in self._pairs():
            for level in self._levels:
                low, high = np.searchsorted(self._design.probabilities, nominals(level))
                known = ~np.isnan(table[:, low]) & ~np.isnan(table[:, high])
                infinite = known & (np.isinf(table[:, [low, high]]).any(axis=1) | at_limit)
                finite = table[known & ~infinite]
                row = labels | {"level": level}
                row |= _with_error("coverage", np.maximum(covered[:, high] - covered[:, low], 0)[known])
                row |= _with_error("mean_length", finite[:, high] - finite[:, low])
                rows.append(row | _counts(infinite, ~known))
        return rows

    def estimates(self) -> Rows:
        rows, design = [], self._design
        estimates, at_limit, _ = design.split(self._rows)
        for estimate, values, limits in zip(design.estimates, estimates.T, at_limit.T, strict=True):
            truth, finite = design.true_value(design.targets[estimate.target]), values[np.isfinite(values)]
            mean, error = _mean_and_error(finite)
            with np.errstate(all="ignore"):
                square, square_error = _mean_and_error((finite - truth) ** 2)
            rmse = math.sqrt(square)
            row = self._labels(estimate) | {
                "truth": truth,
                "mean": mean,
                "bias": mean - truth,
                "bias_se": error,
            }
            row |= {"rmse": rmse, "rmse_se": square_error / (2 * rmse) if rmse else 0.0}
            rows.append(row | _counts(np.isinf(values) | (limits == 1), np.isnan(values)))
        return rows

    def notes(self) -> tuple[str, ...]:
        design, notes = self._design, []
        estimates, at_limit, bounds = design.split(self._rows)
        lost = set()
        for estimate, values, limits in zip(design.estimates, estimates.T, at_limit.T, strict=True):
            if design.compared and np.isnan(values).any() and np.isnan(values[limits == 0]).all():
                lost.add(estimate)
                cause = design.estimator_refusal(estimate)
                notes.append(f"{estimate.estimator} estimated {estimate.target} in no replicate: {cause}")
        refused: dict[tuple[str, str, str], list[str]] = {}
        for (estimate, name), table in zip(design.pairs, bounds, strict=True):
            if np.isnan(table).all() and estimate not in lost:
                key = name, estimate.estimator, design.refusal(estimate, name)
                refused.setdefault(key, []).append(str(estimate.target))
        for (name, estimator, cause), targets in refused.items():
            subjects = [f"{', '.join(targets)} by {estimator}"] if design.compared else targets
            notes += [f"{name} failed on {each} in every replicate: {cause}" for each in subjects]
        return *notes, *self._namesakes()

    def _namesakes(self) -> list[str]:
        """A parameter is judged by the truth's of that name, which in another family is another quantity."""
        truth, model = self._design.truth, self._design.model
        names = [each.name for each in self._design.targets.values() if isinstance(each, Named)]
        shared = ", ".join(name for name in dict.fromkeys(names) if name in truth.law.names)
        if not shared or model.law is truth.law:
            return []
        return [
            f"The truth and the fitted model are of different families, in which {shared} may not mean the same. "
            "A target such as Quantile(0.1) means the same in any."
        ]


def _drop_empty_claims(design: Design, rows: Floats) -> None:
    """A method that refuses an estimator would otherwise be judged on the tests with no failures alone."""
    _, at_limit, bounds = design.split(rows)
    for (estimate, _), table in zip(design.pairs, bounds, strict=True):
        others = table[at_limit[:, design.estimates.index(estimate)] == 0]
        if design.estimators[estimate.estimator] != MAXIMUM_LIKELIHOOD and np.isnan(others).all():
            table[:] = np.nan


def _described(labelled: Mapping[str, object]) -> dict[str, str]:
    return {label: repr(each) for label, each in labelled.items()}


def tabulate(design: Design, rows: Floats, levels: tuple[float, ...]) -> Study:
    setting = Setting(
        repr(design.truth),
        repr(design.plan),
        repr(design.model),
        _described(design.targets),
        _described(design.methods),
        design.truth.fixed,
        design.replicates,
        design.described,
    )
    _drop_empty_claims(design, rows)
    tally = _Tally(design, rows, levels)
    return Study(setting, Outcome(tally.estimates(), tally.intervals(), tally.bounds(), tally.notes()))


def joined(studies: Mapping[Any, Study]) -> Study:
    """The same study under each of these plans, as one."""
    plans, notes = {label: each.setting.plan for label, each in studies.items()}, []
    for label, each in studies.items():
        for note in each.notes:
            notes.append(
                note if all(note in other.notes for other in studies.values()) else f"{label}: {note}"
            )
    tables = (
        [{"plan": label} | row for label, each in studies.items() for row in getattr(each.outcome, name)]
        for name in ("estimates", "intervals", "bounds")
    )
    setting = replace(next(iter(studies.values())).setting, plan="; ".join(plans.values()), plans=plans)
    return Study(setting, Outcome(next(tables), next(tables), next(tables), tuple(dict.fromkeys(notes))))


class Study(Shown):
    """The result of `study`: how estimates and bounds behaved over many simulated tests.

    In each table, `failed` counts the replicates that gave no value, and every other figure is over the rest.
    `infinite` counts those with an infinite value, those whose estimate is a limit, and those whose bounds claim
    nothing because no unit failed. A column ending in `_se` is a Monte Carlo standard error. If plans or
    estimators were compared, each has rows of its own. It holds only text and numbers, so any study can be saved.

    Attributes
    ----------
    setting : Setting
        What was simulated: `truth`, `plan`, `model`, `targets`, `methods`, `estimators` and `plans` as text,
        with `true_parameters` and `replicates`.

    Examples
    --------
    >>> truth, plan = rf.Weibull(scale=1000, shape=2), rf.TypeII(20, failures=5)
    >>> result = rf.study(truth, plan, {"B10": rf.Quantile(0.1)}, replicates=500, rng=1)
    >>> result.estimates[["target", "truth", "bias", "rmse"]].round()
      target  truth  bias   rmse
    0    B10  325.0  24.0  101.0
    """

    setting: Setting
    outcome: Outcome

    def __init__(self, setting: Setting, outcome: Outcome) -> None:
        self.__dict__.update(setting=setting, outcome=outcome)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a study's result is immutable")

    def _frame(self, rows: Rows, *columns: str) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(rows) if rows else pd.DataFrame(columns=[*self.setting.labels, *columns])

    @property
    def replicates(self) -> int:
        """How many tests were simulated, under each plan."""
        return self.setting.replicates

    @property
    def bounds(self) -> pd.DataFrame:
        """For each target, method and nominal probability: how often the truth is below the bound, or at an upper one."""
        return self._frame(self.outcome.bounds, "method", "nominal", "coverage")

    @property
    def intervals(self) -> pd.DataFrame:
        """For each target, method and level: the two-sided interval's coverage, and its mean finite length."""
        return self._frame(self.outcome.intervals, "method", "level", "coverage")

    @property
    def estimates(self) -> pd.DataFrame:
        """For each target: the mean, bias, root mean squared error and mean squared error of its finite estimates."""
        frame = self._frame(self.outcome.estimates, "rmse", "rmse_se")
        return frame.assign(mse=frame["rmse"] ** 2, mse_se=2 * frame["rmse"] * frame["rmse_se"])

    @property
    def notes(self) -> tuple[str, ...]:
        """Why a method or an estimator failed, where it did in every replicate."""
        return self.outcome.notes

    def table(self, measures: Iterable[str] | str = ("bias", "mse"), *, errors: bool = True) -> pd.DataFrame:
        """The figures side by side: a row for each plan and target, and columns for each estimator or method.

        Parameters
        ----------
        measures : str or list of str
            Of the estimates: "mean", "bias", "mse" and "rmse". Or of the intervals: "coverage" and "mean_length".
        errors : bool
            Whether each is followed by its Monte Carlo standard error.

        Returns
        -------
        pandas.DataFrame
            An estimator or a method also has the column `infinite` or `failed`, if any replicate was so.
            A method that gave no interval at all is left out, and `notes` says why.

        Examples
        --------
        >>> plans = {n: rf.Complete(n) for n in (10, 40)}
        >>> result = rf.study(rf.Weibull(scale=1, shape=2), plans, ["shape"], [], estimators=["spacings"], rng=1)
        >>> result.table()["spacings", "mse"].round(2).to_dict()
        {(10, 'shape'): 0.34, (40, 'shape'): 0.07}
        """
        return wide(self, measures, errors)

    def latex(
        self,
        measures: Iterable[str] | str = ("bias", "mse"),
        *,
        errors: bool = True,
        digits: int = 3,
        document: bool = False,
    ) -> str:
        r"""`table` in LaTeX, with a caption. It needs no package, and labels stay text, whatever they hold.

        Parameters
        ----------
        measures : str or list of str
            As in `table`.
        errors : bool
            Whether each figure has its Monte Carlo standard error under it, in parentheses.
        digits : int
            The significant digits of each figure.
        document : bool
            Whether to give a whole document, on a page that is large enough.

        Returns
        -------
        str
            A ``table`` environment, in ASCII.

        Examples
        --------
        >>> result = rf.study(rf.Weibull(scale=1, shape=2), rf.Complete(10), {"β": "shape"}, [], rng=1)
        >>> print(result.latex(digits=2).splitlines()[10])
        $\beta$ && $0.33$ & $0.61$ \\
        """
        return _latex.value(self, measures, errors, digits, document)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the setting, tables and notes as JSON, for `load`.

        Parameters
        ----------
        path : str or path
            The file to write.
        """
        _save.value(self, path)

    def __str__(self) -> str:
        is_comparison = self.setting.plans or self.setting.estimators
        return _text.value(self) if is_comparison else repr(self)

    def __repr__(self) -> str:
        setting = self.setting
        title = (
            f"{self.replicates:,} replicates of {setting.plan} on {setting.truth}, fitted by {setting.model}"
        )
        estimates = self.estimates.drop(columns=["mse", "mse_se"])
        tables = [estimates, self.intervals] if self.outcome.bounds else [estimates]
        texts = [table.to_string(index=False, float_format="{:.4g}".format) for table in tables]
        return "\n\n".join([title, *texts, *self.notes])


def nominals(level: float, side: str = "two-sided") -> Floats:
    """Rounded, so that the level 0.90 gives exactly the 0.05 that a user would look up."""
    return np.round(probabilities_for(level, side), 12)
