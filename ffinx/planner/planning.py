"""What a request may ask of the planner while it records its matrices."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

from ffinx.bases.basis import Decomposition
from ffinx.model.problems import Problem
from ffinx.planner.routes import decompose
from ffinx.psi.workspace import Workspace


class Planning:
    """With a point, what is recorded need hold only there. `method` is the route that served last."""

    def __init__(self, workspace: Workspace, problem: Problem, point: Mapping[str, Fraction] | None) -> None:
        self.workspace, self.tape, self.problem, self.point = workspace, workspace.tape, problem, point
        self.warnings: list[str] = []
        self.method: str | None = None

    @cached_property
    def decomposition(self) -> Decomposition[Any]:
        """The targets and the derivatives that the requests want on the problem's masters."""
        return self.decomposed(self.problem, self.point)

    def decomposed(self, system: Problem, point: Mapping[str, Fraction] | None = None) -> Decomposition[Any]:
        """Those of any problem with the same parameters. Without a point they hold everywhere."""
        found, self.method = decompose(self.workspace, system, point)
        for warning in found.warnings:
            self.warn(warning)
        return found

    def warn(self, text: str) -> None:
        """The plan keeps the warning, for every run that uses it."""
        self.warnings += [text] if text not in self.warnings else []
