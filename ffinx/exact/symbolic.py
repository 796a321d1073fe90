"""The answer in exact rational-function arithmetic, with no probes and no reconstruction."""

import time
from math import prod

from ffinx.algebra.polynomials import context
from ffinx.algebra.quotients import Quotient
from ffinx.budget import Progress
from ffinx.errors import RunLimitError
from ffinx.exact.solution import Solution
from ffinx.exact.solve import arrange
from ffinx.model.problems import Problem
from ffinx.planner.plan import Plan
from ffinx.planner.planner import make_plan
from ffinx.program.interpreting import interpret
from reconstruct import RationalFunction

# FLINT cannot be interrupted, and the product of two functions is far longer than either.
_SHARE_OF_TERMS = 20


def solve_symbolically(
    problem: Problem, plan: Plan | None = None, progress: Progress | None = None
) -> Solution:
    """The same answer as `solve` gives.

    Intersection numbers come from the series formula on the plan's charts, and the other tables from its
    plain program. Raises RunLimitError past `limits.planning_seconds`, or a twentieth of `limits.terms`.
    """
    plan = plan or make_plan(problem, progress)
    assert plan.plain is not None
    watch, names = _Watch(problem, progress), problem.parameters
    ring, tables, entries = context(len(names)), iter(plan.tables), list[Quotient | None]()
    for request in problem.requests:
        size = sum(prod(next(tables).shape) for _ in request.tables(()))
        entries += request.by_formulas(problem, plan, watch) or [None] * size
    places = [place for place, entry in enumerate(entries) if entry is None]
    inputs = list(map(Quotient, ring.gens()))
    others = iter(interpret(plan.plain, inputs, lambda c: Quotient(ring.constant(c)), watch, places))
    values = [next(others) if entry is None else entry for entry in entries]
    functions = [RationalFunction.from_polynomials(names, e.numerator, e.denominator) for e in values]
    return arrange(problem, plan, [RationalFunction(names, *function.factored()) for function in functions])


class _Watch:
    """Ends the work when it has taken too long, or when a function on the way has grown too long."""

    def __init__(self, problem: Problem, progress: Progress | None) -> None:
        self._seconds, self._terms = problem.limits.planning_seconds, problem.limits.terms // _SHARE_OF_TERMS
        self._start, self._progress, self._steps = time.monotonic(), progress, 0

    def __call__(self, function: Quotient) -> None:
        self._steps += 1
        if self._progress:
            self._progress("computing symbolically", self._steps, None)
        if len(function.numerator) + len(function.denominator) > self._terms:
            limit = "terms"
            cause = f"a function on the way has more than {self._terms} terms (a twentieth of limits.terms)"
        elif time.monotonic() - self._start > self._seconds:
            limit = "planning_seconds"
            cause = f"it did not finish in {self._seconds} s (limits.planning_seconds)"
        else:
            return
        raise RunLimitError(
            f"the problem is too large for --symbolic: {cause}. Run it without that option", limit
        )
