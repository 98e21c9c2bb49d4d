"""Runs checks of code that may be faulty in any way."""

import pickle
from collections.abc import Callable, Sequence
from typing import TypeAlias, TypeVar

import cloudpickle
import numpy as np

from reliframe.checks import Finding, Report

Step: TypeAlias = tuple[str, str, Callable[[], str | None]]
"""A name, what a pass means, and a test that gives the fault or None."""
Sent = TypeVar("Sent")


def _finding(name: str, passed: str, test: Callable[[], str | None]) -> Finding:
    try:
        with np.errstate(all="ignore"):
            fault = test()
    except Exception as error:
        fault = f"{type(error).__name__}: {error}"
    return Finding(name, fault is None, fault or passed)


def report_on(subject: object, *stages: Sequence[Step]) -> Report:
    """A stage runs only if those before it passed, as it would only repeat their faults."""
    findings: list[Finding] = []
    for stage in stages:
        if all(each.ok for each in findings):
            findings += [_finding(*step) for step in stage]
    return Report(repr(subject), tuple(findings))


def as_sent_to_worker(value: Sent) -> Sent:
    return pickle.loads(cloudpickle.dumps(value))  # type: ignore[no-any-return]
