"""Which route is the quicker, told from the shape of a problem alone.

Residues cost little in few variables and much in many. Elimination minds the variables less, but its seeds
fill every way of sharing the powers among the poles. Where both are over as soon as the program has started,
residues go first.
"""

from math import comb
from typing import NamedTuple

from ffinx.algebra.polynomials import variable_degree
from ffinx.model.problems import FamilyProblem, Problem, TwistProblem
from ffinx.twist.variety import singular_polynomials

# Up to these, residues plan within half a second, and their probes cost no more than the interpolation.
FEW_VARIABLES, LOW_DEGREE, LOW_POWER, FEW_TARGETS = 2, 6, 8, 20
# Up to these they plan within about a minute.
FEASIBLE_VARIABLES, FEASIBLE_TARGETS = 4, 100
# From so many seeds on, elimination takes longer than residues do, by the variables that those have.
MANY_SEEDS = {0: 3_000, 1: 3_000, 2: 3_000, 3: 20_000, 4: 500_000}


class _Shape(NamedTuple):
    """`power` is the most dots plus rank in one form, and `degree` that of all poles together."""

    variables: int
    degree: int
    targets: int
    power: int
    seeds: int


def residues_are_cheap(problem: Problem) -> bool:
    shape = _shape(problem)
    if not residues_are_feasible(problem):
        return False
    few = shape.variables <= FEW_VARIABLES and shape.targets <= FEW_TARGETS
    small = few and shape.degree <= LOW_DEGREE and shape.power <= LOW_POWER
    # A family's identities are so short that in few variables no power makes them the slower way.
    if isinstance(problem, FamilyProblem) and shape.variables <= FEW_VARIABLES:
        return small
    return small or shape.seeds >= MANY_SEEDS[shape.variables]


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
    targets, power, seeds = problem.targets or (), 0, 0
    listed = [integral.indices for each in problem.masters for integral, _ in problem.terms(each)]
    wanted = [integral.indices for each in targets[:FEASIBLE_TARGETS] for integral, _ in problem.terms(each)]
    for integral in listed + wanted:
        lines = sum(index > 0 for index in integral)
        dots, rank = sum(max(index - 1, 0) for index in integral), -sum(min(index, 0) for index in integral)
        power = max(power, dots + rank)
        seeds = max(seeds, comb(lines + dots, dots) * comb(len(integral) - lines + rank, rank))
    loops = max(len(family.loop_momenta) for family in problem.families)
    variables = max(len(f.propagators) - max(len(f.cut), len(f.loop_momenta) - 1) for f in problem.families)
    return _Shape(variables, 2 * loops, max(len(targets), len(wanted)), power, seeds)


def _of_twist(problem: TwistProblem) -> _Shape:
    forms, size = [*problem.masters, *(problem.targets or ())], len(problem.twist.ring.variables)
    poles, power, seeds = singular_polynomials(problem.twist, forms), 0, 0
    for term in (term for form in forms for term in form.terms):
        dots = -sum(min(n, 0) for _, n in term.powers)
        rank = sum(max(n, 0) * variable_degree(polynomial, size) for polynomial, n in term.powers)
        power = max(power, dots + rank)
        seeds = max(seeds, comb(len(poles) + dots, dots) * comb(size + rank + 1, size))
    degree = sum(variable_degree(pole, size) for pole in poles)
    return _Shape(size, degree, len(problem.targets or ()), power, seeds)
