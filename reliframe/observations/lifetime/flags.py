"""The model and the targets for lives, from the command line's flags."""

from argparse import Namespace
from typing import Any

from reliframe.cli.arguments import DEGRADATION, FOR_COMPONENTS, TEMPERATURES
from reliframe.cli.choices import chosen_relations, chosen_targets, refuse, use_conditions
from reliframe.cli.models import built, named_model
from reliframe.cli.observed import Flags
from reliframe.data.kinds import AnyData
from reliframe.errors import DataError
from reliframe.models.base import Model, observation_of
from reliframe.specification.models import composite_for
from reliframe.targets import Target

_ADVICE = "name the readings with --response"


def _component(options: Namespace, data: AnyData, name: str | None) -> Model:
    model = named_model(name or options.model or "weibull")
    if observation_of(model) is not data.samples.observation:
        raise DataError(f"that is a {observation_of(model).name} model, but these are life data; {_ADVICE}")
    if not (relations := chosen_relations(options)):
        refuse(options, (*TEMPERATURES, "on"), "needs a relation, such as --arrhenius")
    texts = ["shifted", *options.wrapper] if options.shifted else options.wrapper
    return built(model, texts, relations, options.on or "time", data)


class LifetimeFlags(Flags):
    def model(self, options: Namespace, data: AnyData) -> Model:
        reason = f"is for degradation data, but these were read as life data; {_ADVICE}"
        refuse(options, ("threshold", *DEGRADATION), reason)
        joining, labels = composite_for(data)
        if labels:
            models = {each: _component(options, data, getattr(options, f"{each}_model")) for each in labels}
            return joining(**models, shared=options.shared)  # type: ignore[arg-type]
        refuse(
            options, FOR_COMPONENTS, "needs strengths and stresses; name them with --strength and --stress"
        )
        return _component(options, data, None)

    def conditions(self, options: Namespace) -> dict[str, Any] | None:
        return use_conditions(options) or None

    def targets(self, options: Namespace, model: Model) -> list[Target | str]:
        return chosen_targets(options, model, self.conditions(options))


FLAGS = LifetimeFlags()
