"""Chooses what evaluates a law's likelihood: its compiled kernel, its tape, or their NumPy twin.

The kernel is quickest, but takes seconds to build. So "auto" takes one that is at hand, and otherwise builds one only
for enough work. Work is counted and never timed, so that the same call makes the same choice on any machine.
"""

from __future__ import annotations

import inspect
import threading
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from pathlib import Path
from types import ModuleType

import numpy as np

from reliframe import _runtime
from reliframe.data.columns import Floats
from reliframe.data.samples import INTERVAL, RIGHT, Samples
from reliframe.errors import ModelError, ReliframeWarning, UnsupportedError
from reliframe.expressions.arrays import ArrayProgram
from reliframe.expressions.calculus import jet
from reliframe.expressions.graph import ordered
from reliframe.expressions.tape import needs_scipy
from reliframe.laws.law import Law
from reliframe.laws.observation import Term
from reliframe.likelihood import cache
from reliframe.likelihood.compiler import BuildError
from reliframe.likelihood.interpreted import interpreted_kernel
from reliframe.likelihood.source import kernel_source
from reliframe.likelihood.workload import work_ahead

BACKENDS = ("auto", "compiled", "numpy")
# Rows × samples × the tape's length. Fitting so much takes about as much longer on the tape as a build takes.
REPAYS_A_BUILD = 1e9
_NEEDS_SCIPY = "it uses a special function that only SciPy evaluates"
_warned: set[str] = set()


@dataclass(frozen=True)
class Backend:
    evaluator: str
    kernel: _runtime.Kernel


class _Twin:
    """Does a compiled kernel's sums with NumPy, on the same blocks."""

    def __init__(self, law: Law, terms: Sequence[Term]) -> None:
        self._programs = [
            ArrayProgram([*law.inputs, *term.columns], jet(term.value, law.coordinates)) for term in terms
        ]
        self._size = (len(law.names) + 1) * (len(law.names) + 2) // 2

    def __call__(self, inputs: list[float], segments: list[Floats | None]) -> Floats:
        sums = np.zeros(self._size)
        with np.errstate(all="ignore"):
            for program, blocks in zip(self._programs, segments, strict=True):
                if blocks is not None:
                    weights, *columns = blocks.transpose(1, 0, 2).reshape(blocks.shape[1], -1)
                    sums += [(weights * output).sum() for output in program(*inputs, *columns)]
        return sums


class _Evaluators:
    """A law's three evaluators, each made when it is first wanted."""

    def __init__(self, law: Law) -> None:
        for kind, declared in (("parameters", law.parameters), ("covariates", law.covariates)):
            if len(declared) > _runtime.LIMITS[kind]:
                raise ModelError(
                    f"a model may have {_runtime.LIMITS[kind]} {kind}; this one has {len(declared)}"
                )
        self._law, self._terms = law, law.observation.terms(law)
        self.needs_scipy = needs_scipy([term.value for term in self._terms])
        self._wrap = partial(_runtime.Kernel, len(law.names), self._terms, numbers=len(law.numbers))
        self._tapes: dict[int, tuple[Backend, int]] = {}
        self._kernel: Backend | None = None
        self._building = threading.Lock()
        self.failure: str | None = _NEEDS_SCIPY if self.needs_scipy else None
        """Why no kernel can be built."""
        if any(each.op == "scan" for each in ordered(term.value for term in self._terms)):
            self.failure = self.failure or "it has to search for the start or the end of life"
        if len(law.stresses.signs(law)) > _runtime.LIMITS["covariates"]:
            self.failure = self.failure or "its stress histories have too many steps"

    @cached_property
    def twin(self) -> Backend:
        widths = [len(term.columns) for term in self._terms]
        twin = _Twin(self._law, self._terms)
        return Backend("numpy", self._wrap(widths, twin=twin))

    def tape(self, samples: Samples) -> tuple[Backend, int]:
        """With its length. Most samples need only the first two terms, and the others take longest to derive."""
        last = samples.kind.max(initial=RIGHT)
        count = 2 if last == RIGHT else sum(term.kind <= max(last, INTERVAL) for term in self._terms)
        if count not in self._tapes:
            kernel, length = interpreted_kernel(self._law, self._terms[:count])
            self._tapes[count] = Backend("tape", kernel), length
        return self._tapes[count]

    @cached_property
    def _label(self) -> str:
        """Tells laws apart in the cache without their derivatives, which their kernels' sources need."""
        return f"{hash(tuple(term.value.rank for term in self._terms)) % 2**64:016x}"

    def _bound(self, find: Callable[[str], ModuleType | None]) -> Backend | None:
        source = kernel_source(self._law)
        if (module := find(source.text)) is None:
            return None
        addresses = module.bind(_runtime.SPECIAL_FUNCTIONS)
        return Backend("kernel", self._wrap(source.widths, *addresses))

    @cached_property
    def prebuilt(self) -> Backend | None:
        return self._bound(cache.prebuilt) if self._law.built_in else None

    @cached_property
    def _cached(self) -> Backend | None:
        return self._bound(partial(cache.cached, label=self._label)) if cache.may_hold(self._label) else None

    def at_hand(self) -> Backend | None:
        """The kernel, if it needs no building."""
        return self.prebuilt or self._kernel or self._cached

    def built(self) -> Backend | None:
        """The kernel, or None with a `failure`."""
        if self.at_hand() is None:
            with self._building:
                if self._kernel is None and self.failure is None:
                    try:
                        self._kernel = self._bound(partial(cache.load, label=self._label))
                    except BuildError as error:
                        self.failure = str(error)
        return self.at_hand()


_evaluators = lru_cache(maxsize=256)(_Evaluators)


def _warn_once(reason: str) -> None:
    if reason in _warned:
        return
    _warned.add(reason)
    package, frame, level = str(Path(__file__).parents[1]), inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    message = f"the model is not compiled, because {reason}; NumPy gives the same results, more slowly"
    warnings.warn(message, ReliframeWarning, stacklevel=level)


def backend_for(law: Law, samples: Samples, backend: str = "auto", *, from_tape: bool = False) -> Backend:
    """With `from_tape`, "auto" leaves the tape only if the work repays a kernel, though one may be at hand."""
    if backend not in BACKENDS:
        raise UnsupportedError(f"backend must be one of {', '.join(map(repr, BACKENDS))}, not {backend!r}")
    evaluators = _evaluators(law)
    if backend == "numpy":
        return evaluators.twin
    if evaluators.prebuilt and not from_tape:
        return evaluators.prebuilt
    if backend == "compiled":
        if kernel := evaluators.built():
            return kernel
        other = "numpy" if evaluators.needs_scipy else "auto"
        raise UnsupportedError(
            f"the model cannot be compiled, because {evaluators.failure}; use backend={other!r}"
        )
    if evaluators.needs_scipy:
        _warn_once(_NEEDS_SCIPY)
        return evaluators.twin
    ahead = work_ahead.get()
    if not (from_tape or ahead.ignores_cache) and (kernel := evaluators.at_hand()):
        return kernel
    tape, length = evaluators.tape(samples)
    if ahead.repeats * len(samples) * samples.time.shape[-1] * length < REPAYS_A_BUILD:
        return tape
    return evaluators.built() or tape


def is_native(law: Law) -> bool:
    """Whether the tape or a kernel can evaluate it."""
    return not _evaluators(law).needs_scipy
