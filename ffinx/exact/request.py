"""A question to answer: refused at once if it is malformed, and otherwise planned and solved."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ffinx.budget import Progress
from ffinx.errors import InputError
from ffinx.exact.solution import Solution
from ffinx.problem.model import Problem, TwistProblem


@dataclass(frozen=True)
class Request:
    """A problem, to be solved exactly or at a point. `source` opens messages."""

    problem: Problem
    source: str
    point: Mapping[str, Fraction] | None = None
    prime: int | None = None

    def __post_init__(self) -> None:
        problem = self.problem
        intersects = isinstance(problem, TwistProblem) and problem.left is not None
        if not intersects and problem.targets is None and problem.wrt is None:
            tables = "[intersect], " * isinstance(problem, TwistProblem) + "[decompose] or [derive]"
            raise InputError(
                f"{self.source}: there is nothing to compute; add {tables}, or list the masters with "
                "`ffinx masters`"
            )
        if self.prime is not None:
            self._check_prime(self.prime)

    def _check_prime(self, prime: int) -> None:
        if self.point is None and self.problem.parameters:
            raise InputError("a prime needs a point: give a value to each parameter with --at")
        from ffinx.exact.point import check_prime

        check_prime(prime)
        for name, value in (self.point or {}).items():
            if value.denominator % prime == 0:
                raise InputError(f"{name} = {value} has the prime {prime} in its denominator")

    def answer(
        self, jobs: int = 1, workdir: Any = None, scheduler: Any = None, progress: Progress | None = None
    ) -> Solution:
        from ffinx.exact.solve import checked_plan, solve, solve_at

        plan = checked_plan(self.problem, progress)
        for message in plan.warnings:
            warnings.warn(message, stacklevel=2)
        if self.point is not None or self.prime is not None:
            return solve_at(self.problem, plan, self.point or {}, self.prime)
        return solve(self.problem, plan, n_jobs=jobs, workdir=workdir, scheduler=scheduler, progress=progress)
