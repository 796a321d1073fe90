"""Which plans of earlier releases can be false, and must be made again."""

import re
from collections import defaultdict

from ffinx.model.identity import identity
from ffinx.model.problems import FamilyProblem, Problem, TwistProblem
from ffinx.planner.plan import Plan

# A plan says which of these mendings it has had. The first release's say nothing, and name no route either.
INTEGER_EXPONENTS, DIVERGENCES_AND_PRIMES = 1, 2
LATEST = DIVERGENCES_AND_PRIMES

# The fixed primes and points had 31 bits or more, which is eight digits in an identity.
_LONG_NUMBER = re.compile(r'[0-9a-f]{8}/[0-9a-f]+"|/[0-9a-f]{8,}"')


def doubt(plan: Plan, revision: int, problem: Problem) -> str | None:
    """What the plan's release could get wrong in this problem, if anything."""
    if revision >= LATEST:
        return None
    if _LONG_NUMBER.search(identity(problem)):
        return "whose fixed primes can divide the numbers of this problem"
    if isinstance(problem, TwistProblem):
        return _doubt_of_twist(plan, revision, problem)
    doubtful = any(
        isinstance(each, FamilyProblem) and _has_doubtful_lines(each)
        for each in (problem, *problem.systems())
    )
    return "whose relations can be false for these lines" if doubtful else None


def _doubt_of_twist(plan: Plan, revision: int, problem: TwistProblem) -> str | None:
    if plan.masters is None or (plan.masters and revision >= INTEGER_EXPONENTS):
        return None
    from ffinx.planner.resonance import residues_are_valid

    sure = plan.masters and residues_are_valid(problem)
    return None if sure else "whose relations can be false for this twist"


def _has_doubtful_lines(problem: FamilyProblem) -> bool:
    """Whether some lines may pinch, or the dimension does not regulate them."""
    from ffinx.bases.parts import top_sectors
    from ffinx.family.divergences import Divergences
    from ffinx.family.partial_fractions import PartialFractions
    from ffinx.family.relations import least_relations, pinch_of

    tops = top_sectors(problem) if problem.needs_masters else defaultdict(list)
    for family in problem.families:
        own = tops[family.name]
        if any(pinch_of(family, each) for each in least_relations(family, frozenset().union(*own), _idle)):
            return True
        if any(
            Divergences(p.family).first(p.tops, _idle) for p in PartialFractions(family, own, _idle).parts
        ):
            return True
    return False


def _idle() -> None:
    """No limit on time applies."""
