"""The words for the controls of the panels that start from a model, and not from data."""

from __future__ import annotations

from reliframe.widgets.words import label_in_words, name_in_words

_PLANS = {
    "type-i": "Stop at a set time (Type I)",
    "type-ii": "Stop at a failure (Type II)",
    "hybrid": "Stop at a time or a failure",
    "complete": "Run until all fail",
    "inspections": "Inspect at set times",
    "progressive": "Withdraw at failures",
    "progressive-hybrid": "Withdraw, with a time limit",
    "adaptive-progressive": "Withdraw, until a set time",
    "binomial-removals": "Withdraw at random (binomial)",
    "uniform-removals": "Withdraw at random (uniform)",
    "first-failure": "Sudden death, in groups",
    "random-censoring": "Units leave at random",
    "right-truncated": "Only failures are reported",
    "arms": "A plan for each stress",
    "destructive": "Measure destructively",
}
_OF_PLANS = {
    "n": "Units",
    "end": "Length",
    "stop": "Whichever comes",
    "removals": "Withdrawn at each",
    "p": "Chance of withdrawal",
    "group_size": "Units in a group",
    "times": "Inspected at",
    "time": "Measured at",
    "count": "Units at each",
    "covariate": "Stress",
    "covariates": "Stresses",
    "censoring": "Time of leaving",
    "truncated_above": "Reported until",
    "ceiling": "Highest reading",
}
_OF_MODELS = {
    "use": "Conditions in use",
    "Relation": "Effect of stress",
    "Relation 2": "and of another",
    "Relation 3": "and of a third",
}
_NAMES = {
    "temp_c": "temperature (°C)",
    "temp_k": "temperature (K)",
    "temp_f": "temperature (°F)",
    "log_sd": "log of the scatter",
    ": covariate": ": name of stress",
}


def plan_in_words(name: str) -> str:
    return _PLANS.get(name) or name_in_words(name)


def model_label(label: str) -> str:
    for name, words in _NAMES.items():
        label = label.replace(name, words)
    return _OF_MODELS.get(label) or label_in_words(label.replace(": use", ": stress in use"))


def plan_label(label: str) -> str:
    return _OF_PLANS.get(label) or model_label(label)
