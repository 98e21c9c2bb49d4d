"""What is known of one target: its profile likelihood, bootstrap distribution or posterior."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from reliframe.core.randomness import Seed, generator
from reliframe.data.columns import Floats
from reliframe.display.names import in_words
from reliframe.display.plots import canvas
from reliframe.display.plots.layers import Layer
from reliframe.display.plots.subjects import require_fit
from reliframe.display.text import by_likelihood
from reliframe.errors import DataError, UnsupportedError
from reliframe.estimation.proportions import restated
from reliframe.estimation.result import Fit
from reliframe.likelihood.solutions import PLATEAU
from reliframe.methods import bayes
from reliframe.methods.base import Interval, normal_quantiles, probabilities_for
from reliframe.methods.bayes.priors.choice import PriorChoice
from reliframe.methods.bootstrap import Bootstrap, ResampledBounds
from reliframe.methods.intervals import interval_and_bounds, words_for
from reliframe.methods.signed_root import Root
from reliframe.methods.wording import digits_of, kind_of, limits_in_words, limits_of
from reliframe.targets import FutureOutcome, Target, as_target

_POSTERIOR_DRAWS, _ROWS_RESAMPLED = 20_000, 100_000_000


def _finish(
    layer: Layer, found: Interval, centre: str, heading: str, y: str, notes: list[str], facts: list[str]
) -> Axes:
    """Marks the interval, and titles the axis with its target."""
    ax, words, target, digits = layer.ax, found.words, found.target, digits_of(found)
    text = f"{centre}: {words.amount(target, found.estimate, digits)}"
    ax.axvline(found.estimate, color=layer.ink(), lw=1.2, label=canvas.plain(text))
    left, right = canvas.within_reach(ax, np.array([found.lower, found.upper]), np.zeros(0))[0]
    text = canvas.plain(f"{kind_of(found)}: {limits_in_words(found)}", 70)
    ax.axvspan(left, right, color=layer.color(), zorder=0, label=text, **canvas.BAND)
    if words.number(target, 0.5).endswith("%"):
        ax.xaxis.set_major_formatter(canvas.Percents())
    unit = words.unit_of(target)
    return layer.finish(heading, words.title(target) + (f" ({unit})" if unit else ""), y, notes, facts)


def _walk(root: Root, values: Floats) -> Floats:
    """The log relative likelihood at each value in turn, each fit starting from the last."""
    solutions, heights = root.fits.solutions, np.full(len(values), np.nan)
    point = guess = solutions.point
    for k, value in enumerate(values):
        found = root.constrained(np.zeros(1, np.intp), np.array([value]), guess, point)
        if found.status[0] <= PLATEAU:
            heights[k] = found.loglik[0] - solutions.loglik[0]
            point, guess = found.point, 2 * found.point - point if found.converged[0] else found.point
    return heights


def profile(
    fit: Fit,
    target: Target | str,
    *,
    level: float = 0.95,
    side: str = "two-sided",
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the profile likelihood of a target, with the interval that it gives.

    At each value of the target the likelihood is maximised over all else, and divided by its overall maximum.
    The interval is where that lies above exp(−z²/2), for the level's normal quantile z.

    Parameters
    ----------
    fit : Fit
        The result of `fit`.
    target : Target or str
        A target such as ``Quantile(0.1)``, or a parameter's name.
    level : float, default 0.95
        The level of the interval that is marked.
    side : {"two-sided", "lower", "upper"}, default "two-sided"
        Both limits, or one bound alone at the full level.
    label : str, optional
        This plot's name in the legend, for drawing several on one `ax`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    UnsupportedError
        If the fit is not by maximum likelihood, or the profile likelihood does not hold for the target.

    See Also
    --------
    bootstrap : Serves a fit by any estimator.

    Examples
    --------
    >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
    >>> ax = rf.plots.profile(fit, "shape")
    >>> ax.get_legend_handles_labels()[1]
    ['estimate: 1.06', '95% confidence interval: 0.606 to 1.66']
    """
    subject = require_fit(fit, "profile")
    if not by_likelihood(fit):
        raise UnsupportedError(
            f"a profile needs the maximum of the likelihood, but this fit is by {fit.estimator.label!r}; "
            "use plots.bootstrap, or fit by maximum likelihood"
        )
    found = fit.interval(target, "profile", level=level, side=side)
    fits, seen = restated(fit.batch, as_target(target))
    quantity, z = seen.quantity(fits.likelihood.law), abs(normal_quantiles(probabilities_for(level, side))[0])
    root, scale, centre = Root(fits, quantity), quantity.scale, fits.estimates(quantity)[0]
    if not np.isfinite(centre):
        raise UnsupportedError(
            f"the estimate of {found.target!r} is {found.estimate:g}, the end of its range"
        )
    both = (
        found if side == "two-sided" or level <= 0.5 else fit.interval(target, "profile", level=2 * level - 1)
    )
    limits = np.abs(scale.working(np.array([both.lower, both.upper])) - centre)
    # On a side with no limit, go far enough to show the likelihood levelling off.
    error = np.nan_to_num(fits.standard_errors(quantity, np.array([centre]))[0], nan=1.0)
    far = min(6 * error, 30 if scale.bounded else np.inf)
    reaches = np.where(np.isfinite(limits), limits * max(1.4, 2.8 / max(z, 0.1)), far)
    steps = np.linspace(0, 1, 31 if len(fit.data) < 100_000 else 11)[1:]
    sides = [centre + sign * reach * steps for sign, reach in zip((-1, 1), reaches, strict=True)]
    sides = [np.maximum(each, scale.low) if not scale.bounded else each for each in sides]
    x = scale.natural(np.r_[sides[0][::-1], centre, sides[1]])
    y = np.exp(np.minimum(np.r_[_walk(root, sides[0])[::-1], 0.0, _walk(root, sides[1])], 700))
    spanned = x[np.isfinite(x) & ~(y < min(0.004, np.exp(-z * z / 2) / 3))]

    layer = Layer(ax, label, subject.name)
    log = layer.logarithmic("x", spanned.min() > 0 and spanned.max() > 8 * spanned.min() and scale.high > 1)
    layer.ax.plot(x, y, color=layer.color())
    layer.show(x=canvas.padded([spanned], log=log, share=0.01), y=(0, 1.3))
    layer.ax.set_yticks(np.linspace(0, 1, 6))
    layer.ax.axhline(np.exp(-z * z / 2), color=layer.color(), lw=1, ls="--")
    notes = [*found.notes, "Gaps: no constrained fit was found there." if np.isnan(y).any() else ""]
    return _finish(
        layer, found, "estimate", "Profile likelihood", "Relative likelihood", notes, subject.facts
    )


def _histogram(layer: Layer, values: Floats, found: Interval, what: str) -> list[str]:
    """Draws all but the far tails, and returns the interval's notes with one of what is left out."""
    values = values[~np.isnan(values)]
    finite = values[np.isfinite(values)]
    body = np.quantile(finite, [0.003, 0.997]) if len(finite) else np.array([0.0, 1.0])
    log = layer.logarithmic(
        "x", body[0] > 0 and body[1] > 15 * body[0] and (body[1] > 1 or np.median(finite) < 0.2)
    )
    low, high = canvas.padded([body, found.estimate, *limits_of(found).values()], log=log, share=0.03)
    # Bins of one width, so that the heights of two histograms compare.
    span = np.log(high / low) if log else high - low
    width = layer.shared.setdefault("bin", span / int(np.clip(np.sqrt(len(values)), 10, 60)))
    steps = (
        np.arange(np.ceil(span / width - 1e-9) + 1) * width
        if span < 2000 * width
        else np.linspace(0, span, 2001)
    )
    edges = low * np.exp(steps) if log else low + steps
    counts = np.histogram(finite, edges)[0]
    layer.ax.stairs(counts / len(values), edges, fill=True, color=layer.color(), alpha=0.55)
    layer.show(x=(low, edges[-1]), y=(0, 1.3 * max(counts.max(), 1) / len(values)))
    layer.ax.yaxis.set_major_formatter(canvas.Percents())
    outside, endless = len(values) - counts.sum(), len(values) - len(finite)
    at_infinity = f", {endless:,} of them at infinity" if endless else ""
    return [*found.notes, f"{outside:,} {what} lie beyond the histogram{at_infinity}." if outside else ""]


def bootstrap(
    fit: Fit,
    target: Target | str,
    method: Bootstrap | None = None,
    *,
    level: float = 0.95,
    side: str = "two-sided",
    rng: Seed = None,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot a histogram of a target's estimates from resamples, with its bootstrap interval.

    The interval is the one that ``fit.interval`` gives for the same method and `rng`.

    Parameters
    ----------
    fit : Fit
        The result of `fit`.
    target : Target or str
        A target such as ``Quantile(0.1)``, or a parameter's name.
    method : Bootstrap, optional
        A `Bootstrap` with options. The default one takes fewer draws above 50,000 rows.
    level : float, default 0.95
        The level of the interval that is marked.
    side : {"two-sided", "lower", "upper"}, default "two-sided"
        Both limits, or one bound alone at the full level.
    rng : int or numpy.random.Generator, optional
        The seed or generator for the resamples.
    label : str, optional
        This plot's name in the legend, for drawing several on one `ax`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    UnsupportedError
        If the target is a future outcome, which has no estimate to resample.

    Examples
    --------
    >>> fit = rf.fit("weibull", rf.datasets.load("genfan"))
    >>> ax = rf.plots.bootstrap(fit, rf.Quantile(0.1), rf.Bootstrap(draws=199), rng=1)
    >>> ax.get_xlabel()
    'B10 life (hours)'
    """
    subject = require_fit(fit, "bootstrap")
    if method is None:
        method = Bootstrap(draws=int(np.clip(_ROWS_RESAMPLED // len(fit.data) - 1, 99, Bootstrap().draws)))
    if not isinstance(method, Bootstrap):
        raise DataError(f"method must be a Bootstrap, such as Bootstrap(kind='bca'), not {method!r}")
    refusal = "a future life has no estimate to resample; plot a Quantile, or use plots.posterior"
    as_target(target).require_estimable(refusal)
    found, bounds = interval_and_bounds(fit, target, method, level, side, rng)
    if not isinstance(bounds, ResampledBounds):
        raise UnsupportedError(f"{method!r} does not say what its resamples gave")
    layer = Layer(ax, label, subject.name)
    notes = [f"Limits: {method.kind}.", *_histogram(layer, bounds.estimates, found, "resamples")]
    return _finish(layer, found, "estimate", "Bootstrap", "Share of resamples", notes, subject.facts)


def posterior(
    posterior_or_fit: bayes.Posterior | Fit,
    target: Target | str,
    *,
    prior: PriorChoice = None,
    level: float = 0.95,
    side: str = "two-sided",
    rng: Seed = None,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot a histogram of a target's posterior, with its median and credible interval.

    For a future outcome, such as a `FutureLife`, these are its predictive distribution and a prediction
    interval.

    Parameters
    ----------
    posterior_or_fit : Posterior or Fit
        The result of `posterior`, or a fit whose model and data give one.
    target : Target or str
        A target such as ``Quantile(0.1)``, or a parameter's name.
    prior : prior, optional
        For a fit only: as in `posterior`.
    level : float, default 0.95
        The level of the interval that is marked.
    side : {"two-sided", "lower", "upper"}, default "two-sided"
        Both limits, or one bound alone at the full level.
    rng : int or numpy.random.Generator, optional
        The seed or generator for the draws.
    label : str, optional
        This plot's name in the legend, for drawing several on one `ax`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> posterior = rf.posterior("exponential", rf.LifeData([1, 2, 4, 5, 8]))
    >>> ax = rf.plots.posterior(posterior, "scale", rng=1)
    >>> ax.get_legend_handles_labels()[1]
    ['median: 4.28', '95% credible interval: 1.95 to 12.3']
    """
    given, rng, target = posterior_or_fit, generator(rng), as_target(target)
    fit = given if isinstance(given, Fit) else None
    if isinstance(given, Fit):
        given = bayes.posterior(given.batch.likelihood.model, given.data, prior=prior, rng=rng)
    elif not isinstance(given, bayes.Posterior):
        raise DataError(f"expected a posterior or a fit, not {type(given).__name__}")
    elif prior is not None:
        raise DataError("a posterior already has its prior: leave out prior=, or give a fit")
    found, law = given.interval(target, level=level, side=side), given.model.law
    values = {**given.model.fixed, **given.draws(_POSTERIOR_DRAWS, rng=rng)}
    scales = dict(zip(law.names, law.scales, strict=True))
    columns = [scale.working(np.asarray(values[name])) for name, scale in scales.items()]
    points = np.column_stack(np.broadcast_arrays(*columns))
    drawn = (
        target.simulated(law, points, rng)
        if isinstance(target, FutureOutcome)
        else target.quantity(law).natural(points)
    )
    layer, facts = Layer(ax, label, in_words(given.model)), [f"{fit.data.describe_counts()}."] if fit else []
    found = replace(found, words=words_for(fit)) if fit else found
    notes = _histogram(layer, drawn, found, f"of {len(drawn):,} draws")
    return _finish(layer, found, "median", "Posterior", "Posterior probability", notes, facts)
