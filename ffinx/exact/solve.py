"""Running a plan: to exact functions, or to their values at one point."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np

import reconstruct
from ffinx.budget import Progress
from ffinx.checkpoints import Checkpoints
from ffinx.errors import CheckError, MethodError
from ffinx.exact.point import values_at
from ffinx.exact.solution import Matrix, Solution
from ffinx.model.problems import Problem
from ffinx.planner.plan import Plan
from ffinx.planner.planner import make_plan
from ffinx.program.box import Box
from reconstruct import RationalFunction

_CHECK_PRIME = 1125899906841623


def checked_plan(
    problem: Problem,
    progress: Progress | None = None,
    find_masters: bool = False,
    point: Mapping[str, Fraction] | None = None,
    checkpoints: Checkpoints | None = None,
    jobs: int = 1,
) -> Plan:
    """A plan whose short program, on the fast interpreter, agrees with its plain one on the other."""
    plan = make_plan(problem, progress, find_masters, point, checkpoints, jobs)
    assert plan.plain is not None
    probe = np.random.default_rng(0).integers(1, _CHECK_PRIME, (1, plan.program.inputs), np.uint64)
    fast, plain = (
        Box(plan.program)(probe, _CHECK_PRIME),
        Box(plan.plain, vectorised=False)(probe, _CHECK_PRIME),
    )
    if fast.tolist() != plain.tolist():
        raise CheckError("self-check failed: the optimised program disagrees with the plain one")
    return plan


def solve(problem: Problem, plan: Plan, **running: Any) -> Solution:
    """The exact answer. `running` goes to `reconstruct`: n_jobs, workdir, scheduler, progress."""
    if not len(plan.program.outputs):
        return arrange(problem, plan, [])
    box, limits = Box(plan.program), reconstruct.Limits(degree=problem.limits.degree)
    try:
        result = reconstruct.reconstruct(
            box, problem.parameters, factors=plan.denominators, batch=box.batch, limits=limits, **running
        )
    except reconstruct.LimitExceededError as error:
        raise MethodError(
            f"the answer is too large to rebuild: {_exceeded(error, limits)}. --at gives it at one point"
        ) from error
    return arrange(problem, plan, result.functions, probes=result.probes, primes=result.primes)


def _exceeded(error: reconstruct.LimitExceededError, limits: reconstruct.Limits) -> str:
    """The limit that `reconstruct` names, in the words of a problem."""
    if "Limits.degree" in str(error):
        return f"its degree in a parameter exceeds limits.degree = {limits.degree}"
    if "Limits.probes" in str(error):
        return f"it needs more than {limits.probes} probes"
    return f"its coefficients need more than {limits.primes} primes"


def solve_at(
    problem: Problem, plan: Plan, point: Mapping[str, Fraction], prime: int | None = None
) -> Solution:
    """The answer at one point: rational numbers, or residues modulo a prime."""
    entries, probes, primes = values_at(plan.program, [point[name] for name in problem.parameters], prime)
    text = {name: str(value) for name, value in point.items()}
    return arrange(problem, plan, entries, probes=probes, primes=primes, point=text, prime=prime)


def arrange(problem: Problem, plan: Plan, entries: Sequence[RationalFunction], **details: Any) -> Solution:
    """The outputs of a plan's program, as the matrices of a solution."""
    remaining = iter(entries)
    tables: dict[str, dict[str, Matrix]] = {}
    for block in plan.blocks:
        matrix = [list(islice(remaining, block.columns)) for _ in range(block.rows)]
        tables.setdefault(block.table, {})[block.name] = matrix
    return Solution(
        problem,
        plan.masters,
        intersect=tables.get("intersect", {}).get(""),
        charts=list(tables["charts"].values()) if "charts" in tables else None,
        decompose=tables.get("decompose", {}).get(""),
        derive=tables.get("derive"),
        operator=tables["operator"][""][0] if "operator" in tables else None,
        method=plan.method,
        warnings=plan.warnings or None,
        **details,
    )
