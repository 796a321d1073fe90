"""Running a plan: to exact functions, or to their values at one point."""

import random
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np
from flint import fmpq

from ffinx.algebra.sample import random_primes
from ffinx.budget import Elsewhere, Progress
from ffinx.checkpoints import Checkpoints
from ffinx.errors import CheckError
from ffinx.exact.point import values_at
from ffinx.exact.rebuilding import rebuilt
from ffinx.exact.solution import Solution
from ffinx.model.problems import Problem
from ffinx.planner.plan import Plan
from ffinx.planner.planner import make_plan
from ffinx.program.box import Box
from ffinx.program.vector import PRIME_BITS
from reconstruct import RationalFunction


def checked_plan(
    problem: Problem,
    progress: Progress | None = None,
    find_masters: bool = False,
    point: Mapping[str, Fraction] | None = None,
    checkpoints: Checkpoints | None = None,
    jobs: int = 1,
    elsewhere: Elsewhere | None = None,
) -> Plan:
    """A plan whose short program, on the fast interpreter, agrees with its plain one on the other."""
    plan = make_plan(problem, progress, find_masters, point, checkpoints, jobs, elsewhere)
    assert plan.plain is not None
    if plan.program is plan.plain:
        return plan
    prime = next(random_primes(draws := random.Random(plan.seed), PRIME_BITS))
    probe = np.array([[draws.randrange(1, prime) for _ in range(plan.program.inputs)]], np.uint64)
    fast, plain = Box(plan.program)(probe, prime), Box(plan.plain, vectorised=False)(probe, prime)
    if fast.tolist() != plain.tolist():
        raise CheckError("self-check failed: the optimised program disagrees with the plain one")
    return plan


def solve(problem: Problem, plan: Plan, **running: Any) -> Solution:
    """The exact answer. `running` goes to `reconstruct`: n_jobs, workdir, scheduler, progress."""
    if not len(plan.program.outputs):
        return arrange(problem, plan, [])
    box, known = Box(plan.program), plan.denominators
    result = rebuilt(
        box, problem.parameters, problem.limits, factors=known, batch=box.batch, seed=plan.seed, **running
    )
    return arrange(problem, plan, result.functions, probes=result.probes, primes=result.primes)


def solve_at(
    problem: Problem, plan: Plan, point: Mapping[str, Fraction], prime: int | None = None
) -> Solution:
    """The answer at one point: rational numbers, or residues modulo a prime."""
    entries, probes, primes = values_at(
        plan.program, [point[name] for name in problem.parameters], prime, problem.limits
    )
    text = {name: str(fmpq(*value.as_integer_ratio())) for name, value in point.items()}
    return arrange(problem, plan, entries, probes=probes, primes=primes, point=text, prime=prime)


def arrange(problem: Problem, plan: Plan, entries: Sequence[RationalFunction], **details: Any) -> Solution:
    """The outputs of a plan's program, as the matrices of a solution."""
    remaining = iter(entries)
    tables = [(t, [list(islice(remaining, t.shape[1])) for _ in t.rows.items]) for t in plan.tables]
    return Solution(
        problem, plan.masters, tables, method=plan.method, warnings=plan.warnings or None, **details
    )
