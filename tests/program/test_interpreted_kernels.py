"""A kernel that may be interpreted does the same in Python as in machine code, on the calls of real runs."""

from collections import defaultdict
from contextlib import suppress
from copy import deepcopy
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher
from numba.core.registry import CPUDispatcher

import ffinx
from ffinx.algebra.groebner import leading_monomials
from ffinx.cli import main
from reconstruct.jit.interpreter import GivenUp, Interpreter

STARTERS = Path(ffinx.__file__).with_name("examples")


def same(first, second):
    if isinstance(first, tuple):
        return all(map(same, first, second))
    return type(first) is type(second) and np.array_equal(first, second)


@pytest.fixture
def agreement(monkeypatch):
    """For each kernel's name, whether the two agreed, over the calls that a first run would interpret."""
    found, interpreter_of = defaultdict(set), cache(Interpreter)

    def call_both(kernel, *arguments):
        if "_compile_for_args" not in vars(kernel) or interpreter_of(kernel).steps_left < 0:
            return Dispatcher.__call__(kernel, *arguments)
        copies = deepcopy(arguments)
        result = kernel.compile(tuple(map(kernel.typeof_pyval, arguments)))(*arguments)
        with suppress(GivenUp):
            interpreted = interpreter_of(kernel)(*copies)
            found[kernel.__name__].add(same((result, arguments), (interpreted, copies)))
        return result

    monkeypatch.setattr(CPUDispatcher, "__call__", call_both)
    return found


@pytest.mark.parametrize(
    ("starter", "kernels"),
    [
        ("kite", "_fill _eliminate _choose _record _propagate run euclid"),
        ("double_box_cut", "_demand _extend record_recurrence record_residues"),
    ],
)
def test_on_a_starter(agreement, starter, kernels):
    assert main(["run", str(STARTERS / f"{starter}.toml"), "--jobs", "1"]) == 0
    assert agreement == {name: {True} for name in [*agreement, *kernels.split()]}


def test_on_a_groebner_basis_with_residues_of_31_bits(agreement):
    prime, random = 2**31 - 1, np.random.default_rng(0)
    cubic = [(i, j) for i in range(4) for j in range(4 - i)]
    leading_monomials([{term: int(random.integers(1, prime)) for term in cubic} for _ in range(2)], prime)
    assert len(agreement) == 4 and set.union(*agreement.values()) == {True}
