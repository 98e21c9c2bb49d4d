"""A model's likelihood and its derivatives in symbols, and the check of someone's own formulas."""

from reliframe.derivation.expected import ExpectedInformation
from reliframe.derivation.result import Derivation, derive
from reliframe.derivation.verdicts import FormulaComparison, Verdict

__all__ = ["Derivation", "ExpectedInformation", "FormulaComparison", "Verdict", "derive"]
