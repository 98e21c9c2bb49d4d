"""Splits a formula into tokens, and reads the arithmetic inside its functions. No text is run as Python."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from reliframe.errors import ModelError

FUNCTIONS: dict[str, Callable[[sp.Expr], sp.Expr]] = {
    "I": lambda x: x,
    "log": sp.log,
    "ln": sp.log,
    "log10": lambda x: sp.log(x) / math.log(10),
    "log2": lambda x: sp.log(x) / math.log(2),
    "log1p": lambda x: sp.log(1 + x),
    "exp": sp.exp,
    "sqrt": sp.sqrt,
    "abs": sp.Abs,
    "sin": sp.sin,
    "cos": sp.cos,
}
_TOKEN = re.compile(
    r"""\s*(?:
        (?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(?![\w.])
      | (?:(?:np|numpy|math)\.)?(?P<function>[^\W\d]\w*)\s*\(
      | (?P<column>[^\W\d][\w.]*|`[^`]+`|"[^"]+"|'[^']+')
      | (?P<operator>\*\*|[-+*/:^()~])
    )""",
    re.VERBOSE,
)
_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_WORDS = {"+": "plus", "-": "minus", "*": "times", "/": "over", "^": "pow"}
_LONGEST, _DEEPEST, _HIGHEST_POWER = 4000, 20, 100


class Token(NamedTuple):
    kind: str
    """A "function" includes its opening parenthesis."""
    text: str
    start: int


def column_symbol(name: str) -> sp.Symbol:
    return sp.Symbol(name, real=True)


class Tokens:
    """A formula, read from left to right."""

    def __init__(self, formula: str) -> None:
        self.formula, self.position, self.depth = formula, 0, 0
        if len(formula) > _LONGEST:
            raise ModelError(f"a formula may have {_LONGEST:,} characters; this one has {len(formula):,}")
        self._tokens: list[Token] = []
        start, end = 0, len(formula.rstrip())
        while start < end:
            if (found := _TOKEN.match(formula, start)) is None:
                rest = formula[start:].strip()
                advice = (
                    "a function takes one argument, and a category's levels are set with levels="
                    if rest.startswith(",")
                    else "put an unusual column name in `backticks`"
                )
                raise self.fault(f"{rest!r} cannot be read; {advice}")
            kind = str(found.lastgroup)
            text = found[kind][1:-1] if found[kind][0] in "`\"'" else found[kind].replace("**", "^")
            self._tokens.append(Token(kind, text, start))
            start = found.end()
        self._tokens.append(Token("end", "", end))

    def fault(self, problem: str) -> ModelError:
        return ModelError(f"in the formula {self.formula!r}, {problem}")

    def unexpected(self, wanted: str) -> ModelError:
        rest = self.formula[self.next.start :].strip()
        return self.fault(f"{wanted} is expected " + (f"at {rest!r}" if rest else "at the end"))

    @property
    def next(self) -> Token:
        return self._tokens[self.position]

    def take(self) -> Token:
        self.position += 1
        return self._tokens[self.position - 1]

    def skip(self, *operators: str) -> str:
        """Takes the next token if it is one of these, and returns it; otherwise ""."""
        return self.take().text if self.next.kind == "operator" and self.next.text in operators else ""

    def open(self) -> None:
        self.depth += 1
        if self.depth > _DEEPEST:
            raise self.fault(f"parentheses are nested more than {_DEEPEST} deep")

    def close(self) -> None:
        if not self.skip(")"):
            raise self.unexpected("')'")
        self.depth -= 1

    def text_since(self, position: int) -> str:
        return self.formula[self._tokens[position].start : self.next.start].strip()

    def words_since(self, position: int) -> str:
        """Such as "log kv over 10" for log(kv / 10): the stuff of a coefficient's name."""
        words = [
            _WORDS.get(text, "") if kind == "operator" else text
            for kind, text, _ in self._tokens[position : self.position]
            if not (kind == "function" and text in ("I", "C", "Q"))
        ]
        return " ".join(filter(None, words))

    def column(self) -> str:
        """A column's name, bare, quoted or as Q("name")."""
        if self.next[:2] == ("function", "Q"):
            self.take()
            self.open()
            name = self.column()
            self.close()
            return name
        if self.next.kind != "column":
            raise self.unexpected("a column's name")
        return self.take().text

    def arithmetic(self) -> sp.Expr:
        value = self._product()
        while sign := self.skip("+", "-"):
            value = self._checked(_OPERATIONS[sign](value, self._product()))
        return value

    def _product(self) -> sp.Expr:
        value = self.signed()
        while sign := self.skip("*", "/"):
            other = self.signed()
            value = self._checked(
                sp.zoo if sign == "/" and other.is_zero else _OPERATIONS[sign](value, other)
            )
        return value

    def signed(self) -> sp.Expr:
        """A value with any sign and power, which is also what an exponent is."""
        negative = self.skip("-", "+") == "-"
        value = self.value()
        if self.skip("^"):
            self.open()
            value = self._checked(value ** self.as_exponent(self.signed()))
            self.depth -= 1
        return -value if negative else value

    def as_exponent(self, power: sp.Expr) -> sp.Expr:
        if not power.is_number:
            return power
        if abs(number := float(power)) > _HIGHEST_POWER:
            raise self.fault(f"a power may be {_HIGHEST_POWER} at most")
        return sp.Integer(int(number)) if number.is_integer() else power

    def value(self) -> sp.Expr:
        """A number, a column, a function's call, or arithmetic in parentheses."""
        kind, text, _ = self.next
        if kind == "number":
            # As floats, since SymPy would work out a whole number's power to its last digit.
            return self._checked(sp.Float(float(self.take().text)))
        if kind == "column" or (kind, text) == ("function", "Q"):
            return column_symbol(self.column())
        if kind == "function" and text not in FUNCTIONS:
            raise self.fault(
                f"{text}() cannot be used here; the functions are {', '.join(FUNCTIONS)}, and a whole term can "
                "be C(column) or offset(value)"
            )
        if kind != "function" and (kind, text) != ("operator", "("):
            raise self.unexpected("a column, a number or a function")
        self.take()
        self.open()
        inner = self.arithmetic()
        self.close()
        return self._checked(FUNCTIONS[text](inner) if kind == "function" else inner)

    def _checked(self, value: sp.Expr) -> sp.Expr:
        if value.has(sp.I, sp.nan, sp.zoo) or (value.is_number and not math.isfinite(float(value))):
            raise self.fault("some arithmetic has no finite value")
        return value
