"""The answer to a problem."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from ffinx.model.problems import Problem
from ffinx.model.tables import Item, Table

if TYPE_CHECKING:
    from reconstruct import RationalFunction

Matrix: TypeAlias = "list[list[RationalFunction]]"


@dataclass(frozen=True)
class Solution:
    """A matrix for each table of the problem, with its labels.

    `point` holds the parameters that were given values, as text. With `prime`, every entry is a constant
    that stands for its residue.
    """

    problem: Problem
    masters: list[Item] | None = None
    tables: Sequence[tuple[Table, Matrix]] = ()
    probes: int = 0
    primes: int = 0
    point: dict[str, str] | None = None
    prime: int | None = None
    method: str | None = None
    warnings: list[str] | None = None

    def value(self, key: str, convert: Callable[[Matrix], Any] | None = None) -> Any:
        """The tables with a key, nested as in JSON, or `None` if there is none."""

        def converted(table: Table, rows: Matrix) -> Any:
            if table.has_orders:
                return list(convert(rows)) if convert else rows[0]
            return convert(rows) if convert else rows

        own = [(table.name, converted(table, rows)) for table, rows in self.tables if table.key == key]
        if not own or not own[0][0]:
            return own[0][1] if own else None
        return [rows for _, rows in own] if own[0][0].isdecimal() else dict(own)
