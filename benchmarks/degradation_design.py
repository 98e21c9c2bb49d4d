"""The settings and methods of Alferink's (2012) study, in reliframe's terms. Times are in √weeks."""

import itertools
from typing import NamedTuple

import numpy as np

import reliframe as rf

TIMES = np.sqrt([0, *[2, 4, 6, 12, 16] * 3])
CELSIUS = np.repeat([50.0, 60.0, 70.0], [6, 5, 5])
STRESS = 1000 / 298.15 - 1000 / (CELSIUS + 273.15)
OPTIONS = {"threshold": 0.8, "response_scale": "identity", "time_scale": "identity"}
MODELS = {"0": rf.ArrheniusDegradation(**OPTIONS), "1": rf.HeteroscedasticArrhenius(**OPTIONS)}
MEDIAN, FUTURE = {"confidence": rf.Quantile(0.5)}, {"prediction": rf.FutureLife()}


class Setting(NamedTuple):
    rate: float
    acceleration: float
    log_sd: float
    log_sd_linear: float
    log_sd_quadratic: float
    replicates: int = 7

    @property
    def truth(self):
        return MODELS["1"].given(initial=1, **dict(zip(self._fields[:5], self, strict=False)))

    @property
    def plan(self):
        return rf.Destructive(time=TIMES, count=self.replicates, covariates={"temp_c": CELSIUS})

    @property
    def was_kept(self):
        """The dissertation kept the settings whose spread is under a tenth of the mean in every cell."""
        spread = np.exp(self.log_sd + STRESS * TIMES * (self.log_sd_linear + self.log_sd_quadratic * TIMES))
        return bool((spread < 0.1 * (1 - self.rate * TIMES * np.exp(self.acceleration * STRESS))).all())


_SPREADS = (-2, 0.6), (-2, 0), (0, 0)
_GRID = [
    Setting(*each)
    for each in itertools.product(
        (0.003, 0.004, 0.005), (6, 7, 8), (-3, -4), (-2, -1, 0, 1, 2), (0, 0.25, 0.5)
    )
]
_FIRST = [Setting(0.0035, 7.5, -4, *spread) for spread in _SPREADS] + [
    each for each in _GRID if each.was_kept
]
_SECOND = list(itertools.product((0.012, 0.020, 0.028), (1.0, 1.25, 1.5), _SPREADS))

PUBLISHED = {f"1-{row}": each for row, each in enumerate(_FIRST, start=1)} | {
    f"{plan}-{row}": Setting(rate, acceleration, -4, *spread, replicates)
    for plan, replicates in {"2A": 7, "2B": 5, "2C": 10, "2D": 20}.items()
    for row, (rate, acceleration, spread) in enumerate(_SECOND, start=1)
}
"""The 213 settings, by test plan and row of Table A-1 or Table 5.8."""
PLANNED = {f"grid-{row}": each for row, each in enumerate(_GRID, start=1)}
"""The 270 settings of Table 5.3."""


def published_methods(model, draws=1999):
    """For the model "0" or "1": each method under the dissertation's labels for it as (confidence, prediction)."""

    def bootstrap(kind):
        return rf.Bootstrap(resample="residuals", kind=kind, draws=draws)

    methods = {
        (f"MLE{model}", None): rf.Wald(scale="natural", information="expected"),
        (f"MODL-MLE{model}-BIAS", f"MODL-MLE{model}"): bootstrap("bias-corrected"),
        (f"MODL-MLE{model}-PERC", None): bootstrap("shifted"),
        (f"MODL-MLE{model}-NORM", None): bootstrap("normal"),
        (None, f"MLE{model}"): rf.PlugIn(),
        (None, f"MODL-MLC{model}"): rf.CalibratedPlugIn(resample="residuals", draws=draws),
    }
    if model == "1":
        for number, estimates in enumerate(("per-stress", "pooled", "ml"), start=1):
            methods[None, f"MLP{number}"] = rf.PredictiveLikelihood(estimates=estimates)
    return methods


def run(setting, methods, model="1", **options):
    """One study's bounds, under the labels in `methods`."""
    labels = {str(k): pair for k, pair in enumerate(methods)}
    named = dict(zip(labels, methods.values(), strict=True))
    table = rf.study(
        setting.truth, setting.plan, MEDIAN | FUTURE, named, model=MODELS[model], **options
    ).bounds
    table["method"] = [labels[row.method][row.target == "prediction"] for row in table.itertuples()]
    return table.dropna(subset="method").rename(columns={"target": "bound"})
