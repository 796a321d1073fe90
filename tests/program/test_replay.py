import random
from math import factorial

import numpy as np
import pytest

from ffinx.algebra.polynomials import context
from ffinx.algebra.quotients import Quotient
from ffinx.budget import Budget
from ffinx.errors import SizeError
from ffinx.program.box import Box
from ffinx.program.expansion import Expansion
from ffinx.program.program import finish
from ffinx.program.replay import around_the_inputs, substitute
from ffinx.program.tape import Tape, residue

PRIME, POINT = 2**61 - 1, (1234577, 7654321)
x, y = context(2).gens()


@pytest.mark.parametrize("seed", range(6))
def test_the_coefficients_are_the_exact_derivatives(seed):
    draws, tape, variable = random.Random(seed), Tape(2, Budget()), seed % 2
    known = [(tape.polynomial(p, 0), Quotient(p)) for p in (x, y, x * y - 2, x**2 + 3, y + 5, 0 * x + 7)]
    for _ in range(5):
        pairs = [draws.choices(known, k=2) for _ in range(draws.randint(1, 2))]
        node = int(tape.dot([a[0] for a, _ in pairs], [b[0] for _, b in pairs]))
        function = sum(a[1] * b[1] for a, b in pairs)
        known.append((int(tape.inverse(node)), 1 / function) if draws.random() < 0.5 else (node, function))
    nodes, functions = zip(*known[:2], *known[-3:], strict=True)
    series, exact = around_the_inputs(tape, np.array([nodes], np.int32), variable), []
    for k in range(5):
        exact += [
            residue(f.numerator(*POINT) / f.denominator(*POINT) / factorial(k), PRIME) for f in functions
        ]
        functions = [f.derivative(variable) for f in functions]
    program = finish(tape, np.concatenate([series.orders(k, 1).ravel() for k in range(5)]))
    assert Box(program)(np.array([POINT], np.uint64), PRIME)[0].tolist() == exact


def test_the_size_of_the_program_is_bounded():
    tape = Tape(2, Budget(terms=200))
    series = around_the_inputs(tape, tape.inverse([[tape.polynomial(x**9 + y, 0)]]), 0)
    with pytest.raises(SizeError):
        series.orders(0, 100)


def values(tape, nodes, point):
    return Box(finish(tape, nodes.ravel()))(np.array([point], np.uint64), PRIME)[0].tolist()


def test_inputs_are_replaced_by_any_nodes():
    source, target = Tape(2, Budget()), Tape(1, Budget())
    node = np.array([source.quotient(Quotient(x * x + 3, x - y), 0)], np.int32)
    (t,) = target.inputs
    replayed = substitute(source, node, target, [t, int(target.times(t, t))])
    assert values(target, replayed, [5]) == [28 * pow(-20, -1, PRIME) % PRIME]
    with pytest.raises(ZeroDivisionError):
        substitute(source, node, target, [t, t])


@pytest.mark.parametrize("variable", [0, 1])
def test_any_input_is_expanded_with_its_poles(variable):
    """1/(ρ² (z - ρ)) = Σ ρ^(k - 2)/z^(k + 1), here with a cancellation in the divisor."""
    source, target, (rho, z) = Tape(2, Budget()), Tape(1, Budget()), (x, y)[:: 1 - 2 * variable]
    divisor = source.plus(source.polynomial(rho**2 * (z - rho) + z, 0), source.polynomial(-z, 0))
    expansion = Expansion(source, source.inverse([[divisor]]), target, variable)
    assert expansion.lowest == -2 and expansion.value() is None
    assert values(target, expansion.orders(-2, 4), [3]) == [pow(3, -k - 1, PRIME) for k in range(4)]
