"""The result of a fit."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from reliframe.core.deferred import Deferred
from reliframe.core.randomness import Seed
from reliframe.core.rich_repr import Shown
from reliframe.data.conditions import as_conditions
from reliframe.data.kinds import AnyData, data_of
from reliframe.distributions.checked import CheckedDistribution
from reliframe.distributions.distribution import Distribution, conditions
from reliframe.estimation.estimator import MAXIMUM_LIKELIHOOD, Estimator
from reliframe.estimation.fits import Fits
from reliframe.estimation.weights import frequency_notes
from reliframe.models.base import Model
from reliframe.plans import Plan
from reliframe.targets import Target

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

    from reliframe.methods.base import Interval, Method
    from reliframe.methods.forecasting.periods import Forecast
    from reliframe.methods.table import IntervalTable, Targets
    from reliframe.observations.degradation.path import Path
    from reliframe.studies.audit import Audit

_estimate = Deferred[Callable[..., float]]("reliframe.methods.intervals:estimate")
_standard_error = Deferred[Callable[..., float]]("reliframe.methods.intervals:standard_error")
_interval = Deferred[Callable[..., "Interval"]]("reliframe.methods.intervals:interval")
_table = Deferred[Callable[..., "IntervalTable"]]("reliframe.methods.table:table")
_forecast = Deferred[Callable[..., "Forecast"]]("reliframe.methods.forecasting.periods:forecast")
_audit = Deferred[Callable[..., "Audit"]]("reliframe.studies.audit:audit")
_goodness = Deferred[Callable[..., "pd.DataFrame"]]("reliframe.adequacy.goodness:goodness_of_fit")
_cautions = Deferred[Callable[..., tuple[str, ...]]]("reliframe.cautions:of_fit")
_summary = Deferred[Callable[..., str]]("reliframe.display.text:fit_summary")
_plot = Deferred[Callable[..., "Axes"]]("reliframe.display.plots:fitted")
_report = Deferred[Callable[..., None]]("reliframe.reports:report")
_save = Deferred[Callable[..., None]]("reliframe.storage:save")
_path = Deferred[Callable[..., "Path"]]("reliframe.observations.degradation.path:Path")


class Fit(Shown):
    """A model fitted to data: the estimates, and the way to intervals, plots and files.

    It is made by `fit`, and immutable.

    Examples
    --------
    >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
    >>> fit
    Weibull, fitted to 70 units: 12 failed, 58 right-censored
    <BLANKLINE>
    parameter  estimate  std. error
    scale        26,300      12,300
    shape         1.058       0.268
    <BLANKLINE>
    log-likelihood -135.1527, AIC 274.31, BIC 278.80
    >>> fit.interval(rf.Quantile(0.1), side="lower")
    Quantile(0.1) = 3137.24, 95% lower confidence bound 1666.83 (profile)
    """

    batch: Fits
    """The same fit as a batch of one, as methods take it."""

    def __init__(self, batch: Fits, data: AnyData | None = None) -> None:
        self.__dict__["batch"] = batch
        if data is not None:
            self.__dict__["data"] = data

    def __dir__(self) -> list[str]:
        return [name for name in super().__dir__() if name != "batch"]

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a fit is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        return Fit, (replace(self.batch, shared_work=None), self.data)

    @cached_property
    def data(self) -> AnyData:
        """The data that were fitted."""
        return data_of(self.batch.likelihood.samples.take(0).counted(), self.batch.plan)

    @cached_property
    def replayed_plan(self) -> Plan:
        """The plan that methods simulate: the data's own, or else the one that they imply."""
        return self.batch.plan_of(0)

    @cached_property
    def _penalised(self) -> Fit:
        batch = self.batch.fitter.penalised(self.batch)
        if batch is self.batch:
            return self
        shared_work: dict[Any, Any] | None = None if batch.shared_work is None else {}
        return Fit(replace(batch, plan=self.replayed_plan, shared_work=shared_work), self.data)

    @cached_property
    def _natural(self) -> dict[str, tuple[float, float, float]]:
        """For each free parameter: its estimate, its slope in its coordinate, and its standard error."""
        likelihood, solutions = self.batch.likelihood, self.batch.solutions
        point, covariance, law = solutions.point[0].tolist(), solutions.covariance[0].tolist(), likelihood.law
        table = {}
        for position, name in enumerate(law.names):
            if likelihood.free[position]:
                value, slope = law.scales[position].value_and_slope(point[position])
                table[name] = value, slope, slope * math.sqrt(covariance[position][position] or math.nan)
        return table

    @property
    def params(self) -> dict[str, float]:
        """The estimates of the free parameters."""
        return {name: row[0] for name, row in self._natural.items()}

    @property
    def se(self) -> dict[str, float]:
        """Standard errors from the observed information, with any weights as frequencies; NaN on an edge."""
        return {name: row[2] for name, row in self._natural.items()}

    @property
    def cov(self) -> pd.DataFrame:
        """The inverse of the observed information."""
        import pandas as pd

        slopes = [slope if error == error else math.nan for _, slope, error in self._natural.values()]
        covariance = self.batch.solutions.covariance[0][np.ix_(self.batch.free, self.batch.free)]
        covariance = (covariance + covariance.T) / 2 * np.outer(slopes, slopes)
        return pd.DataFrame(covariance, index=list(self._natural), columns=list(self._natural))

    @property
    def loglik(self) -> float:
        """The log-likelihood of the lives, or of the transformed responses, without combinatorial constants."""
        return float(self.batch.solutions.loglik[0])

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2 k − 2 `loglik`, for k free parameters. Lower is better."""
        return 2 * len(self._natural) - 2 * self.loglik

    @property
    def aicc(self) -> float:
        """`aic` corrected for a small sample, by 2 k (k + 1) / (n − k − 1) for n units; infinite if n ≤ k + 1."""
        free = len(self._natural)
        spare = float(self.batch.likelihood.samples.weights[0].sum()) - free - 1
        return self.aic + 2 * free * (free + 1) / spare if spare > 0 else math.inf

    @property
    def bic(self) -> float:
        """The Bayesian criterion, k log n − 2 `loglik`, where n counts the units, failed or not, by any weights."""
        return math.log(self.data.samples.weights.sum()) * len(self._natural) - 2 * self.loglik

    @property
    def backend(self) -> str:
        """What evaluated the likelihood: "compiled" or "numpy"."""
        return self.batch.likelihood.backend

    @property
    def evaluator(self) -> str:
        """More exactly than `backend`: the model's own "kernel", the "tape" that needs no compiler, or "numpy"."""
        return self.batch.likelihood.evaluator

    @cached_property
    def model(self) -> Model:
        """The fitted model, fully specified."""
        return self.batch.likelihood.model.given(**self.params)

    @property
    def on_edge(self) -> tuple[str, ...]:
        """The thresholds whose estimate is at an end of their range: 0, or the first or last failure."""
        names = self.batch.likelihood.law.names
        return tuple(names[position] for position in self.batch.fitter.on_edge(self.batch))

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know before relying on the numbers."""
        notes, law = tuple(self.batch.fitter.notes(self.batch)), self.batch.likelihood.law
        if all(each.use is not None for each in law.covariates.values()):
            notes += self.distribution().notes
        return notes + frequency_notes(self.batch)

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """Why not to trust the fit, each with what to do. They are worked out when first asked for.

        They tell of a model that the data contradict, acceleration in the wrong direction, and few failures.
        """
        return _cautions.value(self)

    @property
    def estimator(self) -> Estimator:
        """How the parameters were estimated."""
        return self.batch.fitter.estimator or MAXIMUM_LIKELIHOOD

    def distribution(self, at: Mapping[str, Any] | None = None) -> Distribution:
        """The fitted distribution of life.

        Parameters
        ----------
        at : dict, optional
            The covariates' values, such as ``{"temp_c": 40}``. By default, the use conditions.

        Returns
        -------
        Distribution
            With `sf`, `ppf`, `hazard` and the like, on arrays.

        Examples
        --------
        >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
        >>> fit.distribution().sf([1000, 10000]).round(3)
        array([0.969, 0.698])
        """
        law = self.batch.likelihood.law.in_use.acting(at)
        at = as_conditions(at, law.covariates)
        law = law.under(at)
        conditions(law, at)
        return CheckedDistribution(law, list(self.batch.solutions.point[0]), at)

    def path(self, at: Mapping[str, Any] | None = None) -> Path:
        """A degradation model's fitted response over time.

        Parameters
        ----------
        at : dict, optional
            The covariates' values, such as ``{"temp_c": 40}``. By default, the use conditions.

        Returns
        -------
        Path
            With `location`, `quantile` and the like, on arrays.
        """
        return _path.value(self.distribution(at))

    def estimate(self, target: Target | str) -> float:
        """A target's value at the estimates.

        Parameters
        ----------
        target : Target or str
            Such as ``Quantile(0.1)`` or ``Reliability(1000)``, or a parameter's name.

        Returns
        -------
        float
            In the data's own units. For a future time, its median; for `FutureFailures`, their mean.

        Examples
        --------
        >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
        >>> round(fit.estimate(rf.Reliability(5000)), 3)
        0.842
        """
        return _estimate.value(self, target)

    def standard_error(self, target: Target | str, *, information: str = "observed") -> float:
        """A target's large-sample standard error, by the delta method.

        With few failures an estimate's error is far from symmetric, so quote an `interval` instead.

        Parameters
        ----------
        target : Target or str
            Such as ``Quantile(0.1)`` or ``Reliability(1000)``, or a parameter's name.
        information : {"observed", "expected", "sandwich"}
            Where the parameters' covariance comes from, as for `Wald`. "sandwich" is for sampling weights.

        Returns
        -------
        float
            In the target's units.

        Examples
        --------
        >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
        >>> round(fit.standard_error(rf.Quantile(0.1)))
        994
        """
        return _standard_error.value(self, target, information)

    def interval(
        self,
        target: Target | str,
        method: Method | str | None = None,
        *,
        level: float = 0.95,
        side: str = "two-sided",
        rng: Seed = None,
    ) -> Interval:
        """A confidence interval for a target or, for a future outcome, a prediction interval.

        With fewer than about 20 failures, prefer ``method="calibrated"``.

        Parameters
        ----------
        target : Target or str
            Such as ``Quantile(0.1)`` or ``Reliability(1000)``, or a parameter's name.
        method : Method or str, optional
            Such as ``"wald"``, ``"calibrated"`` or ``Bootstrap(kind="bca")``. The default is "profile"; or
            "calibrated" for predictions and for targets that depend on a non-regular threshold; or
            "bootstrap" for a fit by another estimator than maximum likelihood.
        level : float
            The confidence level, such as 0.95.
        side : {"two-sided", "lower", "upper"}
            Both limits, or one bound alone at the full level.
        rng : int or numpy.random.Generator, optional
            A seed, which makes a simulated result repeatable.

        Returns
        -------
        Interval
            With `estimate`, `lower`, `upper`, and `notes` on anything doubtful. A limit that the data do
            not set is the end of the target's range.

        Raises
        ------
        UnsupportedError
            If the method does not hold for this fit or target. The message names one that does.

        Examples
        --------
        >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
        >>> b10 = fit.interval(rf.Quantile(0.1), level=0.90)
        >>> round(b10.lower), round(b10.estimate), round(b10.upper)
        (1667, 3137, 5126)
        """
        return _interval.value(self, target, method, level, side, rng)

    def table(
        self,
        targets: Targets | None = None,
        method: Method | str | None = None,
        *,
        level: float = 0.95,
        side: str = "two-sided",
        rng: Seed = None,
        at: Mapping[str, Any] | None = None,
    ) -> IntervalTable:
        """Several targets with their limits, from one set of resamples.

        Parameters
        ----------
        targets : list or dict of Target or str, optional
            A dict's keys label the rows. By default, the B1, B5, B10, B20 and median lives.
        method : Method or str, optional
            As for `interval`.
        level : float
            The confidence level of each row by itself.
        side : {"two-sided", "lower", "upper"}
            Both limits, or one bound alone at the full level.
        rng : int or numpy.random.Generator, optional
            A seed. Each row is then as `interval` gives it from that seed, to the precision of the refits.
        at : dict, optional
            The conditions of the default targets, if they are not those of use.

        Returns
        -------
        IntervalTable
            A DataFrame with `estimate`, `lower` and `upper`.

        Examples
        --------
        >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
        >>> fit.table([rf.Quantile(0.1), rf.Reliability(1000)])
        Estimates, with 95% confidence intervals (profile)
                                       estimate        lower        upper
        B10 life                    3,140 hours  1,420 hours  5,660 hours
        Reliability at 1,000 hours        96.9%        92.1%       99.09%
        """
        return _table.value(self, targets, method, level, side, rng, at)

    def forecast(
        self,
        period: float,
        periods: int = 12,
        *,
        ages: ArrayLike | None = None,
        count: ArrayLike | None = None,
        until_age: float | None = None,
        at: Mapping[str, Any] | None = None,
        method: Method | str | None = None,
        level: float = 0.95,
        side: str = "two-sided",
        rng: Seed = None,
    ) -> Forecast:
        """How many running units fail in each period to come, and in all, from one set of resamples.

        Parameters
        ----------
        period : float
            The time that each unit runs in a period.
        periods : int
            How many periods.
        ages, count : array_like, optional
            A fleet, as in `FutureFailures`. By default, the data's survivors.
        until_age : float, optional
            The age after which a failure does not count, such as the end of a warranty.
        at : dict, optional
            As in `FutureFailures`.
        method : Method or str, optional
            As for `interval`. The default allows for the error in the parameters.
        level : float
            The probability of each interval by itself.
        side : {"two-sided", "lower", "upper"}
            Both limits, or one bound alone at the full level.
        rng : int or numpy.random.Generator, optional
            A seed.

        Returns
        -------
        Forecast
            With a `table` and a `plot`.

        Examples
        --------
        >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
        >>> fit.forecast(1000, 3, rng=1).table["cumulative"].round(1).tolist()
        [2.1, 4.1, 6.1]
        """
        fleet = {"ages": ages, "count": count, "until_age": until_age, "at": at}
        return _forecast.value(self, period, periods, method, level, side, rng, **fleet)

    def audit(
        self,
        target: Target | str,
        method: Method | str | None = None,
        *,
        level: float = 0.95,
        side: str = "two-sided",
        replicates: int = 2000,
        rng: Seed = None,
        workers: int | None = None,
        client: Any = None,
        progress: bool = True,
    ) -> Audit:
        """How often such an interval really covers, found by simulating the data's plan at this fit.

        Parameters
        ----------
        target : Target or str
            Such as ``Quantile(0.1)`` or ``Reliability(1000)``, or a parameter's name.
        method : Method or str, optional
            As for `interval`.
        level : float
            The confidence level, such as 0.95.
        side : {"two-sided", "lower", "upper"}
            Both limits, or one bound alone at the full level.
        replicates : int
            How many tests to simulate. 2,000 give a coverage near 95% to within half a point.
        rng : int or numpy.random.Generator, optional
            A seed, which makes a simulated result repeatable.
        workers : int, optional
            How many processes to use. By default, one for each core.
        client : distributed.Client, optional
            A Dask cluster to run on.
        progress : bool
            Whether long work shows a progress bar.

        Returns
        -------
        Audit
            With the `coverage` and its Monte Carlo error.

        Examples
        --------
        >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
        >>> audit = fit.audit(rf.Quantile(0.1), "wald", replicates=200, rng=1, workers=1)
        >>> round(audit.coverage, 2)
        0.92
        """
        options = {"workers": workers, "client": client, "progress": progress}
        return _audit.value(
            self, target, method, level=level, side=side, replicates=replicates, rng=rng, **options
        )

    def goodness_of_fit(self, draws: int = 1999, rng: Seed = None) -> pd.DataFrame:
        """Test whether the data contradict the model, by reruns of the test's plan that are each fitted afresh.

        With Z(u) the share of the residuals F(t) that are at most u, less u, the statistics are sup abs(Z),
        n ∫ Z² du and n ∫ Z² / (u (1 − u)) du. A censored unit is spread over the values that it may have.

        Parameters
        ----------
        draws : int
            How many reruns. The smallest possible p-value is 1 / (draws + 1).
        rng : int or numpy.random.Generator, optional
            A seed, which makes a simulated result repeatable.

        Returns
        -------
        DataFrame
            `statistic` and `p_value`, in the rows "kolmogorov-smirnov", "cramer-von-mises" and
            "anderson-darling". Its `attrs` hold the "verdict", the "notes", the "draws", and how many of those
            are "without_estimate".

        Examples
        --------
        >>> tests = rf.fit("weibull", rf.datasets.load("genfan")).goodness_of_fit(rng=1)
        >>> bool(tests.loc["anderson-darling", "p_value"] > 0.05)
        True
        """
        return _goodness.value(self, draws, rng)

    def summary(self) -> str:
        """The counts, the estimates with standard errors and profile limits, and measures of fit.

        Returns
        -------
        str
            A table as plain text.

        Examples
        --------
        >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
        >>> print(fit.summary())
        Weibull, fitted to 70 units: 12 failed, 58 right-censored
        <BLANKLINE>
        parameter  estimate  std. error  95% lower  95% upper
        scale        26,300      12,300     13,630    106,100
        shape         1.058       0.268      0.606      1.658
        <BLANKLINE>
        log-likelihood -135.1527, AIC 274.31, BIC 278.80
        Limits are from the profile likelihood; 0 or infinity means that none exists.
        """
        return _summary.value(self)

    def plot(
        self,
        ax: Axes | None = None,
        *,
        target: Target | str | None = None,
        method: Method | str | None = None,
        level: float | None = 0.95,
        side: str = "two-sided",
        rng: Seed = None,
        label: str | None = None,
    ) -> Axes:
        """The fit against its data, in the plot that suits its model. `plots` has the others.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure.
        target : Target or str, optional
            An answer to give under the title, and to mark with its bounds.
        method, level, side, rng : optional
            For the band and the target, as for `interval`. ``level=None`` leaves their limits out.
        label : str, optional
            This plot's name in the legend, for drawing several on one `ax`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        return _plot.value(
            self, target=target, method=method, level=level, side=side, rng=rng, label=label, ax=ax
        )

    def report(
        self,
        path: str | os.PathLike[str],
        targets: Targets | None = None,
        method: Method | str | None = None,
        *,
        level: float = 0.95,
        side: str = "two-sided",
        rng: Seed = None,
        at: Mapping[str, Any] | None = None,
        title: str | None = None,
        forecast: Mapping[str, Any] | None = None,
    ) -> None:
        """Write a report to hand on: the answers, plots, checks, cautions and data, and code that repeats it.

        Parameters
        ----------
        path : str or path-like
            Ends in ".html" for one self-contained page, or ".xlsx" for a workbook. A file that exists is
            replaced all at once, or not at all.
        targets, method, level, side, at : optional
            As for `table`, except that with few failures the default method is "calibrated". The report
            opens with the first target, or by default with the B10 life.
        rng : int or numpy.random.Generator, optional
            The seed of every simulation. If it is not a number, one is drawn; the report states it.
        title : str, optional
            The report's heading.
        forecast : dict, optional
            The arguments of a `forecast` to include, as in ``{"period": 1000, "periods": 3}``. It takes the
            report's seed and, unless they are given here, its level, side and any method that can forecast.

        Examples
        --------
        >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
        >>> fit.report("fans.html", rf.Quantile(0.1), "profile", side="lower", title="Generator fans")
        """
        limits = {"method": method, "level": level, "side": side, "rng": rng}
        _report.value(self, path, targets, **limits, at=at, title=title, forecast=forecast)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the data, plan, model and estimates as JSON, which `load` reads in any later release.

        Parameters
        ----------
        path : str or path-like
            The file. One that exists is replaced all at once, or not at all.

        Examples
        --------
        >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
        >>> fit.save("fans.json")
        >>> rf.load("fans.json").params == fit.params
        True
        """
        _save.value(self, path)

    def __repr__(self) -> str:
        return _summary.value(self, limits=False)


def penalised(fit: Fit) -> Fit:
    """The fit by a likelihood with no spike, which is the fit itself if it had none."""
    return fit._penalised
