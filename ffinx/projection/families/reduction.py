"""Masters, reductions and differential equations for a family of Feynman integrals."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
from flint import fmpq

from ffinx.bases.basis import Decomposition
from ffinx.bases.families import decompose_family
from ffinx.bases.integrals import simple_integrals, simplicity
from ffinx.bases.maps import SectorMaps
from ffinx.bases.routes import Combination, Coordinates
from ffinx.bases.side_by_side import SideBySide
from ffinx.errors import BeyondMethodError, FfinxError, RunLimitError
from ffinx.family.baikov import Baikov
from ffinx.family.divergences import Divergences
from ffinx.family.numeric import with_values
from ffinx.family.sectors import sector_counts
from ffinx.model.families import Family, Integral, Quantity, Sector, sector_of
from ffinx.model.problems import FamilyProblem
from ffinx.program.recording import MINUS_ONE, ONE, Nodes
from ffinx.projection.families.cuts import Item, TopSector
from ffinx.psi.workspace import Workspace

# Poles lie at simple values, such as d = 10/3.
_SIMPLE_DENOMINATOR = 16


def reduce_family(
    workspace: Workspace, problem: FamilyProblem, point: Mapping[str, Fraction] | None = None
) -> Decomposition[Quantity]:
    """With a point, the decomposition may hold only at the kinematics of that point.

    Numbers make the geometry far cheaper. Identities specialise, so as long as no master is lost at the point
    the coefficients there are the values of the general ones.
    """
    free = *problem.family.dimension_parameters, *(problem.wrt or ())
    fixed = {name: x for name, x in (point or {}).items() if name not in free}
    if point and fixed and not _may_hide_a_pole(problem, point, free):
        try:
            return decompose_family(problem, workspace.tape, partial(_of_parts, workspace, fixed), fixed)
        except RunLimitError:
            raise
        except (FfinxError, ZeroDivisionError):
            workspace.pairings.clear()
    return decompose_family(problem, workspace.tape, partial(_of_parts, workspace, {}))


def _of_parts(workspace: Workspace, values: Mapping[str, Fraction], maps: SectorMaps) -> SideBySide:
    """The work goes by top sectors and their cuts, so maps would spare none of it."""
    return SideBySide(workspace.tape, [_Reduction(workspace, values, p.family, p.tops) for p in maps.parts])


def _may_hide_a_pole(problem: FamilyProblem, point: Mapping[str, Fraction], free: Sequence[str]) -> bool:
    """A numerator that the fixed values make zero would take a pole in the free parameters with it."""
    values = [fmpq(*point[name].as_integer_ratio()) for name in problem.parameters]
    sums = (problem.terms(each) for each in (*problem.masters, *(problem.targets or ()), *problem.relations))
    return any(point[name].denominator <= _SIMPLE_DENOMINATOR for name in free) or any(
        not c.denominator(*values) for terms in sums for _, c in terms
    )


class _Reduction:
    """Each top sector has coordinates of its own, side by side. Identities equate what they share."""

    def __init__(
        self, workspace: Workspace, values: Mapping[str, Fraction], general: Family, tops: Sequence[Sector]
    ) -> None:
        family = with_values(general, values) if values else general
        self.workspace, self.baikov, self.sectors = workspace, Baikov(family), tops
        self.cut, self.size = family.cut, len(family.propagators)
        workspace.budget.begin("counting the masters")
        self.counts = sector_counts(family, tops, workspace.budget.tick)
        if self.cut and min(self.counts.values(), default=0) < 0:
            # The cut hides masters, so it is imposed on the whole reduction afterwards.
            family = replace(family, cut=frozenset())
            self.counts = sector_counts(family, tops, workspace.budget.tick)
            if Divergences(family).first(tops, workspace.budget.tick):
                raise BeyondMethodError(
                    "the cut hides masters, and without it the dimension does not regulate all"
                )
        self.family, general = family, replace(general, cut=family.cut)
        if family != general and self.counts != sector_counts(general, tops, workspace.budget.tick):
            raise BeyondMethodError("the kinematics are special")

    def candidates(self, needs_dots: Callable[[Sector], bool]) -> list[Integral]:
        self.tops = [
            TopSector(self.workspace, self.family, self.baikov, self.counts, top, needs_dots)
            for top in self.sectors
        ]
        self.basis = sorted({integral for top in self.tops for integral in top.basis}, key=simplicity)
        return self.basis

    def coordinates(self, compared: Sequence[Combination], wanted: Sequence[Combination]) -> Coordinates:
        tape, absent = self.workspace.tape, list(map(Item, self._absent_integrals()))
        terms = (term for combination in (*compared, *wanted) for term in combination)
        rows = self._rows([*map(Item, self.basis), *absent, *(Item(t.integral, t.parameter) for t in terms)])

        def matrix(found: Sequence[Nodes]) -> Nodes:
            return np.array(found, np.int32).reshape(len(found), len(rows[None][0]))

        def combined(combination: Combination) -> Nodes:
            own = matrix([rows[Item(term.integral, term.parameter)][0] for term in combination])
            weights = [term.coefficient for term in combination]
            return own[0] if weights == [ONE] else tape.dot(own.T, weights)

        shared = [rows[Item(integral)] for integral in self.basis]
        identities = [tape.plus(first, other, MINUS_ONE) for first, *others in shared for other in others]
        return Coordinates(
            matrix(list(map(combined, compared))),
            matrix(identities + [rows[item][0] for item in absent]),
            lambda change: change(matrix(list(map(combined, wanted)))),
        )

    def _rows(self, items: Sequence[Item]) -> dict[Item | None, list[Nodes]]:
        """Each item's coordinates in the first top sector that holds it; a candidate's in every one."""
        shared, homes = set(map(Item, self.basis)), []
        remaining = list(dict.fromkeys(items))
        for top in self.tops:
            homes.append([item for item in remaining if sector_of(item.integral) <= top.top])
            remaining = [
                item for item in remaining if item in shared or not sector_of(item.integral) <= top.top
            ]
        blocks = [top.coordinates(home) for top, home in zip(self.tops, homes, strict=True)]
        edges = np.cumsum([0, *(block.shape[1] for block in blocks)])
        rows: dict[Item | None, list[Nodes]] = {item: [] for item in (*items, None)}
        for home, block, edge in zip(homes, blocks, edges, strict=False):
            for item, row in zip(home, block, strict=True):
                rows[item].append(np.pad(row, (edge, edges[-1] - edge - len(row))))
        return {item: found or [np.zeros(edges[-1], np.int32)] for item, found in rows.items()}

    def _absent_integrals(self) -> Iterator[Integral]:
        """Enough integrals to span the sectors that lack a line of the cut."""
        for sector, count in self.counts.items():
            if count > 0 and not self.cut <= sector:
                yield from simple_integrals(self.size, sector, False, count, extra_degrees=int(count > 1))
