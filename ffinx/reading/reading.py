"""What a request may ask of the reader of a twist or of families."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from typing import Generic, NamedTuple, TypeAlias, TypeVar

from ffinx.model.problems import Problem
from ffinx.model.tables import Item
from ffinx.reading.sources.entries import read_wrt
from ffinx.reading.sources.keys import Entry

Value = TypeVar("Value")
Subject = TypeVar("Subject", bound=Problem)
# Any expression can bring a parameter, so no value is known until the reading is finished.
Later: TypeAlias = Callable[[], Value]


class Targets(NamedTuple):
    """`selected` says that a range or a job gave them, so that a result has to name them."""

    items: tuple[Item, ...]
    selected: bool = False


class Reading(ABC, Generic[Subject]):
    in_exponents: Collection[str]
    problem: Subject
    """With no requests yet. It is there once `finish` has returned."""

    @abstractmethod
    def items(self, entry: Entry) -> Later[tuple[Item, ...]]:
        """Forms, or integrals and their sums."""

    @abstractmethod
    def targets(self, entry: Entry) -> Later[Targets]:
        """At least one item. For a family there may be ranges among them, or a table in their place."""

    @abstractmethod
    def finish(self) -> None: ...

    def one(self, entry: Entry) -> Later[tuple[Item, ...]]:
        """Items where a single one is expected, which need not stand in a list."""
        return self.items(entry)

    def parameters(self, entry: Entry) -> Later[tuple[str, ...]]:
        """Those of derivatives."""
        return lambda: read_wrt(entry, self.problem.parameters, self.in_exponents)
