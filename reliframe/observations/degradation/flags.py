"""The model and the targets for degradation data, from the command line's flags."""

import re
from argparse import Namespace

from reliframe import registry
from reliframe.cli.arguments import DEGRADATION, FOR_COMPONENTS, RELATIONS, TEMPERATURES
from reliframe.cli.choices import chosen_targets, given, refuse, temperature_unit, use_conditions
from reliframe.cli.observed import Flags
from reliframe.data.kinds import AnyData
from reliframe.data.temperatures import UNITS, celsius
from reliframe.errors import DataError
from reliframe.models.base import Model, observation_of
from reliframe.specification.models import models_for
from reliframe.targets import Quantile, Target

_AGEING = "temp_c"
_FOR_LIVES = (*RELATIONS, *FOR_COMPONENTS, "shifted", "on", "wrapper", "relation", "by", "lack_of_fit")


def _in_celsius(use: float | str, unit: str) -> float | str:
    """Beside a column in another unit, a bare number for temp_c could be in either."""
    if found := re.fullmatch(r"(-?\d+\.?\d*) ?°?([CKF])", str(use).upper()):
        return round(float(celsius(float(found[1]), found[2])), 10)
    if unit != "C":
        raise DataError(
            f"the column is in {UNITS[unit].name}, so say which unit --use is in, as in --use {_AGEING}=25C, "
            f"{_AGEING}=298.15K or {_AGEING}=77F"
        )
    return use


class DegradationFlags(Flags):
    for_targets = ("method",)

    def data(self, options: Namespace, data: AnyData) -> AnyData:
        if (unit := temperature_unit(options)) == "C":
            return data
        if _AGEING not in data.covariates:
            refuse(options, TEMPERATURES, f"needs the temperatures: --covariate {_AGEING}=COLUMN")
        return data.in_celsius(_AGEING, unit=unit)

    def model(self, options: Namespace, data: AnyData) -> Model:
        refuse(options, _FOR_LIVES, "is not for degradation data")
        cls = registry.models.find(options.model or "arrhenius-degradation")
        if observation_of(cls) is not data.samples.observation:
            raise DataError(
                f"these are degradation data, so --model must be one of {', '.join(models_for(data))}; "
                "if they are lifetimes, give --failed or --all-failed"
            )
        use = use_conditions(options)
        if _AGEING in use:
            use[_AGEING] = _in_celsius(use[_AGEING], temperature_unit(options))
        return cls(use=use or None, **given(options, "threshold", *DEGRADATION))  # type: ignore[no-any-return]

    def targets(self, options: Namespace, model: Model) -> list[Target | str]:
        return chosen_targets(options, model, None) or ([] if options.threshold is None else [Quantile(0.5)])

    def notes(self, model: Model) -> list[str]:
        use = [f"{name} = {each.use}" for name, each in model.law.covariates.items() if each.use is not None]
        return [f"Life is at {', '.join(use)}."] if use else []


FLAGS = DegradationFlags()
