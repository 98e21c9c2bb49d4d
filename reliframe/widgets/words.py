"""The names of classes and of their arguments, as a menu or a label shows them."""

from __future__ import annotations

import re
from collections.abc import Mapping

# Any other name, such as a user's, only loses its hyphens and gains a capital.
_NAMES = {
    "birnbaum-saunders": "Birnbaum–Saunders",
    "burr-xii": "Burr XII",
    "exponentiated-weibull": "Exponentiated Weibull",
    "gompertz-makeham": "Gompertz–Makeham",
    "inverse-gaussian": "Inverse Gaussian",
    "inverse-weibull": "Inverse Weibull",
    "prentice-gamma": "Prentice's gamma",
    "heteroscedastic-arrhenius": "Arrhenius, changing spread",
    "competing-risks": "A model for each cause",
    "limited-failure": "Only a share can fail",
    "mixture": "Mixed populations",
    "shifted": "A threshold age",
    "log-linear": "Log-linear",
    "likelihood": "Maximum likelihood",
    "spacings": "Maximum product of spacings",
    "profile": "Profile likelihood",
    "plug-in": "Plug-in",
    "calibrated-plug-in": "Calibrated plug-in",
    "two-sided": "Two-sided",
    "lower": "Lower bound only",
    "upper": "Upper bound only",
    "quantile of life": "B-life (quantile)",
    "hazard at a time": "Failure rate at a time",
    "future life": "Life of a new unit",
}
_LABELS = {
    "Wrapper": "Extend with",
    "Strength wrapper": "Extend strength",
    "Stress wrapper": "Extend stress",
    "Target": "Find",
    "Level": "Confidence",
    "Side": "Bounds",
    "t": "Time",
    "p": "Share failed",
    "age": "Already aged",
    "threshold": "Fails at the reading",
    "fails": "Failed when",
    "noise": "Scatter",
}
_ABOUT_COLUMNS = {
    "(.+)": "Effect of {}",
    "(.+): use": "{} in service",
    "(.+): unit": "Unit of {}",
    "at (.+)": "At {}",
    "(.+) changes": "{} changes in service",
}
_OPTIONS = {
    "sqrt": "square root",
    "identity": "linear",
    "log": "logarithmic",
    "sev": "smallest extreme value",
}


def name_in_words(name: str) -> str:
    spaced = name.replace("-", " ").replace("_", " ")
    return _NAMES.get(name) or spaced[:1].upper() + spaced[1:]


def option_in_words(option: str) -> str:
    return _OPTIONS.get(option, option)


def label_in_words(label: str, headings: Mapping[str, str] = {}) -> str:
    """For "share failed", and for an option, as "bootstrap: draws". A column goes by its heading."""
    for pattern, words in _ABOUT_COLUMNS.items():
        if (found := re.fullmatch(pattern, label)) and found[1] in headings:
            return words.format(headings[found[1]])
    owner, _, name = label.rpartition(": ")
    if owner:
        return f"{headings.get(owner) or name_in_words(owner)}: {name.replace('_', ' ')}"
    if re.fullmatch(r"(Wrapper|\w+ wrapper|Assume) \d+", label):
        return "and"
    return _LABELS.get(label) or (label[:1].upper() + label[1:]).replace("_", " ")
