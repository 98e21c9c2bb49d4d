"""Sizes past which a result is neither saved nor loaded. They may rise in a later release, but never fall."""

import math

from reliframe.errors import DataError

FILE_BYTES = 512 * 2**20
VALUES = 30_000_000
CONTAINERS = 1_000_000
ROWS = 5_000_000
COVARIATES = 1_000
LABEL_CHARACTERS = 100_000_000
STRESS_STEPS = 50_000_000
ITEMS = 50_000
NESTING = 16
FORMULA_NODES = 200_000
FORMULA_DEPTH = 128
NESTED_INTEGRALS = 3
NUMBER_BITS = 1_000
POWER_BITS = 100_000
SPECIAL_ARGUMENT = 1_000
SYMBOLIC_SECONDS = 30


def check(size: float, limit: int, what: str) -> None:
    if size > limit:
        raise DataError(f"it is over the limit of {limit:,} {what}")


class Allowance:
    """What a whole file may use, however it divides its contents: the limits, and its version of the format."""

    def __init__(self, version: float = math.inf) -> None:
        self.version, self.version_used = version, 1
        self._used: dict[str, float] = {}

    def spend(self, size: float, limit: int, what: str) -> None:
        self._used[what] = self._used.get(what, 0) + max(size, 0)
        check(self._used[what], limit, what)
