"""A problem's work directory, and the plan that it keeps. All that is written here is a stored format."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, count
from math import prod
from operator import index
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flint import fmpq, fmpq_mpoly

from ffinx.algebra.polynomials import context
from ffinx.checkpoints import Checkpoints
from ffinx.errors import InputError
from ffinx.model.families import IntegralSum, NamedIntegral, Quantity
from ffinx.model.identity import identity, item, number, polynomial
from ffinx.model.problems import METHODS, FamilyProblem, Problem, TwistProblem
from ffinx.model.tables import Item
from ffinx.model.twists import Form
from ffinx.reading.twists.forms import parse_form
from reconstruct.jit.sources import source_digest
from reconstruct.running import RunWarning, WorkDirectory, WorkDirectoryError
from reconstruct.running.errors import MALFORMED, NoRoomError
from reconstruct.running.storage.directory import foreign_record, forget_records, forget_results
from reconstruct.running.storage.folder import set_aside

if TYPE_CHECKING:
    from ffinx.planner.plan import Plan

_RECORD, _CHECKPOINTS = "plan", "planning"
_VERSION = 1


def open_workdir(path: str | PathLike[str], problem: Problem) -> WorkDirectory:
    """Create the directory, or check that it is this problem's."""
    try:
        if isinstance(problem, FamilyProblem) and problem.once_misread:
            _set_aside_if_misread(Path(path), problem)
        return WorkDirectory(path, identity(problem))
    except NoRoomError:
        raise
    except WorkDirectoryError as error:
        raise InputError(str(error)) from error


def _set_aside_if_misread(path: Path, problem: Problem) -> None:
    """An earlier release took these files for another problem, so its directory has another identity."""
    record = foreign_record(path, identity(problem), _RECORD)
    if record and isinstance(record.metadata, dict) and "revision" not in record.metadata:
        warnings.warn(
            f"the work in {path} is of a release that could misread these files, and is made again; it is "
            f"kept in {set_aside(path)}",
            RunWarning,
            stacklevel=1,
        )


def open_checkpoints(workdir: WorkDirectory) -> Checkpoints:
    """What an earlier planning found before it was killed, unless other code has taken its place."""
    code, stored, names = source_digest("ffinx.planner.planner"), dict[str, Any](), _checkpoint_names()
    while (record := workdir.load(name := next(names))) and code and record.metadata == code:
        stored |= record.arrays
    free = chain([name], names)
    return Checkpoints(stored, lambda arrays: workdir.save(next(free), arrays, code))


def _checkpoint_names() -> Iterator[str]:
    """Each save is a record of its own, so that none is written twice."""
    return chain([_CHECKPOINTS], (f"{_CHECKPOINTS}-{number}" for number in count(2)))


def save_plan(workdir: WorkDirectory, plan: Plan) -> None:
    from ffinx.exact.revisions import LATEST

    program = plan.program
    metadata = {
        "version": _VERSION,
        "revision": LATEST,
        "seed": f"{plan.seed:x}",
        "inputs": program.inputs,
        "slots": int(program.slots),
        "constants": list(map(number, program.constants)),
        "blocks": _blocks(plan),
        "masters": None if plan.masters is None else list(map(_stored_master, plan.masters)),
        "denominators": list(map(polynomial, plan.denominators)),
        "warnings": plan.warnings,
        "method": plan.method,
    }
    arrays = {"code": program.code.astype("<i4"), "outputs": program.outputs.astype("<i4")}
    workdir.save(_RECORD, arrays, metadata)
    forget_records(workdir, _CHECKPOINTS)


def load_plan(workdir: WorkDirectory, problem: Problem) -> Plan | None:
    """The plan, without what only checks need. `None` if it is absent, not valid or of another route."""
    if (record := workdir.load(_RECORD)) is None:
        return None
    from ffinx.exact.revisions import doubt

    arrays, metadata = record
    version = metadata.get("version") if isinstance(metadata, dict) else None
    if isinstance(version, int) and version != _VERSION:
        raise InputError(
            f"the plan in {workdir.path} has format version {version}, and this release reads "
            f"version {_VERSION}: upgrade, or use another directory"
        )
    with suppress(*MALFORMED):
        if version == _VERSION and _fits(
            plan := _plan(arrays, metadata, problem), metadata["blocks"], problem
        ):
            if cause := doubt(plan, index(metadata.get("revision", "method" in metadata)), problem):
                text = f"the plan in {workdir.path} is of a release {cause}, and is made again"
                warnings.warn(text, RunWarning, stacklevel=1)
                forget_results(workdir)
                return None
            return plan if problem.method in ("auto", plan.method) or not plan.method else None
    warnings.warn(f"the plan in {workdir.path} is not valid, and is made again", RunWarning, stacklevel=1)
    return None


def _blocks(plan: Plan) -> list[list[Any]]:
    return [[*table.place, *table.shape] for table in plan.tables]


def _fits(plan: Plan, blocks: Any, problem: Problem) -> bool:
    """Whether the program is safe to run, and gives the matrices that the problem asks for."""
    from ffinx.program.validity import is_valid

    return (
        _blocks(plan) == blocks
        and sum(prod(table.shape) for table in plan.tables) == len(plan.program.outputs)
        and plan.program.inputs == len(problem.parameters)
        and is_valid(plan.program)
        and all(plan.denominators)
        and plan.method in (None, *METHODS)
    )


def _plan(arrays: dict[str, Any], metadata: Any, problem: Problem) -> Plan:
    from ffinx.planner.plan import Plan
    from ffinx.program.program import Program

    code, outputs = (arrays[name].astype("=i4", casting="equiv", copy=False) for name in ("code", "outputs"))
    constants = tuple(map(_number, metadata["constants"]))
    masters = _masters(metadata["masters"], problem)
    tables = zip(problem.tables(masters or ()), metadata["blocks"], strict=True)
    return Plan(
        Program(code, index(metadata["inputs"]), constants, outputs, index(metadata["slots"])),
        [table.with_width(max(1, index(block[3]))) for table, block in tables],
        masters,
        [_polynomial(terms, len(problem.parameters)) for terms in metadata["denominators"]],
        list(map(str, metadata["warnings"])),
        # The first release had one route, and did not name it.
        method=metadata.get("method", None if metadata["masters"] is None else "residues"),
        seed=int(metadata.get("seed", "0"), 16),
    )


def _stored_master(master: Item) -> Any:
    return master.text if isinstance(master, Form) else item(master)


def _masters(stored: list[Any] | None, problem: Problem) -> list[Any] | None:
    if stored is None:
        return None
    if isinstance(problem, TwistProblem):
        # The listed masters appear as they are spelled now.
        return [*problem.masters, *(parse_form(text, problem) for text in stored[len(problem.masters) :])]
    sums = {
        json.dumps(item(each), sort_keys=True): each
        for each in problem.masters
        if isinstance(each, IntegralSum)
    }

    def master(plain: Any) -> Quantity:
        if isinstance(plain, list):
            return tuple(map(index, plain))
        if "terms" in plain:
            return sums[json.dumps(plain, sort_keys=True)]
        return NamedIntegral(str(plain["family"]), tuple(map(index, plain["indices"])))

    return list(map(master, stored))


def _polynomial(terms: list[Any], generators: int) -> fmpq_mpoly:
    if any(len(monomial) != generators or min(monomial, default=0) < 0 for monomial, _ in terms):
        raise ValueError("FLINT would take these exponents unchecked")
    return context(generators).from_dict({tuple(monomial): _number(c) for monomial, c in terms})


def _number(text: str) -> fmpq:
    return fmpq(*(int(part, 16) for part in text.split("/")))
