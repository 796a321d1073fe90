"""A problem's work directory, and the plan that it keeps. All that is written here is a stored format."""

from __future__ import annotations

import json
import warnings
from contextlib import suppress
from dataclasses import astuple, fields, is_dataclass
from functools import partial
from operator import index
from os import PathLike
from typing import TYPE_CHECKING, Any

from flint import fmpq, fmpq_mpoly

from ffinx.algebra.polynomials import context
from ffinx.algebra.quotients import Quotient
from ffinx.checkpoints import Checkpoints
from ffinx.errors import InputError
from ffinx.model.families import IntegralSum, NamedIntegral, Quantity
from ffinx.model.problems import METHODS, Problem, TwistProblem
from reconstruct.running import RunWarning, WorkDirectory, WorkDirectoryError
from reconstruct.running.errors import MALFORMED, NoRoomError
from reconstruct.sources import source_digest

if TYPE_CHECKING:
    from ffinx.planner.plan import Plan

_RECORD, _CHECKPOINTS = "plan", "planning"
_VERSION = 1
# These fields of a problem change no answer, so a run may carry on after a limit was raised.
_INCIDENTAL = ("limits", "method", "selected", "text")


def open_workdir(path: str | PathLike[str], problem: Problem) -> WorkDirectory:
    """Create the directory, or check that it is this problem's."""
    try:
        return WorkDirectory(path, json.dumps(["ffinx", _plain(problem)], sort_keys=True))
    except NoRoomError:
        raise
    except WorkDirectoryError as error:
        raise InputError(str(error)) from error


def open_checkpoints(workdir: WorkDirectory) -> Checkpoints:
    """What an earlier planning found before it was killed, unless other code has taken its place."""
    record, code = workdir.load(_CHECKPOINTS), source_digest("ffinx.planner.planner")
    stored = record.arrays if record and code and record.metadata == code else None
    return Checkpoints(stored, partial(workdir.save, _CHECKPOINTS, metadata=code))


def save_plan(workdir: WorkDirectory, plan: Plan) -> None:
    program = plan.program
    metadata = {
        "version": _VERSION,
        "inputs": program.inputs,
        "slots": int(program.slots),
        "constants": _plain(program.constants),
        "blocks": list(map(astuple, plan.blocks)),
        "masters": _plain(plan.masters),
        "denominators": _plain(plan.denominators),
        "warnings": plan.warnings,
        "method": plan.method,
    }
    arrays = {"code": program.code.astype("<i4"), "outputs": program.outputs.astype("<i4")}
    workdir.save(_RECORD, arrays, metadata)
    if workdir.load(_CHECKPOINTS):
        workdir.save(_CHECKPOINTS, {})


def load_plan(workdir: WorkDirectory, problem: Problem) -> Plan | None:
    """The plan, without what only checks need. `None` if it is absent, not valid or of another route."""
    if (record := workdir.load(_RECORD)) is None:
        return None
    arrays, metadata = record
    version = metadata.get("version") if isinstance(metadata, dict) else None
    if isinstance(version, int) and version != _VERSION:
        raise InputError(
            f"the plan in {workdir.path} has format version {version}, and this release reads "
            f"version {_VERSION}: upgrade, or use another directory"
        )
    with suppress(*MALFORMED):
        if version == _VERSION and _fits(plan := _plan(arrays, metadata, problem), problem):
            if "method" not in metadata and _may_be_false(plan, problem):
                text = "is of a release whose relations can be false for this twist, and is made again"
                warnings.warn(f"the plan in {workdir.path} {text}", RunWarning, stacklevel=1)
                return None
            return plan if problem.method in ("auto", plan.method) or not plan.method else None
    warnings.warn(f"the plan in {workdir.path} is not valid, and is made again", RunWarning, stacklevel=1)
    return None


def _may_be_false(plan: Plan, problem: Problem) -> bool:
    """The first release took residues even where an integer exponent leaves boundary terms."""
    from ffinx.planner.resonance import residues_are_valid

    return isinstance(problem, TwistProblem) and plan.masters is not None and not residues_are_valid(problem)


def _fits(plan: Plan, problem: Problem) -> bool:
    """Whether the program is safe to run, and gives the matrices that the problem asks for."""
    from ffinx.program.validity import is_valid

    shapes, masters = [], len(plan.masters or ())
    if isinstance(problem, TwistProblem) and problem.left and problem.right:
        charts = [("charts", str(k + 1)) for k in range(len(problem.charts or ()))]
        shapes += [(*key, len(problem.left), len(problem.right)) for key in [("intersect", ""), *charts]]
    if problem.targets is not None:
        shapes.append(("decompose", "", len(problem.targets), masters))
    shapes += [("derive", name, masters, masters) for name in problem.wrt or ()]
    if problem.operator:
        shapes.append(("operator", "", 1, max(1, plan.blocks[-1].columns)))
    return (
        list(map(astuple, plan.blocks)) == shapes
        and sum(index(block.rows * block.columns) for block in plan.blocks) == len(plan.program.outputs)
        and plan.program.inputs == len(problem.parameters)
        and is_valid(plan.program)
        and all(plan.denominators)
        and plan.method in (None, *METHODS)
    )


def _plan(arrays: dict[str, Any], metadata: Any, problem: Problem) -> Plan:
    from ffinx.planner.plan import Block, Plan
    from ffinx.program.program import Program

    code, outputs = (arrays[name].astype("=i4", casting="equiv", copy=False) for name in ("code", "outputs"))
    constants = tuple(map(_number, metadata["constants"]))
    return Plan(
        Program(code, index(metadata["inputs"]), constants, outputs, index(metadata["slots"])),
        [Block(*block) for block in metadata["blocks"]],
        _masters(metadata["masters"], problem),
        [_polynomial(terms, len(problem.parameters)) for terms in metadata["denominators"]],
        list(map(str, metadata["warnings"])),
        # The first release had one route, and did not name it.
        method=metadata.get("method", None if metadata["masters"] is None else "residues"),
    )


def _masters(stored: list[Any] | None, problem: Problem) -> list[Any] | None:
    if stored is None:
        return None
    if isinstance(problem, TwistProblem):
        # The listed masters appear as they are spelled now.
        return [form.text for form in problem.masters] + list(map(str, stored[len(problem.masters) :]))
    sums = {
        json.dumps(_plain(each), sort_keys=True): each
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


def _plain(value: Any) -> Any:
    """The value as JSON. A field at its default is left out, so that a new field keeps old identities."""
    if is_dataclass(value):
        held = {f.name: getattr(value, f.name) for f in fields(value) if getattr(value, f.name) != f.default}
        return {name: _plain(each) for name, each in held.items() if name not in _INCIDENTAL}
    if isinstance(value, Quotient):
        return _plain([value.numerator, value.denominator])
    if isinstance(value, fmpq_mpoly):
        return [[list(map(int, monomial)), _plain(c)] for monomial, c in value.terms()]
    if isinstance(value, fmpq):
        # Hexadecimal, because Python limits the length of a decimal integer.
        return f"{int(value.p):x}/{int(value.q):x}"
    if isinstance(value, dict):
        return [_plain([key, value[key]]) for key in sorted(value)]
    if isinstance(value, list | tuple | frozenset):
        return list(map(_plain, sorted(value) if isinstance(value, frozenset) else value))
    return value if value is None or isinstance(value, str) else int(value)


def _polynomial(terms: list[Any], generators: int) -> fmpq_mpoly:
    if any(len(monomial) != generators or min(monomial, default=0) < 0 for monomial, _ in terms):
        raise ValueError("FLINT would take these exponents unchecked")
    return context(generators).from_dict({tuple(monomial): _number(c) for monomial, c in terms})


def _number(text: str) -> fmpq:
    return fmpq(*(int(part, 16) for part in text.split("/")))
