"""Which route is the quicker, told from the shape of a problem alone.

Elimination is, at any power in a twist and at any rank in a family. Residues go first where both are over as
soon as the program has started, and on a large cut with many dots, which elimination shares among all lines.
"""

from math import comb
from typing import NamedTuple

from ffinx.algebra.polynomials import variable_degree
from ffinx.model.problems import FamilyProblem, Problem, TwistProblem
from ffinx.twist.variety import singular_polynomials

# Up to these, residues plan within a second, and their probes cost no more than the interpolation.
FEW_VARIABLES, LOW_DEGREE, LOW_POWER, FEW_TARGETS = 2, 6, 8, 20
# Up to these they plan within about a minute.
FEASIBLE_VARIABLES, FEASIBLE_TARGETS = 4, 100
# A large cut leaves at most so many variables and lines, and up to this power its residues take seconds.
CUT_VARIABLES, UNCUT_LINES, CUT_POWER = 3, 1, 30
# From so many ways to share the dots among the lines on, elimination takes longer than that.
MANY_SHARES = 150_000


class _Shape(NamedTuple):
    """`power` is the most dots plus rank in one form, and `degree` that of all poles together.

    `shares` counts the ways to share the dots of an integral on a large cut.
    """

    variables: int
    degree: int
    targets: int
    power: int
    shares: int = 0


def residues_are_cheap(problem: Problem) -> bool:
    shape = _shape(problem)
    few = shape.variables <= FEW_VARIABLES and shape.targets <= FEW_TARGETS
    small = few and shape.degree <= LOW_DEGREE and shape.power <= LOW_POWER
    dotted = shape.variables <= CUT_VARIABLES and shape.shares >= MANY_SHARES and shape.power <= CUT_POWER
    return small or (dotted and shape.targets <= FEASIBLE_TARGETS)


def residues_are_feasible(problem: Problem) -> bool:
    shape = _shape(problem)
    return shape.variables <= FEASIBLE_VARIABLES and shape.targets <= FEASIBLE_TARGETS


def _shape(problem: Problem) -> _Shape:
    match problem:
        case FamilyProblem():
            return _of_family(problem)
        case TwistProblem():
            return _of_twist(problem)
    raise TypeError(problem)


def _of_family(problem: FamilyProblem) -> _Shape:
    """Without a cut, the smallest ones have about a line for each loop, and there are many of them."""
    targets, power, shares, most_lines = problem.targets or (), 0, 0, 0
    listed = [integral.indices for each in problem.masters for integral, _ in problem.terms(each)]
    wanted = [integral.indices for each in targets[:FEASIBLE_TARGETS] for integral, _ in problem.terms(each)]
    for integral in listed + wanted:
        lines = sum(index > 0 for index in integral)
        dots, rank = sum(max(index - 1, 0) for index in integral), -sum(min(index, 0) for index in integral)
        power, most_lines = max(power, dots + rank), max(most_lines, lines)
        shares = max(shares, comb(lines + dots, dots))
    loops = max(len(family.loop_momenta) for family in problem.families)
    variables = max(len(f.propagators) - max(len(f.cut), len(f.loop_momenta) - 1) for f in problem.families)
    is_cut = all(most_lines - len(family.cut) <= UNCUT_LINES for family in problem.families)
    return _Shape(variables, 2 * loops, max(len(targets), len(wanted)), power, shares * is_cut)


def _of_twist(problem: TwistProblem) -> _Shape:
    """A power counts with the degree of its polynomial, in a denominator too."""
    forms, size = [*problem.masters, *(problem.targets or ())], len(problem.twist.ring.variables)
    terms = (term for form in forms for term in form.terms)
    power = max((sum(abs(n) * variable_degree(p, size) for p, n in term.powers) for term in terms), default=0)
    degree = sum(variable_degree(pole, size) for pole in singular_polynomials(problem.twist, forms))
    return _Shape(size, degree, len(problem.targets or ()), power)
