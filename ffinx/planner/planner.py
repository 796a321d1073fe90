"""From a problem to a plan."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import reduce

import numpy as np

from ffinx.algebra.sample import seeded
from ffinx.bases.operator import least_operator
from ffinx.budget import Budget, Progress
from ffinx.charts.search import ChartedPairing
from ffinx.checkpoints import Checkpoints
from ffinx.errors import MethodError
from ffinx.model.families import Quantity
from ffinx.model.identity import seed_of
from ffinx.model.problems import Problem, TwistProblem, asks_for_nothing
from ffinx.planner.plan import Block, Plan
from ffinx.planner.routes import decompose, project
from ffinx.planner.watchdog import watched
from ffinx.program.program import finish
from ffinx.program.recording import Nodes
from ffinx.psi.denominators import likely_denominators
from ffinx.psi.intersect import intersect, intersect_in_given_charts
from ffinx.psi.workspace import Workspace
from ffinx.reading.operator import first_order_system
from reconstruct.cores import thread_count


def make_plan(
    problem: Problem,
    progress: Progress | None = None,
    find_masters: bool = False,
    point: Mapping[str, Fraction] | None = None,
    checkpoints: Checkpoints | None = None,
    jobs: int = 1,
) -> Plan:
    """With `find_masters` the plan names the masters even if the problem asks for no decomposition.

    With a point, the plan need hold only there. It does not depend on the `jobs`.
    """
    limits = problem.limits
    budget = Budget(limits.planning_seconds, limits.series_terms, progress, checkpoints, thread_count(jobs))
    # The values of a point can enter the plan as constants.
    seed = seed_of(problem, (point or {}).values())
    with watched(budget), seeded(seed):
        plan = _plan(Workspace(len(problem.parameters), budget), problem, find_masters, point)
    return replace(plan, seed=seed)


def charted_pairings(problem: Problem, progress: Progress | None = None) -> list[ChartedPairing]:
    """The pairings behind the intersection numbers, and behind the projection unless elimination is named.

    No relation comes of them, so a twist with integer exponents is charted like any other.
    """
    budget = Budget(problem.limits.planning_seconds, problem.limits.series_terms, progress)
    others = replace(problem, operator=None)
    systems = [first_order_system(problem)] if problem.operator else []
    if problem.targets is not None or problem.wrt is not None or asks_for_nothing(problem):
        systems.insert(0, others)
    with watched(budget), seeded(seed_of(problem)):
        workspace = Workspace(len(problem.parameters), budget)
        if isinstance(problem, TwistProblem) and problem.left is not None and problem.right is not None:
            intersect(workspace, problem.twist, problem.left, problem.right)
        elif problem.method == "elimination":
            raise MethodError("elimination uses no charts; leave out --method to see those of the residues")
        for system in systems if problem.method != "elimination" else ():
            project(workspace, system, None)
    return workspace.pairings


def _plan(
    workspace: Workspace, problem: Problem, find_masters: bool, point: Mapping[str, Fraction] | None
) -> Plan:
    matrices: list[tuple[str, str, Nodes]] = []
    warnings: list[str] = []
    if isinstance(problem, TwistProblem) and problem.left is not None and problem.right is not None:
        total = intersect(workspace, problem.twist, problem.left, problem.right)
        parts = intersect_in_given_charts(workspace, problem)
        matrices += [("intersect", "", total), *(("charts", str(k), part) for k, part in enumerate(parts, 1))]
        tape = workspace.tape
        if parts and not np.array_equal(tape.samples(reduce(tape.plus, parts)), tape.samples(total)):
            warnings.append(
                "the given charts do not add up to the intersection numbers: some are missing, or those "
                "along a pole of higher order do not share one projection onto it"
            )
    masters: list[str] | list[Quantity] | None = None
    method = None
    if find_masters or problem.targets is not None or problem.wrt is not None:
        decomposition, method = decompose(workspace, problem, point)
        masters = decomposition.masters
        warnings += decomposition.warnings
        if isinstance(problem, TwistProblem):
            masters = [form.text for form in decomposition.masters]
        if problem.targets is not None:
            matrices.append(("decompose", "", decomposition.targets))
        matrices += [
            ("derive", *each) for each in zip(problem.wrt or (), decomposition.derivatives, strict=True)
        ]
    if problem.operator:
        # No point is passed on: with its values for the invariants, the order could come out too low.
        system, method = decompose(workspace, first_order_system(problem), None)
        warnings += [warning for warning in system.warnings if warning not in warnings]
        wrt = problem.parameters.index(problem.operator.wrt)
        operator = least_operator(workspace.tape, system.targets[0], system.derivatives[0], wrt)
        matrices.append(("operator", "", operator[None, :]))
    workspace.budget.begin("shortening the program")
    outputs = np.concatenate([np.zeros(0, np.int32), *(matrix.ravel() for _, _, matrix in matrices)])
    plain = finish(workspace.tape, outputs, shorten=False)
    return Plan(
        finish(workspace.tape, outputs),
        [Block(table, name, *matrix.shape) for table, name, matrix in matrices],
        masters,
        likely_denominators(workspace.pairings, workspace.parameters),
        warnings,
        workspace.pairings,
        plain,
        method,
    )
