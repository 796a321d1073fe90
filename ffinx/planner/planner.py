"""From a problem to a plan."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ffinx.algebra.sample import seeded
from ffinx.budget import Budget, Elsewhere, Progress
from ffinx.charts.search import ChartedPairing
from ffinx.checkpoints import Checkpoints
from ffinx.errors import BeyondMethodError
from ffinx.memory import usable_memory
from ffinx.model.identity import seed_of
from ffinx.model.problems import Problem
from ffinx.planner.plan import Plan
from ffinx.planner.planning import Planning
from ffinx.planner.routes import project
from ffinx.planner.watchdog import watched
from ffinx.program.program import finish
from ffinx.psi.denominators import likely_denominators
from ffinx.psi.workspace import Workspace
from reconstruct.cores import thread_count


def make_plan(
    problem: Problem,
    progress: Progress | None = None,
    find_masters: bool = False,
    point: Mapping[str, Fraction] | None = None,
    checkpoints: Checkpoints | None = None,
    jobs: int = 1,
    elsewhere: Elsewhere | None = None,
) -> Plan:
    """With `find_masters` the plan names the masters even if the problem asks for no decomposition.

    With a point, the plan need hold only there. It is the same with any `jobs`, and with work `elsewhere`.
    """
    limits = problem.limits
    seconds, terms, threads = limits.planning_seconds, limits.series_terms, thread_count(jobs)
    budget = Budget(seconds, terms, progress, checkpoints, threads, usable_memory(), elsewhere)
    # The values of a point can enter the plan as constants.
    seed = seed_of(problem, (point or {}).values())
    with watched(budget), seeded(seed):
        try:
            plan = _plan(Planning(Workspace(len(problem.parameters), budget), problem, point), find_masters)
        except MemoryError:
            raise budget.too_large("planning") from None
    return replace(plan, seed=seed)


def charted_pairings(problem: Problem, progress: Progress | None = None) -> list[ChartedPairing]:
    """The pairings behind the intersection numbers, and behind the projection unless elimination is named.

    No relation comes of them, so a twist with integer exponents is charted like any other.
    """
    budget = Budget(problem.limits.planning_seconds, problem.limits.series_terms, progress)
    systems = [problem] * (problem.needs_masters or not problem.requests) + problem.systems()
    with watched(budget), seeded(seed_of(problem)):
        workspace = Workspace(len(problem.parameters), budget)
        paired = [request.pair(workspace, problem) is not None for request in problem.requests]
        if problem.method == "elimination" and not any(paired):
            raise BeyondMethodError(
                "elimination uses no charts; leave out --method to see those of the residues"
            )
        for system in systems if problem.method != "elimination" else ():
            project(workspace, system, None)
    return workspace.pairings


def _plan(planning: Planning, find_masters: bool) -> Plan:
    workspace, problem = planning.workspace, planning.problem
    matrices = [matrix for request in problem.requests for matrix in request.record(planning)]
    masters = planning.decomposition.masters if find_masters or problem.needs_masters else None
    tables = zip(problem.tables(masters or ()), matrices, strict=True)
    workspace.budget.begin("shortening the program")
    outputs = np.concatenate([np.zeros(0, np.int32), *(matrix.ravel() for matrix in matrices)])
    plain = finish(workspace.tape, outputs, shorten=False)
    return Plan(
        # At one point the program runs too seldom to repay its shortening.
        finish(workspace.tape, outputs) if planning.point is None else plain,
        [table.with_width(matrix.shape[1]) for table, matrix in tables],
        masters,
        likely_denominators(workspace.pairings, workspace.parameters),
        planning.warnings,
        workspace.pairings,
        plain,
        planning.method,
        equations=workspace.tape.equations,
    )
