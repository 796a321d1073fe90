"""Linear algebra on a tape. The samples choose the pivots."""

import numpy as np
from flint import nmod_mat

from ffinx.algebra.sample import sample_prime
from ffinx.program.recording import ONE, Nodes
from ffinx.program.tape import Tape


def independent_rows(tape: Tape, matrix: Nodes) -> list[int]:
    """The rows that are no combination of earlier ones."""
    return independent_samples(tape.samples(matrix))


def independent_samples(matrix: np.ndarray) -> list[int]:
    """The same for a matrix of values at the sample point."""
    if not matrix.size:
        return []
    echelon, rank = nmod_mat(matrix.T.tolist(), sample_prime()).rref()
    pivots, column = [], 0
    for row in range(rank):
        while echelon[row, column] == 0:
            column += 1
        pivots.append(column)
    return pivots


def identity(size: int) -> Nodes:
    return np.eye(size, dtype=np.int32) * ONE


def coordinates(tape: Tape, basis: Nodes, vectors: Nodes) -> Nodes:
    """The matrix X with X · basis = vectors, for an invertible basis."""
    size = len(basis)
    work, free, pivots = np.concatenate([basis, vectors]), list(range(size)), []
    for row in range(size):
        # The sparsest column keeps a triangular basis free of fill-in.
        candidates = [column for column in free if work[row, column]]
        pivot = min(candidates, key=lambda column: np.count_nonzero(work[row:size, column]))
        free.remove(pivot)
        pivots.append(pivot)
        work[row:, pivot] = tape.times(work[row:, pivot], tape.inverse(work[row, pivot]))
        others = [column for column in range(size) if column != pivot and work[row, column]]
        if others:
            factors = tape.negative(work[row, others])
            work[row + 1 :, others] = tape.plus(work[row + 1 :, others], work[row + 1 :, [pivot]], factors)
    return work[size:, pivots]


def coordinates_in_span(tape: Tape, rows: Nodes, vectors: Nodes) -> Nodes:
    """The matrix X with X · rows = vectors, for independent rows and vectors in their span."""
    columns = independent_rows(tape, rows.T)
    return coordinates(tape, rows[:, columns], vectors[:, columns])


def relations(tape: Tape, matrix: Nodes) -> Nodes:
    """A basis of the x with x · matrix = 0: one for each row that is a combination of earlier ones."""
    rows = independent_rows(tape, matrix)
    others = np.setdiff1d(np.arange(len(matrix)), rows)
    found = identity(len(matrix))[others]
    found[:, rows] = tape.negative(coordinates_in_span(tape, matrix[rows], matrix[others]))
    return found
