"""A law under given stress histories, written out in SymPy's own functions for people to read."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import sympy as sp

from reliframe.data.histories import pieces_of
from reliframe.errors import UnsupportedError
from reliframe.expressions.exposure import Exposure
from reliframe.expressions.formulas import Age, plain
from reliframe.laws.law import Law
from reliframe.laws.stresses import CONSTANT

MOST_PIECES = 20


class _Writer:
    def __init__(self, law: Law, stresses: Mapping[str, Any], number: Callable[[float], sp.Expr]) -> None:
        self._t, self._number = law.t, number
        self._pieces = {law.symbols[name]: pieces_of(each) for name, each in stresses.items()}
        self.starts = sorted({each.start for pieces in self._pieces.values() for each in pieces})
        self._total = cache(self._total_before)

    def _levels(self, piece: int, t: sp.Expr) -> dict[sp.Symbol, sp.Expr]:
        lines = {
            symbol: map(self._number, [each for each in pieces if each.start <= self.starts[piece]][-1])
            for symbol, pieces in self._pieces.items()
        }
        return {symbol: level + rate * (t - start) for symbol, (start, level, rate) in lines.items()}

    def _within(self, formula: sp.Expr, piece: int, t: sp.Expr) -> sp.Expr:
        """At a time in that piece."""
        exposures = {
            each: Age(self._total(each, piece) + self._gain(each, piece, t))
            for each in formula.atoms(Exposure)
        }
        return formula.xreplace({**exposures, **self._levels(piece, t), self._t: t})

    def _gain(self, exposure: Exposure, piece: int, t: sp.Expr) -> sp.Expr:
        (factor, age, _), start = exposure.args, self._number(self.starts[piece])
        s = sp.Dummy("s", positive=True)
        if (level := factor.xreplace(self._levels(piece, s))).has(s):
            return sp.Integral(plain(self._within(exposure.diff(self._t), piece, s)), (s, start, t))
        return level * (self._within(age, piece, t) - (self._within(age, piece - 1, start) if piece else 0))

    def _total_before(self, exposure: Exposure, piece: int) -> sp.Expr:
        return sp.Add(
            *(self._gain(exposure, each, self._number(self.starts[each + 1])) for each in range(piece))
        )

    def __call__(self, formula: sp.Expr) -> sp.Expr:
        """With one `Piecewise` for each exposure, and one for each stress."""
        ends = [*(self._t <= self._number(each) for each in self.starts[1:]), True]

        def by_piece(part: sp.Expr) -> sp.Expr:
            return sp.Piecewise(
                *((self._within(part, piece, self._t), end) for piece, end in enumerate(ends))
            )

        whole = {each: Age(by_piece(each)) for each in formula.atoms(Exposure)}
        return formula.xreplace(whole | {symbol: by_piece(symbol) for symbol in self._pieces})


def written_out(law: Law, stresses: Mapping[str, Any], number: Callable[[float], sp.Expr]) -> Law:
    """`law` has `Exposure` to these stresses. The result no longer reads them."""
    write = _Writer(law, stresses, number)
    from_zero = all(
        each.args[2].xreplace({law.t: sp.S.Zero}).is_zero for each in law.formulas.sf.atoms(Exposure)
    )
    if law.support != (0, sp.oo) or not from_zero or len(write.starts) > MOST_PIECES:
        raise UnsupportedError(
            f"formulas under a stress history are written out only for up to {MOST_PIECES} steps, and for lives "
            "that run from 0 with no threshold or limit; fits and plans have no such limits"
        )
    causes = {label: written_out(each, stresses, number) for label, each in law.causes.items()}
    formulas = law.formulas.map(lambda each: plain(write(each)))
    return replace(
        law, formulas=formulas, causes=causes, stresses=CONSTANT, on_own_clock=None, without_steps=None
    )
