"""The memory that eliminating some equations takes, in the products of a program that would take as much."""

from collections.abc import Sequence

from ffinx.elimination.block_system import ENTRY_SIZE
from ffinx.elimination.identities import Equations

# The seed of an equation and its share of the columns are so many rows of indices, copies included.
ROWS_PER_EQUATION = 12


def size_of(equations: int, entries: int, indices: int) -> int:
    """In many variables the identities are short, and their seeds outweigh their entries."""
    return ENTRY_SIZE * entries + ROWS_PER_EQUATION * indices * equations


def size_of_all(groups: Sequence[Equations]) -> int:
    return sum(size_of(len(g.seeds), g.most_entries, g.identities.size) for g in groups)
