"""Readings, as the outcomes of a test of fit."""

from reliframe.adequacy.observed import Assessing


class DegradationAssessing(Assessing):
    outcome, outcomes = "response", "readings"
    advice_on_ties = "If readings were cut off at a limit, give those as censored."


ASSESSING = DegradationAssessing()
