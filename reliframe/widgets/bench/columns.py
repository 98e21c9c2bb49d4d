"""The drop-downs that say how to read a file, and the answers to the reader's questions."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from reliframe.errors import DataError
from reliframe.readers.formats.workbooks import sheet_names
from reliframe.specification.parsing import parse
from reliframe.widgets.bench.advice import Advice
from reliframe.widgets.bench.options import (
    BOXES,
    COLUMNS,
    LEAVE_OUT,
    MENUS,
    OTHER,
    PAIR,
    STATUS,
    STATUSES,
    in_words,
)
from reliframe.widgets.bench.reading import OPTIONS, Reading
from reliframe.widgets.bench.status import ask_codes
from reliframe.widgets.forms import Form

_AUTOMATIC, _ALL_FAILED = "", "none: every unit failed"
_EVERY = "Show every option"
_ALWAYS = ("time", "count", "cause", "response")
# New headings give new menus, whose settings are read in turn.
_MOST_READINGS = 4
_MOST_LABELS = 20


def _typed(text: str) -> dict[str, Any]:
    options = parse(text if text.startswith("{") else f"{{{text}}}", OTHER, words=True)
    if not isinstance(options, dict) or options.keys() - OPTIONS:
        raise DataError(f"{OTHER} takes options of rf.read, as in mode: wear, or strength: {{gauge: 20}}")
    histories = options.get("histories")
    if isinstance(histories, dict) and any(isinstance(each, str) for each in histories.values()):
        # A served notebook must not open the files that its visitors name.
        raise DataError("type the steps here, as in histories: {volts: {A: StepStress({0: 2, 250: 3})}}")
    return options


class Columns:
    """For one file, whose `source` is its bytes or a frame."""

    def __init__(self, source: Any) -> None:
        self._source = source
        self._sheets = sheet_names(source) if isinstance(source, bytes) else []
        self.reading = Reading(source, {})
        self.advice: list[Advice] = []
        self._sheet, self._all = _AUTOMATIC, False
        self._start_again()

    def _start_again(self) -> None:
        self._answers: dict[str, Any] = {}
        self._offered = set(_ALWAYS)
        self._doubted: str | None = None
        self._attempt = object()

    def ask(self, form: Form, answers: Form) -> Reading:
        """Show the controls, and read the file as they say."""
        self._unsaid: str | None = None
        for _ in range(_MOST_READINGS):
            with form, form.within(self):
                options = self._options(form)
            if options == self.reading.options:
                break
            self.reading = Reading(self._source, options)
        with answers, answers.within(self):
            for settings in (each for advice in self.advice for each in advice.answers):
                answers.button(in_words(settings), partial(self._answer, settings))
        if self._unsaid is not None:
            raise DataError(f"Say what each code in the column {self._unsaid!r} means.")
        return self.reading

    def _answer(self, settings: Mapping[str, Any]) -> None:
        self._answers = self._merged(self._answers, settings)

    @staticmethod
    def _merged(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[str, Any]:
        """The second's word on the status replaces the first's, and its columns to leave out add to them."""
        kept = {
            name: each for name, each in first.items() if not (name in STATUSES and second.keys() & STATUSES)
        }
        merged = kept | dict(second)
        if "ignore" in first and "ignore" in second:
            lists = [
                each if isinstance(each, list) else [each] for each in (first["ignore"], second["ignore"])
            ]
            merged["ignore"] = list(dict.fromkeys(lists[0] + lists[1]))
        return merged

    def _options(self, form: Form) -> dict[str, Any]:
        sheet = self._menu(form, "Sheet", self._sheets) if len(self._sheets) > 1 else _AUTOMATIC
        if sheet != self._sheet:
            self._sheet, self.reading = sheet, Reading(self._source, {"sheet": sheet} if sheet else {})
            self._start_again()
        self._listen()
        with form.within(self._attempt):
            self._all = form.is_ticked(_EVERY)
            with form.within(*self.reading.columns):
                options = self._roles(form) if self.reading.columns else {}
            options |= self._shape(form)
            typed = form.text(OTHER, hint="such as mode: wear") if self._shows("other") else ""
            form.flag(_EVERY)
            form.button("Start again", self._start_again)
        options |= _typed(typed) if typed else {}
        return ({"sheet": sheet} if sheet else {}) | self._merged(self._answers, options)

    def _listen(self) -> None:
        """A control stays on show once the reader has used its option, or has asked for it."""
        reading = self.reading
        self.advice = [Advice(each, reading.columns) for each in reading.questions]
        asked = {option for each in self.advice for option in each.options}
        self._offered |= asked | reading.roles.keys()
        if "time" in asked:
            self._offered.add("start")
        if asked & {"mode", "histories", "profile"}:
            self._offered.add("other")
        if reading.roles.keys() >= PAIR.keys():
            self._offered.add("pair")
        if self._answers.keys() & STATUSES:
            self._doubted = None
        elif not reading.options.keys() & STATUSES:
            self._doubted = next(filter(None, (each.coded for each in self.advice)), None)

    def _shows(self, option: str) -> bool:
        return self._all or option in self._offered

    def _menu(self, form: Form, label: str, names: list[str], found: str | None = None) -> str:
        automatic = f"automatic: {found}" if found else "automatic"
        return form.choice(label, [_AUTOMATIC, *names], words=lambda name: name or automatic)

    def _column(self, form: Form, label: str, *roles: str, more: tuple[str, ...] = ()) -> str:
        found = ", ".join(self.reading.roles[each] for each in roles if each in self.reading.roles)
        return self._menu(form, label, [*self.reading.columns, *more], found or "none")

    def _roles(self, form: Form) -> dict[str, Any]:
        options: dict[str, Any] = {"time": self._column(form, COLUMNS["time"], "time", "end")}
        if self._shows("start") and (start := self._column(form, COLUMNS["start"], "start")):
            options["time"] = (
                (start, end) if (end := options["time"] or self.reading.roles.get("end")) else ""
            )
        options |= self._status(form)
        for role in (each for each in COLUMNS if each not in ("time", "start") and self._shows(each)):
            options[role] = self._column(form, COLUMNS[role], role)
        if self._shows("pair"):
            pair = {role: self._menu(form, label, [*self.reading.columns]) for role, label in PAIR.items()}
            options = self._merged(options, {role: name for role, name in pair.items() if name})
        if self._shows("strength"):
            options |= self._two_samples(form)
        options["ignore"] = []
        while name := form.choice(
            f"{LEAVE_OUT} {len(options['ignore']) + 1}".removesuffix(" 1"),
            [_AUTOMATIC, *(each for each in self.reading.columns if each not in options["ignore"])],
            words=lambda name: name or "none",
        ):
            options["ignore"].append(name)
        return {option: value for option, value in options.items() if value}

    def _two_samples(self, form: Form) -> dict[str, Any]:
        """Strengths and stresses that are in one column, and told apart by another."""
        if not (name := self._menu(form, "Told apart by", [*self.reading.columns])):
            return {}
        labels = sorted(self.reading.columns[name].labels[:_MOST_LABELS])
        with form.within(name):
            chosen = {
                role: form.choice(f"A {role} has", [_AUTOMATIC, *labels]) for role in ("strength", "stress")
            }
        return {role: {name: label} for role, label in chosen.items()} if all(chosen.values()) else {}

    def _status(self, form: Form) -> dict[str, Any]:
        name, self._unsaid = self._column(form, STATUS, *STATUSES, more=(_ALL_FAILED,)), None
        if name == _ALL_FAILED:
            return {"failed": True}
        if (column := self.reading.columns.get(name or self._doubted or "")) is None:
            return {}
        options = ask_codes(form, column, of_readings="response" in self.reading.roles, doubted=not name)
        if options is None and name:
            self._unsaid = name
        return options or {}

    def _shape(self, form: Form) -> dict[str, Any]:
        options = {}
        for option, (label, choices) in MENUS.items():
            if self._shows(option) and (chosen := self._menu(form, label, list(choices.values()))):
                options[option] = next(value for value, words in choices.items() if words == chosen)
        for option, (label, hint) in BOXES.items():
            if self._shows(option) and (text := form.text(label, hint=hint)):
                options[option] = int(text) if option == "on_test" and text.isdecimal() else text
        return options
