"""Several tests at once, each under its own conditions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np

from reliframe.data.base import Data
from reliframe.data.columns import Array, Floats
from reliframe.data.durations import refuse_durations
from reliframe.data.histories import has_history
from reliframe.data.kinds import AnyData, data_of
from reliframe.data.labels import joined_labels
from reliframe.data.samples import Samples
from reliframe.data.validation import number
from reliframe.distributions.distribution import Distribution
from reliframe.errors import DataError
from reliframe.plans.base import Plan
from reliframe.plans.outline import Outline, outline
from reliframe.plans.rows import joined, labelled


def _level(value: Any) -> Any:
    refuse_durations(value, "an arm's level")
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, str) or has_history(value):
        return value
    checked = number(int(value) if isinstance(value, bool) else value, "an arm's level")
    return int(checked) if checked.is_integer() else checked


class Arms(Plan):
    """Independent tests that start together: one plan for each level of a covariate.

    This is the plan of an accelerated life test, or of a comparison of groups. It lasts as long as its
    longest arm.

    Parameters
    ----------
    covariate : str or tuple of str
        The name of the covariate that tells the arms apart, or the names of several.
    plans : dict
        The plan for each level, which is a number, a stress history or text. For several covariates, each
        key is a tuple of
        levels.

    Examples
    --------
    >>> plan = rf.Arms("temp_c", {60: rf.TypeI(20, end=1000), 80: rf.TypeII(10, failures=3)})
    >>> print(plan.observe({60: [640, 910], 80: [150, 320, 410]}).describe_counts())
    30 units: 5 failed, 25 right-censored
    """

    def __init__(self, covariate: str | Sequence[str], plans: Mapping[Any, Plan]) -> None:
        several = isinstance(covariate, tuple | list)
        names: tuple[Any, ...] = tuple(covariate) if several else (covariate,)
        if not names or not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
            raise DataError(
                f"Arms needs a covariate's name, or a tuple of different names, not {covariate!r}"
            )
        if not (isinstance(plans, Mapping) and plans and all(isinstance(p, Plan) for p in plans.values())):
            raise DataError(
                "Arms needs a dict from each level to its plan, as in {0: Complete(5), 1: Complete(5)}"
            )
        if several and not all(isinstance(key, tuple) and len(key) == len(names) for key in plans):
            raise DataError(f"each arm's key must be a tuple with a level for each of {', '.join(names)}")
        self.covariate, self._names = names if several else covariate, names
        self._plans = {
            tuple(map(_level, key)) if several else _level(key): plan for key, plan in plans.items()
        }
        for name in names:
            if len({isinstance(held[name], str) for _, held, _ in self._arms()}) > 1:
                raise DataError(f"the levels of {name!r} must be all numbers or all text")

    @classmethod
    def single(cls, plan: Plan, conditions: Mapping[str, Any]) -> Arms:
        """`plan`, run under these conditions."""
        names, levels = tuple(conditions), tuple(conditions.values())
        return cls(names, {levels: plan}) if len(names) > 1 else cls(names[0], {levels[0]: plan})

    @property
    def plans(self) -> Mapping[Any, Plan]:
        """The plan of each arm, by its level."""
        return MappingProxyType(self._plans)

    def _arms(self) -> Iterator[tuple[Any, dict[str, Any], Plan]]:
        for key, plan in self._plans.items():
            yield key, dict(zip(self._names, key if isinstance(key, tuple) else (key,), strict=True)), plan

    def draw(self, life: Distribution, size: int, rng: np.random.Generator) -> Samples:
        return joined([labelled(plan.draw(life.at(held), size, rng), held) for _, held, plan in self._arms()])

    def _outline(self) -> Outline:
        first, *others = (outline(plan).observation for plan in self._plans.values())
        observation = first if all(each is first for each in others) else None
        return Outline(observation, arms=tuple((held, plan) for _, held, plan in self._arms()))

    def _rows_of(self, samples: Samples, held: Mapping[str, Any]) -> Array:
        if lacking := [name for name in held if name not in samples.covariates]:
            raise DataError(f"the arms are told apart by the covariate {lacking[0]!r}, which the data lack")
        matches = [samples.full(samples.covariates[name] == level) for name, level in held.items()]
        return np.asarray(np.all(matches, axis=0))

    def _observed(
        self, times: Mapping[Any, Any], removed: Mapping[Any, Any], cause: Mapping[Any, Any] = {}
    ) -> tuple[Samples, dict[str, Any]]:
        parts, others = [], []
        for key, held, plan in self._arms():
            try:
                # A user's own `observe` need not take causes.
                causes = {"cause": cause[key]} if key in cause else {}
                data = plan.observe(times[key], removed.get(key), **causes)
            except DataError as error:
                raise DataError(f"arm {key!r}: {error}") from None
            stated = held.keys() & data.covariates.keys()
            if any((data.covariates[name] != held[name]).any() for name in stated):
                raise DataError(f"arm {key!r}: the data's own covariates belong to another arm")
            parts.append(labelled(data.samples, held))
            # An arm that came back wrapped had further conditions, which a replay would need.
            extra = {} if data.plan is plan else next(data.plan._arms())[1]
            others.append({name: level for name, level in extra.items() if name not in held})
        if any(each != others[0] for each in others):
            names = ", ".join(sorted({name for each in others for name in each}))
            raise DataError(
                f"the arms also differ in their other covariates ({names}): name those in Arms too"
            )
        return joined(parts), others[0]

    def observe(self, times: Any, removed: Any = None, *, cause: Any = None) -> AnyData:
        """The data of a real test: for each arm what its own plan takes, or one data set for them all.

        Parameters
        ----------
        times : dict, LifeData or DegradationData
            Each arm's record by its level, or data that have the covariate.
        removed : dict, optional
            By level, the removals of the arms that need them.
        cause : dict, optional
            By level, the causes of each arm's failures.

        Returns
        -------
        LifeData or DegradationData
            Data that have the covariate, and remember this plan.
        """
        data = super().observe(times, removed, cause=cause)
        if isinstance(times, Mapping):
            given = {key: each for key, each in times.items() if isinstance(each, Data)}
            data = data.with_labels(joined_labels(given))
        # An arm given as a LifeData may bring further conditions, which the plan has to remember.
        if data.plan is self and len(data.covariates) > len(self._names):
            return super().observe(data)
        return data

    def _record(self, times: Any, removed: Any) -> Samples:
        removed = {} if removed is None else removed
        levels = list(self._plans)
        if not isinstance(times, Mapping) or times.keys() != self._plans.keys():
            raise DataError(f"Arms needs a dict with the times of each of its arms, {levels}")
        if not isinstance(removed, Mapping) or removed.keys() - self._plans.keys():
            raise DataError(f"removed must be a dict whose keys are among the arms, {levels}")
        return self._observed(times, removed)[0]

    def _with_causes(self, record: Samples, times: Any, removed: Any, cause: Any) -> Samples:
        if not isinstance(cause, Mapping) or cause.keys() - self._plans.keys():
            raise DataError(f"cause must be a dict whose keys are among the arms, {list(self._plans)}")
        return self._observed(times, removed or {}, cause)[0]

    def _recognise(self, sample: Samples) -> tuple[Samples, dict[str, Any]]:
        rows = {key: self._rows_of(sample, held)[0] for key, held, _ in self._arms()}
        if len(stray := np.flatnonzero(~np.logical_or.reduce(list(rows.values())))):
            levels = ", ".join(f"{name} = {sample.covariates[name][stray[0]]}" for name in self._names)
            raise DataError(f"the data have units at {levels}, where the plan has no arm")
        if empty := [key for key, own in rows.items() if not own.any()]:
            raise DataError(f"arm {empty[0]!r}: the data have no units in it")
        return self._observed({key: data_of(sample.rows(own)) for key, own in rows.items()}, {})

    def _public_name(self, key: Any, name: str) -> str:
        """Arms that declare a probability alike share it. Otherwise each is named after its level."""
        declared = {each[name] for plan in self._plans.values() if name in (each := plan.probabilities())}
        return name if len(declared) == 1 else _prefixed(key, name)

    def probabilities(self) -> dict[str, float | None]:
        return {
            self._public_name(key, name): value
            for key, plan in self._plans.items()
            for name, value in plan.probabilities().items()
        }

    def trials(self, samples: Samples) -> dict[str, tuple[Floats, Floats]]:
        totals: dict[str, tuple[Any, Any]] = {}
        for key, held, plan in self._arms():
            if plan.probabilities():
                own = samples.reweighted(samples.weights * self._rows_of(samples, held))
                for name, (hits, misses) in plan.trials(own).items():
                    before = totals.get(public := self._public_name(key, name), (0.0, 0.0))
                    totals[public] = before[0] + hits, before[1] + misses
        return totals

    def with_probabilities(self, values: Mapping[str, float]) -> Plan:
        def own(key: Any, plan: Plan) -> dict[str, float]:
            names = ((name, alias) for name in plan.probabilities() for alias in (name, _prefixed(key, name)))
            return {name: values[alias] for name, alias in names if alias in values}

        plans = {key: plan.with_probabilities(own(key, plan)) for key, plan in self._plans.items()}
        return Arms(self.covariate, plans)


def _prefixed(key: Any, name: str) -> str:
    return "_".join(map(str, (*(key if isinstance(key, tuple) else (key,)), name)))
