"""`check`: tests a model's declaration, and what reliframe derived from it."""

from reliframe.checks.report import Finding, Report, check

__all__ = ["Finding", "Report", "check"]
