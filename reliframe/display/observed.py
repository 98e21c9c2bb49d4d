"""What text and HTML need of an observation model. None of it imports matplotlib."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import sympy as sp

from reliframe.data.samples import Samples
from reliframe.laws.law import Law

Column = tuple[str, Iterable[Any]]
"""A heading, and a cell for each row."""


class Describing(ABC):
    @abstractmethod
    def formulas(self, law: Law) -> Iterator[str]:
        """The markup that defines a law of one component."""

    @abstractmethod
    def outcomes(self, sample: Samples, labels: Mapping[str, str]) -> list[Column]:
        """What was seen of each row, as columns of a table."""

    def numbers(self, sample: Samples, labels: Mapping[str, str]) -> list[Column]:
        """As `outcomes`, with every number in a cell of its own."""
        return self.outcomes(sample, labels)

    @abstractmethod
    def definitions(self, law: Law) -> list[tuple[str, sp.Expr]]:
        """The least formulas that define a law of one component, each after its name as plain text."""

    @abstractmethod
    def construction(self, data: Any) -> tuple[str, dict[str, Any]]:
        """The function that makes these rows, as Python, and its arguments, which are columns or dicts of them."""

    def loglik_remark(self, law: Law) -> str:
        """What follows the log-likelihood, if it is not that of the data in their own units."""
        return ""
