"""Exact linear algebra on small NumPy arrays of rational numbers."""

from typing import TypeAlias

import numpy as np
from flint import fmpq, fmpq_mat
from numpy.typing import NDArray

Rationals: TypeAlias = NDArray[np.object_]


def zeros(*shape: int) -> Rationals:
    return np.full(shape, fmpq(0), object)


def row_basis(rows: Rationals) -> Rationals:
    """The nonzero rows of the reduced echelon form."""
    echelon, rank = _matrix(rows).rref()
    return _array(echelon)[:rank]


def kernel(rows: Rationals) -> Rationals:
    """A row for each relation among the rows. It ends in a one, at a later place than the row before it."""
    echelon, size = row_basis(rows.T), len(rows)
    pivots = [int(np.flatnonzero(row)[0]) for row in echelon]
    free = [place for place in range(size) if place not in pivots]
    found = zeros(len(free), size)
    found[range(len(free)), free] = fmpq(1)
    found[:, pivots] = -echelon[:, free].T
    return found


def inverse(square: Rationals) -> Rationals | None:
    matrix = _matrix(square)
    return _array(matrix.inv()) if matrix.det() else None


def _matrix(array: Rationals) -> fmpq_mat:
    return fmpq_mat(*array.shape, array.ravel().tolist())


def _array(matrix: fmpq_mat) -> Rationals:
    return np.array(matrix.entries(), object).reshape(matrix.nrows(), matrix.ncols())
