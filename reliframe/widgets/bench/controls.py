"""Messages that advise a programmer, put in terms of the workbench's controls."""

from __future__ import annotations

import re

from reliframe.core.wording import reworded
from reliframe.display.names import calls_in_words
from reliframe.widgets.words import name_in_words

_CONTROLS = {
    "fit.plot()": "the probability plot under Results",
    "with compare()": "under Distributions",
    "plots.residuals and lack_of_fit": "“Residuals against” each condition, and the tests under Groups",
    "plots.cumulative_incidence": "“Plot: Share failed from each cause” under Results",
    "with Regression": "with “Extend with: Regression”",
    "hold a parameter fixed": "give a parameter's value under “Assume”",
    "Use the 'calibrated' method": "Choose “Method: Calibrated”",
    "such as Accelerated(...)": "from a column of the data",
    "a quantile's p must": "“Share failed” must",
    "B10 is Quantile(0.10)": "for the B10 life it is 0.1",
    "level must be between": "“Confidence” must be between",
    " with LifeData.intervals": ", with “Failed after” and “Failed before” under Data",
    "state the fleet with ages= and count=": "choose “Fleet: new units”",
    "rf.demonstrated bounds the life that such a test shows, and rf.demonstration plans one": (
        "a file of those rows alone gives the life that they demonstrate"
    ),
    "'wald' limits": "Wald limits",
    "'profile' limits": "profile-likelihood limits",
    "'bootstrap' limits": "bootstrap limits",
    "by 'rank-regression'": "by rank regression",
    "by 'spacings'": "by maximum product of spacings",
    "prefer 'calibrated'": "prefer “Method: Calibrated”",
    "use 'calibrated'": "choose “Method: Calibrated”",
    "raise draws=": "raise “draws” under Method",
    "simulate them with draws=1999": "they must be simulated",
    "such as HeteroscedasticArrhenius": "such as “Arrhenius, changing spread”",
    "without LimitedFailure": "without “Only a share can fail”",
    "wrap the rest in LimitedFailure": "extend the rest with “Only a share can fail”",
    "use Regression": "choose “Extend with: Regression”",
    "; use likelihood_ratio_test against a larger model": "",
    "; check(model) may say why": "",
    "a Quantile or a Reliability": "a B-life or a reliability",
    "Use prior='jeffreys'": "Use the prior jeffreys",
    "as in scale='log(kv) + supplier'": "such as log(kv) + supplier for the scale",
}
_METHODS = re.compile(r"use method=('[\w-]+'(?: or '[\w-]+')*)")
_PATTERNS = {
    r"(?<=no maximum exists for )\w+\(.*?\)(?=: )": "this model",
    r"(?<=the conditions on test: )at=.*": "under Question, set a stress to a level other than that in service",
    r"the model needs the covariate 'temp_c', but.*": "choose the column of the “Temperature” under Model",
    r", as in Accelerated\(.*": "",
    r"pass unit='\w+' to the relation": "choose its own unit under Model",
    r"say so with data\.with_labels\(.*": "correct its heading in the file",
}


def _choice(found: re.Match[str]) -> str:
    names = found[1].replace("'", "").split(" or ")
    return "choose " + " or ".join(f"“Method: {name_in_words(each)}”" for each in names)


def in_controls(message: str) -> str:
    for pattern, words in _PATTERNS.items():
        message = re.sub(pattern, words, message)
    return calls_in_words(_METHODS.sub(_choice, reworded(message, _CONTROLS)))
