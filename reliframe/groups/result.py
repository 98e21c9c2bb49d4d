"""The result of `compare_groups` and of `lack_of_fit`."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import pandas as pd

from reliframe.core.deferred import Deferred
from reliframe.core.rich_repr import Shown
from reliframe.core.wording import readable
from reliframe.estimation.result import Fit
from reliframe.groups.separate import Separate, level_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from reliframe.core.randomness import Seed
    from reliframe.methods.base import Method
    from reliframe.targets import Target

_plot = Deferred[Callable[..., "Axes"]]("reliframe.display.plots.group_plot:separate_fits")
HEADINGS = {"loglik": "log-likelihood", "p_value": "p-value"}


class GroupComparison(Shown):
    """The result of `compare_groups` or `lack_of_fit`: a fit to each group, and tests of what they share.

    Attributes
    ----------
    by : tuple of str
        The covariates that make the groups.
    fits : dict
        Each group's own `Fit`, by its level; by a tuple of levels if there are several covariates.
    tests : DataFrame
        A row for each hypothesis, with the likelihood-ratio `statistic`, its `df` and its `p_value`. A small
        p-value is evidence against the hypothesis.
    restricted : dict
        The `Fit` under each hypothesis, by its row's label; unless that has more parameters than a model
        may, or a threshold for each group.
    left_out : dict
        Why each group that has no estimate of its own has none. Such groups are in no test.
    notes : tuple of str
        Where the p-values come from, and what to know before relying on them.

    Examples
    --------
    >>> result = rf.compare_groups("weibull", rf.datasets.load("ifluid"), by="kv")
    >>> list(result.fits), list(result.tests.index)
    ([26.0, 30.0, 34.0, 38.0], ['same distribution', 'same scale', 'same shape'])
    """

    by: tuple[str, ...]
    fits: dict[Any, Fit]
    tests: pd.DataFrame
    restricted: dict[str, Fit]
    left_out: dict[Any, str]
    notes: tuple[str, ...]
    title: str
    _separate: Separate

    def __init__(
        self,
        title: str,
        separate: Separate,
        tests: pd.DataFrame,
        restricted: dict[str, Fit],
        notes: tuple[str, ...],
    ) -> None:
        self.__dict__.update(title=title, _separate=separate, tests=tests, restricted=restricted, notes=notes)
        self.__dict__.update(by=separate.by, fits=dict(separate.fits), left_out=dict(separate.left_out))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a comparison is immutable")

    @property
    def estimates(self) -> pd.DataFrame:
        """A row for each group that has a fit: its units and failures, its estimates and its log-likelihood."""
        rows = [
            [each.data.count.sum(), each.data.samples.failures[0], *each.params.values(), each.loglik]
            for each in self.fits.values()
        ]
        index = pd.Index(list(self.fits), name=self.by if len(self.by) > 1 else self.by[0])
        return pd.DataFrame(rows, index, ["units", "failures", *self._separate.model.parameters, "loglik"])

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
        """Each group's data and its own fit, on one probability paper.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw; by default in a new figure.
        target : Target, optional
            An answer to give and to mark for each group, such as ``Quantile(0.1)``.
        method, side, rng : optional
            For the bands and the target, as in `Fit.interval`.
        level : float or None, default 0.95
            The confidence of the pointwise bands, which are drawn for up to four groups; None for no bands.
        label : str, optional
            This plot's name in the legend, for drawing several on one `ax`.

        Returns
        -------
        Axes
            Parallel lines suggest a common shape.

        Examples
        --------
        >>> ax = rf.compare_groups("weibull", rf.datasets.load("ifluid"), by="kv").plot()
        """
        return _plot.value(self._separate, target, label, ax, method=method, level=level, side=side, rng=rng)

    def __repr__(self) -> str:
        estimates = self.estimates.set_axis(list(map(level_text, self.fits)))
        tables = (
            estimates.rename(columns=HEADINGS).to_string(float_format=lambda each: readable(each, 5)),
            self.tests.rename(columns=HEADINGS).to_string(
                float_format=readable, na_rep="-", index_names=False
            ),
        )
        return "\n\n".join([self.title, *tables, "\n".join(self.notes)])
