"""Masters, decompositions and differential equations for one twist.

With an integer exponent on some divisor, a relation is reported only if it holds both in cohomology at the
exponents as given, and as the limit of the relations at generic exponents. The first alone drops the boundary
terms of a chamber, and the second alone misses the cycles that exist only at these exponents.
"""

import random
from collections.abc import Sequence

import numpy as np

from ffinx.bases.basis import Decomposition
from ffinx.bases.twists import decompose_on_simple_forms
from ffinx.elimination.twists.cohomology import coordinates
from ffinx.elimination.twists.templates import Templates
from ffinx.model.problems import TwistProblem
from ffinx.model.twists import Form
from ffinx.program.limit import leading_columns
from ffinx.program.linear.dense import independent_rows
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape
from ffinx.twist.boundaries import Boundary
from ffinx.twist.variety import expected_masters, singular_polynomials, without_constants

# A limit may depend on the direction in which the exponents are approached, and then holds in neither.
DIRECTIONS = 2


def eliminate_twist(
    tape: Tape, problem: TwistProblem, boundaries: Sequence[Boundary], resonant: bool
) -> Decomposition[Form]:
    """`boundaries` has the divisors with integer exponents. If `resonant`, there are or may be some."""
    return decompose_on_simple_forms(tape, problem, _Cohomology(tape, problem, resonant), boundaries)


class _Cohomology:
    def __init__(self, tape: Tape, problem: TwistProblem, resonant: bool) -> None:
        self._twist, self._resonant = without_constants(problem.twist), resonant
        self.poles = singular_polynomials(self._twist, [*problem.masters, *(problem.targets or ())])
        tape.budget.begin("counting the masters")
        self._count = expected_masters(self._twist, self.poles, tape.budget.tick)
        self.expected = None if resonant else self._count

    def coordinates(self, tape: Tape, forms: Sequence[Form]) -> Nodes:
        given = coordinates(tape, Templates(tape, self._twist, self.poles), forms, self.expected)
        limits = [self._limit(tape, forms, direction) for direction in range(DIRECTIONS * self._resonant)]
        return np.hstack([given, *limits])

    def _limit(self, tape: Tape, forms: Sequence[Form], direction: int) -> Nodes:
        """Coordinates for the relations at the exponents γ + cρ, as ρ goes to zero."""
        source, draws = Tape(len(tape.inputs) + 1, tape.budget), random.Random(direction)
        multiples = [draws.randrange(10**5, 10**6) for _ in self._twist.factors]
        generic = coordinates(
            source, Templates(source, self._twist, self.poles, multiples), forms, self._count
        )
        if not (rank := len(independent_rows(source, generic))):
            return generic[:, :0]
        return np.array(list(leading_columns(source, generic, tape, rank).values())).T
