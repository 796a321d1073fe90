"""Sparse systems on a tape, whose right sides come one after another."""

import numpy as np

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
