"""The answer in exact rational-function arithmetic, with no probes and no reconstruction."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from flint import fmpq

from ffinx.algebra.extensions import Field
from ffinx.algebra.polynomials import Polynomial, context
from ffinx.algebra.quotients import Quotient
from ffinx.budget import Budget, Progress
from ffinx.errors import MethodError
from ffinx.exact.solution import Solution
from ffinx.exact.solve import arrange
from ffinx.formulas.charts import given_charts, intersection_matrix
from ffinx.formulas.fields.functions import Functions
from ffinx.model.problems import Problem, TwistProblem
from ffinx.planner.plan import Plan
from ffinx.planner.planner import make_plan
from ffinx.program.program import Program
from reconstruct import RationalFunction

# FLINT cannot be interrupted, and the product of two functions is far longer than either.
_SHARE_OF_TERMS = 20


def solve_symbolically(
    problem: Problem, plan: Plan | None = None, progress: Progress | None = None
) -> Solution:
    """The same answer as `solve` gives.

    Intersection numbers come from the series formula on the plan's charts, and the other tables from its
    plain program. Raises MethodError past `limits.planning_seconds`, or a twentieth of `limits.terms`.
    """
    plan = plan or make_plan(problem, progress)
    assert plan.plain is not None
    watch, names = _Watch(problem, progress), problem.parameters
    entries = _intersection_numbers(problem, plan, watch) if isinstance(problem, TwistProblem) else []
    ring = context(len(names))
    entries += interpret(
        plan.plain,
        list(map(Quotient, ring.gens())),
        lambda number: Quotient(ring.constant(number)),
        watch,
        first=len(entries),
    )
    functions = [RationalFunction.from_polynomials(names, e.numerator, e.denominator) for e in entries]
    return arrange(problem, plan, [RationalFunction(names, *function.factored()) for function in functions])


def interpret(
    program: Program,
    inputs: Sequence[Any],
    number: Callable[[fmpq], Any],
    watch: Callable[[Any], None],
    first: int = 0,
) -> list[Any]:
    """A program's outputs from number `first` on, in any field. `watch` sees each value on the way."""
    outputs = program.outputs[first:].tolist()
    slots = [*inputs, *map(number, program.constants)]
    slots += [None] * (program.slots - len(slots))
    for target, operands in _needed(program, outputs):
        if len(operands) == 1:
            value = slots[operands[0]] ** -1
        else:
            value = slots[operands[0]] * slots[operands[1]]
            for a, b in zip(operands[2::2], operands[3::2], strict=True):
                watch(value)
                value = value + slots[a] * slots[b]
        watch(value)
        slots[target] = value
    return [slots[slot] for slot in outputs]


def _needed(program: Program, outputs: list[int]) -> list[tuple[int, list[int]]]:
    """The instructions that these outputs rest on, each as its slot and its operands."""
    code, start, instructions = program.code.tolist() if outputs else [], 0, []
    while start < len(code):
        end = start + 2 + max(1, 2 * code[start + 1])
        instructions.append((code[start], code[start + 2 : end]))
        start = end
    live, kept = set(outputs), []
    for target, operands in reversed(instructions):
        if target in live:
            live.remove(target)
            live.update(operands)
            kept.append((target, operands))
    return kept[::-1]


def _intersection_numbers(problem: TwistProblem, plan: Plan, watch: "_Watch") -> list[Quotient]:
    """The entries of the tables `intersect` and `charts`, with which a plan's outputs start."""
    # Only the program takes a limit of regulators, or puts the table together from several pairings.
    if not (plan.pairings and plan.pairings[0].is_answer):
        return []
    whole = plan.pairings[0]
    field = Field(len(whole.pairing.ring.variables), len(problem.parameters))
    ring, base = context(field.parameters), Functions(field, watch)

    def in_parameters(polynomial: Polynomial) -> Polynomial:
        return ring.from_dict({powers[field.first_parameter :]: c for powers, c in polynomial.terms()})

    return [
        Quotient(in_parameters(entry.numerator), in_parameters(entry.denominator))
        for pairing, charts in [(whole.pairing, whole.charts), *given_charts(problem, Budget())]
        for row in intersection_matrix(pairing, charts, base)
        for entry in row
    ]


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
            cause = f"a function on the way has more than {self._terms} terms (a twentieth of limits.terms)"
        elif time.monotonic() - self._start > self._seconds:
            cause = f"it did not finish in {self._seconds} s (limits.planning_seconds)"
        else:
            return
        raise MethodError(f"the problem is too large for --symbolic: {cause}. Run it without that option")
