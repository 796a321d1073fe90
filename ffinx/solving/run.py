"""A question to answer: refused at once if it is malformed, and otherwise planned and solved.

The compiled code is slow to load, so it is imported only when there is work for it.
"""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from os import PathLike
from typing import TYPE_CHECKING, Any

from ffinx.budget import Elsewhere, Progress
from ffinx.errors import InputError
from ffinx.exact.solution import Solution
from ffinx.exact.stored import load_plan, open_checkpoints, open_workdir, save_plan
from ffinx.model.problems import Problem, TwistProblem
from ffinx.requests.registry import KINDS
from ffinx.solving.cluster import workers_of
from reconstruct.running.signals import exit_on_sigterm

if TYPE_CHECKING:
    from ffinx.planner.plan import Plan
    from reconstruct.running import WorkDirectory


@dataclass(frozen=True)
class Run:
    """A problem, to be solved exactly or at a point. `source` opens messages."""

    problem: Problem
    source: str
    point: Mapping[str, Fraction] | None = None
    prime: int | None = None

    def __post_init__(self) -> None:
        if not self.problem.requests:
            of_twist = isinstance(self.problem, TwistProblem)
            *tables, last = (f"[{kind.table}]" for kind in KINDS if of_twist or kind.takes_families)
            raise InputError(
                f"{self.source}: there is nothing to compute; add {', '.join(tables)} or {last}, or list the "
                "masters with `ffinx masters`"
            )
        if self.prime is not None:
            self._check_prime(self.prime)

    def _check_prime(self, prime: int) -> None:
        if self.point is None and self.problem.parameters:
            raise InputError(f"a prime needs a point, with values for {', '.join(self.problem.parameters)}")
        from ffinx.exact.point import check_prime

        check_prime(prime)
        for name, value in (self.point or {}).items():
            if value.denominator % prime == 0:
                raise InputError(f"{name} = {value} has the prime {prime} in its denominator")

    def answer(
        self,
        jobs: int = 1,
        workdir: str | PathLike[str] | None = None,
        scheduler: Any = None,
        progress: Progress | None = None,
    ) -> Solution:
        at_a_point = self.point is not None or self.prime is not None
        directory = None if workdir is None else open_workdir(workdir, self.problem)
        with workers_of(scheduler) as elsewhere:
            plan = self.plan(directory, progress, jobs, elsewhere)
        for message in plan.warnings:
            warnings.warn(message, stacklevel=2)
        from ffinx.exact.solve import solve, solve_at

        if at_a_point:
            return solve_at(self.problem, plan, self.point or {}, self.prime)
        return solve(
            self.problem, plan, n_jobs=jobs, workdir=directory, scheduler=scheduler, progress=progress
        )

    def plan(
        self,
        workdir: WorkDirectory | None = None,
        progress: Progress | None = None,
        jobs: int = 1,
        elsewhere: Elsewhere | None = None,
    ) -> Plan:
        """The plan that the directory keeps, or else a new one, which it then keeps."""
        if workdir and (stored := load_plan(workdir, self.problem)):
            return stored
        from ffinx.exact.solve import checked_plan

        if not workdir:
            return checked_plan(self.problem, progress, point=self.point, jobs=jobs, elsewhere=elsewhere)
        # A plan that is kept must hold at every point.
        checkpoints = open_checkpoints(workdir)
        with exit_on_sigterm():
            try:
                plan = checked_plan(
                    self.problem, progress, checkpoints=checkpoints, jobs=jobs, elsewhere=elsewhere
                )
            finally:
                checkpoints.flush()
        save_plan(workdir, plan)
        return plan
