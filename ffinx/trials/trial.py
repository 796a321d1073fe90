"""One check's view of the answer, and the time that it may take."""

import random
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from typing import Any, TypeVar

from flint import nmod_mat, nmod_poly

from ffinx.budget import Budget
from ffinx.errors import BeyondMethodError, CheckError, FfinxError, RunLimitError, TimeError
from ffinx.exact.solve import checked_plan
from ffinx.model.problems import Problem, Request
from ffinx.planner.plan import Plan
from ffinx.program.interpreting import interpret
from ffinx.reading.messages import counted
from ffinx.trials.probes import Probe, Tables, as_tables

Part = TypeVar("Part")
# The least that Python takes for a word of a program.
SECONDS_PER_WORD = 5e-7


class Trial:
    """A check raises CheckError if it fails, and any other error of ffinx if it cannot be made."""

    def __init__(self, problem: Problem, plan: Plan, seconds: float, draws: random.Random) -> None:
        self.problem, self.plan, self.draws = problem, plan, draws
        self.probe = Probe.fresh(len(problem.parameters), draws)
        self.budget = Budget(seconds, problem.limits.series_terms)
        self._deadline = time.monotonic() + seconds

    @cached_property
    def answer(self) -> Tables:
        return self.probe.tables(self.plan)

    @property
    def masters(self) -> tuple[Any, ...]:
        return tuple(self.plan.masters or ())

    def afford(self, seconds: float) -> None:
        """Give up now on work that is estimated to take longer than the time left."""
        if seconds >= self._deadline - time.monotonic():
            raise TimeError

    def planned(self, problem: Problem, find_masters: bool = False, share: float = 1) -> Plan:
        """The plan of a related problem, made in a share of the time left."""
        self.afford(0)
        limits = replace(
            self.problem.limits, planning_seconds=ceil(share * (self._deadline - time.monotonic()))
        )
        return checked_plan(replace(problem, limits=limits), find_masters=find_masters)

    def taylor_coefficients(self, plan: Plan, parameter: str, length: int) -> list[Tables]:
        """For each power of h, its coefficients in a plan's tables when h is added to a parameter."""
        self.afford(len(plan.program.code) * SECONDS_PER_WORD)
        prime, names = self.probe.prime, self.problem.parameters
        inputs = [
            _Series(nmod_poly([value, int(name == parameter)], prime), length)
            for name, value in zip(names, self.probe.residues, strict=True)
        ]
        outputs = interpret(
            plan.program,
            inputs,
            lambda c: _Series(nmod_poly([c], prime), length),
            lambda _: self.budget.tick(),
        )
        return [as_tables(plan, (series.terms[k] for series in outputs), prime) for k in range(length)]

    def on_our_masters(self, *requests: Request) -> Plan:
        """The plan of the problem with other requests, on the masters of the answer and by its route."""
        problem = replace(self.problem, masters=self.masters, method=self.plan.method or self.problem.method)
        plan = self.planned(problem.asking(*requests))
        if plan.masters != self.plan.masters:
            raise CheckError("the masters change when more is asked of the same sectors")
        return plan

    def every(self, parts: Sequence[Part], check: Callable[[Part], object], noun: str) -> None:
        """Check each part. One that cannot be checked hides no failure of the others."""
        if not parts:
            raise BeyondMethodError(f"the answer rests on no {noun}")
        obstacles = []
        for part in parts:
            try:
                check(part)
            except CheckError:
                raise
            except FfinxError as error:
                obstacles.append(self.excuse(error))
        if obstacles:
            done = len(parts) - len(obstacles)
            progress = f"holds for {done} of {counted(len(parts), noun)}; " if done else ""
            raise BeyondMethodError(progress + obstacles[0])

    def excuse(self, error: FfinxError) -> str:
        if isinstance(error, RunLimitError):
            return f"too costly for {self.budget.seconds:g} s; --seconds allows more"
        return str(error)


@dataclass(slots=True)
class _Series:
    """A polynomial in h, modulo h^length."""

    terms: nmod_poly
    length: int

    def __add__(self, other: "_Series") -> "_Series":
        return _Series(self.terms + other.terms, self.length)

    def __mul__(self, other: "_Series") -> "_Series":
        return _Series((self.terms * other.terms).truncate(self.length), self.length)

    def __pow__(self, power: int) -> "_Series":
        assert power == -1
        if not self.terms[0]:  # FLINT would abort.
            raise ZeroDivisionError
        return _Series(self.terms.inverse_series_trunc(self.length), self.length)


def require_equal(first: nmod_mat, second: nmod_mat, message: str) -> None:
    """Raise CheckError, and name the first entry that differs."""
    for place, (a, b) in enumerate(zip(first.entries(), second.entries(), strict=True)):
        if a != b:
            row, column = divmod(place, first.ncols())
            raise CheckError(f"{message}, first in row {row + 1}, column {column + 1}")
