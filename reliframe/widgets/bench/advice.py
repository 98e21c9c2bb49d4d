"""Turns the reader's questions, which name its options, into words and into answers to click."""

from __future__ import annotations

import ast
import re
from collections.abc import Collection, Mapping
from typing import Any

from reliframe.widgets.bench.options import BOXES, MENUS, PAIR, STATUSES, control_of, in_words
from reliframe.widgets.bench.reading import OPTIONS

_TEXT = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_VALUE = (
    rf"{_TEXT}|True|False|\d+|\((?:{_TEXT}|[^()'\"])*\)|\[(?:{_TEXT}|[^]'\"])*]|\{{(?:{_TEXT}|[^}}'\"])*}}"
)
_SETTING = rf"\b({'|'.join(OPTIONS)})=({_VALUE})?"
# What is in quotes is from the file, and is passed over. Settings that are joined by a comma, or "and", go together.
_PARTS = re.compile(
    rf"(?<!\w)(?:{_TEXT})|(?P<settings>{_SETTING}(?:(?<!=)(?:, | and )(?=\w+=[^ ,;]){_SETTING})*)"
)
_BOTH = "failed= and censored="
# A menu for each code does the work of a list of them.
_LISTS = re.compile(r"choose “Status” with all the values[^;]*|list the values that mean [^;]*“Status”")


def _literal(text: str | None) -> Any:
    try:
        return ast.literal_eval(text or "None")
    except (ValueError, SyntaxError, TypeError):
        return None


class Advice:
    """A question about a table with these columns."""

    def __init__(self, question: str, columns: Collection[str]) -> None:
        self._columns = columns
        self.options: list[str] = []
        """Those that it mentions."""
        self.answers: list[dict[str, Any]] = []
        """The settings that it offers in full."""
        self.coded: str | None = None
        """The column whose codes it asks about."""
        if _BOTH in question:
            self.options.append("pair")
            question = question.replace(_BOTH, " and ".join(f"“{each}”" for each in PAIR.values()))
        words = re.sub(r"\b(?:give|set) (?=“)", "choose ", _PARTS.sub(self._in_words, question))
        words = re.sub(r"“Status”(,| or) “Status”", "“Status”", _LISTS.sub("say what each code means", words))
        self.words = f"{words[:1].upper()}{words[1:]}."

    def _in_words(self, found: re.Match[str]) -> str:
        if not found["settings"]:
            return found[0]
        settings = {name: _literal(value) for name, value in re.findall(_SETTING, found["settings"])}
        self.options += settings
        for option, value in settings.items():
            if option in STATUSES and isinstance(value, Mapping):
                self.coded = next((each for each in value if each in self._columns), self.coded)
        is_example = found.string[: found.start()].endswith(("as in ", "such as "))
        if all(self._is_answer(*each, is_example) for each in settings.items()):
            self.answers.append(settings)
            return f"“{in_words(settings)}”"
        if is_example and settings.keys() <= BOXES.keys():
            return " and ".join(map(str, settings.values()))
        return " and ".join(dict.fromkeys(f"“{control_of(each)}”" for each in settings))

    def _is_answer(self, option: str, value: Any, is_example: bool) -> bool:
        """Whether the value is whole, and is about this table."""
        if value is None or "Ellipsis" in repr(value):
            return False
        if value is True or (not is_example and option in MENUS | BOXES):
            return True
        names = value if isinstance(value, list | tuple | dict) else [value]
        return all(each in self._columns for each in names)
