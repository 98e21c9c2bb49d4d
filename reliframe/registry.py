"""Models, wrappers, relations, plans, targets, estimators and methods, by their kebab-case names.

Subclassing registers a class. Installed packages add theirs through entry-point groups of the same names,
such as `reliframe.models`, which are read only when needed.
"""

from __future__ import annotations

import difflib
import re
import sys
import threading
import traceback
import warnings
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any

from reliframe.errors import ModelError, ReliframeError, ReliframeWarning, UnsupportedError

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

__all__ = ["estimators", "methods", "models", "plans", "relations", "targets", "wrappers"]


def kebab_case(name: str) -> str:
    """InverseWeibull → inverse-weibull, BurrXII → burr-xii."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|[_ ]+", "-", name).lower()


def is_built_in(cls: type) -> bool:
    return cls.__module__.startswith("reliframe.")


def _is_unpickling() -> bool:
    """cloudpickle makes an empty class first, and discards it if this process has the original."""
    return any(
        frame.f_code.co_name == "_make_skeleton_class" for frame, _ in traceback.walk_stack(sys._getframe())
    )


@dataclass(frozen=True)
class _Claim:
    """A plugin's class, and the name that it asked for."""

    registry: Registry = field(compare=False)
    name: str
    cls: type

    def withdraw(self) -> None:
        classes = self.registry._classes
        for name in self.registry._names_of(self.cls):
            del classes[name]
            if f"built-in-{name}" in classes:
                classes[name] = classes.pop(f"built-in-{name}")

    def clash(self) -> str | None:
        holder = self.registry._classes[self.name]
        # The user's own class wins in silence, as it would if it were defined after the plugin was read.
        if holder is self.cls or not (is_built_in(holder) or any(each.cls is holder for each in _heard)):
            return None
        owner = "a built-in" if is_built_in(holder) else holder.__module__
        names = self.registry._names_of(self.cls)
        listed = f"; it is listed as {names[0]!r}" if names else ""
        return f"cannot give {self.cls.__name__} the name {self.name!r}, which belongs to {owner}{listed}"


# One package may serve several registries, so they share what is known of plugins.
_lock = threading.RLock()
_claims: ContextVar[list[_Claim] | None] = ContextVar("claims", default=None)
_heard: set[_Claim] = set()
_broken_modules: set[str] = set()
# Programs that are older than these built-ins may have their own class of the name, and must go on getting it.
_YIELDING = frozenset(
    {"gompertz-makeham", "largest-extreme-value", "logistic", "prentice-gamma", "rank-regression", "spacings"}
)


class Registry(Mapping[str, type[Any]]):
    """The classes of one kind, as a read-only dict by kebab-case name.

    Subclassing registers a class, unless its name starts with an underscore or it is declared with
    ``register=False``. Installed plugins are imported when the registry is listed, or lacks a name.

    Examples
    --------
    >>> rf.registry.models["inverse-weibull"] is rf.InverseWeibull
    True
    >>> "shifted" in rf.registry.wrappers
    True
    """

    def __init__(self, kind: str, error: type[ReliframeError]) -> None:
        self._kind, self._error = kind, error
        self._classes: dict[str, type[Any]] = {}
        self._plugins_read = False
        self.base: type = object
        """What a plugin must subclass."""

    def add(self, cls: type[Any], name: str | None = None) -> None:
        """Register a class.

        It replaces an earlier one of its name, but beside a built-in it is ``user-<name>``. Plugins are read
        at no set moment, so theirs replace nothing. The built-ins "gompertz-makeham", "largest-extreme-value",
        "logistic", "prentice-gamma", "rank-regression" and "spacings" give up their names instead, and become
        ``built-in-<name>``.

        Parameters
        ----------
        cls : type
            A class of this registry's kind.
        name : str, optional
            By default, the class's own name in kebab case.
        """
        if (name is None and cls.__name__.startswith("_")) or _is_unpickling():
            return
        name = kebab_case(name or cls.__name__)
        if name in _YIELDING and not is_built_in(cls) and is_built_in(self._classes.get(name, cls)):
            self._classes[f"built-in-{name}"] = self._classes.pop(name)
        taken, claims = self._classes.get(name, cls), _claims.get()
        if claims is None:
            self._classes[f"user-{name}" if taken is not cls and is_built_in(taken) else name] = cls
            return
        claims.append(_Claim(self, name, cls))
        if taken is cls or not self._names_of(cls):
            self._classes.setdefault(name if taken is cls else f"user-{name}", cls)

    def _names_of(self, cls: type) -> list[str]:
        return [name for name, each in list(self._classes.items()) if each is cls]

    def _add_entry(self, entry: EntryPoint) -> None:
        try:
            import_module(entry.module)
        except BaseException:
            _broken_modules.add(entry.module)
            raise
        # An entry may name just a module, whose classes register themselves on import.
        if entry.attr:
            loaded = entry.load()
            if not (isinstance(loaded, type) and issubclass(loaded, self.base)):
                raise TypeError(f"it is not a subclass of {self.base.__name__}")
            self.add(loaded, entry.name)

    def _read_plugin(self, entry: EntryPoint) -> str | None:
        """What was wrong with it, unless that has been said already."""
        claims: list[_Claim] = []
        token = _claims.set(claims)
        try:
            if entry.module not in _broken_modules:
                self._add_entry(entry)
        except (Exception, SystemExit) as error:
            for claim in claims:
                if claim.cls.__module__ not in sys.modules:
                    claim.withdraw()
            return f"was skipped: {type(error).__name__}: {error}"
        finally:
            _claims.reset(token)
        new = [claim for claim in dict.fromkeys(claims) if claim not in _heard]
        _heard.update(new)
        return " and ".join(filter(None, map(_Claim.clash, new))) or None

    def _read_plugins(self) -> None:
        from importlib.metadata import entry_points

        with _lock:
            if self._plugins_read:
                return
            self._plugins_read = True
            entries = entry_points(group=f"reliframe.{self._kind}s")
            # Sorted, so that the same plugin wins a name on every machine.
            faults = [
                f"the {self._kind} plugin {entry.name!r} ({entry.value}) {fault}"
                for entry in sorted(entries, key=lambda each: (each.name, each.value))
                if (fault := self._read_plugin(entry))
            ]
        # Only now, as a filter may turn a warning into an error.
        for message in faults:
            warnings.warn(message, ReliframeWarning, stacklevel=3)

    def __getitem__(self, name: str) -> type[Any]:
        if name not in self._classes or name in _YIELDING:
            self._read_plugins()
        return self._classes[name]

    def __iter__(self) -> Iterator[str]:
        self._read_plugins()
        return iter(sorted(self._classes))

    def __len__(self) -> int:
        self._read_plugins()
        return len(self._classes)

    def find(self, name: str) -> type[Any]:
        """Look up a class, by its name in kebab case or as Python spells it.

        Parameters
        ----------
        name : str
            Such as "inverse-weibull" or "InverseWeibull".

        Returns
        -------
        type
            The class.

        Raises
        ------
        ReliframeError
            If there is none. The message gives the nearest name, or all of them.
        """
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
estimators = Registry("estimator", UnsupportedError)
relations = Registry("relation", ModelError)
wrappers = Registry("wrapper", ModelError)
targets = Registry("target", UnsupportedError)
