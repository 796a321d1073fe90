"""Sparse systems on a tape, whose right sides come one after another."""

import numpy as np

from ffinx.algebra.arrays import Indices, Integers
from ffinx.program.linear.circuit import CircuitBuilder, evaluate
from ffinx.program.linear.echelon import Matrix
from ffinx.program.linear.factors import record_factors
from ffinx.program.linear.pivots import choose_pivots
from ffinx.program.recording import MINUS_ONE, Nodes
from ffinx.program.tape import Tape


class IndependentRows:
    """The span of the independent rows of a matrix."""

    def __init__(self, tape: Tape, matrix: Nodes) -> None:
        self._tape, self._matrix, steps = tape, matrix, np.arange(len(matrix) + 1)
        rows, columns = np.nonzero(matrix)
        values = Matrix(
            np.searchsorted(rows, steps), columns.astype(np.int32), tape.samples(matrix[rows, columns])
        )
        self._order, self._pivots = choose_pivots(values, matrix.shape[1], tape.modulus, tape.budget)
        self._free = np.setdiff1d(np.arange(matrix.shape[1]), self._pivots)
        square = matrix[np.ix_(self._order, self._pivots)].T
        rows, columns = np.nonzero(square)
        self._factors = record_factors(
            tape, np.searchsorted(rows, steps), columns.copy(), square[rows, columns]
        )

    def divide(self, vectors: Nodes) -> tuple[Nodes, Nodes]:
        """x and the remainder, where vectors - x · matrix is that remainder on the columns with no pivot."""
        tape, builder = self._tape, CircuitBuilder(len(vectors))
        sides, unknowns = builder.add_system(self._factors)
        rows, columns = np.nonzero(given := tape.negative(vectors[:, self._pivots]))
        builder.connect(sides[columns], rows, given[rows, columns])
        builder.add_outputs(unknowns[np.argsort(self._order)])
        x = evaluate(tape, builder.circuit(len(unknowns))).T
        return x, tape.plus(vectors[:, self._free], tape.product(x, self._matrix[:, self._free]), MINUS_ONE)


def combinations_of_rows(
    tape: Tape, entries: tuple[Integers | Indices, Integers, Nodes], size: int, more: int
) -> Nodes:
    """For `more` rows in the span of the first `size`, the weights of those that cancel each of them.

    The entries are rows, in rising order, columns and nodes. The first rows are independent.
    """
    rows, columns, nodes = entries
    starts, width = np.searchsorted(rows, np.arange(size + 1)), int(columns.max()) + 1
    end = starts[-1]
    matrix = Matrix(starts, columns[:end].astype(np.int32), tape.samples(nodes[:end]))
    order, pivots = choose_pivots(matrix, width, tape.modulus, tape.budget)
    # A column with a pivot is an equation for the weights.
    equation_of, unknown_of = np.full(width, -1), np.argsort(order)
    equation_of[pivots] = np.arange(size)
    equations = equation_of[columns]
    own, given = (np.flatnonzero((equations >= 0) & side) for side in (rows < size, rows >= size))
    own = own[np.argsort(equations[own], kind="stable")]
    factors = record_factors(
        tape, np.searchsorted(equations[own], np.arange(size + 1)), unknown_of[rows[own]], nodes[own]
    )
    builder = CircuitBuilder(more)
    sides, unknowns = builder.add_system(factors)
    builder.connect(sides[equations[given]], rows[given] - size, nodes[given])
    builder.add_outputs(unknowns[unknown_of])
    return evaluate(tape, builder.circuit(size)).T
