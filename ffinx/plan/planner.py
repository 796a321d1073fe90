"""From a problem to a plan: one program whose outputs are every entry of the answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce

import numpy as np

from ffinx.algebra.polynomials import Polynomial
from ffinx.budget import Budget, Progress
from ffinx.charts.search import ChartedPairing
from ffinx.plan.denominators import likely_denominators
from ffinx.plan.intersect import intersect, intersect_in_given_charts
from ffinx.plan.masters.basis import Decomposition
from ffinx.plan.masters.families import reduce_family
from ffinx.plan.masters.twists import decompose_twist
from ffinx.plan.tape.program import Program, finish
from ffinx.plan.tape.recording import Nodes
from ffinx.plan.watchdog import watched
from ffinx.plan.workspace import Workspace
from ffinx.problem.model import FamilyProblem, Integral, Problem, TwistProblem


@dataclass(frozen=True)
class Block:
    """One matrix of the answer: its table, its chart or parameter if the table has several, and its shape."""

    table: str
    name: str
    rows: int
    columns: int


@dataclass(frozen=True)
class Plan:
    """The program's inputs are the problem's parameters, and its outputs the blocks, row by row.

    `pairings` and `plain` serve checks and listings; an answer needs only the other fields. `plain` is the
    program without the optimisations that rest on comparing shadows.
    """

    program: Program
    blocks: list[Block]
    masters: list[str] | list[Integral] | None
    denominators: list[Polynomial]
    warnings: list[str]
    pairings: list[ChartedPairing] = field(default_factory=list)
    plain: Program | None = None


def make_plan(
    problem: Problem,
    progress: Progress | None = None,
    find_masters: bool = False,
    point: Mapping[str, Fraction] | None = None,
) -> Plan:
    """With `find_masters` the plan names the masters even if the problem asks for no decomposition.

    With a point, the plan need hold only there.
    """
    budget = Budget(problem.limits.planning_seconds, problem.limits.series_terms, progress)
    with watched(budget):
        return _plan(Workspace(len(problem.parameters), budget), problem, find_masters, point)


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
        if parts and not np.array_equal(tape.shadows(reduce(tape.plus, parts)), tape.shadows(total)):
            warnings.append(
                "the given charts do not add up to the intersection numbers: some are missing, or those "
                "along a pole of higher order do not share one projection onto it"
            )
    masters: list[str] | list[Integral] | None = None
    if find_masters or problem.targets is not None or problem.wrt is not None:
        decomposition: Decomposition
        if isinstance(problem, FamilyProblem):
            decomposition = reduce_family(workspace, problem, point)
            masters = decomposition.masters
        else:
            decomposition = decompose_twist(workspace, problem)
            masters = [form.text for form in decomposition.masters]
        if problem.targets is not None:
            matrices.append(("decompose", "", decomposition.targets))
        matrices += [
            ("derive", *each) for each in zip(problem.wrt or (), decomposition.derivatives, strict=True)
        ]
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
    )
