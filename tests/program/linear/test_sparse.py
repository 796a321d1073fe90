"""The sparse kernels against dense matrices of FLINT."""

import numpy as np
import pytest
from flint import nmod_mat

from ffinx.algebra.sample import sample_prime
from ffinx.budget import Budget
from ffinx.elimination.point import Point
from ffinx.program.linear.circuit import Circuit, evaluate
from ffinx.program.linear.echelon import Echelon, Matrix
from ffinx.program.linear.factors import record_factors
from ffinx.program.linear.pivots import choose_pivots
from ffinx.program.recording import ONE
from ffinx.program.tape import Tape

POINT = Point()


def random_matrix(draws, height, width):
    return draws.integers(-3, 4, (height, width)) * (draws.random((height, width)) < 4 / width)


def sparse(matrix):
    rows, columns = np.nonzero(matrix)
    starts = np.searchsorted(rows, np.arange(len(matrix) + 1))
    return Matrix(starts, columns.astype(np.int32), POINT.numbers(matrix[rows, columns].tolist()))


def dense(matrix):
    return nmod_mat(*matrix.shape, matrix.ravel().tolist(), sample_prime())


def plain(values):
    """From Montgomery's form."""
    return dense(values.astype(object)) * pow(2, -64, sample_prime())


@pytest.mark.parametrize(("seed", "width"), [(0, 9), (1, 70), (2, 150), (3, 5000)])
def test_a_row_is_its_remainder_plus_the_weighted_independent_rows(seed, width):
    draws, height = np.random.default_rng(seed), min(width, 120)
    matrix = random_matrix(draws, height + 1, width)
    matrix[-1] += matrix[:-1].sum(axis=0)
    echelon = Echelon(sparse(matrix), width, POINT.modulus)
    assert list(echelon.add(draws.permutation(height)))[-1] == height
    columns, values, weights = echelon.reduce(height)
    left = np.zeros((1, width), np.uint64)
    left[0, columns] = values
    assert len(echelon.rows) == dense(matrix[echelon.rows]).rank() == dense(matrix[:-1]).rank()
    assert (echelon.pivot_of_column[columns] < 0).all()
    assert plain(left) + plain(weights[None]) * dense(matrix[echelon.rows]) == dense(matrix[-1:])


@pytest.mark.parametrize("seed", range(4))
def test_the_factors_of_the_chosen_pivots_invert_the_matrix(seed):
    draws, size, tape = np.random.default_rng(seed), 60, Tape(0, Budget())
    wide = (
        random_matrix(draws, size, size + 9)
        + 9 * np.eye(size + 9, dtype=int)[draws.permutation(size + 9)[:size]]
    )
    order, solved = choose_pivots(sparse(wide), size + 9, POINT.modulus, Budget())
    square = wide[order][:, solved]
    starts, columns, _ = sparse(square)
    factors = record_factors(tape, starts, columns.astype(np.int64), tape.numbers(square[square != 0]))
    entries = np.zeros((size, size), np.uint64)
    entries[np.repeat(np.arange(size), np.diff(factors.starts)), factors.columns] = tape.samples(
        factors.entries
    )
    scales, unit = plain(np.diag(tape.samples(factors.scales))), dense(np.eye(size, dtype=int))
    assert (scales.inv() - plain(np.tril(entries))) * (unit - plain(np.triu(entries))) == -dense(square)


@pytest.mark.parametrize(("inputs", "outputs"), [(1, 20), (20, 1), (70, 70), (0, 3), (3, 0)])
def test_a_circuit_gives_the_same_in_either_direction(inputs, outputs):
    draws, tape, size = np.random.default_rng(inputs), Tape(0, Budget()), inputs + 50 + outputs
    edges, scales = (
        np.tril(random_matrix(draws, size, size) + random_matrix(draws, size, size), -1),
        draws.integers(1, 5, size),
    )
    edges[:inputs], edges[:, size - outputs :], scales[:inputs], scales[size - outputs :] = 0, 0, ONE, ONE
    circuit = Circuit(
        *np.nonzero(edges), tape.numbers(edges[edges != 0]), tape.numbers(scales), inputs, outputs
    )
    unit = np.eye(size, dtype=int)
    paths = (
        dense(unit[size - outputs :]) * dense(unit - scales[:, None] * edges).inv() * dense(unit[:, :inputs])
    )
    assert plain(tape.samples(evaluate(tape, circuit))) == paths
