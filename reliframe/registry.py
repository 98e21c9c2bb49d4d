"""Models, plans and methods by their kebab-case names.

Subclassing registers a class. Installed packages add theirs through the entry-point groups
`reliframe.models`, `reliframe.plans` and `reliframe.methods`, which are read only when needed.
"""

from __future__ import annotations

import difflib
import re
import threading
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from reliframe.errors import ModelError, ReliframeError, ReliframeWarning, UnsupportedError

__all__ = ["methods", "models", "plans"]


def kebab_case(name: str) -> str:
    """InverseWeibull → inverse-weibull, BurrXII → burr-xii."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|[_ ]+", "-", name).lower()


def is_built_in(cls: type) -> bool:
    return cls.__module__.startswith("reliframe.")


class Registry(Mapping[str, type[Any]]):
    def __init__(self, kind: str, error: type[ReliframeError]) -> None:
        self._kind, self._error = kind, error
        self._classes: dict[str, type[Any]] = {}
        self._plugins_read = False
        self._lock = threading.RLock()
        self.base: type = object
        """What a plugin must subclass."""

    def add(self, cls: type[Any], name: str | None = None) -> None:
        """A later class replaces an earlier one of its name, but beside a built-in it is user-<name>."""
        if name is None and cls.__name__.startswith("_"):
            return
        name = kebab_case(name or cls.__name__)
        taken = self._classes.get(name)
        self._classes[f"user-{name}" if taken not in (None, cls) and is_built_in(taken or cls) else name] = (
            cls
        )

    def _read_plugins(self) -> None:
        from importlib.metadata import entry_points

        with self._lock:
            if self._plugins_read:
                return
            self._plugins_read = True
            for entry in entry_points(group=f"reliframe.{self._kind}s"):
                try:
                    loaded = entry.load()
                    # An entry may name a module, whose classes register themselves on import.
                    if entry.attr:
                        if not (isinstance(loaded, type) and issubclass(loaded, self.base)):
                            raise TypeError(f"it is not a subclass of {self.base.__name__}")
                        self.add(loaded, entry.name)
                except Exception as error:
                    message = f"the {self._kind} plugin {entry.name!r} ({entry.value}) was skipped: {error}"
                    warnings.warn(message, ReliframeWarning, stacklevel=3)

    def __getitem__(self, name: str) -> type[Any]:
        if name not in self._classes:
            self._read_plugins()
        return self._classes[name]

    def __iter__(self) -> Iterator[str]:
        self._read_plugins()
        return iter(sorted(self._classes))

    def __len__(self) -> int:
        self._read_plugins()
        return len(self._classes)

    def find(self, name: str) -> type[Any]:
        """The class of this name in any letter case, or an error that lists the choices."""
        found = self.get(name) or self.get(kebab_case(name))
        if found is None:
            close = difflib.get_close_matches(name.lower(), list(self), n=1)
            advice = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(self)}"
            raise self._error(f"there is no {self._kind} called {name!r}; {advice}")
        return found

    def __repr__(self) -> str:
        return f"{self._kind}s: {', '.join(self)}"


models = Registry("model", ModelError)
plans = Registry("plan", UnsupportedError)
methods = Registry("method", UnsupportedError)
