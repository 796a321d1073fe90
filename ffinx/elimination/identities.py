"""Linear identities among integrals, as templates that hold at every seed.

An integral is a row of indices, each the power of one denominator. At a seed n an identity says

    Σ_terms (c + Σ_i c_i n_i) × integral(n + shift) = 0.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ffinx.algebra.arrays import Flags, Indices, Integers, Words, distinct_places, keys_of
from ffinx.elimination.point import Point
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape

# The node of the coefficient for each shift and index i. The index `CONSTANT` stands for c.
Template: TypeAlias = dict[tuple[tuple[int, ...], int], int]
CONSTANT = -1
# A set of lines has a bit for each.
MOST_LINES = 62


def bits_of(flags: Flags) -> Integers:
    """A bit for each flag along the last axis, as far as they can be lines."""
    return flags[..., :MOST_LINES] @ (1 << np.arange(min(MOST_LINES, flags.shape[-1])))


class Shifts(NamedTuple):
    """Each with its key, and a bit for each index that it lowers."""

    vectors: Indices
    keys: Integers
    lowered: Integers

    @classmethod
    def of(cls, vectors: NDArray[np.signedinteger]) -> "Shifts":
        return cls(np.ascontiguousarray(vectors, np.int32), keys_of(vectors), bits_of(vectors < 0))


class Shape(NamedTuple):
    """Identity g has the terms from `starts[g]` on, and term t the c_i and c from `term_starts[t]` on."""

    starts: Integers
    term_starts: Integers
    shift_of: Integers
    indices: Integers

    @classmethod
    def of(cls, count: int, owners: Integers, shift_of: Integers, indices: Integers) -> "Shape":
        """From the identity, the shift and the index of each coefficient, sorted by the first two."""
        is_new = np.ones(len(owners) + 1, np.bool_)
        is_new[1:-1] = (owners[1:] != owners[:-1]) | (shift_of[1:] != shift_of[:-1])
        first = (term_starts := is_new.nonzero()[0])[:-1]
        return cls(owners[first].searchsorted(np.arange(count + 1)), term_starts, shift_of[first], indices)


class Identities:
    """Some templates, with their values at one point. `nodes` has each coefficient that is on the tape."""

    # Whether each is minus its seed plus terms in other blocks, and so needs no solving.
    is_explicit = False

    def __init__(self, shifts: Shifts, shape: Shape, values: Words, nodes: Nodes, point: Point) -> None:
        self.shifts, self.shape, self.values, self.nodes, self.point = shifts, shape, values, nodes, point
        self.count, self.size, self.terms = (
            len(shape.starts) - 1,
            shifts.vectors.shape[1],
            len(shape.shift_of),
        )
        self.lengths = shape.starts[1:] - shape.starts[:-1]

    @staticmethod
    def of(tape: Tape, templates: Sequence[Template], size: int, point: Point) -> "Identities":
        """Shifts that are shorter than `size` are filled up with zeros."""
        rows = sorted(
            (n, *shift, *[0] * (size - len(shift)), i, node)
            for n, each in enumerate(templates)
            for (shift, i), node in each.items()
        )
        table = np.array(rows, np.int64).reshape(len(rows), size + 3)
        first, shift_of = distinct_places(keys_of(table[:, 1:-2]))
        shape = Shape.of(len(templates), table[:, 0], shift_of, table[:, -2].copy())
        nodes = table[:, -1].astype(np.int32)
        return Identities(Shifts.of(table[first, 1:-2]), shape, point.values(tape, nodes), nodes, point)

    def record(self, tape: Tape, numbers: Integers) -> None:
        """Fill in the nodes of the identities with these numbers, unless they are there."""

    def raises(self, lines: Flags) -> bool:
        return bool((self.shifts.vectors[:, lines] > 0).any())

    def coefficients(self) -> tuple[Integers, Indices, Integers]:
        """The identity, the shift and the index of each."""
        starts, term_starts, shift_of, indices = self.shape
        owners = np.arange(self.count).repeat(np.diff(term_starts[starts]))
        return owners, self.shifts.vectors[shift_of.repeat(np.diff(term_starts))], indices

    def lengths_keeping(self, lines: int) -> Integers:
        """How many terms of each identity lower none of the lines with these bits."""
        kept = np.append(0, (self.shifts.lowered[self.shape.shift_of] & lines == 0).cumsum())
        return kept[self.shape.starts[1:]] - kept[self.shape.starts[:-1]]

    def at_point(self, tape: Tape, point: Point) -> "Identities":
        """Those that have their nodes, at another point."""
        moved = Identities(self.shifts, self.shape, point.values(tape, self.nodes), self.nodes, point)
        moved.is_explicit = self.is_explicit
        return moved

    def at(self, seeds: Integers, numbers: Integers | None = None) -> "Equations":
        """Every identity, or those with some numbers, at every seed."""
        numbers = np.arange(self.count) if numbers is None else numbers
        tiled = numbers[None].repeat(len(seeds), axis=0).ravel()
        return Equations(self, seeds.repeat(len(numbers), axis=0), tiled)


class Equations(NamedTuple):
    """Equation e is identity `numbers[e]` at `seeds[e]`."""

    identities: Identities
    seeds: Integers
    numbers: Integers

    def some(self, chosen: np.ndarray) -> "Equations":
        return Equations(self.identities, self.seeds[chosen], self.numbers[chosen])

    @property
    def most_entries(self) -> int:
        return int(self.identities.lengths[self.numbers].sum())


def most_entries(groups: Sequence[Equations]) -> int:
    return sum(group.most_entries for group in groups)


def joined(groups: Sequence[Equations]) -> list[Equations]:
    """One group for each source of identities."""
    found = []
    for identities in dict.fromkeys(group.identities for group in groups):
        own = [group for group in groups if group.identities is identities]
        found.append(Equations(identities, *(np.concatenate([group[i] for group in own]) for i in (1, 2))))
    return found


def some_of(groups: Sequence[Equations], rows: Integers) -> list[Equations]:
    """The equations with these numbers, which count through all groups and come group by group."""
    edges = np.cumsum([0, *(len(group.seeds) for group in groups)])
    runs = [rows[(start <= rows) & (rows < end)] for start, end in pairwise(edges)]
    return [group.some(run - edge) for group, run, edge in zip(groups, runs, edges, strict=False) if len(run)]
