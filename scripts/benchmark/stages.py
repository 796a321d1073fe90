"""Measurements inside one solution. Each function is meant for a process of its own.

They import ffinx only when they are called, because that is part of what they time.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

if TYPE_CHECKING:
    from ffinx.program.program import Program

Value = TypeVar("Value")


class Stopwatch(Generic[Value]):
    """A function that adds up the time of its calls."""

    def __init__(self, function: Callable[..., Value]) -> None:
        self._function, self.seconds, self.calls = function, 0.0, 0

    def __call__(self, *arguments: Any, **options: Any) -> Value:
        start = time.perf_counter()
        try:
            return self._function(*arguments, **options)
        finally:
            self.seconds += time.perf_counter() - start
            self.calls += 1


class Stages(NamedTuple):
    """In seconds."""

    importing: float
    planning: float
    probing: float
    interpolating: float


class Size(NamedTuple):
    """The equations that elimination recorded, and the products of a probe."""

    equations: int
    products: int


def time_stages(path: Path) -> Stages:
    from unittest.mock import patch

    start = time.perf_counter()
    from ffinx.exact.solve import checked_plan, solve
    from ffinx.program.box import Box
    from ffinx.requests.reader import load_problem

    imported = time.perf_counter()
    problem = replace(load_problem(path), method="residues")
    plan = checked_plan(problem)
    planned = time.perf_counter()
    probing, solving = Stopwatch(Box._run), Stopwatch(solve)
    with patch.object(Box, "_run", lambda *arguments, **options: probing(*arguments, **options)):
        solving(problem, plan, n_jobs=1)
    if not probing.calls:
        raise RuntimeError("the probes did not pass through Box._run, so they were not timed")
    rest = solving.seconds - probing.seconds
    return Stages(imported - start, planned - imported, probing.seconds, rest)


def planned_program(path: Path, method: str) -> Program:
    from ffinx.exact.solve import checked_plan
    from ffinx.requests.reader import load_problem

    return checked_plan(replace(load_problem(path), method=method)).program


def planned_size(path: Path, method: str, jobs: int) -> Size:
    from ffinx.planner.planner import make_plan
    from ffinx.requests.reader import load_problem

    from .probes import products

    plan = make_plan(replace(load_problem(path), method=method), jobs=jobs)
    return Size(plan.equations, products(plan.program))


def time_solver(path: Path, symbolic: bool) -> tuple[float, list[Any]]:
    """The seconds from the plan to the answer, and its tables."""
    from ffinx.exact.solve import checked_plan, solve
    from ffinx.exact.symbolic import solve_symbolically
    from ffinx.requests.reader import load_problem

    problem = replace(load_problem(path), method="residues")
    solving: Stopwatch[Any] = Stopwatch(solve_symbolically if symbolic else solve)
    solution = solving(problem, checked_plan(problem))
    return solving.seconds, [matrix for _, matrix in solution.tables]
