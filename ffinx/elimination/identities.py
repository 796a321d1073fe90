"""Linear identities among integrals, as templates that hold at every seed.

An integral is a row of indices, each the power of one denominator. At a seed n an identity says

    Σ_terms (c + Σ_i c_i n_i) × integral(n + shift) = 0.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np

from ffinx.algebra.arrays import Flags, Indices, Integers, Words, distinct_places
from ffinx.elimination.point import Point
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape
from reconstruct.jit.compiler import interpreted_at_first, njit
from reconstruct.modular.montgomery import plus, times, unpack

# The node of the coefficient for each shift and index i. The index `CONSTANT` stands for c.
Template: TypeAlias = dict[tuple[tuple[int, ...], int], int]
CONSTANT = -1


@cache
def _multipliers(size: int) -> Integers:
    return np.random.default_rng(1).integers(-(2**63), 2**63, size, np.int64) | 1


def keys_of(integrals: Integers) -> Integers:
    """A linear hash of 64 bits, by which integrals are told apart."""
    return integrals @ _multipliers(integrals.shape[1])


class Equations(NamedTuple):
    """Equation e is identity `identities[e]` at `seeds[e]`."""

    seeds: Integers
    identities: Integers

    def some(self, chosen: np.ndarray) -> "Equations":
        return Equations(self.seeds[chosen], self.identities[chosen])


class Entries(NamedTuple):
    """The nonzero terms of some equations, in order, each by its equation, term, integral and value."""

    rows: Integers
    terms: Indices
    keys: Integers
    values: Words


class Identities:
    """Some templates, at one point."""

    def __init__(self, tape: Tape, templates: Sequence[Template], size: int, point: Point) -> None:
        self.templates, self.size, self.point = templates, size, point
        terms = sorted(
            {(number, shift) for number, template in enumerate(templates) for shift, _ in template}
        )
        self.shifts = np.array([shift for _, shift in terms], np.int64).reshape(-1, size)
        self._starts = np.searchsorted([number for number, _ in terms], np.arange(len(templates) + 1))
        # A row for each term, with its c_i and last its c.
        self._table = np.zeros((len(terms), size + 1), np.int32)
        places = {term: place for place, term in enumerate(terms)}
        for number, template in enumerate(templates):
            for (shift, index), node in template.items():
                self._table[places[number, shift], index] = node
        rows, indices = np.nonzero(self._table)
        # The values tell apart families whose identities have the same shifts.
        self.values = point.values(tape, self._table[rows, indices])
        self._parts = (
            np.searchsorted(rows, np.arange(len(terms) + 1)),
            np.where(indices == size, CONSTANT, indices),
            self.values,
        )

    def at(self, seeds: Integers) -> Equations:
        """Every identity at every seed."""
        count = len(self.templates)
        return Equations(seeds.repeat(count, axis=0), np.tile(np.arange(count), len(seeds)))

    def size_at(self, seeds: int) -> int:
        """A bound on the entries for so many seeds."""
        return seeds * len(self.shifts)

    def entries(self, equations: Equations, required: Flags | None = None) -> Entries:
        """A term is left out if it lowers a `required` index to zero."""
        seeds, identities = equations
        bound = int(np.diff(self._starts)[identities].sum())
        found = Entries._make(np.empty(bound, kind) for kind in (np.int64, np.int32, np.int64, np.uint64))
        lost = self.shifts < 0 if required is None else (self.shifts < 0) & required
        lowered = np.where(lost.any(axis=1) & (required is not None), lost.argmax(axis=1), -1)
        least = int(seeds.min(initial=0))
        factors = self.point.numbers(range(least, int(seeds.max(initial=1)) + 1))
        count = _fill(
            (np.ascontiguousarray(seeds), keys_of(seeds), np.ascontiguousarray(identities)),
            (self._starts, keys_of(self.shifts), lowered),
            self._parts,
            factors,
            least,
            tuple(found),
            self.point.modulus,
        )
        return Entries._make(array[:count] for array in found)

    def integrals(self, equations: Equations, entries: Entries, chosen: np.ndarray | slice) -> Integers:
        """The integrals of some of the entries."""
        return equations.seeds[entries.rows[chosen]] + self.shifts[entries.terms[chosen]]

    def nodes(self, tape: Tape, equations: Equations, entries: Entries) -> Nodes:
        """The coefficient of each entry on their tape or a copy. The few distinct ones are recorded once."""
        first, which = distinct_places(entries.values)
        indices = np.column_stack([equations.seeds[entries.rows[first]], np.ones(len(first), np.int64)])
        least = indices.min(initial=0)
        numbers = tape.numbers(np.arange(least, indices.max(initial=0) + 1))
        return tape.dot(self._table[entries.terms[first]], numbers[indices - least])[which]


@interpreted_at_first()
@njit(cache=True, nogil=True)
def _fill(
    equations: tuple[Integers, Integers, Integers],
    terms: tuple[Integers, Integers, Integers],
    parts: tuple[Integers, Integers, Words],
    factors: Words,
    least: int,
    entries: tuple[Integers, Indices, Integers, Words],
    modulus: Words,
) -> int:
    """`factors[k - least]` is the value of the integer k. Returns the number of entries."""
    (seeds, seed_keys, identities), (starts, shift_keys, lowered) = equations, terms
    (part_starts, part_indices, part_values), (rows, found, keys, values) = parts, entries
    m, count = unpack(modulus), 0
    for row in range(len(seeds)):
        for term in range(starts[identities[row]], starts[identities[row] + 1]):
            if lowered[term] >= 0 and seeds[row, lowered[term]] == 1:
                continue
            value = np.uint64(0)
            for part in range(part_starts[term], part_starts[term + 1]):
                index = seeds[row, part_indices[part]] if part_indices[part] != CONSTANT else 1
                value = plus(value, times(part_values[part], factors[index - least], m), m)
            if value:
                rows[count], found[count], values[count] = row, term, value
                keys[count] = seed_keys[row] + shift_keys[term]
                count += 1
    return count
