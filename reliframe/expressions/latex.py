"""Formulas as LaTeX that both TeX and MathJax read, in which no name can act as a command."""

from __future__ import annotations

import re
import unicodedata
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

_SMALL = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi "
    "chi psi omega"
)
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK = {name: rf"\{name}" for name in f"{_SMALL} {_CAPITAL}".split()} | {"lamda": r"\lambda"}
GREEK |= {
    unicodedata.lookup(
        f"GREEK {'SMALL' if name.islower() else 'CAPITAL'} LETTER {name.replace('mbda', 'mda')}"
    ): tex
    for name, tex in GREEK.items()
}
# All in math mode, as TeX and the versions of MathJax disagree on escapes inside \text.
_ESCAPES = {each: "\\" + each for each in "_$%&#{} "} | {
    "\\": r"\backslash{}",
    "^": r"{\wedge}",
    "~": r"{\sim}",
}


def _character(each: str) -> str:
    if each in _ESCAPES:
        return _ESCAPES[each]
    if each in GREEK:
        return f"{{{GREEK[each]}}}"
    if not each.isprintable():
        return _ESCAPES[" "]
    if not each.isascii() or each in "-'`\"":
        return rf"\text{{{each}}}"
    return each if each.isalnum() else f"{{{each}}}"


def upright(text: str) -> str:
    """Any text, to be read literally inside a formula."""
    return rf"\mathrm{{{''.join(map(_character, text))}}}"


def _named(name: str, *indices: str) -> str:
    """A letter, or a Greek letter's name, takes its digits as a subscript and a last underscore as a prime."""
    found = re.fullmatch(r"([^\W\d_]+)(?:_?([0-9]+))?(_*)", name)
    if found and (found[1] in GREEK or (len(found[1]) == 1 and found[1].isascii())):
        letter, digits, primes = found.groups()
        stem, indices = GREEK.get(letter, letter) + "'" * len(primes), (*filter(None, [digits]), *indices)
    else:
        stem = upright(name)
    return f"{stem}_{{{','.join(indices)}}}" if indices else stem


class _Printer(LatexPrinter):  # type: ignore[misc]
    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        name = _named(symbol.name)
        return f"{{{name}}}" if "'" in name else name

    _print_Dummy = _print_Symbol

    def _print_IndexedBase(self, base: sp.IndexedBase) -> str:
        return _named(base.name, "i")

    def _print_Indexed(self, element: sp.Indexed) -> str:
        name = _named(element.base.name, *map(self._print, element.indices))
        return f"{{{name}}}" if "'" in name else name

    def _hprint_Function(self, name: str) -> str:
        return rf"\operatorname{{{name}}}" if name.isascii() and name.isalpha() else _named(name)

    def _print_ExpBase(self, power: sp.Expr, exp: str | None = None) -> str:
        # A fraction or a power is too small to read in a superscript.
        if not (power.exp.has(sp.Pow, sp.exp, sp.Sum) or sp.count_ops(power.exp) > 4):
            return str(super()._print_ExpBase(power, exp))
        return str(self._do_exponent(rf"\exp\left({self._print(power.exp)}\right)", exp))

    def _print_polygamma(self, function: sp.Expr, exp: str | None = None) -> str:
        order, x = function.args
        name = r"\psi" + (f"_{{{self._print(order)}}}" if order != 0 else "")
        return str(self._do_exponent(rf"{name}\left({self._print(x)}\right)", exp))

    def _print_Float(self, number: sp.Float) -> str:
        digits, _, exponent = f"{float(number):.{self._digits}g}".partition("e")
        return rf"{digits} \cdot 10^{{{int(exponent)}}}" if exponent else digits

    def _print_Mul(self, product: sp.Expr) -> str:
        # A sum goes last and outside any fraction, as in a paper.
        sums = [each for each in product.args if isinstance(each, sp.Sum)]
        if len(sums) != 1:
            return str(super()._print_Mul(product))
        rest = sp.Mul(*(each for each in product.args if each is not sums[0]))
        sign, rest = ("- ", -rest) if product.could_extract_minus_sign() else ("", rest)
        factor = rf"\left({self._print(rest)}\right)" if rest.is_Add else self._print(rest)
        return f"{sign}{'' if rest == 1 else factor} {self._print(sums[0])}"

    def _print_Add(self, total: sp.Expr, order: Any = None) -> str:
        # Terms follow the sums that they hold, and a positive one leads.
        terms = sorted(self._as_ordered_terms(total, order=order), key=lambda term: term.has(sp.Sum))
        lead = next((term for term in terms if not term.could_extract_minus_sign()), terms[0])
        terms.remove(lead)
        return str(super()._print_Add(sp.Add(lead, *terms, evaluate=False), order="none"))


def latex(formula: Any, *, digits: int = 10) -> str:
    printer = _Printer({"mul_symbol": r"\,", "ln_notation": True})
    printer._settings["mul_symbol_latex_numbers"], printer._digits = r" \cdot ", digits
    return str(printer.doprint(formula))


def partial_derivative(*names: str) -> str:
    """Of the log-likelihood, in one parameter or two."""
    first, *others = (rf"\partial\, {{{_named(name)}}}" for name in names)
    below = f"{first}^2" if others == [first] else r"\, ".join([first, *others])
    order = "^2" if others else ""
    return rf"\frac{{\partial{order} \ell}}{{{below}}}"
