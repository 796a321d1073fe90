"""Linear identities among integrals, as templates that hold at every seed.

An integral is a row of indices, each the power of one denominator. At a seed n an identity says

    Σ_terms (c + Σ_i c_i n_i) × integral(n + shift) = 0.
"""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ffinx.algebra.arrays import Flags, Indices, Integers, Words, distinct_places, spans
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


def keys_of(integrals: NDArray[np.signedinteger]) -> Integers:
    """A linear hash of 64 bits, by which integrals are told apart."""
    return integrals @ _multipliers(integrals.shape[1])


def distinct_rows(rows: Integers) -> Integers:
    """Each once, in the order of first appearance."""
    return rows[distinct_places(keys_of(rows))[0]]


class Coefficients(NamedTuple):
    """Each c_i and c of some identities, sorted by identity and shift."""

    identities: Integers
    shifts: Indices
    indices: Integers


class Identities:
    """Some templates, with their values at one point. `nodes` has each coefficient on the tape."""

    def __init__(self, count: int, coefficients: Coefficients, values: Words, point: Point) -> None:
        self.count, self.coefficients, self.values, self.point = count, coefficients, values, point
        owners, shifts, _ = coefficients
        self.size, self.nodes = shifts.shape[1], np.zeros(len(values), np.int32)
        self.shift_keys, is_new = keys_of(shifts), np.ones(len(values), np.bool_)
        is_new[1:] = (np.diff(owners) != 0) | (np.diff(self.shift_keys) != 0)
        # A term is the coefficients of one shift in one identity.
        first = np.flatnonzero(is_new)
        self.shifts, self._term_starts = shifts[first], np.append(first, len(values))
        self._starts = np.searchsorted(owners[first], np.arange(count + 1))

    @classmethod
    def of(cls, tape: Tape, templates: Sequence[Template], size: int, point: Point) -> Self:
        rows = sorted(
            (n, *shift, i, node) for n, each in enumerate(templates) for (shift, i), node in each.items()
        )
        table = np.array(rows, np.int64).reshape(len(rows), size + 3)
        nodes = table[:, -1].astype(np.int32)
        coefficients = Coefficients(table[:, 0].copy(), table[:, 1:-2].astype(np.int32), table[:, -2].copy())
        identities = cls(len(templates), coefficients, point.values(tape, nodes), point)
        identities.nodes = nodes
        return identities

    def record(self, tape: Tape, numbers: Integers) -> Nodes:
        """The node of each coefficient, for the identities with these numbers at least."""
        return self.nodes

    def raises(self, lines: Flags) -> bool:
        return bool((self.shifts[:, lines] > 0).any())

    def at_point(self, tape: Tape, point: Point) -> "Identities":
        """Those that have their nodes, at another point."""
        return Identities(self.count, self.coefficients, point.values(tape, self.nodes), point)

    def at(self, seeds: Integers) -> "Equations":
        """Every identity at every seed."""
        return Equations(self, seeds.repeat(self.count, axis=0), np.tile(np.arange(self.count), len(seeds)))


class Equations(NamedTuple):
    """Equation e is identity `numbers[e]` at `seeds[e]`."""

    identities: Identities
    seeds: Integers
    numbers: Integers

    def some(self, chosen: np.ndarray) -> "Equations":
        return Equations(self.identities, self.seeds[chosen], self.numbers[chosen])

    @property
    def most_entries(self) -> int:
        return int(np.diff(self.identities._starts)[self.numbers].sum())


class Entries:
    """The nonzero terms of several groups of equations, in order: each with its row, key and value.

    A term is left out if it takes the index of a `required` line to zero or below.
    """

    rows: Integers
    keys: Integers
    values: Words

    def __init__(self, groups: Sequence[Equations], required: Flags | None = None) -> None:
        self.groups, bound = groups, sum(group.most_entries for group in groups)
        arrays: list[np.ndarray] = [np.empty(bound, t) for t in (np.int64, np.int32, np.int64, np.uint64)]
        self._first_entries, rows, terms = [0], 0, 0
        for group in groups:
            start = self._first_entries[-1]
            count = _fill_group(group, required, rows, terms, tuple(array[start:] for array in arrays))
            self._first_entries.append(start + count)
            rows, terms = rows + len(group.seeds), terms + len(group.identities.shifts)
        self.rows, self._terms, self.keys, self.values = (
            array[: self._first_entries[-1]] for array in arrays
        )
        self.count = rows
        self.seeds = np.concatenate([group.seeds for group in groups])
        self._shifts = np.concatenate([group.identities.shifts for group in groups])

    def integrals(self, chosen: np.ndarray | slice = slice(None)) -> Integers:
        return self.seeds[self.rows[chosen]] + self._shifts[self._terms[chosen]]

    def nodes(self, tape: Tape) -> Nodes:
        """The coefficient of each entry on the tape or a copy. The few distinct ones are recorded once."""
        parts, first_term = [], 0
        for group, start, end in zip(self.groups, self._first_entries, self._first_entries[1:], strict=False):
            identities = group.identities
            first, which = distinct_places(self.values[start:end])
            terms, seeds = self._terms[start + first] - first_term, self.seeds[self.rows[start + first]]
            owners, places = spans(identities._term_starts[terms], identities._term_starts[terms + 1])
            indices = identities.coefficients.indices[places]
            factors = tape.integers(np.where(indices == CONSTANT, 1, seeds[owners, indices]))
            nodes = identities.record(tape, group.numbers)[places]
            parts.append(tape.sums(owners, nodes, factors, len(first))[which])
            first_term += len(identities.shifts)
        return np.concatenate(parts)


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


def _fill_group(
    group: Equations, required: Flags | None, first_row: int, first_term: int, arrays: tuple[np.ndarray, ...]
) -> int:
    identities, seeds, numbers = group
    lines = np.flatnonzero(False if required is None else required)
    least = int(seeds.min(initial=0))
    return _fill(
        (np.ascontiguousarray(seeds), keys_of(seeds), np.ascontiguousarray(numbers)),
        (identities._starts, identities.shifts, identities.shift_keys),
        lines,
        (identities._term_starts, identities.coefficients.indices, identities.values),
        identities.point.numbers(range(least, int(seeds.max(initial=1)) + 1)),
        (least, first_row, first_term),
        arrays,
        identities.point.modulus,
    )


@interpreted_at_first()
@njit(cache=True, nogil=True)
def _fill(
    equations: tuple[Integers, Integers, Integers],
    terms: tuple[Integers, Indices, Integers],
    required: Integers,
    coefficients: tuple[Integers, Integers, Words],
    factors: Words,
    offsets: tuple[int, int, int],
    entries: tuple[Integers, Indices, Integers, Words],
    modulus: Words,
) -> int:
    """`factors[k - least]` is the value of the integer k. Returns the number of entries."""
    (seeds, seed_keys, numbers), (starts, shifts, shift_keys) = equations, terms
    least, first_row, first_term = offsets
    (term_starts, indices, given), (rows, found, keys, values) = coefficients, entries
    m, count = unpack(modulus), 0
    for row in range(len(seeds)):
        for term in range(starts[numbers[row]], starts[numbers[row] + 1]):
            lost = False
            for line in required:
                lost |= seeds[row, line] + shifts[term, line] <= 0
            if lost:
                continue
            value = np.uint64(0)
            for i in range(term_starts[term], term_starts[term + 1]):
                index = seeds[row, indices[i]] if indices[i] != CONSTANT else 1
                value = plus(value, times(given[i], factors[index - least], m), m)
            if value:
                rows[count], found[count], values[count] = first_row + row, first_term + term, value
                keys[count] = seed_keys[row] + shift_keys[term_starts[term]]
                count += 1
    return count
