"""Messages that advise a programmer, put in terms of the planner's controls."""

from __future__ import annotations

import re

from reliframe.display.names import calls_in_words
from reliframe.models.base import Model

_CONTROLS = {
    r"hold (it|one|some|a parameter) fixed( before giving the other values)?": r"tick \1 as known",
    r", or compare plans with study\(\)": "",
    r"use optimal_levels": "ask “At which stresses?”",
    r"find its size with sample_size": "ask “How many units?”",
    r"give it threshold=": "set “Fails at the reading”",
    r"give the least age at which a unit can be measured as earliest=": "set “First measured at”",
    r"name every stress in highest=, ": "",
    r"try design='optimum'": "try the design with the fewest levels",
    r"are held( fixed)?": "are known",
    r"pass at=\{.*": "run the test at one or more of its levels",
    r"pass use=\{.*": "set its level in use",
    r"level must be between": "“Confidence” must be between",
    r", such as Accelerated\(\.\.\.\)": ": choose one under “Effect of stress”",
    r", as in Accelerated\(.*": "",
}


def in_controls(message: str, model: Model) -> str:
    for each in (model, model.unconstrained()):
        message = message.replace(repr(each), "this model")
    for pattern, words in _CONTROLS.items():
        message = re.sub(pattern, words, message)
    return calls_in_words(message)
