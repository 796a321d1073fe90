"""The memory and the time that eliminating some equations takes."""

from collections.abc import Sequence

from ffinx.elimination.block_system import ENTRY_SIZE
from ffinx.elimination.identities import Equations

# The seed of an equation and its share of the columns are so many rows of indices, copies included.
ROWS_PER_EQUATION = 12


def size_of(equations: int, entries: int, indices: int) -> int:
    """The memory, in products of a program. In many variables the seeds outweigh the entries."""
    return ENTRY_SIZE * entries + ROWS_PER_EQUATION * indices * equations


def work_of(equations: int, entries: int, indices: int) -> int:
    """A measure of the time, in entries."""
    return entries + indices * equations // 4


def shape_of(groups: Sequence[Equations]) -> tuple[int, int, int]:
    """The arguments of those two."""
    return sum(len(g.seeds) for g in groups), sum(g.most_entries for g in groups), groups[0].identities.size
