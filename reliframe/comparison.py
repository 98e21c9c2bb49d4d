"""`compare`: several models fitted to one data set, and ranked."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import pandas as pd
from tqdm import tqdm

from reliframe import registry
from reliframe.cautions import checked
from reliframe.cautions.leaders import Leaders
from reliframe.core.deferred import Deferred
from reliframe.core.wording import as_cautions
from reliframe.data.kinds import AnyData, checked_data
from reliframe.data.life import LifeData
from reliframe.data.roles import has_roles
from reliframe.data.validation import choice
from reliframe.errors import DataError, ModelError, NoEstimateError, ReliframeError, ReliframeWarning
from reliframe.estimation.blends.fitters import RivalMaximumWarning
from reliframe.estimation.diagnosis import unread_covariates
from reliframe.estimation.fitting import fit
from reliframe.estimation.result import Fit
from reliframe.estimation.weights import frequency_notes
from reliframe.models.base import Model, inner_models, observation_of, options_of
from reliframe.models.relations.base import Relation
from reliframe.models.wrappers.accelerated import Accelerated
from reliframe.models.wrappers.limited_failure import LimitedFailure
from reliframe.models.wrappers.mixture import Mixture
from reliframe.targets import Quantile, Reliability, Target, as_target

Candidate = Model | type[Model] | str
_Makers = dict[Any, Callable[[], Model]]
_COLUMNS = ["aic", "delta_aic", "bic", "loglik", "parameters", "aicc", "note"]
_B10 = Quantile(0.1)
_cautions_html = Deferred[Callable[..., str]]("reliframe.display.markup:cautions")


class Comparison(pd.DataFrame):
    """The result of `compare`: a DataFrame with a row for each model, the best first.

    The columns are `aic`, `delta_aic`, `bic`, `loglik`, `parameters`, `aicc` and `note`. Models that could not be
    fitted come last, with the reason as their note.

    Attributes
    ----------
    fits : dict
        The fits that succeeded, by the table's index, in the order of their rank.

    Examples
    --------
    >>> table = rf.compare(rf.datasets.load("genfan"), ["weibull", "lognormal", "exponential"])
    >>> list(table.fits)
    ['exponential', 'lognormal', 'weibull']
    >>> table.safest.model, table.cautions
    (Weibull(scale=26296.8, shape=1.05845), ())
    """

    _metadata = ["fits", "_target"]  # noqa: RUF012
    _target: Target = _B10
    fits: dict[Any, Fit]
    """The fits that succeeded, by the table's index, in the order of their rank."""

    @property
    def best(self) -> Fit:
        """The fit that ranks first."""
        if not self.fits:
            raise NoEstimateError(f"no model could be fitted; {self.index[0]}: {self['note'].iloc[0]}")
        return next(iter(self.fits.values()))

    @cached_property
    def _leaders(self) -> Leaders:
        _ = self.best
        return Leaders(self.fits, self[["aic", "loglik"]].to_dict("index"), self._target)

    @property
    def leaders(self) -> pd.DataFrame:
        """The models that the data cannot tell from the best, with the target's estimate and 95% bound by each.

        Their AIC is at most 4 above the best's, and their log-likelihood at most 2 below. The bound is in the
        column `lower`, or `upper` for a target of which more is worse. A model that gives none has NaN.
        """
        found = self._leaders
        estimates = {label: each.estimate for label, each in found.intervals.items()}
        rows = [[each.get(label, math.nan) for each in (estimates, found.bounds)] for label in found.fits]
        index = pd.Index(list(found.fits), name="model", tupleize_cols=False)
        return pd.DataFrame(rows, index=index, columns=["estimate", found.side])

    @property
    def safest(self) -> Fit:
        """The fit to quote: of the `leaders`, that whose bound claims the least."""
        return self.fits[self._leaders.safest]

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """Why not to quote the best as it stands, each with what to do. They are worked out when first asked for.

        They say when the data cannot tell the `leaders` apart and their answers differ, when the best is then
        another of them with a parameter assumed, and when the data contradict even the best, or do not
        reach its answer.
        """
        return checked("of the leaders", lambda: self._leaders.cautions()) if self.fits else ()

    def _shown(self) -> pd.DataFrame:
        """Whole numbers and blanks, where pandas would write <NA>."""
        counts = self.select_dtypes("Int64").columns
        return pd.DataFrame(self).astype(dict.fromkeys(counts, "string")).fillna(dict.fromkeys(counts, "-"))

    def _repr_html_(self) -> str:
        # pandas would cut the notes short, and Jupyter would typeset any $ in them.
        with pd.option_context("display.max_colwidth", None, "display.html.use_mathjax", False):
            table = self._shown().to_html(notebook=True, na_rep="-", float_format="{:,.2f}".format)
        return f"{table}{_cautions_html.value(self.cautions)}"

    def __repr__(self) -> str:
        if "note" not in self:
            return super().__repr__()
        numbers = self._shown().drop(columns="note").to_string(na_rep="-", float_format="{:.2f}".format)
        notes = self["note"].groupby(self["note"], sort=False).groups
        lines = [
            f"{'all' if len(names) == len(self) > 1 else ', '.join(map(str, names))}: {note}"
            for note, names in notes.items()
            if note
        ]
        return "\n\n".join(filter(None, [numbers, "\n".join(lines), "\n".join(as_cautions(self.cautions))]))


def _suited(cls: type[Model], data: AnyData) -> Model:
    """The class with the options that the data leave no choice about."""
    observation = data.samples.observation
    return observation.fitting.suited_model(cls, data) if observation_of(cls) is observation else cls()


def _registered(data: AnyData) -> _Makers:
    return {
        name: partial(_suited, cls, data)
        for name, cls in registry.models.items()
        if observation_of(cls) is data.samples.observation
    }


def _named(given: Any, data: AnyData) -> tuple[str, Callable[[], Model]]:
    if isinstance(given, Model):
        return repr(given), lambda: given
    cls = registry.models.find(given) if isinstance(given, str) else given
    if not (isinstance(cls, type) and issubclass(cls, Model)):
        raise ModelError(f"models must be names, classes or models, but one is {type(given).__name__}")
    return given if isinstance(given, str) else registry.kebab_case(cls.__name__), partial(_suited, cls, data)


def _listed(models: Any, data: AnyData) -> _Makers:
    if isinstance(models, Mapping):
        return {label: _named(each, data)[1] for label, each in models.items()}
    makers: _Makers = {}
    for each in models if isinstance(models, Iterable) and not isinstance(models, str) else [models]:
        name, maker = _named(each, data)
        labels = (name if copy == 1 else f"{name} ({copy})" for copy in range(1, len(makers) + 2))
        makers[next(label for label in labels if label not in makers)] = maker
    return makers


def _two_of(model: Model) -> Model:
    return Mixture({"weak": model, "main": model})


def _wrapped(makers: _Makers, kind: str, wrapper: Callable[[Model], Model]) -> _Makers:
    def made(make: Callable[[], Model]) -> Model:
        return wrapper(make())

    labelled = {f"{label} {kind}": partial(made, make) for label, make in makers.items()}
    return {label: make for label, make in labelled.items() if label not in makers}


def _usual_target(data: AnyData) -> Target:
    return Reliability() if has_roles(data.samples) else _B10


def _unread(found: Fit) -> list[str]:
    return unread_covariates(found.batch.likelihood.law, found.data.samples)


def _row(found: Fit) -> dict[str, Any]:
    likelihood = found.batch.likelihood
    jacobian = likelihood.observation.fitting.log_jacobian(likelihood)
    notes = [f"Ignores {', '.join(unread)}."] if (unread := _unread(found)) else []
    if found.batch.irregular.any():
        notes.append("Its threshold is not regular, so AIC and BIC are only a rough guide.")
    if frequency_notes(found.batch):
        notes.append("The criteria take the weights as frequencies.")
    if not found.batch.fitter.has_one_peak and found.batch.local_maximum_notes:
        notes.append("Its likelihood has rival maxima: see the fit's notes.")
    return {
        "aic": found.aic - 2 * jacobian,
        "aicc": found.aicc - 2 * jacobian,
        "bic": found.bic - 2 * jacobian,
        "loglik": found.loglik + jacobian,
        "parameters": len(found.params),
        "note": " ".join(notes),
    }


def _has_unlisted_options(model: Model, label: Any) -> bool:
    """Whether it has options, such as the data may have chosen, that its label does not show."""
    shown = repr(model)
    return (
        bool(options_of(model))
        and not inner_models(model)
        and shown not in (label, f"{type(model).__name__}()")
    )


def compare(
    data: AnyData,
    models: Mapping[Any, Candidate] | Iterable[Candidate] | Candidate | None = None,
    *,
    relations: Iterable[Relation] | Relation = (),
    mixtures: bool = False,
    limited_failure: bool = False,
    by: str = "aic",
    target: Target | str | None = None,
    progress: bool = True,
) -> Comparison:
    """Fit several models to one data set, and rank them.

    Models near the best AIC fit as well as the data can tell, and may still give different answers. The
    result's `cautions` say so, and `safest` is then the fit to quote. For degradation the figures are those of the
    response in its own units, so models on different response scales compare fairly.

    Parameters
    ----------
    data : LifeData or DegradationData
        The data.
    models : list or dict, optional
        Names, classes or models, or a dict of them by label. By default, every registered model for this
        kind of data.
    relations : Relation or list of Relation
        Makes each model `Accelerated` by these.
    mixtures : bool
        Also fits a `Mixture` of two of each model, labelled "weak" and "main". A mixture gains more by chance
        than these criteria allow for: confirm one with `likelihood_ratio_test`.
    limited_failure : bool
        Also fits each model inside `LimitedFailure`.
    by : {"aic", "bic", "aicc"}
        The criterion to rank by. AICc is AIC corrected for a small number of units.
    target : Target or str, optional
        The answer that is wanted, on which the leading models are held against one another. By default, B10 life,
        or P(strength > stress) for strengths and stresses.
    progress : bool
        Whether long work shows a progress bar.

    Returns
    -------
    Comparison
        A DataFrame, best first, with the fits in `fits` and `best`.

    Examples
    --------
    >>> table = rf.compare(rf.datasets.load("genfan"), ["weibull", "lognormal", "exponential"])
    >>> table
                   aic  delta_aic    bic  loglik parameters   aicc
    model
    exponential 272.35       0.00 274.60 -135.18          1 272.41
    lognormal   273.10       0.74 277.60 -134.55          2 273.28
    weibull     274.31       1.95 278.80 -135.15          2 274.48
    >>> table.best.model
    Exponential(scale=28703.3)
    """
    data = checked_data(data)
    choice(by, "by", ("aic", "bic", "aicc"))
    asked = None if target is None else as_target(target)
    relations = tuple(relations) if isinstance(relations, Iterable) else (relations,)
    if not all(isinstance(each, Relation) for each in relations):
        raise ModelError("relations= takes relations, such as Arrhenius('temp_c', use=25)")
    makers = _registered(data) if models is None else _listed(models, data)
    if not makers:
        raise DataError("there are no models to compare: name some, or leave models= out")
    if (mixtures or limited_failure) and not isinstance(data, LifeData):
        raise DataError("mixtures= and limited_failure= are for life data")
    plain = dict(makers)
    if mixtures:
        makers |= _wrapped(plain, "mixture", _two_of)
    if limited_failure:
        makers |= _wrapped(plain, "limited failure", LimitedFailure)
    fits, rows = dict[Any, Fit](), dict[Any, dict[str, Any]]()
    bar = tqdm(makers.items(), disable=not progress, delay=5.0, leave=False, unit=" models", miniters=1)
    for label, make in bar:
        try:
            model = make()
            # The row has a note in its place.
            with warnings.catch_warnings(action="ignore", category=RivalMaximumWarning):
                found = fit(Accelerated(model, *relations) if relations else model, data)
        except Exception as error:
            # Anyone's class may be among them, and its fault must not cost the other fits.
            cause = error if isinstance(error, ReliframeError) else f"{type(error).__name__}: {error}"
            rows[label] = {by: math.nan, "note": f"Failed: {cause}"}
        else:
            fits[label], rows[label] = found, _row(found)
            if _has_unlisted_options(model, label):
                rows[label]["note"] = f"{rows[label]['note']} Fitted as {model!r}.".strip()
    for first, second in pairwise(each.batch.likelihood for each in fits.values()):
        first.observation.fitting.require_same_outcomes(first, second)
    if (
        models is None
        and fits
        and (unread := set.intersection(*(set(_unread(each)) for each in fits.values())))
    ):
        advice = "give models= that read them"
        if isinstance(data, LifeData):
            advice += ", or relations="
        message = f"every model ignores the covariates {sorted(unread)}, and pools their levels: {advice}"
        warnings.warn(message, ReliframeWarning, stacklevel=2)
    ranked = sorted(fits, key=lambda label: rows[label][by])
    order = ranked + [label for label in rows if label not in fits]
    index = pd.Index(order, name="model", tupleize_cols=False)
    frame = pd.DataFrame([rows[label] for label in order], index=index, columns=_COLUMNS)
    frame["delta_aic"] = frame["aic"] - frame["aic"].min()
    table = Comparison(frame.astype({"parameters": "Int64"}))
    table.fits = {label: fits[label] for label in ranked}
    table._target = _usual_target(data) if asked is None else asked
    if asked is not None and fits:
        # A target that no leader has is a mistake, which silence would hide.
        _ = table.safest
    return table
