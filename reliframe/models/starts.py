"""What a model knows of its own fit: where to start, which parts the data do not label, and where a search ends."""

from collections.abc import Mapping

from reliframe.data.samples import Samples
from reliframe.laws.law import Law
from reliframe.models.base import Model, inner_models
from reliframe.models.proposals import Blend, Pilot, Proposals, TimeSummary

_proposers: dict[Law, bool] = {}


def proposals_of(model: Model, pilot: Pilot) -> Proposals:
    """Candidates to start its fit from, if it has any."""
    return model._proposals(pilot)


def blends_of(model: Model, samples: Samples) -> list[Blend]:
    """The models in it, itself included, whose parts these data do not label."""
    return model._blends(samples) if may_propose(model) else []


def may_propose(model: Model) -> bool:
    """Whether it, or a model inside it, has starts or blends of its own. Asking the rest would slow their fits."""
    if not model._holds_inner_values:
        return False
    if (known := _proposers.get(model.law)) is None:
        cls = type(model)
        own = cls._proposals is not Model._proposals or cls._blends is not Model._blends
        known = _proposers[model.law] = own or any(map(may_propose, inner_models(model).values()))
    return known


def family_starts(model: Model, sample: TimeSummary) -> list[dict[str, float]]:
    """Starts that suffice, if its family has any. A user's subclass may be another family."""
    return model._family_starts(sample) if model.law.built_in else []


def limit_reached(model: Model, values: Mapping[str, float], ends: Mapping[str, float]) -> str | None:
    """Why a search that ended at these values has no maximum, if the model can say."""
    return model._limit_reached(values, ends)
