"""The walk over the public API, which the tests of its signatures and of its docstrings share."""

import dataclasses
import inspect

import pandas as pd

import reliframe as rf
from reliframe.adequacy.estimate import Nonparametric
from reliframe.assurance import Demonstrated, Demonstration
from reliframe.checks.report import Finding, Report
from reliframe.derivation.result import Derivation
from reliframe.design import OptimalLevels, OptimalRemovals, Outlook, PlanCheck, SampleSize
from reliframe.groups import GroupComparison
from reliframe.methods.forecasting.periods import Forecast
from reliframe.methods.likelihood_ratio import LikelihoodRatioTest
from reliframe.methods.table import IntervalTable
from reliframe.observations.degradation.path import Path as ResponsePath
from reliframe.studies.audit import Audit
from reliframe.studies.tables import Study

# Made by the library, so their constructors are not for users.
RESULTS = (
    Demonstrated,
    Demonstration,
    Forecast,
    GroupComparison,
    Nonparametric,
    IntervalTable,
    *(OptimalLevels, OptimalRemovals, Outlook, PlanCheck, SampleSize),
    *(rf.Distribution, rf.Fit, rf.Interval, rf.Posterior, ResponsePath, Study, Audit),
    *(Derivation, Finding, LikelihoodRatioTest, Report),
)
# Shared between the package's layers, and in no page of the manual.
INTERNAL = {
    *(
        "law",
        "outcome",
        "checked",
        "symbol",
        "encoded",
        "example",
        "default_name",
        "parameter",
        "parameter_name",
    ),
    *(
        "batch",
        "words",
        "life_law",
        "quantity",
        "suits",
        "bounds_by",
        "require_estimable",
        "joint_root",
        "observation",
        "is_about_life",
        "centre",
    ),
    *(
        "inputs",
        "columns",
        "draw_for_refits",
        "slopes",
        "location_and_spread",
    ),
    *(
        "probabilities",
        "trials",
        "with_probabilities",
        "batch_bounds",
        "batch_size",
        "interval_name",
        "needs_maximum",
    ),
    *("compared_with_profile", "just_below", "with_plan"),
    *("described", "choices", "title"),
    *("with_survivors", "chances_below", "simulated", "fleet", "horizon", "bounds_from", "known_quantiles"),
    "is_a_time",
    *("single", "stress", "factor", "headline"),
    *("from_samples", "samples", "counted", "full", "last_seen", "row_by_row", "rows", "take", "weights"),
    *("describe", "in_words", "sentences"),
    *("counts", "reweighted", "as_frequencies"),
}


def exported(module=rf, prefix=""):
    """The dotted name and the value of all that `rf` and its public modules export."""
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from exported(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def is_error(value):
    return inspect.isclass(value) and issubclass(value, BaseException)


def member_names(cls):
    """The public attributes of a class, inherited or not."""
    fields = [each.name for each in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    return sorted(name for name in {*dir(cls), *fields} - INTERNAL if not name.startswith("_"))


def new_member_names(cls):
    """Those that no public base class has."""
    bases = [each for each in cls.__mro__[1:] if each.__name__ in rf.__all__ or each is pd.DataFrame]
    inherited = {name for base in bases for name in dir(base)}
    return [name for name in member_names(cls) if name not in inherited]
