"""Messages that advise a programmer, put in terms of the workbench's controls."""

from __future__ import annotations

import re

from reliframe.core.wording import reworded
from reliframe.widgets.words import name_in_words

_CONTROLS = {
    "fit.plot()": "the probability plot under Results",
    "with compare()": "under Distributions",
    "plots.residuals and lack_of_fit": "“Residuals against” each condition, and the tests under Groups",
    "plots.cumulative_incidence": "“Plot: Share failed from each cause” under Results",
    "with Regression": "with “Extend with: Regression”",
    "hold a parameter fixed": "give a parameter's value under “Assume”",
    "Use the 'calibrated' method": "Choose “Method: Calibrated”",
    "'wald' limits": "Wald limits",
    "'profile' limits": "profile-likelihood limits",
    "'bootstrap' limits": "bootstrap limits",
    "by 'rank-regression'": "by rank regression",
    "by 'spacings'": "by maximum product of spacings",
}
_METHODS = re.compile(r"use method=('[\w-]+'(?: or '[\w-]+')*)")
_NO_MAXIMUM = re.compile(r"(?<=no maximum exists for )\w+\(.*?\)(?=: )")


def _choice(found: re.Match[str]) -> str:
    names = found[1].replace("'", "").split(" or ")
    return "choose " + " or ".join(f"“Method: {name_in_words(each)}”" for each in names)


def in_controls(message: str) -> str:
    return _NO_MAXIMUM.sub("this model", _METHODS.sub(_choice, reworded(message, _CONTROLS)))
