"""A model's likelihood and its derivatives in symbols, and the check of someone's own formulas."""

from reliframe.derivation.comparison import FormulaComparison, Verdict
from reliframe.derivation.expected import ExpectedInformation
from reliframe.derivation.result import Derivation, derive

__all__ = ["Derivation", "ExpectedInformation", "FormulaComparison", "Verdict", "derive"]
