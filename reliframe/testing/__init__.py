"""Conformance checks for your own models, plans and methods. Each returns a `Report`, with `.ok`."""

from reliframe.checks import Finding, Report
from reliframe.checks import check as check_model
from reliframe.testing.methods import check_method
from reliframe.testing.plans import check_plan

__all__ = ["Finding", "Report", "check_method", "check_model", "check_plan"]
