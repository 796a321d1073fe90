from math import prod
from random import Random

import pytest
from flint import fmpq_mat

from ffinx.algebra.matrices import common_denominator, determinant, solve
from ffinx.algebra.polynomials import context
from ffinx.algebra.quotients import Quotient

x, y = context(2).gens()
ONE = x**0


def random_rows(seed, size):
    random = Random(seed)
    entries = [0 * x, 0 * x, ONE, x, y - 2, x * y + 1, 3 - x]
    return [[random.choice(entries) for _ in range(size)] for _ in range(size)]


@pytest.mark.parametrize("size", range(7))
def test_determinant_commutes_with_evaluation(size):
    rows = random_rows(size, size)
    values = fmpq_mat(size, size, [entry(5, 11) for row in rows for entry in row])
    assert determinant(rows, ONE)(5, 11) == values.det()


@pytest.mark.parametrize("seed", range(5))
def test_solution_and_pivots(seed):
    polynomials = random_rows(seed, 5)
    rows = [[Quotient(entry) for entry in row] for row in polynomials]
    right = [Quotient(x**power, y) for power in range(5)]
    solution, pivots = solve(rows, right)
    assert [sum(a * b for a, b in zip(row, solution, strict=True)) for row in rows] == right
    assert prod(pivots) ** 2 == determinant(polynomials, ONE) ** 2


def test_singular_matrix():
    with pytest.raises(ZeroDivisionError):
        solve([[Quotient(x), Quotient(y)]] * 2, [Quotient(x)] * 2)


def test_common_denominator_is_the_least():
    assert common_denominator([Quotient(ONE, x * y), Quotient(y, x * x), Quotient(x)], ONE) == x * x * y
