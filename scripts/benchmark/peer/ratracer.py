"""The peer: ratracer traces a Laporta elimination, and FireFly rebuilds the coefficients."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ffinx.model.problems import FamilyProblem

from ..processes import NoFigureError, Run, Runner
from .selection import Reduction, Selection, TooFewSeedsError, families, integral_name, lone_integrals
from .system import ORDERS
from .values import RandomPoint

_RECONSTRUCT = ("reconstruct", "--threads=1", "--inmem", "--factor-scan", "--shift-scan")
# An inversion takes about as long as this many of the other instructions.
_INVERSION = 50


class Choice(NamedTuple):
    """The parameter set to 1, a description of the seeds, and how many equations were selected."""

    scale: str
    seeds: str
    equations: int


class PeerRun(NamedTuple):
    """`coefficients` has a text for each name `CO[target[...],master[...]]`."""

    run: Run
    microseconds: float
    probes: int
    coefficients: dict[str, str]


@dataclass(frozen=True)
class Ratracer:
    executable: Path
    runner: Runner

    def choose(self, problem: FamilyProblem, pilot: FamilyProblem, path: Path) -> Choice:
        """Write the best equations to `path`, unless they are there. `pilot` has simpler targets."""
        if not (note := path.with_suffix(".json")).exists():
            scale = self._best_scale(pilot, path)
            reduction = Reduction(problem, scale)
            best = self._best_selection(reduction, path)
            path.write_text("".join(reduction.text(best)), "utf-8")
            seeds = f"{best.seeding}, {best.style}"
            note.write_text(json.dumps(Choice(scale, seeds, len(best.equations))), "utf-8")
        return Choice(*json.loads(note.read_text("utf-8")))

    def time(self, problem: FamilyProblem, path: Path) -> PeerRun:
        answer, lines = self.runner.folder / "coefficients", len(problem.family.propagators)
        run = self.runner.fastest([*self._tracing(path, lines), *_RECONSTRUCT, f"--to={answer}"])
        seconds = _last_figure(r"black-box probe: (\S+) s", run.log)
        coefficients = dict(re.findall(r"(CO\S+) =\s*([^;]*);", answer.read_text("utf-8")))
        return PeerRun(run, 1e6 * seconds, _probes(run), coefficients)

    def _best_scale(self, pilot: FamilyProblem, path: Path) -> str:
        """The scale that leaves the fewest probes when it is set to 1."""

        def probes(scale: str) -> int:
            reduction = Reduction(pilot, scale)
            return _probes(self._once(reduction, reduction.thinnest(), path, *_RECONSTRUCT))

        scales = pilot.parameters[1:]
        return scales[0] if len(scales) == 1 else min(scales, key=probes)

    def _best_selection(self, reduction: Reduction, path: Path) -> Selection:
        """Each other choice of style is tried once, and kept if a probe gains."""
        best = reduction.thinnest()
        least = self._cost(reduction, best, path)
        changes: list[dict] = [{"lorentz": False}, {"mapped": not best.style.mapped}, {"symmetric": True}]
        for change in changes + [{"order": order} for order in ORDERS if order != best.style.order]:
            with suppress(TooFewSeedsError):
                other = reduction.select(best.style._replace(**change), reduction.no_thinner(best.seeding))
                if (cost := self._cost(reduction, other, path)) < least:
                    best, least = other, cost
        return best

    def _cost(self, reduction: Reduction, selection: Selection, path: Path) -> float:
        """Of a probe, from a count of instructions, so that a busy machine chooses as a quiet one does."""
        log = self._once(reduction, selection, path, "stat").log
        inversions = sum(map(int, re.findall(r"- +\w*inv +(\d+)", log)))
        return _last_figure(r"total: +(\d+)", log) + _INVERSION * inversions

    def _once(self, reduction: Reduction, selection: Selection, path: Path, *commands: str) -> Run:
        path.write_text("".join(reduction.text(selection)), "utf-8")
        return self.runner.once([*self._tracing(path, len(reduction.masters[0])), *commands])

    def _tracing(self, path: Path, lines: int) -> list[object]:
        """The command that leaves an optimised trace of the coefficients."""
        defined = (("define-family", name, f"--indices={size}") for name, size in families(lines).items())
        return [
            self.executable,
            *(word for words in defined for word in words),
            *("load-equations", path, "solve-equations", "choose-equation-outputs", "--family=target"),
            *("drop-equations", "optimize", "finalize"),
        ]


def agrees(problem: FamilyProblem, scale: str, theirs: Mapping[str, str], ours: list[list[str]]) -> bool:
    """Whether two answers have the same values at a random point with the scale at 1."""
    value = RandomPoint(problem.parameters, scale).value
    targets = [integral_name("target", each) for each in lone_integrals(problem, problem.targets or ())]
    masters = [integral_name("master", each) for each in lone_integrals(problem, problem.masters)]
    names = [f"CO[{target},{master}]" for target in targets for master in masters]
    entries = [entry for row in ours for entry in row]
    return (
        len(names) == len(entries)
        and set(theirs) <= set(names)
        and all(
            value(theirs.get(name, "0")) == value(each) for name, each in zip(names, entries, strict=True)
        )
    )


def _probes(run: Run) -> int:
    return int(_last_figure(r"(\d+) probes in total", run.log))


def _last_figure(pattern: str, log: str) -> float:
    if not (found := re.findall(pattern, log)):
        raise NoFigureError(f"ratracer printed nothing like {pattern!r}")
    return float(found[-1])
