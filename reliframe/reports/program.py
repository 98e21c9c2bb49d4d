"""The Python that gives a report's numbers again, with its data and any classes of the user's own."""

from __future__ import annotations

from collections.abc import Mapping
from inspect import isfunction
from typing import Any

from reliframe.core.description import UnknownCall
from reliframe.data import datasets
from reliframe.data.kinds import AnyData
from reliframe.estimation.result import Fit
from reliframe.models.base import Model
from reliframe.reports.definitions import definition_of
from reliframe.specification.script import Code, Script, example_name, is_observed
from reliframe.targets import Target

MOST_ROWS, _WIDTH = 20_000, 70
ANALYSIS = "# The analysis"
"""The line that parts the data from the rest."""


class Program(Script):
    """It runs by itself, unless it `lacks` something, which the user must define first."""

    def __init__(self) -> None:
        super().__init__()
        self.lacks: list[str] = []
        self._defined: dict[int, str] = {}

    @classmethod
    def of_model(cls, model: Model, data: AnyData) -> Program:
        program = cls()
        program._let_data(data)
        program.let("model", model)
        return program

    @classmethod
    def of_fit(cls, fit: Fit) -> Program:
        program = cls.of_model(fit.batch.likelihood.model, fit.data)
        options = {
            "estimator": fit.batch.fitter.estimator,
            "backend": "numpy" if fit.backend == "numpy" else None,
        }
        program.add(f"fit = {program.call('rf.fit', Code('model'), Code('data'), **options)}")
        program.add("print(fit.summary())")
        return program

    def _let_data(self, data: AnyData) -> None:
        if (name := example_name(data)) and data.labels == datasets.load(name).labels:
            self.add(f"data = {self.call('rf.datasets.load', name)}")
        elif len(data) > MOST_ROWS:
            self.lacks.append(f"data: the {len(data):,} rows, which are too many to write here")
            self.add(f"assert data.describe_counts() == {data.describe_counts()!r}")
        else:
            function, columns = data.samples.observation.describing.construction(data)
            self.add(
                f"data = {function}(",
                *(f"    {key}={self._column(each)}," for key, each in columns.items()),
                ")",
            )
            if data.labels:
                self.add(f"data = data.with_labels({self.written(data.labels)})")
            if data.plan is not None:
                plan = self.of(data.plan, "plan")
                self.add(
                    f"data = {plan}.observe(data)" if is_observed(data) else f"data = data.with_plan({plan})"
                )
        self.add("", ANALYSIS)

    def _column(self, values: Any) -> str:
        """On lines that fit a page."""
        if isinstance(values, Mapping):
            return f"{{{', '.join(f'{name!r}: {self._column(each)}' for name, each in values.items())}}}"
        lines = [""]
        for each in values.tolist():
            text = self.written(
                int(each) if isinstance(each, float) and each.is_integer() and abs(each) < 1e15 else each
            )
            if lines[-1] and len(lines[-1]) + len(text) > _WIDTH:
                lines.append("")
            lines[-1] += f"{text}, "
        return "[" + "\n        ".join(map(str.rstrip, lines)).removesuffix(",") + "]"

    def let_targets(self, targets: Mapping[Any, Target]) -> None:
        rows = [f"    {self._key(label)}: {self.of(each, 'target')}," for label, each in targets.items()]
        self.add("", "targets = {", *rows, "}")

    def tabulate(self, targets: Mapping[Any, Target], limits: Mapping[str, Any]) -> None:
        self.let_targets(targets)
        self.add(f"table = {self.call('fit.table', Code('targets'), **limits)}", "print(table)")

    def _key(self, label: Any) -> str:
        try:
            return self.written(label)
        except UnknownCall:
            return repr(str(label))

    def written(self, value: Any) -> str:
        return self._own(value) if isfunction(value) else super().written(value)

    def of(self, value: Any, name: str = "given") -> str:
        try:
            return self.written(value)
        except UnknownCall:
            return self._placeholder(name, value)

    def _stand_in(self, model: Any) -> str:
        return self._placeholder("model", model)

    def _placeholder(self, name: str, value: object) -> str:
        name = f"your_{name}_{len(self.lacks) + 1}" if self.lacks else f"your_{name}"
        self.lacks.append(
            f"{name}: the {type(value).__name__} that was used, whose source could not be found"
        )
        return name

    def _class(self, cls: type) -> str:
        """A class that cannot be imported is defined again."""
        if cls.__module__ == "__main__" or "<locals>" in cls.__qualname__:
            return self._own(cls)
        return super()._class(cls)

    def _own(self, made: Any) -> str:
        if id(made) not in self._defined:
            imports, statements, expression = definition_of(made, self.written)
            for each in imports:
                self.add(needs=each)
            self.add(*(f"\n{each}\n" for each in statements))
            self._defined[id(made)] = expression
        return self._defined[id(made)]
