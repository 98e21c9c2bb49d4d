"""`fit.audit`: an interval's real coverage, simulated at the fit."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from reliframe.core.randomness import Seed, entropy
from reliframe.core.rich_repr import Shown
from reliframe.data.validation import whole_number
from reliframe.estimation.result import Fit
from reliframe.methods.base import Method
from reliframe.methods.intervals import choose_method
from reliframe.studies.design import Design
from reliframe.studies.study import MOST_REPLICATES, simulate
from reliframe.studies.tables import Study, nominals, tabulate
from reliframe.targets import Target, as_target
from reliframe.targets.words import Words


@dataclass(frozen=True)
class Audit(Shown):
    """The result of `Fit.audit`: how often an interval holds the truth, if the fit is the truth.

    Attributes
    ----------
    target : Target
        What was bounded.
    method : Method
        How it was bounded. Each simulated test was fitted by the fit's own estimator.
    level : float
        The coverage that the interval claims.
    side : {"two-sided", "lower", "upper"}
        Which of its ends were audited.
    coverage, coverage_se : float
        The coverage over the replicates that did not fail, and its Monte Carlo standard error.
    replicates, infinite, failed : int
        The simulated tests; those whose bound was infinite or claimed nothing; and those that gave none.
    notes : tuple of str
        The plan that was assumed for data with none, and why the method failed if it always did.
    study : Study
        The full tables.

    Examples
    --------
    >>> fit = rf.fit("weibull", rf.TypeII(20, failures=5).observe([130, 310, 395, 480, 505]))
    >>> audit = fit.audit(rf.Quantile(0.1), "wald", side="lower", rng=1)
    >>> round(audit.coverage, 2), round(audit.coverage_se, 2)
    (0.8, 0.01)
    """

    target: Target
    method: Method
    level: float
    side: str
    coverage: float
    coverage_se: float
    replicates: int
    infinite: int
    failed: int
    notes: tuple[str, ...]
    study: Study

    def __repr__(self) -> str:
        shape = "interval" if self.side == "two-sided" else f"{self.side} bound"
        lines = [
            f"{Words().title(self.target)}: the {100 * self.level:.10g}% {self.method.label} {shape} covers "
            f"{100 * self.coverage:.1f}% ± {100 * self.coverage_se:.1f} at this fit",
            f"{self.replicates:,} replicates: {self.infinite:,} infinite, {self.failed:,} failed",
        ]
        return "\n  ".join([*lines, *self.notes])


def audit(
    fit: Fit,
    target: Target | str,
    method: Method | str | None,
    *,
    level: float,
    side: str,
    replicates: int,
    rng: Seed,
    **running: Any,
) -> Audit:
    target, plan, known = (
        as_target(target).with_survivors(fit.batch),
        fit.replayed_plan,
        fit.batch.plan is not None,
    )
    method, probabilities = choose_method(fit, target, method), nominals(level, side)
    estimator = fit.batch.fitter.estimator
    design = Design(
        fit.model,
        plan,
        fit.batch.likelihood.model,
        {repr(target): target},
        {method.label: method},
        probabilities,
        whole_number(replicates, "replicates", 1, MOST_REPLICATES),
        entropy(rng),
        plan_is_known=known,
        compared=None if estimator is None else {estimator.label: estimator},
    )
    rows = simulate(design, checkpoint=None, **running)
    result = tabulate(design, rows, (level,) if side == "two-sided" else ())
    row = (result.intervals if side == "two-sided" else result.bounds).iloc[0]
    coverage = float(1 - row["coverage"] if side == "lower" else row["coverage"])
    notes = result.notes if known else (f"Simulated from {plan!r}.", *result.notes)
    counts = design.replicates, int(row["infinite"]), int(row["failed"])
    return Audit(target, method, level, side, coverage, float(row["coverage_se"]), *counts, notes, result)
