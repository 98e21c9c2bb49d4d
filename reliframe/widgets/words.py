"""The names of classes and of their arguments, as a menu or a label shows them."""

from __future__ import annotations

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
    "Target": "Find",
    "Level": "Confidence",
    "Side": "Bounds",
    "t": "Time",
    "p": "Share failed",
    "use": "in service",
    "threshold": "Fails at the reading",
    "fails": "Failed when",
    "noise": "Scatter",
    "stress was stepped up": "Stress was stepped up",
}


def name_in_words(name: str) -> str:
    spaced = name.replace("-", " ").replace("_", " ")
    return _NAMES.get(name) or spaced[:1].upper() + spaced[1:]


def label_in_words(label: str) -> str:
    """For "share failed", and for a class's option, as "bootstrap: draws"."""
    owner, _, name = label.rpartition(": ")
    if owner:
        return f"{owner[:1].upper()}{owner[1:]}: {_LABELS.get(name, name.replace('_', ' '))}".replace(
            ": in ", " in "
        )
    stem, _, number = label.rpartition(" ")
    if number.isdigit() and stem in _LABELS:
        return "and with"
    return _LABELS.get(label) or (label[:1].upper() + label[1:]).replace("_", " ")
