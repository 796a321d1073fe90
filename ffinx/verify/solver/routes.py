"""The two routes against each other. They share the choice of masters, and no arithmetic before it."""

import warnings
from contextlib import suppress
from dataclasses import replace
from typing import cast

from ffinx.bases.parts import top_sectors
from ffinx.errors import BeyondMethodError, CheckError, CheckWarning, MethodError
from ffinx.family.partial_fractions import PartialFractions
from ffinx.model.families import Integral, Sector, sector_of
from ffinx.model.problems import FamilyProblem, Problem
from ffinx.planner.estimate import residues_are_feasible
from ffinx.planner.plan import Plan
from ffinx.reading.messages import counted
from ffinx.requests.decompose import Decompose
from ffinx.requests.derive import Derive
from ffinx.trials.probes import DECOMPOSE, Tables, submatrix
from ffinx.trials.trial import Trial, require_equal

TARGETS_ON_A_CUT = 30


def check_routes(trial: Trial) -> str:
    """The other route gives the same masters and coefficients: in whole, or else on maximal cuts."""
    problem, other = trial.problem, "residues" if trial.plan.method == "elimination" else "elimination"
    if not isinstance(problem, FamilyProblem):
        reduced = problem.asking(problem.request(Decompose), problem.request(Derive))
        _compare_whole(trial, replace(reduced, method=other), 1)
        return f"{other} gives the same"
    if other == "elimination" or residues_are_feasible(problem):
        with suppress(_OutOfReachError):
            _compare_whole(trial, replace(problem, method=other), 0.5)
            return f"{other} gives the same"
    if not all(isinstance(master, tuple) for master in trial.masters):
        return _compare_parts(trial, problem, other)
    sectors = list(dict.fromkeys(map(sector_of, cast(list[Integral], trial.masters))))
    tops = [sector for sector in sectors if not any(sector < larger for larger in sectors)]
    trial.every(tops, lambda top: _compare_on_cut(trial, problem, top, other), "top sector")
    return f"{other} gives the same on the maximal cut of {counted(len(tops), 'top sector')}"


class _OutOfReachError(BeyondMethodError):
    """The other route refuses the problem, which is no fault of the answer."""


def _planned(trial: Trial, problem: Problem, share: float = 1) -> Plan:
    try:
        return trial.planned(problem, find_masters=True, share=share)
    except MethodError as error:
        if isinstance(error, CheckError):
            warnings.warn(f"by {problem.method}, {error}", CheckWarning, stacklevel=1)
        raise _OutOfReachError(f"by {problem.method}, {trial.excuse(error)}") from None


def _compare_whole(trial: Trial, problem: Problem, share: float) -> None:
    plan = _planned(trial, problem, share)
    if plan.masters != trial.plan.masters:
        raise CheckError(f"{problem.method} gives other masters: {plan.masters}")
    _require_same(trial.probe.tables(plan), trial.answer, "")


def _compare_on_cut(trial: Trial, problem: FamilyProblem, sector: Sector, other: str) -> None:
    masters, targets = cast(list[Integral], trial.masters), problem.targets or ()
    columns = [i for i, master in enumerate(masters) if sector_of(master) == sector]
    rows = [
        i for i, target in enumerate(targets) if isinstance(target, tuple) and sector_of(target) == sector
    ]
    rows = sorted(trial.draws.sample(rows, min(len(rows), TARGETS_ON_A_CUT)))
    own = [masters[i] for i in columns]
    # A dot on each line gives something to compare in any case.
    dotted = [tuple(n + (i == line) for i, n in enumerate(own[0])) for line in sorted(sector)[: not rows]]
    on_cut = replace(problem, family=replace(problem.family, cut=sector), masters=tuple(own))
    on_cut = on_cut.asking(Decompose((*(targets[i] for i in rows), *dotted)), problem.request(Derive))
    first, tables, where = _compare_routes(trial, on_cut, other)
    if first.masters == own:
        answer = {
            key: submatrix(matrix, rows if key == DECOMPOSE else columns, columns)
            for key, matrix in trial.answer.items()
            if key[0] == "derive" or (key == DECOMPOSE and rows)
        }
        _require_same(answer, tables, where)


def _compare_parts(trial: Trial, problem: FamilyProblem, other: str) -> str:
    """Sums, and masters that families share, have no place on one cut. So each cut has masters of its own."""
    tops, cuts = top_sectors(problem), []
    for family in problem.families:
        for part in PartialFractions(family, tops[family.name], trial.budget.tick).parts:
            for top in part.tops:
                dotted = tuple(
                    (line in top) + (line == min(top, default=None)) for line in range(len(part.lines))
                )
                on_cut = FamilyProblem(replace(part.family, cut=top))
                cuts.append(on_cut.asking(Decompose((dotted,)), problem.request(Derive)))
    trial.every(cuts, lambda on_cut: _compare_routes(trial, on_cut, other), "top sector")
    return (
        f"{other} gives the same for lone integrals on the maximal cut of {counted(len(cuts), 'top sector')}"
    )


def _compare_routes(trial: Trial, on_cut: FamilyProblem, other: str) -> tuple[Plan, Tables, str]:
    """The other route's plan and values, and the words for the cut."""
    first, second = (_planned(trial, replace(on_cut, method=m)) for m in (other, str(trial.plan.method)))
    where = f" on the cut of lines {', '.join(str(line + 1) for line in sorted(on_cut.family.cut))}"
    if first.masters != second.masters:
        raise CheckError(f"the routes give other masters{where}")
    _require_same(tables := trial.probe.tables(first), trial.probe.tables(second), where)
    return first, tables, where


def _require_same(some: Tables, others: Tables, where: str) -> None:
    for (table, name), matrix in some.items():
        label = f"the derivatives in {name}" if name else "the coefficients"
        require_equal(matrix, others[table, name], f"the routes differ in {label}{where}")
