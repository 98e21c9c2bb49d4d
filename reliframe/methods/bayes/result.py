"""What `posterior` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from reliframe.core.randomness import Seed, generator, stream
from reliframe.core.rich_repr import Shown
from reliframe.core.wording import digits_to_tell_apart, readable
from reliframe.data.columns import Floats, finite_numbers
from reliframe.data.validation import choice, whole_number
from reliframe.errors import DataError, UnsupportedError
from reliframe.estimation.result import Fit
from reliframe.estimation.weights import frequency_notes
from reliframe.methods.base import Bounds, Interval, from_fit, probabilities_for, require_uncertain
from reliframe.methods.bayes import labels
from reliframe.methods.bayes.expectations import Belief
from reliframe.methods.bayes.integration import MOST_PARAMETERS, Integral
from reliframe.methods.bayes.losses import Loss, as_loss
from reliframe.methods.bayes.marginal import ClosedMarginal
from reliframe.methods.bayes.priors.base import Prior
from reliframe.methods.bayes.priors.information import Experiment
from reliframe.methods.bayes.sampling import Chain
from reliframe.methods.bayes.shortest import KINDS, Shortest, pairs
from reliframe.methods.bayes.summaries import Route
from reliframe.methods.intervals import run_method
from reliframe.models.base import Model
from reliframe.targets import Target, as_target
from reliframe.targets.words import BARE, Words

if TYPE_CHECKING:
    import pandas as pd

    from reliframe.methods.bayes.method import Bayes


@dataclass(frozen=True, eq=False)
class Posterior(Shown):
    """The distribution of a model's free parameters, given data and a prior.

    It is made by `posterior`, and immutable.

    Attributes
    ----------
    prior : Prior
        The prior used, with its `name` and its SymPy `formula`. A derived one may also have the expected
        `information`, and a `threshold_score`.

    Examples
    --------
    >>> posterior = rf.posterior("exponential", rf.LifeData([3, 9, 14, 20, 41]))
    >>> posterior.prior.formula
    1/scale
    >>> round(posterior.quantile("scale", 0.5), 2)
    18.63
    """

    prior: Prior
    _method: Bayes = field(repr=False)
    _test: Experiment = field(repr=False)
    _seed: int = field(repr=False)
    _words: Words = field(default=BARE, repr=False)

    @cached_property
    def _route(self) -> Route:
        density, found = labels.surveyed(self._test, self.prior)
        if len(density.free) <= MOST_PARAMETERS and not density.is_cut:
            return Integral(density, found)
        return Chain(density, found, stream(self._seed))

    @property
    def model(self) -> Model:
        """The model whose free parameters these are."""
        return self._test.model

    @property
    def diagnostics(self) -> Mapping[str, Any]:
        """The `route`, with the grid's `nodes` and `error` or the sampler's `effective_draws` and `r_hat`."""
        return MappingProxyType(self._route.diagnostics)

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know of the prior, and of how the posterior was computed."""
        weights = frequency_notes(self._test.fits)
        return *self.prior.notes, *labels.notes(self._test), *self._route.notes, *weights

    def _target(self, target: Target | str) -> Target:
        return as_target(target).with_survivors(self._test.fits)

    def _bounds(
        self, target: Target, probabilities: Floats, kind: str = "equal-tailed", *, explained: bool = True
    ) -> Bounds:
        found = self._quantiles(target, probabilities)
        if kind != "hpd" or not pairs(probabilities):
            return found
        if target.quantity(self.model.law).is_discrete:
            raise UnsupportedError("the limits of a count have equal tails: leave out kind=")
        route, fit = self._route.down_to(probabilities.min()), Fit(self._test.fits)
        shortest = Shortest(
            lambda p: np.asarray(run_method(route, fit, target, p, stream(self._seed)).values, float),
            target.quantity(self.model.law).scale,
            route.diagnostics.get("effective_draws", np.inf),
        )
        values = shortest.paired(probabilities, found.values)
        return Bounds(values, (*found.notes, *(shortest.notes() if explained else ())))

    def _quantiles(self, target: Target, probabilities: Floats) -> Bounds:
        fits, named = self._test.fits, f"Prior: {self.prior.name}."
        require_uncertain(target, fits.likelihood, self._test.start)
        closed = ClosedMarginal(self.prior).batch_bounds(fits, target, probabilities)[0]
        if not np.isnan(closed).any():
            return Bounds(closed, (named, *self.prior.notes, "From the model's closed-form marginal."))
        found = run_method(self._route, Fit(fits), target, probabilities, stream(self._seed))
        return Bounds(found.values, (named, *self.notes, *found.notes))

    def quantile(self, target: Target | str, p: ArrayLike) -> Any:
        """The value that a target is at or below with a given posterior probability.

        Parameters
        ----------
        target : Target or str
            A parameter's name or a target. For a `FutureLife`, the posterior predictive distribution is used.
        p : float or array_like
            Probabilities, strictly between 0 and 1.

        Returns
        -------
        float or ndarray
            In the target's units, with the shape of `p`.

        Examples
        --------
        >>> posterior = rf.posterior("exponential", rf.LifeData([3, 9, 14, 20, 41]))
        >>> posterior.quantile("scale", [0.05, 0.95]).round(1).tolist()
        [9.5, 44.2]
        """
        probabilities = finite_numbers(np.ravel(p), "p")
        if not (probabilities.size and ((probabilities > 0) & (probabilities < 1)).all()):
            raise DataError(f"p must be between 0 and 1, not {p!r}")
        values = np.asarray(self._bounds(self._target(target), probabilities).values)
        return values.reshape(np.shape(p)) if np.ndim(p) else float(values[0])

    def estimate(self, target: Target | str, *, loss: Loss | str = "squared") -> float:
        """The Bayes estimate: the value whose loss has the least posterior mean.

        Parameters
        ----------
        target : Target or str
            A parameter's name or a target. A `FutureLife` takes only the loss "absolute".
        loss : {"squared", "absolute"}, Linex or GeneralEntropy
            "squared" gives the posterior mean, and "absolute" the median.

        Returns
        -------
        float
            In the target's units.

        Raises
        ------
        NoEstimateError
            If the mean that the loss needs is infinite, as that of a Weibull's scale is under the default prior.

        Examples
        --------
        >>> posterior = rf.posterior("exponential", rf.LifeData([3, 9, 14, 20, 41]))
        >>> round(posterior.estimate("scale"), 2), round(posterior.estimate("scale", loss="absolute"), 2)
        (21.75, 18.63)
        """
        asked, chosen = self._target(target), as_loss(loss)
        require_uncertain(asked, self._test.likelihood, self._test.start)
        return chosen._estimate(Belief(self._route, asked, lambda: self.quantile(asked, 0.5)))

    def interval(
        self,
        target: Target | str,
        *,
        level: float = 0.95,
        side: str = "two-sided",
        kind: Literal["equal-tailed", "hpd"] = "equal-tailed",
    ) -> Interval:
        """A credible or prediction interval.

        Parameters
        ----------
        target : Target or str
            A parameter's name or a target. For a `FutureLife`, the posterior predictive distribution is used.
        level : float
            The posterior probability that the interval holds.
        side : {"two-sided", "lower", "upper"}
            "lower" gives a lower bound alone, and "upper" an upper one.
        kind : {"equal-tailed", "hpd"}
            "hpd", for highest posterior density, gives the shortest interval in the target's own units. A
            one-sided bound is the same for both.

        Returns
        -------
        Interval
            Its `estimate` is the posterior median.

        Examples
        --------
        >>> posterior = rf.posterior("exponential", rf.LifeData([3, 9, 14, 20, 41]))
        >>> round(posterior.interval(rf.Reliability(5), side="lower").lower, 3)
        0.591
        """
        choice(kind, "kind", KINDS)
        target = self._target(target)
        found = self._bounds(target, np.append(0.5, probabilities_for(level, side)), kind)
        (median, *limits), scale = np.asarray(found.values).tolist(), target.quantity(self.model.law).scale
        lower, upper = {"lower": (limits[0], scale.high), "upper": (scale.low, limits[0])}.get(side, limits)
        method = replace(self._method, kind=kind)
        result = Interval(median, lower, upper, level, side, target, method, found.notes, words=self._words)
        fits = self._test.fits
        return from_fit(result, Fit(fits)) if fits.solutions.converged[0] else result

    def draws(self, size: int = 4000, *, rng: Seed = None) -> pd.DataFrame:
        """Random values of the free parameters.

        They are interpolated from the grid, or taken from the chains, so take quantiles from `quantile`.

        Parameters
        ----------
        size : int
            How many to draw.
        rng : int or numpy.random.Generator, optional
            The source of randomness.

        Returns
        -------
        DataFrame
            A row for each draw, and a column for each free parameter.

        Examples
        --------
        >>> posterior = rf.posterior("exponential", rf.LifeData([3, 9, 14, 20, 41]))
        >>> posterior.draws(100, rng=1).shape
        (100, 1)
        """
        import pandas as pd

        law = self.model.law
        points = self._route.draws(whole_number(size, "size", 1, 10_000_000), generator(rng))
        columns = zip(law.names, law.scales, points.T, strict=True)
        return pd.DataFrame(
            {name: scale.natural(each) for name, scale, each in columns if name in self.model.parameters}
        )

    def __repr__(self) -> str:
        lines = [f"Posterior of {self._words.name(self.model)}", f"prior: {self.prior.name}"]
        for name in self.model.parameters:
            found = self.quantile(name, [0.025, 0.5, 0.975])
            low, median, high = (readable(each, 1 + digits_to_tell_apart(found)) for each in found)
            lines.append(f"{name}: median {median}, 95% from {low} to {high}")
        return "\n  ".join([*lines, *self.notes])
