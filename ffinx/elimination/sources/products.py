"""Monomials in the propagators times plain identities. Each is that identity at a lowered seed."""

import threading
from math import comb

import numpy as np

from ffinx.algebra.arrays import Flags, Integers, keys_of, spans
from ffinx.budget import Budget
from ffinx.elimination.identities import CONSTANT, Identities, Shifts, bits_of
from ffinx.elimination.seeds import monomials_of
from ffinx.program.linear.echelon import Matrix
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape

# In products of a program, while the table is made.
_ROOM_OF_AN_ENTRY = 32


class Products:
    """All up to a degree, the lowest first: product p is `monomials[p]` times identity `numbers[p]`.

    They are the rows of a `matrix`, whose column c is the coefficient `indices[c]` of shift `shift_of[c]`.
    A row may hold the column of a constant several times. All sectors of a family share these.
    """

    def __init__(self, plain: Identities, degree: int) -> None:
        self.plain, self.degree, shape = plain, degree, plain.shape
        propagators = np.count_nonzero(plain.shifts.vectors, axis=0) > 0
        _, self.monomials, self.numbers = plain.at(monomials_of(propagators, degree))
        starts = shape.term_starts[shape.starts]
        owners, places = spans(starts[self.numbers], starts[self.numbers + 1])
        indices, terms = shape.indices[places], shape.shift_of.repeat(np.diff(shape.term_starts))[places]
        # At the seed n - m, a coefficient c_i adds -m_i c_i to the constant.
        powers = self.monomials[owners, indices] * (indices != CONSTANT)
        origins = np.arange(len(owners)).repeat(1 + (powers > 0))
        is_added = np.diff(origins, prepend=-1) == 0
        keys = (plain.shifts.keys[terms] - keys_of(self.monomials)[owners])[origins]
        _, first, shift_of = np.unique(keys, return_index=True, return_inverse=True)
        first = origins[first]
        self.shifts = Shifts.of(plain.shifts.vectors[terms[first]] - self.monomials[owners[first]])

        self._column_of = np.full((len(first), plain.size + 1), -1, np.int32)
        indices = np.where(is_added, CONSTANT, indices[origins])
        self._column_of[shift_of, indices] = 0
        self.shift_of, self.indices = (each.copy() for each in np.nonzero(self._column_of == 0))
        self._column_of[self.shift_of, self.indices] = np.arange(len(self.indices))
        self.indices[self.indices == plain.size] = CONSTANT

        self._factors = np.append(1, -np.arange(1, degree + 1)).repeat(len(plain.values))
        self._places = places[origins] + len(plain.values) * powers[origins] * is_added
        values = plain.point.times(plain.point.integers(self._factors), np.tile(plain.values, degree + 1))
        rows = owners[origins].searchsorted(np.arange(len(self.numbers) + 1))
        self.matrix = Matrix(rows, self._column_of[shift_of, indices], values[self._places])
        self._nodes: Nodes | None = None
        vectors = self.shifts.vectors
        self._moved, self._raised = (bits_of(each)[self.shift_of] for each in (vectors != 0, vectors > 0))
        self._rare_first = np.argsort(np.bincount(self.matrix.columns), kind="stable")

    def pivot_order(self, lines: Flags) -> tuple[Integers, Integers]:
        """The columns that raise a line, and those on the cut, in an order that keeps the fill-in small."""
        raising, on_cut = (
            self._rare_first[each(lines)[self._rare_first]] for each in (self.raising, self.on_cut)
        )
        on_lines = (self.shifts.vectors @ lines.astype(np.int32))[self.shift_of[raising]]
        return raising[(-on_lines).astype(np.int8).argsort(kind="stable")], on_cut

    def raising(self, lines: Flags) -> Flags:
        """For each column, whether it raises a line. Only a coefficient c_i raises line i."""
        return (self._raised & bits_of(lines) != 0) & (self.indices != CONSTANT)

    def on_cut(self, lines: Flags) -> Flags:
        """For each column, whether it is a c_i that leaves the lines as they are."""
        return (self._moved & bits_of(lines) == 0) & (self.indices != CONSTANT)

    def columns(self, shift_keys: Integers, indices: Integers) -> np.ndarray:
        return self._column_of[self.shifts.keys.searchsorted(shift_keys), indices]

    def nodes(self, tape: Tape) -> Nodes:
        """Of the matrix's entries."""
        if self._nodes is None:
            scaled = tape.times(tape.integers(self._factors), np.tile(self.plain.nodes, self.degree + 1))
            self._nodes = scaled[self._places]
        return self._nodes


class Tables:
    """The products of each degree, made once for all threads."""

    def __init__(self, plain: Identities) -> None:
        self._plain, self._products, self._lock = plain, dict[int, Products](), threading.Lock()

    def __reduce__(self) -> tuple[type, tuple[Identities]]:
        return Tables, (self._plain,)

    def products(self, degree: int, budget: Budget) -> Products:
        size = comb(self._plain.size + degree, degree) * len(self._plain.values)
        budget.check_size(_ROOM_OF_AN_ENTRY * size, "the search for identities without dots")
        with self._lock:
            if degree not in self._products:
                self._products[degree] = Products(self._plain, degree)
            return self._products[degree]
