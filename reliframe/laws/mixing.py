"""Laws of a population that is made of several: mixtures, and a share that never fails."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy as sp

from reliframe.errors import UnsupportedError
from reliframe.expressions.formulas import Age, Formulas, Whole
from reliframe.laws.causes import cause_shares
from reliframe.laws.law import Law
from reliframe.laws.support import inner_ends_of

Support = tuple[sp.Expr, sp.Expr]
# Each function's values before the support and after it.
_OUTSIDE = {"sf": (1, 0), "cdf": (0, 1), "pdf": (0, 0)}


def _joint_support(parts: Sequence[Law]) -> Support:
    """One that covers them all."""
    lows, highs = ({part.support[side] for part in parts} for side in (0, 1))
    earliest = sp.S.Zero if all(part.t.is_positive for part in parts) else -sp.oo
    low = min(lows) if len(lows) == 1 or all(each.is_number for each in lows) else earliest
    return low, max(highs) if len(highs) == 1 or all(each.is_number for each in highs) else sp.oo


def _throughout(part: Law, name: str, t: sp.Symbol, support: Support) -> sp.Expr:
    """One of a part's functions, on a support that may be wider than its own."""
    (low, high), (before, after) = part.support, _OUTSIDE[name]
    formula = getattr(part.formulas, name)
    if part.t != t:
        formula = formula.xreplace({part.t: Age(t) if part.t.is_positive else t})
    outside = [(before, t <= low)] if low != support[0] else []
    if high != support[1]:
        outside.append((after, t >= high))
    return Age(Whole(sp.Piecewise(*outside, (formula, True)))) if outside else formula


def _formulas(sf: sp.Expr, cdf: sp.Expr, pdf: sp.Expr, relative_hazards: Sequence[sp.Expr]) -> Formulas:
    """Each is a sum of positive terms, whose logarithm is taken term by term. So both tails keep their digits."""
    return Formulas(-sp.log(sf), sf, cdf, pdf / sf, pdf, tuple(relative_hazards))


def mixed(parts: Mapping[str, Law], shares: Sequence[sp.Expr]) -> Law:
    """Each unit follows one of the parts, with these chances. The parts share their parameters and covariates."""
    laws = list(parts.values())
    causes = list(laws[0].causes)
    if any(set(law.causes) != set(causes) for law in laws):
        raise UnsupportedError(
            "either every population of a mixture has the same causes of failure, or none has any; for a cause that "
            "only some units have, use CompetingRisks({'defect': LimitedFailure(...), 'wear': ...})"
        )
    support = _joint_support(laws)
    t = next((law.t for law in laws if not law.t.is_positive), laws[0].t)
    terms = {
        name: [share * _throughout(law, name, t, support) for share, law in zip(shares, laws, strict=True)]
        for name in _OUTSIDE
    }
    due = [dict(zip(law.causes, cause_shares(law.formulas), strict=True)) for law in laws]
    densities = [
        sp.Add(
            *(
                pdf * own[cause].xreplace({law.t: t})
                for pdf, own, law in zip(terms["pdf"], due, laws, strict=True)
            )
        )
        for cause in causes
    ]
    formulas = _formulas(*(sp.Add(*terms[name]) for name in ("sf", "cdf", "pdf")), densities)  # type: ignore[call-arg]
    means = [share * law.mean for share, law in zip(shares, laws, strict=True) if law.mean is not None]
    mean = sp.Add(*means) if len(means) == len(laws) else None
    alone = {cause: mixed({key: law.causes[cause] for key, law in parts.items()}, shares) for cause in causes}
    law = Law(t, formulas, support, laws[0].parameters, laws[0].covariates, mean=mean)
    return replace(law, inner_ends=inner_ends_of(laws)).with_causes(alone)


def limited(part: Law, share: sp.Expr) -> Law:
    """Only this share of the units follows the part. The rest never fail."""
    support = part.support[0], sp.oo
    sf, cdf, pdf = (share * _throughout(part, name, part.t, support) for name in ("sf", "cdf", "pdf"))
    formulas = _formulas(Age(1 - share) + sf, cdf, pdf, part.formulas.relative_hazards)
    mean = None if part.mean is None else sp.Piecewise((sp.oo, share < 1), (part.mean, True))
    ends = part.inner_ends if support == part.support else (*part.inner_ends, part.support[1])
    return replace(part, formulas=formulas, support=support, ppf=None, mean=mean, inner_ends=ends)
