"""A model fitted to each group alone, and to all of them with some parameters in common."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from reliframe import _runtime
from reliframe.data.causes import NOT_GROUPS, repeats_causes
from reliframe.data.columns import Array
from reliframe.data.histories import has_history
from reliframe.data.kinds import AnyData, data_of
from reliframe.errors import DataError, NoEstimateError, ReliframeWarning
from reliframe.estimation.estimator import fitter_for
from reliframe.estimation.fits import Fits
from reliframe.estimation.fitting import fit
from reliframe.estimation.result import Fit
from reliframe.likelihood.engine import Likelihood
from reliframe.models.base import Model
from reliframe.models.wrappers.regression import Regression
from reliframe.plans.rows import distinct

_MOST_GROUPS = 500
# Finite, for the arithmetic of a search.
_IMPOSSIBLE, _NO_MAXIMUM = 1e100, 2e100


def level_text(key: Any) -> str:
    """A group's key, as in "B, 40"."""
    values = key if isinstance(key, tuple) else (key,)
    return ", ".join(f"{each:.15g}" if isinstance(each, float) else str(each) for each in values)


def with_columns(data: AnyData, columns: Mapping[str, ArrayLike]) -> AnyData:
    """The data with more covariates, and with no plan, as theirs would not draw those."""
    added = {name: np.asarray(each) for name, each in columns.items()}
    sample = replace(data.samples, covariates={**data.covariates, **added})
    return data_of(sample).with_labels(data.labels)


def _rows(data: AnyData, chosen: Array) -> AnyData:
    return data_of(data.samples.rows(chosen)).with_labels(data.labels)


def _groups(data: AnyData, by: Sequence[str]) -> dict[Any, Array]:
    """Each group's rows, in the order of the levels."""
    for name in by:
        if name not in data.covariates:
            present = ", ".join(map(repr, data.covariates)) or "none"
            hint = f". {NOT_GROUPS}" if data.samples.cause_labels else ""
            raise DataError(f"there is no covariate {name!r} to group by; the data have {present}{hint}")
        if repeats_causes(data.covariates[name], data.samples):
            message = f"{name!r} was read as the causes, and if it is, these fits are biased. {NOT_GROUPS}"
            warnings.warn(message, ReliframeWarning, stacklevel=4)
        if has_history(data.covariates[name]):
            raise DataError(f"{name!r} changes with time, so it cannot make groups: add a column of labels")
    columns = [data.covariates[name] for name in by]
    firsts, codes = distinct(columns, len(data))
    if len(firsts) > _MOST_GROUPS:
        raise DataError(
            f"{' and '.join(by)} would make {len(firsts):,} groups, and the limit is {_MOST_GROUPS}; for a "
            "measurement, use Regression"
        )
    keys = {tuple(column[row].item() for column in columns): code for code, row in enumerate(firsts)}
    return {key if len(by) > 1 else key[0]: codes == keys[key] for key in sorted(keys)}


def rows_in(data: AnyData, by: Sequence[str], key: Any) -> Array:
    levels = key if len(by) > 1 else (key,)
    return np.all([data.covariates[name] == each for name, each in zip(by, levels, strict=True)], axis=0)  # type: ignore[no-any-return]


def _with_categories(
    model: Model, data: AnyData, by: Sequence[str], keys: list[Any]
) -> tuple[AnyData, dict[str, tuple[Any, ...]]]:
    """The covariates `by` if a formula can cross them into these groups; or else a new column of labels."""
    taken = {"", "t", *model.law.symbols}
    levels = {name: tuple(np.unique(data.covariates[name]).tolist()) for name in by}
    sizes = list(map(len, levels.values()))
    if (
        math.prod(sizes) == len(keys)
        and min(sizes) > 1
        and not any("`" in name or name in taken for name in by)
    ):
        return data, levels
    name = ", ".join(by).replace("`", "")
    while name in taken or name in data.covariates:
        name += "_"
    labels = tuple(map(level_text, keys))
    if len(set(labels)) < len(labels):
        labels = tuple(map(repr, keys))
    column = np.select([rows_in(data, by, key) for key in keys], labels, "")
    return with_columns(data, {name: column}), {name: labels}


class Peak(NamedTuple):
    """A maximum of the likelihood, and the number of estimates."""

    loglik: float
    size: int

    @classmethod
    def of(cls, found: Fit | Peak) -> Peak:
        return cls(found.loglik, len(found.params)) if isinstance(found, Fit) else found


@dataclass(frozen=True, eq=False)
class Separate:
    model: Model
    by: tuple[str, ...]
    fits: dict[Any, Fit]
    left_out: dict[Any, str]
    data: AnyData
    """The rows of the groups that have a fit."""
    levels: dict[str, tuple[Any, ...]]
    """Covariates of `data`, the combinations of whose levels are just those groups, in order."""

    @classmethod
    def of(cls, model: Model, data: AnyData, by: Sequence[str]) -> Separate:
        groups, fits, left_out = _groups(data, by), {}, {}
        if len(groups) < 2:
            raise DataError(
                f"the data have only one level of {' and '.join(by)}, so there are no groups to compare"
            )
        for key, rows in groups.items():
            try:
                if not data.count[rows].any():
                    raise NoEstimateError("it has no units")
                fits[key] = fit(model, _rows(data, rows))
            except NoEstimateError as error:
                left_out[key] = str(error)
        reasons = "; ".join(f"{level_text(key)} ({why})" for key, why in list(left_out.items())[:5])
        if len(fits) < 2:
            raise NoEstimateError(
                f"a comparison needs two groups with estimates of their own, but {len(left_out)} of the "
                f"{len(groups)} by {' and '.join(by)} have none: {reasons}"
            )
        if left_out:
            message = f"the tests leave out {len(left_out)} of the {len(groups)} groups by {' and '.join(by)}: {reasons}"
            warnings.warn(message, ReliframeWarning, stacklevel=3)

        kept = _rows(data, np.any([groups[key] for key in fits], axis=0)) if left_out else data
        return cls(model, tuple(by), fits, left_out, *_with_categories(model, kept, by, list(fits)))

    @property
    def peak(self) -> Peak:
        return Peak(
            sum(each.loglik for each in self.fits.values()), len(self.fits) * len(self.model.parameters)
        )

    @cached_property
    def joint(self) -> Fit:
        """The separate fits as one."""
        return self.sharing(())

    def best_sharing(self, shared: Sequence[str], *, as_fit: bool) -> Fit | Peak:
        """As `sharing`; or only its height, if it has too many parameters, or would be slow and need not be a fit."""
        own = len(self.model.parameters) - len(shared)
        too_many = len(self.model.law.names) + own * (len(self.fits) - 1) > _runtime.LIMITS["parameters"]
        if own and (too_many or (self._has_free_end and not as_fit)):
            return Peak(self._highest_with_one(*shared), self.peak.size - len(self.fits) + 1)
        return self.sharing(shared)

    @property
    def _has_free_end(self) -> bool:
        law = self.model.law
        return any(law.names[each] in self.model.parameters for each in law.ends.parameters)

    def _highest_with_one(self, name: str) -> float:
        """The peak of the sum of the groups' profile likelihoods for this parameter."""
        law, groups = self.model.law, [each.data for each in self.fits.values()]
        scale = law.scales[law.names.index(name)]

        def fall(working: float) -> float:
            held = self.model.given(**{name: float(scale.natural(working))})
            try:
                return -sum(fit(held, each).loglik for each in groups)
            except DataError:
                return _IMPOSSIBLE
            except NoEstimateError:
                return _NO_MAXIMUM

        # The peak lies between the groups' own, but the sum may have several.
        grid = np.quantile(
            [scale.working(each.params[name]) for each in self.fits.values()], np.linspace(0, 1, 11)
        )
        falls = list(map(fall, grid))
        best = int(np.argmin(falls))
        ends = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        found = minimize_scalar(fall, bounds=ends, options={"xatol": 1e-7 * (ends[1] - ends[0])})
        lowest, step = min(falls[best], float(found.fun)), 1e-4 * (ends[1] - ends[0])
        # A sum that rises right up to where a group has no maximum has none itself.
        beside = np.clip([found.x - step, found.x + step], *ends)
        if lowest >= _IMPOSSIBLE or _NO_MAXIMUM in map(fall, beside):
            raise NoEstimateError(f"the likelihood has no maximum when all groups have one {name}")
        return -lowest

    def sharing(self, shared: Sequence[str]) -> Fit:
        """The fit in which the groups have these parameters in common, and their own values of the others."""
        own = [name for name in self.model.parameters if name not in shared]
        formulas: dict[str, Any] = dict.fromkeys(
            own, "0 + " + ":".join(f"C(`{name}`)" for name in self.levels)
        )
        model = Regression(self.model, levels=self.levels, **formulas) if own else self.model
        likelihood = Likelihood(model, self.data.samples)
        fitter = fitter_for(likelihood)
        if not own or self._has_free_end:
            return fit(model, self.data)
        # Each group's own estimates, with each group's value of what is shared in turn.
        points = np.array([each.batch.solutions.point[0] for each in self.fits.values()])
        starts = np.column_stack(
            [
                np.tile(values, (len(values), 1)) if name in own else values
                for name, values in zip(self.model.law.names, points.T, strict=True)
            ]
        )
        found = likelihood.climb_from_best(starts, len(starts) if shared else 1)
        if found.converged[0]:
            fitter.check_maximum(likelihood, found)
        if not found.converged[0]:
            return fit(model, self.data)
        return Fit(Fits(likelihood, found, fitter, self.data.plan), self.data)
