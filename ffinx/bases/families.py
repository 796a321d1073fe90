"""The decomposition of a problem's families by any route, with sector maps where they are safe."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from ffinx.bases.basis import Decomposition
from ffinx.bases.maps import SectorMaps
from ffinx.bases.masters import ListedTwinsError, MasterChoice, place_of
from ffinx.bases.parts import Parts
from ffinx.bases.routes import Reduction
from ffinx.bases.symmetries import Symmetries
from ffinx.model.families import NamedIntegral, Quantity
from ffinx.model.problems import FamilyProblem
from ffinx.program.tape import Tape

Route: TypeAlias = Callable[[SectorMaps], Reduction]


def decompose_family(
    problem: FamilyProblem,
    tape: Tape,
    route: Route,
    values: Mapping[str, Fraction] | None = None,
    with_maps: bool = False,
) -> Decomposition[Quantity]:
    """The problem's targets and the derivatives of its masters, in terms of those masters.

    `values` are numbers that the route puts in for some invariants. Maps would mix two listed masters that a
    symmetry equates, so beside such there are none.
    """
    parts, symmetries = Parts(problem, tape, values or {}), Symmetries(problem.families)

    def decomposed(mapped: bool) -> Decomposition[Quantity]:
        maps = SectorMaps(tape, problem.families, parts.parts, symmetries, mapped)
        return _decomposed(problem, parts, MasterChoice(problem, tape, parts, maps, route(maps)))

    if with_maps and not _lists_twin_corners(problem, symmetries):
        with suppress(ListedTwinsError):
            return decomposed(mapped=True)
    return decomposed(mapped=False)


def _lists_twin_corners(problem: FamilyProblem, symmetries: Symmetries) -> bool:
    """That is the usual kind of twins, and is seen before any work."""
    families = {family.name: family for family in problem.families if family.symmetric}
    corners = {
        place_of(master)
        for master in map(problem.named, () if problem.preferred else problem.masters)
        if isinstance(master, NamedIntegral) and master.family in families and set(master.indices) <= {0, 1}
    }
    on_cut = [(name, sector) for name, sector in corners if families[name].cut <= sector]
    return len(set(map(symmetries.class_of, on_cut))) < len(on_cut)


def _decomposed(problem: FamilyProblem, parts: Parts, choice: MasterChoice) -> Decomposition[Quantity]:
    # Derivatives are dear, so only those of the listed masters are taken until the others are known.
    masters, targets = list(problem.masters), list(map(parts.row, problem.targets or ()))
    if problem.wrt and not masters:
        masters = choice.reduce([])[0]
    while True:
        derivatives = [parts.row(master, name) for name in problem.wrt or () for master in masters]
        differentiated, (masters, coefficients) = masters, choice.reduce([*targets, *derivatives])
        if masters == differentiated or not problem.wrt:
            matrices = np.split(coefficients[len(targets) :], len(problem.wrt)) if problem.wrt else []
            warnings = parts.warnings + ([] if masters else _advice_for_no_masters(problem))
            return Decomposition(masters, coefficients[: len(targets)], matrices, warnings)


def _advice_for_no_masters(problem: FamilyProblem) -> list[str]:
    family = problem.family
    if problem.targets or family.top_sectors or family.wanted_sectors or not family.cut:
        return []
    return ["the sector of the cut lines alone has no master; name larger sectors in family.top_sectors"]
