"""Text and numbers for LaTeX, which pdflatex sets as they read, with no package."""

from __future__ import annotations

import math
import re
import unicodedata

from reliframe.expressions.latex import GREEK

_MATH = GREEK | {"ς": r"\varsigma", "µ": r"\mu", "ℓ": r"\ell", "°": r"^\circ", "−": "-", "′": "'", "‖": r"\|"}
_MATH |= {"±": r"\pm", "×": r"\times", "·": r"\cdot", "÷": r"\div", "≤": r"\leq", "≥": r"\geq", "≠": r"\neq"}
_MATH |= {"≈": r"\approx", "∞": r"\infty", "→": r"\to", "∈": r"\in", "∂": r"\partial", "√": r"\surd"}
_MATH |= {"\\": r"\backslash", "{": r"\{", "}": r"\}", "~": r"\sim"}
_MATH |= {each: each for each in "<>|"}
_MATH |= {sign: f"^{{{plain}}}" for sign, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-", strict=True)}
_MATH |= {sign: f"_{{{plain}}}" for sign, plain in zip("₀₁₂₃₄₅₆₇₈₉", "0123456789", strict=True)}
_TEXT = {sign: f"${tex}$" for sign, tex in _MATH.items()} | {each: "\\" + each for each in "_%&#"}
# After \\, a bracket or a star would be read as its argument. The usual \$ needs a font that may be missing.
_TEXT |= {each: f"{{{each}}}" for each in "[]*`"} | {
    "^": r"\^{}",
    "$": r"{\char36}",
    '"': r"\texttt{\char34}",
}
_TEXT |= {"–": "--", "—": "---", "‘": "{`}", "’": "'", "“": "``", "”": "''", "…": r"\dots{}"}
_TEXT |= {"ß": r"{\ss}", "æ": r"{\ae}", "Æ": r"{\AE}", "œ": r"{\oe}", "ø": r"{\o}", "Ø": r"{\O}"}
_TEXT |= {"ł": r"{\l}", "Ł": r"{\L}", "ı": r"{\i}"}
# Greek letters that are set as Latin ones.
_TEXT |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
# Each combining mark, as an accent in text and in a formula.
_ACCENTS = {
    "\u0300": ("`", "grave"),
    "\u0301": ("'", "acute"),
    "\u0302": ("^", "hat"),
    "\u0303": ("~", "tilde"),
    "\u0304": ("=", "bar"),
    "\u0306": ("u", "breve"),
    "\u0307": (".", "dot"),
    "\u0308": ('"', "ddot"),
    "\u030a": ("r", "mathring"),
    "\u030b": ("H", ""),
    "\u030c": ("v", "check"),
    "\u0327": ("c", ""),
}


def _code(characters: str) -> str:
    return "".join(f"{{[}}U+{ord(each):04X}{{]}}" for each in unicodedata.normalize("NFC", characters))


def _character(base: str, marks: str) -> str:
    if not marks:
        if base.isspace():
            return " "
        if base in _TEXT or (base.isascii() and base.isprintable()):
            return _TEXT.get(base, base)
        plain = unicodedata.normalize("NFKC", base)
        return text(plain) if plain != base else _code(base)
    in_text, in_formula = _ACCENTS.get(marks, ("", ""))
    if base in GREEK and in_formula:
        return f"$\\{in_formula}{{{GREEK[base]}}}$"
    return f"\\{in_text}{{{base}}}" if base.isascii() and base.isalpha() and in_text else _code(base + marks)


def text(value: object) -> str:
    """Any text, in ASCII. A character that TeX's own fonts lack is shown by its code, as [U+6E29]."""
    letters = re.findall("(.)([\u0300-\u036f]*)", unicodedata.normalize("NFD", str(value)), re.DOTALL)
    # A sign such as ≠ is one that NFD takes apart.
    parts = (_TEXT.get(unicodedata.normalize("NFC", "".join(each))) or _character(*each) for each in letters)
    hyphens = ("-{}" if each == "-" else each for each in parts)
    return re.sub(r"-\{\}(?!-)", "-", "".join(hyphens)).replace("$$", "${}$")


def number(value: float, digits: int) -> str:
    """To so many significant digits, with their last zeros."""
    if not math.isfinite(value):
        return "--" if math.isnan(value) else r"$\infty$" if value > 0 else r"$-\infty$"
    mantissa, _, exponent = f"{value:.{digits - 1}e}".partition("e")
    if not -5 < (power := int(exponent)) < 6:
        return rf"${mantissa}\times10^{{{power}}}$"
    return f"${float(f'{mantissa}e{power}'):.{max(digits - 1 - power, 0)}f}$" if value else "$0$"
