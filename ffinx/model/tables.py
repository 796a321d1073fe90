"""The labels of a matrix of results. They go with it from the plan to the writers, and back to the check."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any, NamedTuple, TypeAlias

from ffinx.model.families import Quantity
from ffinx.model.twists import Form

Item: TypeAlias = Form | Quantity
# A table's key in JSON, and its name if the key has several tables.
Key: TypeAlias = tuple[str, str]


class Axis(NamedTuple):
    """Rows or columns. In rules, a form or a sum goes by its `role` and its number."""

    role: str
    items: Sequence[Any]


MASTER = "master"
# As many columns as planning finds, numbered from zero.
ORDERS = Axis("order", ())


class Layout(Enum):
    SUMS = auto()
    """Each row is an equation: its phrase = Σ column × entry."""
    VALUES = auto()
    """Each entry is an equation: its phrase = the entry."""
    RELATION = auto()
    """The table is one equation: 0 = Σ phrase × entry. Rules give it entry by entry."""


class Labels(NamedTuple):
    """What a phrase is made of, in the language of the output. `bra` is the row where it stands alone."""

    row: str
    bra: str
    column: str
    order: int
    names: Mapping[str, str]

    def spelled(self, name: str) -> str:
        return self.names.get(name, name)


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    """Tables that share a key have a `name` each: a number from 1 for a list in JSON, or else a parameter."""

    key: str
    name: str = ""
    title: str
    layout: Layout
    rows: Axis
    columns: Axis
    text: Callable[[Labels], str]
    latex: Callable[[Labels], str]
    head: str | None
    """The function of its rules: head[name, row] for sums, or else head[name, row number, column number]."""
    noun: str
    """For a message that it is missing. Values and targets are counted, so theirs is singular."""
    names_rows: bool = False
    """Whether JSON lists the rows, since the problem does not."""

    @property
    def place(self) -> Key:
        return self.key, self.name

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows.items), len(self.columns.items)

    @property
    def has_orders(self) -> bool:
        return self.columns.role == ORDERS.role

    def with_width(self, width: int) -> "Table":
        """The table once planning has found its columns."""
        return replace(self, columns=ORDERS._replace(items=range(width))) if self.has_orders else self
