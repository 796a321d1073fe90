"""What the sections share: a runner, the other programs, and the figures of each case, measured once."""

import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from ffinx.program.program import Program

from .cases import POINT_PRIME, point_text, problem_text
from .processes import Runner
from .stages import Size, planned_program, planned_size

FFINX = (sys.executable, "-m", "ffinx")


class Solved(NamedTuple):
    """A whole `ffinx run`. `output` is its JSON, which can be too long to keep in memory."""

    route: str
    seconds: float
    megabytes: int
    probes: int
    primes: int
    output: Path

    def answer(self) -> dict:
        """The masters and the tables."""
        table = json.loads(self.output.read_text("utf-8"))
        return {key: value for key, value in table.items() if key not in ("probes", "primes", "method")}

    def digest(self) -> bytes:
        """Of the answer, so that two long ones need not be in memory at once."""
        return sha256(json.dumps(self.answer(), sort_keys=True).encode()).digest()


@dataclass
class Bench:
    """`earlier` is the command of an earlier ffinx. The peer's equations are kept in `identities`."""

    runner: Runner
    identities: Path
    ratracer: Path | None = None
    earlier: tuple[str, ...] = ()
    cases_are_named: bool = False
    _solved: dict[tuple, Solved] = field(default_factory=dict)
    _programs: dict[tuple[str, str], Program] = field(default_factory=dict)
    _sizes: dict[tuple[str, str], Size] = field(default_factory=dict)

    def path(self, case: str) -> Path:
        path = self.runner.folder / f"{case}.toml"
        path.write_text(problem_text(case), "utf-8")
        return path

    def command(
        self,
        case: str,
        method: str = "auto",
        jobs: int = 1,
        ffinx: Sequence[str] = FFINX,
        at_a_point: bool = False,
    ) -> list:
        """It ends in the path of a new file for the answer."""
        # Release 0.1.0 has no --method.
        options = ["--jobs", jobs, *["--method", method] * (method != "auto"), "--format", "json"]
        if at_a_point:
            options += ["--at", point_text(case), "--prime", POINT_PRIME]
        return [
            *ffinx,
            "run",
            self.path(case),
            *options,
            "--output",
            Path(self.runner.new_folder(), "answer"),
        ]

    def solved(
        self,
        case: str,
        method: str = "auto",
        jobs: int = 1,
        ffinx: Sequence[str] = FFINX,
        at_a_point: bool = False,
    ) -> Solved:
        if (key := (case, method, jobs, ffinx, at_a_point)) not in self._solved:
            run = self.runner.fastest(command := self.command(*key))
            answer = json.loads(command[-1].read_text("utf-8"))
            # Intersection numbers have only the one route, and their answer names none.
            route, counts = answer.get("method", "residues"), (answer["probes"], answer["primes"])
            self._solved[key] = Solved(route, run.seconds, round(run.megabytes), *counts, command[-1])
        return self._solved[key]

    def program(self, case: str, method: str = "residues") -> Program:
        if (case, method) not in self._programs:
            self._programs[case, method] = self.runner.call(planned_program, self.path(case), method)
        return self._programs[case, method]

    def size(self, case: str, method: str, jobs: int = 1) -> Size:
        """A plan does not depend on the jobs, so one serves every section."""
        if (case, method) not in self._sizes:
            self._sizes[case, method] = self.runner.call(planned_size, self.path(case), method, jobs)
        return self._sizes[case, method]
