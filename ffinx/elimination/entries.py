"""The terms of equations, written out at their seeds."""

from collections.abc import Sequence

import numpy as np

from ffinx.algebra.arrays import Flags, Indices, Integers, Words, distinct_places, spans
from ffinx.elimination.identities import CONSTANT, Equations, keys_of, most_entries
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape
from reconstruct.jit.compiler import interpreted_at_first, njit
from reconstruct.modular.montgomery import add_product, minus, raised, reduced, unpack

# Room for more entries than this is worth counting closely.
_MANY = 1 << 22


class Entries:
    """The nonzero terms of several groups of equations, in order: each with its row, key and value.

    A term is left out if it takes the index of a `required` line to zero or below.
    """

    def __init__(self, groups: Sequence[Equations], required: Flags | None = None) -> None:
        self.groups, bound = groups, most_entries(groups)
        lines = np.zeros(0, np.int64) if required is None else required.nonzero()[0]
        if bound > _MANY and len(lines):
            bound = sum(_closer_bound(group, lines) for group in groups)
        rows, terms = np.empty((2, bound), np.int32)
        keys, values = np.empty(bound, np.int64), np.empty(bound, np.uint64)
        self._first_entries, self._first_rows = [0], [0]
        for identities, seeds, numbers in groups:
            equations = np.ascontiguousarray(seeds), keys_of(seeds), np.ascontiguousarray(numbers)
            template = tuple(identities.shifts), tuple(identities.shape), identities.values
            first, modulus = (self._first_rows[-1], self._first_entries[-1]), identities.point.modulus
            end = _fill(equations, *template, lines, first, (rows, terms, keys, values), modulus)
            self._first_entries.append(end)
            self._first_rows.append(first[0] + len(seeds))
        self.count, end = self._first_rows[-1], self._first_entries[-1]
        self.rows, self._terms, self.keys, self.values = rows[:end], terms[:end], keys[:end], values[:end]

    @property
    def starts(self) -> Integers:
        """Where the entries of each row start, and where those of the last end."""
        return self.rows.searchsorted(np.arange(self.count + 1, dtype=np.int32))

    def integrals(self, chosen: Integers | None = None) -> Integers:
        """Those of all entries, or of some in rising order."""
        chosen = np.arange(len(self.rows)) if chosen is None else chosen
        found, edges = np.empty((len(chosen), self.groups[0].identities.size), np.int64), self._first_entries
        ends = chosen.searchsorted(edges).tolist()
        for (identities, seeds, _), first, start, end in zip(
            self.groups, self._first_rows, ends, ends[1:], strict=False
        ):
            own = chosen[start:end]
            shifts = identities.shifts.vectors.take(identities.shape.shift_of[self._terms[own]], axis=0)
            np.add(seeds.take(self.rows[own] - first, axis=0), shifts, found[start:end])
        return found

    def nodes(self, tape: Tape) -> Nodes:
        """The coefficient of each entry on the tape. The few distinct ones are recorded once."""
        parts, edges = [], self._first_entries
        for group, first_row, start, end in zip(
            self.groups, self._first_rows, edges, edges[1:], strict=False
        ):
            identities, shape = group.identities, group.identities.shape
            if identities.is_explicit:
                parts.append(identities.nodes[self._terms[start:end]])
                continue
            first, which = distinct_places(self.values[start:end])
            terms, rows = self._terms[start + first], self.rows[start + first] - first_row
            owners, places = spans(shape.term_starts[terms], shape.term_starts[terms + 1])
            indices = shape.indices[places]
            factors = tape.integers(np.where(indices == CONSTANT, 1, group.seeds[rows[owners], indices]))
            identities.record(tape, group.numbers)
            parts.append(tape.sums(owners, identities.nodes[places], factors, len(first))[which])
        return np.concatenate(parts)


def _closer_bound(group: Equations, required: Integers) -> int:
    masks = (group.seeds[:, required] == 1) @ (1 << required)
    return sum(
        int(group.identities.lengths_keeping(mask)[group.numbers[masks == mask]].sum())
        for mask in np.unique(masks).tolist()
    )


@interpreted_at_first()
@njit(cache=True, nogil=True)
def _fill(
    equations: tuple[Integers, Integers, Integers],
    shifts: tuple[Indices, Integers, Integers],
    shape: tuple[Integers, Integers, Integers, Integers],
    given: Words,
    required: Integers,
    first: tuple[int, int],
    entries: tuple[Indices, Indices, Integers, Words],
    modulus: Words,
) -> int:
    """Write from the `first` row and entry on, and return the end of the entries."""
    (seeds, seed_keys, numbers), (vectors, shift_keys, lowered) = equations, shifts
    (starts, term_starts, shift_of, indices), (rows, terms, keys, values) = shape, entries
    m, (first_row, count), zero = unpack(modulus), first, np.uint64(0)
    # The last is that of the constant.
    factors = np.full(seeds.shape[1] + 1, raised(np.uint64(1), m), np.uint64)
    single = dotted = 0
    for row in range(len(seeds)):
        if row == 0 or seed_keys[row] != seed_keys[row - 1]:
            for i in range(seeds.shape[1]):
                size = raised(np.uint64(abs(seeds[row, i])), m)
                factors[i] = minus(zero, size, m) if seeds[row, i] < 0 else size
            single = dotted = 0
            for line in required:
                single |= np.int64(seeds[row, line] == 1) << line
                dotted |= np.int64(seeds[row, line] != 1) << line
        for term in range(starts[numbers[row]], starts[numbers[row] + 1]):
            shift = shift_of[term]
            lost = (lowered[shift] & single) != 0
            if lowered[shift] & dotted:
                for line in required:
                    lost |= seeds[row, line] + vectors[shift, line] <= 0
            if lost:
                continue
            total = zero, zero
            for i in range(term_starts[term], term_starts[term + 1]):
                total = add_product(total, given[i], factors[indices[i]], m)
            values[count] = reduced(total, m)
            if values[count]:
                rows[count], terms[count] = first_row + row, term
                keys[count] = seed_keys[row] + shift_keys[shift]
                count += 1
    return count
