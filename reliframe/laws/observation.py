"""The observation model: what was seen of each unit, and how that enters the likelihood.

There is one instance for each kind of data, in its folder of `observations/`. Laws and samples name theirs.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, NamedTuple

from reliframe.core.deferred import Deferred

if TYPE_CHECKING:
    from reliframe.adequacy.observed import Assessing
    from reliframe.cautions.observed import Doubting
    from reliframe.checks.observed import Case
    from reliframe.cli.observed import Flags
    from reliframe.data.columns import Floats
    from reliframe.data.kinds import AnyData
    from reliframe.data.samples import Samples
    from reliframe.derivation.observed import Unit
    from reliframe.design.observed import Designing
    from reliframe.display.observed import Describing
    from reliframe.display.plots.observed import Plotting
    from reliframe.distributions.distribution import Distribution
    from reliframe.estimation.observed import Fitting
    from reliframe.expressions.graph import Node
    from reliframe.laws.law import Law
    from reliframe.methods.bayes.observed import Priors
    from reliframe.methods.observed import Redrawing
    from reliframe.methods.prediction.observed import Predicting
    from reliframe.storage.observed import Saving
    from reliframe.widgets.observed import Controls


class Term(NamedTuple):
    """What one row of this `kind` adds to the log-likelihood."""

    kind: int
    value: Node
    columns: list[Node]
    reads_extra: bool = False
    """Whether its last column is `Columns.extra`."""
    conditions: bool = False
    """Whether it is also subtracted at each row's entry time."""


class Columns(NamedTuple):
    """A batch of samples as the terms read it. Nothing is at risk up to the time `floor`."""

    floor: float
    time: Floats
    others: list[Floats]
    extra: Floats | None = None
    entry: Floats | None = None


class Observation(ABC):
    """The likelihood's part is here. Each later layer declares what it needs as an interface of its own."""

    data_class: Deferred[type[AnyData]]
    fitting: Deferred[Fitting]
    unit: Deferred[type[Unit]]
    case: Deferred[type[Case]]
    redrawing: Deferred[Redrawing]
    assessing: Deferred[Assessing]
    describing: Deferred[Describing]
    plotting: Deferred[Plotting]
    saving: Deferred[Saving]
    predicting: Deferred[Predicting]
    priors: Deferred[Priors]
    designing: Deferred[Designing]
    controls: Deferred[Controls]
    flags: Deferred[Flags]
    doubting: Deferred[Doubting]

    name: str
    mismatch: str
    """Why a model of this kind cannot take other data, to follow the model's name."""
    records: str
    """What a test of this kind records, in the plural."""
    plan_mismatch: str
    """Why a plan cannot have recorded data of this kind if it records others. `{plan}` is its name."""

    @abstractmethod
    def terms(self, law: Law) -> list[Term]:
        """A term for each kind of row."""

    @abstractmethod
    def columns(self, law: Law, samples: Samples, covariates: list[Floats]) -> Columns:
        """`covariates` are the samples' own, encoded as the law reads them."""

    def summed_rows(self, law: Law, samples: Samples) -> Samples:
        """The rows whose terms, times their counts, add up to the log-likelihood. Any added ones come last."""
        return samples.as_frequencies()

    def notes(self, life: Distribution) -> tuple[str, ...]:
        """What is unusual about the life that such a model implies."""
        return ()

    def __reduce__(self) -> tuple[object, ...]:
        return getattr, (Deferred(f"{type(self).__module__}:{self.name.upper()}"), "value")
