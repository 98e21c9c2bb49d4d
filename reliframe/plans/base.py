"""What a plan is: how it draws a test, and how it takes the record of a real one."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from reliframe import registry
from reliframe.core.deferred import Deferred
from reliframe.core.randomness import Seed, generator
from reliframe.core.rich_repr import Shown
from reliframe.data import columns
from reliframe.data.base import Data
from reliframe.data.columns import Floats
from reliframe.data.kinds import AnyData, data_of
from reliframe.data.life import LifeData
from reliframe.data.samples import LIFETIME, Samples
from reliframe.data.series import aligned
from reliframe.distributions.distribution import Distribution
from reliframe.errors import DataError, UnsupportedError
from reliframe.models.base import Model
from reliframe.plans.arguments import removed_at
from reliframe.plans.causes import with_recorded_causes
from reliframe.plans.drawing import Conditions, checked_draw, life_on_test, name_of, unset_conditions
from reliframe.plans.identity import Value
from reliframe.plans.outline import Outline, draws_as_built_in, outline
from reliframe.plans.rows import labelled, with_withdrawals
from reliframe.plans.survivors import as_drawn, require_survivors
from reliframe.targets import Target

if TYPE_CHECKING:
    import pandas as pd

    from reliframe.planning.expectation import Expectation

_DURATION: Deferred[Callable[..., Expectation]] = Deferred("reliframe.planning.duration:expected_duration")
_RATIO: Deferred[Callable[..., Expectation]] = Deferred("reliframe.planning.duration:duration_ratio")
_FAILURES: Deferred[Callable[..., Expectation]] = Deferred("reliframe.planning.duration:expected_failures")
_INFORMATION: Deferred[Callable[..., pd.DataFrame]] = Deferred("reliframe.planning.information:information")
_ERROR: Deferred[Callable[..., Expectation]] = Deferred("reliframe.planning.information:standard_error")


class Plan(Value, Shown):
    """How a life test is run. A subclass defines `draw`, and is then known by its name.

    A plan simulates tests (`simulate`), takes the record of a real one (`observe`), and says beforehand what
    a test will cost and tell (`expected_duration`, `expected_failures`, `information`, `standard_error`).
    Data remember their plan, so that the bootstrap and calibration rerun the same test.

    The built-in plans have exact formulas. Any other, and a subclass that overrides `draw`, is simulated.
    Plans are immutable, and equal when they were built from the same arguments.

    See Also
    --------
    reliframe.testing.check_plan : Tests a plan of your own.

    Examples
    --------
    Each unit is watched for its own time:

    >>> class Staggered(rf.Plan):
    ...     def __init__(self, ends):
    ...         self.ends = np.array(ends)
    ...
    ...     def draw(self, life, size, rng):
    ...         lives = life.rvs((size, len(self.ends)), rng=rng)
    ...         return rf.Samples.censored(lives, at=self.ends)
    >>> failures = Staggered([50, 100, 150]).expected_failures(rf.Weibull(scale=100, shape=2), rng=0)
    >>> print(f"{failures:.1f}")
    1.8
    """

    _removed_are_times = False
    """Whether `observe` takes times as `removed`, where most plans take counts."""

    def __init_subclass__(cls, name: str | None = None, register: bool = True) -> None:
        if register:
            registry.plans.add(cls, name)

    def __init__(self) -> None:
        pass

    def draw(self, life: Distribution, size: int, rng: np.random.Generator) -> Samples:
        """The records of `size` independent tests of units whose lives follow `life`.

        This is the one method that a subclass must define.

        Parameters
        ----------
        life : Distribution
            The distribution of the lives. ``life.at(covariates)`` gives it under other conditions.
        size : int
            The number of tests.
        rng : numpy.random.Generator
            The source of all randomness.

        Returns
        -------
        Samples
            Columns of the shape (size, rows), or (rows,) where every test has the same values.

        Examples
        --------
        >>> life = rf.distribution(rf.Weibull(scale=100, shape=2))
        >>> rf.Complete(5).draw(life, 1000, np.random.default_rng(0)).time.shape
        (1000, 5)
        """
        raise UnsupportedError(f"{type(self).__name__} must define draw(self, life, size, rng)")

    def draw_for_refits(self, life: Distribution, size: int, rng: np.random.Generator) -> Samples:
        """As `draw`, but perhaps reduced to what the likelihood of this very model needs."""
        return self.draw(life, size, rng)

    def simulate(self, model: Model, *, at: Conditions = None, rng: Seed = None) -> AnyData:
        """The data of one test.

        Parameters
        ----------
        model : Model
            How the units fail, with every parameter given, as in ``rf.Weibull(scale=100, shape=2)``.
        at : dict, optional
            The value of each covariate that the plan does not set. By default, the use conditions.
        rng : int or numpy.random.Generator, optional
            The source of randomness.

        Returns
        -------
        LifeData or DegradationData
            What the test would record. They remember this plan.

        Examples
        --------
        >>> data = rf.TypeII(20, failures=5).simulate(rf.Weibull(scale=100, shape=2), rng=0)
        >>> data.plan
        TypeII(20, failures=5)
        >>> print(data.describe_counts())
        20 units: 5 failed, 15 right-censored
        """
        life = life_on_test(model, at)
        sample = checked_draw(self, life, 1, generator(rng)).take(0).counted()
        if not sample.covariates:
            sample = sample.rows(np.argsort(sample.time, kind="stable"))
        return self._as_data(sample, unset_conditions(life, sample))

    def observe(
        self, times: ArrayLike | AnyData | Mapping[Any, Any], removed: Any = None, *, cause: Any = None
    ) -> AnyData:
        """The data of a real test that was run by this plan.

        The plan adds the survivors that its rules imply.

        Parameters
        ----------
        times : array_like, dict, LifeData or DegradationData
            The failure times, or a whole data set. `Inspections` takes the number found failed at each
            inspection, `Destructive` the readings, and `Arms` a dict by level.
        removed : array_like or dict, optional
            The number withdrawn at each failure, where the plan does not fix it. `RandomCensoring` takes the
            times at which units were lost.
        cause : array_like or dict, optional
            The cause of each failure, with None for one that is not known. `Inspections` takes a dict from
            each cause to the number that it had failed at each inspection; any others are of unknown cause.

        Returns
        -------
        LifeData or DegradationData
            Data that remember this plan.

        Raises
        ------
        DataError
            If the plan could not have produced this record.

        Examples
        --------
        >>> print(rf.TypeI(10, end=100).observe([31, 58, 92]).describe_counts())
        10 units: 3 failed, 7 right-censored
        """
        # A subclass that draws in its own way is not held to its parent's rules.
        rules = type(self) if draws_as_built_in(self) else Plan
        if not isinstance(times, Data):
            record = rules._record(self, times, removed).counted()
            if cause is not None:
                record = rules._with_causes(self, record, times, removed, cause)
            return self._as_data(record, {})
        if cause is not None:
            raise DataError("a data set has its own causes: give cause= to LifeData, and leave it out here")
        if removed is not None:
            raise DataError("a data set already says which units were removed: leave out removed=")
        given = times.samples.observation
        if outline(self).observation not in (None, given):
            raise DataError(given.plan_mismatch.format(plan=name_of(self)))
        sample, held = rules._recognise(self, times.samples.counted())
        sample = with_recorded_causes(sample.counted(), times.samples)
        return self._as_data(sample, held).with_notes(*times.notes).with_labels(times.labels)

    def expected_duration(
        self, model: Model, *, at: Conditions = None, rng: Seed = None, draws: int | None = None
    ) -> Expectation:
        """The mean time at which the last unit fails or leaves the test.

        Parameters
        ----------
        model : Model
            How the units fail, with every parameter given, as in ``rf.Weibull(scale=100, shape=2)``.
        at : dict, optional
            The value of each covariate that the plan does not set. By default, the use conditions.
        rng : int or numpy.random.Generator, optional
            The source of randomness, where the result has to be simulated.
        draws : int, optional
            The number of tests to simulate then. By default up to 20,000, and fewer of a large test.

        Returns
        -------
        float
            The mean duration, which may be infinite. Its attribute `error` is the Monte Carlo standard error,
            which is 0 for an exact result.

        Examples
        --------
        The second of 10 exponential failures comes after 100/10 + 100/9:

        >>> round(rf.TypeII(10, failures=2).expected_duration(rf.Exponential(scale=100)), 2)
        21.11
        """
        return _DURATION.value(self, model, at, rng, draws)

    def duration_ratio(
        self, model: Model, *, at: Conditions = None, rng: Seed = None, draws: int | None = None
    ) -> Expectation:
        """The expected duration, over that of running every unit to failure.

        Parameters
        ----------
        model : Model
            How the units fail, with every parameter given, as in ``rf.Weibull(scale=100, shape=2)``.
        at : dict, optional
            The value of each covariate that the plan does not set. By default, the use conditions.
        rng : int or numpy.random.Generator, optional
            The source of randomness, where the result has to be simulated.
        draws : int, optional
            The number of tests to simulate then. By default up to 20,000, and fewer of a large test.

        Returns
        -------
        float
            The ratio. Its attribute `error` is the Monte Carlo standard error, which is 0 for an exact
            result.

        Raises
        ------
        UnsupportedError
            If both durations are infinite, or one is negative.

        Examples
        --------
        >>> round(rf.TypeII(20, failures=10).duration_ratio(rf.Weibull(scale=100, shape=2)), 3)
        0.432
        """
        return _RATIO.value(self, model, at, rng, draws)

    def expected_failures(
        self, model: Model, *, at: Conditions = None, rng: Seed = None, draws: int | None = None
    ) -> Expectation:
        """The mean number of failures that the test sees.

        Parameters
        ----------
        model : Model
            How the units fail, with every parameter given, as in ``rf.Weibull(scale=100, shape=2)``.
        at : dict, optional
            The value of each covariate that the plan does not set. By default, the use conditions.
        rng : int or numpy.random.Generator, optional
            The source of randomness, where the result has to be simulated.
        draws : int, optional
            The number of tests to simulate then. By default up to 20,000, and fewer of a large test.

        Returns
        -------
        float
            The mean number. Its attribute `error` is the Monte Carlo standard error, which is 0 for an exact
            result.

        Examples
        --------
        >>> round(rf.TypeI(100, end=100).expected_failures(rf.Weibull(scale=100, shape=2)), 2)
        63.21
        """
        return _FAILURES.value(self, model, at, rng, draws)

    def information(
        self, model: Model, *, at: Conditions = None, rng: Seed = None, draws: int | None = None
    ) -> pd.DataFrame:
        """The expected (Fisher) information about the parameters that a fit would estimate.

        It is the mean of minus the log-likelihood's second derivatives, and its inverse is the large-sample
        covariance of the estimates.

        Parameters
        ----------
        model : Model
            How the units fail, with every parameter given, as in ``rf.Weibull(scale=100, shape=2)``.
        at : dict, optional
            The value of each covariate that the plan does not set. By default, the use conditions.
        rng : int or numpy.random.Generator, optional
            The source of randomness, where the result has to be simulated.
        draws : int, optional
            The number of tests to simulate then. By default up to 20,000, and fewer of a large test.

        Returns
        -------
        pandas.DataFrame
            A row and a column for each parameter. ``.attrs["error"]`` has the Monte Carlo standard errors, or
            0 for an exact result.

        Raises
        ------
        UnsupportedError
            If a parameter, such as a threshold, has no finite information.

        Examples
        --------
        For an exponential life it is the number of failures over the square of the scale:

        >>> rf.TypeII(20, failures=8).information(rf.Exponential(scale=2)).round(6)
               scale
        scale    2.0
        """
        return _INFORMATION.value(self, model, at, rng, draws)

    def standard_error(
        self,
        model: Model,
        target: Target | str,
        *,
        at: Conditions = None,
        rng: Seed = None,
        draws: int | None = None,
    ) -> Expectation:
        """The large-sample standard error of a target's estimate.

        It is √(gᵀ F⁻¹ g), with F the expected information and g the gradient of the target. It flatters a
        test with few failures, which `study` simulates as it is.

        Parameters
        ----------
        model : Model
            How the units fail, with every parameter given, as in ``rf.Weibull(scale=100, shape=2)``.
        target : Target or str
            What is to be estimated, or a parameter's name.
        at : dict, optional
            The test's value of each covariate that the plan does not set. The target has its own `at`.
        rng : int or numpy.random.Generator, optional
            The source of randomness, where the result has to be simulated.
        draws : int, optional
            The number of tests to simulate then. By default up to 20,000, and fewer of a large test.

        Returns
        -------
        float
            The standard error, in the target's units. Its attribute `error` is the Monte Carlo standard
            error, which is 0 for an exact result.

        Raises
        ------
        UnsupportedError
            If the plan cannot tell the model's parameters apart.

        Examples
        --------
        >>> round(rf.TypeI(50, end=80).standard_error(rf.Weibull(scale=100, shape=2), rf.Quantile(0.1)), 2)
        6.09
        """
        return _ERROR.value(self, model, target, at, rng, draws)

    def probabilities(self) -> dict[str, float | None]:
        """The chances that govern the plan itself, by name: None for one that is left to be estimated."""
        return {}

    def trials(self, samples: Samples) -> dict[str, tuple[Floats, Floats]]:
        """For each of `probabilities`, the hits and the misses in each sample."""
        return {}

    def with_probabilities(self, values: Mapping[str, float]) -> Plan:
        """This plan with some of its `probabilities` set."""
        return self

    def _outline(self) -> Outline:
        return Outline()

    def _record(self, times: Any, removed: Any) -> Samples:
        """One sample from what a user wrote down."""
        times, removed = aligned({"times": times, "removed": removed}).values()
        times = columns.finite_numbers(times, "failure time")
        if not len(times):
            raise DataError("there are no failure times; give a LifeData that holds the survivors")
        withdrawn = np.zeros(len(times)) if removed is None else removed_at(times, removed)
        sample = with_withdrawals(times, withdrawn)
        require_survivors(self, sample, stated=removed is not None)
        return sample

    def _with_causes(self, record: Samples, times: Any, removed: Any, cause: Any) -> Samples:
        """The `record` of these times, with the causes that a user wrote down."""
        if record.observation is not LIFETIME.value:
            raise DataError(f"{name_of(self)} records {record.observation.records}, which have no cause")
        if not (np.size(times) or np.size(cause)):
            return record
        return with_recorded_causes(record, LifeData(times, cause=cause).samples)

    def _recognise(self, sample: Samples) -> tuple[Samples, dict[str, Any]]:
        """The sample as this plan would have recorded it, and the conditions that it was run at."""
        return as_drawn(self, sample), {}

    def _holding(self, held: Mapping[str, Any]) -> Plan:
        from reliframe.plans.arms import Arms

        # Replaying the test needs its conditions as well, which a single arm remembers.
        return Arms.single(self, held) if held else self

    def _as_data(self, sample: Samples, held: Mapping[str, Any]) -> AnyData:
        return data_of(labelled(sample, held), self._holding(held))


def require_plan(plan: object) -> None:
    if not isinstance(plan, Plan):
        raise DataError(f"plan must be a plan such as TypeII(20, failures=5), not {plan!r}")


registry.plans.base = Plan
