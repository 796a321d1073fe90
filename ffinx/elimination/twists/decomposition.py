"""Masters, decompositions and differential equations for one twist.

With an integer exponent on some divisor, a relation is reported only if it holds both in cohomology at the
exponents as given, and as the limit of the relations at generic exponents. The first alone drops the boundary
terms of a chamber, and the second alone misses the cycles that exist only at these exponents.
"""

import random
from collections.abc import Sequence
from functools import cache

import numpy as np

from ffinx.bases.basis import Decomposition
from ffinx.bases.twists import decompose_on_simple_forms
from ffinx.elimination.twists.cohomology import ExactForms
from ffinx.elimination.twists.frame import Frame
from ffinx.model.problems import TwistProblem
from ffinx.model.twists import Form
from ffinx.program.limit import leading_columns
from ffinx.program.linear.dense import independent_rows
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape
from ffinx.twist.boundaries import Boundary
from ffinx.twist.variety import (
    expected_masters,
    masters_with_exponential,
    singular_polynomials,
    without_constants,
)

# A limit may depend on the direction in which the exponents are approached, and then holds in neither.
DIRECTIONS = 2


def eliminate_twist(
    tape: Tape, problem: TwistProblem, boundaries: Sequence[Boundary], resonant: bool
) -> Decomposition[Form]:
    """`boundaries` has the divisors with integer exponents. If `resonant`, there are or may be some."""
    return decompose_on_simple_forms(tape, problem, _Cohomology(tape, problem, resonant), boundaries)


class _Cohomology:
    def __init__(self, tape: Tape, problem: TwistProblem, resonant: bool) -> None:
        twist, tick = without_constants(problem.twist), tape.budget.tick
        forms = [*problem.masters, *(problem.targets or ())]
        self.poles = singular_polynomials(twist, forms)
        self._frame = Frame(twist, self.poles, forms)
        twist, poles = self._frame.twist, self._frame.poles
        tape.budget.begin("counting the masters")
        generic = expected_masters(twist, poles, tick)
        count = cache(lambda: masters_with_exponential(twist, poles, tick) if generic is None else generic)
        self.expected = None if resonant else generic
        self._given = ExactForms(twist, poles, self.expected, None if resonant else count)
        self._regulated = [
            ExactForms(twist, poles, generic, count, [draws.randrange(10**5, 10**6) for _ in twist.factors])
            for draws in map(random.Random, range(DIRECTIONS * resonant))
        ]

    def coordinates(self, tape: Tape, forms: Sequence[Form]) -> Nodes:
        forms = list(map(self._frame.form, forms))
        given = self._given.coordinates(tape, forms)
        return np.hstack([given, *(_limit(tape, each, forms) for each in self._regulated)])


def _limit(tape: Tape, regulated: ExactForms, forms: Sequence[Form]) -> Nodes:
    """Coordinates for the relations at the exponents γ + cρ, as ρ goes to zero."""
    source = Tape(len(tape.inputs) + 1, tape.budget)
    generic = regulated.coordinates(source, forms)
    if not (rank := len(independent_rows(source, generic))):
        return generic[:, :0]
    return np.array(list(leading_columns(source, generic, tape, rank).values())).T
