"""The answer to a problem."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from ffinx.model.families import Quantity
from ffinx.model.problems import Problem

if TYPE_CHECKING:
    from reconstruct import RationalFunction

Matrix: TypeAlias = "list[list[RationalFunction]]"


@dataclass(frozen=True)
class Solution:
    """One matrix for each table of the problem, and `None` for a table that it lacks.

    `point` holds the parameters that were given values, as text. With `prime`, every entry is a constant
    that stands for its residue.
    """

    problem: Problem
    masters: list[str] | list[Quantity] | None = None
    intersect: Matrix | None = None
    charts: list[Matrix] | None = None
    decompose: Matrix | None = None
    derive: dict[str, Matrix] | None = None
    operator: list[RationalFunction] | None = None
    probes: int = 0
    primes: int = 0
    point: dict[str, str] | None = None
    prime: int | None = None
    method: str | None = None
    warnings: list[str] | None = None
