from collections.abc import Callable, Sequence
from typing import Any

from reliframe.data.columns import Array, Floats
from reliframe.laws.observation import Term

BLOCK_INSTRUCTION_LENGTH: int
BLOCK_OPCODES: dict[str, int]
BLOCK_WIDTH: int
FAR_NODE: float
LIMITS: dict[str, int]
OPCODES: dict[str, int]
QUADRATURE_TOLERANCES: tuple[float, float]
SPECIAL_FUNCTIONS: int

class Tape:
    def __init__(
        self,
        code: Array,
        initial: Floats,
        inputs: int,
        results: Array,
        fallback: Callable[..., Any] | None,
        blocks: int = 0,
    ) -> None: ...
    def map(self, inputs: Floats) -> Floats: ...

class Kernel:
    parameters: int
    def __init__(
        self,
        parameters: int,
        terms: Sequence[Term],
        widths: Sequence[int],
        prepare: int = 0,
        evaluate: int = 0,
        twin: Callable[[list[float], list[Floats | None]], Floats] | None = None,
        tape: Tape | None = None,
        starts: Sequence[tuple[int, int, int, int]] = (),
        numbers: int = 0,
    ) -> None: ...

class Rows:
    samples: int
    def __init__(
        self,
        kernel: Kernel,
        kind: Array,
        count: Floats | None,
        floor: float,
        time: Floats,
        covariates: Sequence[Floats],
        extra: Floats | None,
        entry: Floats | None,
        numbers: tuple[float, ...] = (),
    ) -> None: ...
    def describe(self, offset: float) -> tuple[float, ...]: ...

def special(name: str, x: Floats) -> Floats: ...
def gamma_tails(shape: Floats, log_x: Floats) -> Floats: ...
def beta_tails(a: Floats, b: Floats, logit: Floats) -> Floats: ...
def quadrature_levels() -> list[tuple[Floats, Floats]]: ...
def resample_cells(
    residuals: Floats, count: Floats, location: Floats, spread: Floats, size: int, seed: int
) -> Floats: ...
def run_on_arrays(tape: Tape, inputs: Sequence[Any]) -> list[Any] | None: ...
def evaluate_batch(rows: Rows, points: Floats, index: Array) -> Floats: ...
def solve_batch(
    rows: Rows,
    starts: Floats,
    index: Array,
    free: Sequence[bool],
    logarithmic: Sequence[bool],
    tolerance: float,
    gaps: tuple[Sequence[int], Sequence[float], Floats, float] | None = None,
    constraint: tuple[Tape, Floats, int] | None = None,
) -> Floats: ...
def cross_batch(
    rows: Rows,
    points: Floats,
    index: Array,
    free: Sequence[bool],
    logarithmic: Sequence[bool],
    tolerance: float,
    tape: Tape,
    pivot: int,
    trends: Floats,
    searches: Floats,
    stride: float,
) -> Floats: ...
def search(
    rows: Rows,
    candidates: Floats,
    climbs: int,
    free: Sequence[bool],
    logarithmic: Sequence[bool],
    tolerance: float,
) -> Floats: ...
