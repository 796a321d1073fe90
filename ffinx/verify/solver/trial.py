"""One check's view of the answer, and the time that it may take."""

import random
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from math import ceil
from typing import Any, TypeVar, cast

from flint import nmod_mat

from ffinx.budget import Budget, BudgetError
from ffinx.errors import CheckError, FfinxError, MethodError
from ffinx.exact.solve import checked_plan
from ffinx.model.families import Quantity
from ffinx.model.problems import Problem, TwistProblem
from ffinx.model.twists import Form
from ffinx.planner.plan import Plan
from ffinx.verify.forms import parse_form
from ffinx.verify.probes import Probe, Tables
from ffinx.verify.report import counted

Part = TypeVar("Part")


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

    @cached_property
    def masters(self) -> tuple[Form, ...] | tuple[Quantity, ...]:
        if isinstance(self.problem, TwistProblem):
            return tuple(parse_form(cast(str, text), self.problem) for text in self.plan.masters or ())
        return tuple(cast(list[Quantity], self.plan.masters or []))

    def afford(self, seconds: float) -> None:
        """Give up now on work that is estimated to take longer than the time left."""
        if seconds >= self._deadline - time.monotonic():
            raise BudgetError

    def planned(self, problem: Problem, find_masters: bool = False, share: float = 1) -> Plan:
        """The plan of a related problem, made in a share of the time left."""
        self.afford(0)
        limits = replace(
            self.problem.limits, planning_seconds=ceil(share * (self._deadline - time.monotonic()))
        )
        return checked_plan(replace(problem, limits=limits), find_masters=find_masters)

    def on_our_masters(self, **changes: Any) -> Plan:
        """The plan of the problem with other targets or parameters, on the masters of the answer."""
        cleared: dict[str, Any] = {"masters": self.masters, "targets": None, "wrt": None}
        if not self.masters:
            # A family that names no integral would have all its sectors.
            cleared["targets"] = self.problem.targets
        cleared["method"] = self.plan.method or self.problem.method
        if isinstance(self.problem, TwistProblem):
            cleared |= dict.fromkeys(("left", "right", "charts"))
        plan = self.planned(replace(self.problem, **cleared | changes))
        if plan.masters != self.plan.masters:
            raise CheckError("the masters change when more is asked of the same sectors")
        return plan

    def every(self, parts: Sequence[Part], check: Callable[[Part], object], noun: str) -> None:
        """Check each part. One that cannot be checked hides no failure of the others."""
        if not parts:
            raise MethodError(f"the answer rests on no {noun}")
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
            raise MethodError(progress + obstacles[0])

    def excuse(self, error: FfinxError) -> str:
        if isinstance(error, BudgetError):
            return f"too costly for {self.budget.seconds:g} s; --seconds allows more"
        return str(error)


def require_equal(first: nmod_mat, second: nmod_mat, message: str) -> None:
    """Raise CheckError, and name the first entry that differs."""
    for place, (a, b) in enumerate(zip(first.entries(), second.entries(), strict=True)):
        if a != b:
            row, column = divmod(place, first.ncols())
            raise CheckError(f"{message}, first in row {row + 1}, column {column + 1}")
