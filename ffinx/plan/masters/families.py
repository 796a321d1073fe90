"""Masters, reductions and differential equations for a family of Feynman integrals."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ffinx.algebra.quotients import Quotient
from ffinx.budget import BudgetError
from ffinx.errors import FfinxError, InputError, MethodError
from ffinx.family.baikov import Baikov
from ffinx.family.numeric import with_values
from ffinx.family.sectors import sector_counts
from ffinx.family.symmetries import Symmetries
from ffinx.plan.masters.basis import Basis, Decomposition
from ffinx.plan.masters.cuts import Item, TopSector, simplicity
from ffinx.plan.masters.sector_pool import Sector, sector_of, simple_integrals
from ffinx.plan.tape.recording import MINUS_ONE, Nodes
from ffinx.plan.workspace import Workspace
from ffinx.problem.model import DIMENSION, Family, FamilyProblem, Integral


def reduce_family(
    workspace: Workspace, problem: FamilyProblem, point: Mapping[str, Fraction] | None = None
) -> Decomposition[Integral]:
    """With a point, the decomposition may hold only at the kinematics of that point.

    Numbers make the geometry far cheaper. Identities specialise, so as long as no master is lost at the point
    the coefficients there are the values of the general ones.
    """
    fixed = {name: x for name, x in (point or {}).items() if name not in (DIMENSION, *(problem.wrt or ()))}
    if fixed:
        try:
            return _decompose(_Reduction(workspace, problem, with_values(problem.family, fixed)), problem)
        except BudgetError:
            raise
        except (FfinxError, ZeroDivisionError):
            workspace.pairings.clear()
    return _decompose(_Reduction(workspace, problem, problem.family), problem)


def _decompose(reduction: "_Reduction", problem: FamilyProblem) -> Decomposition[Integral]:
    # Derivatives are dear, so only those of the listed masters are taken until the others are known.
    masters = list(problem.masters)
    if problem.wrt and not masters:
        masters = reduction.solve([], [])[0]
    while True:
        targets = list(map(Item, problem.targets or ()))
        derivatives = [Item(master, name) for name in problem.wrt or () for master in masters]
        differentiated, (masters, coefficients) = masters, reduction.solve(targets, derivatives)
        if masters == differentiated or not problem.wrt:
            matrices = np.split(coefficients[len(targets) :], len(problem.wrt)) if problem.wrt else []
            return Decomposition(masters, coefficients[: len(targets)], matrices)


class _Reduction:
    """Each top sector has coordinates of its own, side by side. Relations identify what they share."""

    def __init__(self, workspace: Workspace, problem: FamilyProblem, family: Family) -> None:
        """`family` is the problem's, perhaps with numbers in it."""
        self.workspace, self.listed = workspace, list(problem.masters)
        self.cut, self.size = family.cut, len(family.propagators)
        baikov, self.symmetries, tops = Baikov(family), Symmetries(problem.family), _top_sectors(problem)
        workspace.budget.begin("counting the masters")
        self.counts = sector_counts(family, tops, workspace.budget.tick)
        if self.cut and min(self.counts.values(), default=0) < 0:
            # The cut hides masters, so it is imposed on the whole reduction afterwards.
            family = replace(family, cut=frozenset())
            self.counts = sector_counts(family, tops, workspace.budget.tick)
        general = replace(problem.family, cut=family.cut)
        if family != general and self.counts != sector_counts(general, tops, workspace.budget.tick):
            raise MethodError("the kinematics are special")
        self.sectors = [sector for sector, count in self.counts.items() if count > 0 and self.cut <= sector]
        self.tops = [TopSector(workspace, family, baikov, self.counts, top, self._needs_dots) for top in tops]
        self.candidates = sorted({integral for top in self.tops for integral in top.basis}, key=simplicity)

    def solve(self, targets: Sequence[Item], derivatives: Sequence[Item]) -> tuple[list[Integral], Nodes]:
        tape, wanted = self.workspace.tape, [*targets, *derivatives]
        equal, absent = list(self._equal_integrals()), list(self._absent_integrals())
        integrals = [*self.listed, *self.candidates, *absent, *(image for _, image, _ in equal)]
        rows = self._rows([*map(Item, integrals), *wanted])

        def matrix(items: Sequence[Item]) -> Nodes:
            width = len(rows[None][0])
            return np.array([rows[item][0] for item in items], np.int32).reshape(len(items), width)

        shared = [rows[Item(integral)] for integral in self.candidates]
        identities = [tape.plus(first, other, MINUS_ONE) for first, *others in shared for other in others]
        identities += list(matrix(list(map(Item, absent))))
        symmetries = [
            tape.plus(rows[Item(integral)][0], rows[Item(image)][0], tape.quotient(-factor, 0))
            for integral, image, factor in equal
        ]
        listed, candidates = (matrix(list(map(Item, each))) for each in (self.listed, self.candidates))
        basis = Basis(tape, listed, candidates, identities, symmetries)
        if (culprit := basis.dependent) is not None:
            fault = "a combination of the masters before it" if listed[culprit].any() else "zero"
            raise InputError(
                f"master {culprit + 1}, {list(self.listed[culprit])}, is {fault}; remove it or choose another"
            )
        return self.listed + [self.candidates[i] for i in basis.added], basis.coefficients(matrix(wanted))

    def _rows(self, items: Sequence[Item]) -> dict[Item | None, list[Nodes]]:
        """Each item's coordinates in the first top sector that holds it; a candidate's in every one."""
        shared, homes = set(map(Item, self.candidates)), []
        remaining = list(dict.fromkeys(items))
        for top in self.tops:
            homes.append([item for item in remaining if sector_of(item.integral) <= top.top])
            remaining = [item for item in remaining if item in shared or item not in homes[-1]]
        blocks = [top.coordinates(home) for top, home in zip(self.tops, homes, strict=True)]
        edges = np.cumsum([0, *(block.shape[1] for block in blocks)])
        rows: dict[Item | None, list[Nodes]] = {item: [] for item in (*items, None)}
        for home, block, edge in zip(homes, blocks, edges, strict=False):
            for item, row in zip(home, block, strict=True):
                rows[item].append(np.pad(row, (edge, edges[-1] - edge - len(row))))
        return {item: found or [np.zeros(edges[-1], np.int32)] for item, found in rows.items()}

    def _needs_dots(self, sector: Sector) -> bool:
        """Symmetries act on integrals without numerators, so where they act the basis has dots instead."""
        if self.counts.get(sector, 0) < 2 or self._all_listed(sector):
            return False
        distinct = tuple(line + 1 if line in sector else 0 for line in range(self.size))
        return sum(len(self.symmetries.images(distinct, other)) for other in self.sectors) > 1

    def _all_listed(self, sector: Sector) -> bool:
        return sum(sector_of(master) == sector for master in self.listed) >= self.counts[sector]

    def _equal_integrals(self) -> Iterator[tuple[Integral, Integral, Quotient]]:
        for integral in self.candidates:
            own = sector_of(integral)
            if min(integral) >= 0 and self.cut <= own and not self._all_listed(own):
                for sector in self.sectors:
                    for image, factor in self.symmetries.images(integral, sector):
                        yield integral, image, factor

    def _absent_integrals(self) -> Iterator[Integral]:
        """Enough integrals to span the sectors that lack a line of the cut."""
        for sector, count in self.counts.items():
            if count > 0 and not self.cut <= sector:
                yield from simple_integrals(self.size, sector, False, count, extra_degrees=int(count > 1))


def _top_sectors(problem: FamilyProblem) -> list[Sector]:
    """The largest sectors of the integrals that the problem names, or else those of the family."""
    family = problem.family
    sectors = list(map(sector_of, [*problem.masters, *(problem.targets or ())]))
    sectors = sectors or list(family.top_sectors) or [family.cut or frozenset(range(len(family.propagators)))]
    return [s for s in dict.fromkeys(sectors) if family.cut <= s and not any(s < other for other in sectors)]
