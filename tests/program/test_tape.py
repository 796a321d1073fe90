"""Tapes, their programs and their Laurent expansions, against exact arithmetic."""

import random

import numpy as np
import pytest
from flint import fmpq_mat, fmpq_series

from ffinx.algebra.polynomials import context
from ffinx.algebra.quotients import Quotient
from ffinx.budget import Budget
from ffinx.program.box import Box
from ffinx.program.expansion import Expansion
from ffinx.program.limit import leading_columns
from ffinx.program.linear.dense import coordinates, independent_rows
from ffinx.program.program import finish
from ffinx.program.tape import Tape, residue

PRIME, X, RHO = 2**61 - 1, 1234577, 7654321
x, rho = context(2).gens()


def values(tape, nodes, shorten=True):
    point = np.array([[X, RHO][: len(tape.inputs)]], np.uint64)
    return Box(finish(tape, np.array(nodes, np.int32).ravel(), shorten))(point, PRIME)[0].tolist()


def random_tape(draws):
    """A tape in x and ρ that divides only by what is linear in ρ, and the function at each of its nodes."""
    tape = Tape(2, Budget())
    linear = [rho, 3 * rho, x * rho, x + rho, 2 - x * rho, x + 1]
    known = [(tape.polynomial(p, 0), Quotient(p)) for p in linear]
    known += [(int(tape.inverse(node)), 1 / function) for node, function in known]
    for _ in range(12):
        pairs = [draws.choices(known, k=2) for _ in range(draws.randint(1, 3))]
        node = tape.dot([a[0] for a, _ in pairs], [b[0] for _, b in pairs])
        known.append((int(node), sum(a[1] * b[1] for a, b in pairs)))
    return tape, known


def laurent_series(function, length):
    """The lowest power of ρ, and the coefficients from there on."""
    parts = []
    for polynomial in (function.numerator.subs({0: X}), function.denominator.subs({0: X})):
        low = int(polynomial.term_content().degrees()[1])
        parts.append((low, fmpq_series([polynomial[0, low + k] for k in range(length)], prec=length)))
    (above, top), (below, bottom) = parts
    return above - below, [residue((top / bottom)[k], PRIME) for k in range(length)]


@pytest.mark.parametrize("shorten", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_a_program_computes_what_was_recorded(seed, shorten):
    tape, known = random_tape(random.Random(seed))
    known += [(int(tape.inverse(node)), 1 / function) for node, function in known[-5:]] + known[-1:]
    exact = [residue(f.numerator(X, RHO) / f.denominator(X, RHO), PRIME) for _, f in known]
    assert values(tape, [node for node, _ in known], shorten) == exact


@pytest.mark.parametrize("depth", [1, 2, 6])
@pytest.mark.parametrize("seed", range(8))
def test_the_laurent_expansion_is_the_exact_series(seed, depth):
    source, known = random_tape(random.Random(seed))
    target = Tape(1, Budget())
    expansion = Expansion(source, np.array([[node for node, _ in known]], np.int32), target)
    for (node, function), column in zip(known, expansion.columns(depth), strict=True):
        lowest, series = laurent_series(function, depth)
        assert expansion.low[node] <= lowest
        assert values(target, column) == ([0] * (lowest - expansion.low[node]) + series)[:depth]


def test_columns_that_agree_at_leading_order_still_have_independent_limits():
    source, target = Tape(2, Budget()), Tape(1, Budget())
    first = [1 / Quotient(rho), x / Quotient(rho), x**2 / Quotient(rho)]
    second = [a / (1 + rho) + b * rho**3 for a, b in zip(first, [0, 1, 5], strict=True)]
    pole, unit = (source.inverse(source.polynomial(p, 0)) for p in (rho, 1 + rho))
    scale = [pole, source.times(pole, unit)]
    matrix = np.array(
        [[source.polynomial(f.numerator, 0) for f in row] for row in zip(first, second, strict=True)]
    )
    limit = leading_columns(source, source.times(matrix, scale), target, 2)
    rows = np.array(list(limit.values())).T
    assert values(target, coordinates(target, rows[:2], rows[2:])) == [(X**2 - 5 * X) % PRIME, 5]


@pytest.mark.parametrize("seed", range(5))
def test_coordinates_solve_a_sparse_system(seed):
    draws, tape = random.Random(seed), Tape(1, Budget())
    order = draws.sample(range(5), 5)
    basis = [[50 if j == k else draws.choice([0, 0, 1, -3]) for j in range(5)] for k in order]
    solution = [[draws.randint(0, 9) for _ in range(5)] for _ in range(2)]
    vectors = [list(map(int, row)) for row in (fmpq_mat(solution) * fmpq_mat(basis)).tolist()]
    found = coordinates(tape, tape.numbers(basis), tape.numbers(vectors))
    assert values(tape, found) == [*solution[0], *solution[1]]
    assert independent_rows(tape, tape.numbers([basis[0], [0] * 5, *basis, *vectors])) == [0, 3, 4, 5, 6]
