"""The integrals below one top sector, seen from a spanning set of cuts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple, cast

import numpy as np

from ffinx.budget import BudgetError
from ffinx.errors import CheckError, MethodError
from ffinx.family.baikov import Baikov
from ffinx.family.sectors import sector_counts
from ffinx.plan.masters.functionals import Approach, Functionals
from ffinx.plan.masters.sector_pool import Sector, SectorPool, sector_of
from ffinx.plan.tape.linear import independent_rows
from ffinx.plan.tape.recording import Nodes
from ffinx.plan.workspace import Workspace
from ffinx.problem.model import Family, Integral, Twist


class Item(NamedTuple):
    """An integral, or its derivative in a parameter."""

    integral: Integral
    parameter: str | None = None


class TopSector:
    """`basis` spans the integrals of the sector and its subsectors, before symmetries."""

    def __init__(
        self,
        workspace: Workspace,
        family: Family,
        baikov: Baikov,
        counts: dict[Sector, int],
        top: Sector,
        dotted: Callable[[Sector], bool],
    ) -> None:
        self.workspace, self.family, self.baikov, self.top, self._dotted = (
            workspace,
            family,
            baikov,
            top,
            dotted,
        )
        self.counts = {sector: count for sector, count in counts.items() if sector <= top}
        self._cuts: dict[Sector, Functionals] = {}
        for cut in spanning_cuts(self.counts):
            if (twist := baikov.twist(cut)) is not None:
                workspace.budget.begin(f"finding the masters {_where(cut)}")
                try:
                    self._cuts[cut] = Functionals(workspace, twist, self._approaches(cut, twist))
                except MethodError as error:
                    raise _located(error, cut, twist) from None
        labels = {cast(Integral, label) for functionals in self._cuts.values() for label in functionals.basis}
        self.basis = sorted((integral for integral in labels if sector_of(integral) <= top), key=simplicity)

    def coordinates(self, items: Sequence[Item]) -> Nodes:
        """A row for each item. Every cut that sees a master must give it the same coefficient."""
        items = [*map(Item, self.basis), *items]
        blocks = [np.zeros((len(items), 0), np.int32)]
        for cut, functionals in self._cuts.items():
            self.workspace.budget.begin(f"solving for ψ {_where(cut)}")
            forms = [self.baikov.derivative(i, x, cut) if x else self.baikov.form(i, cut) for i, x in items]
            try:
                blocks.append(functionals.of(forms))
            except MethodError as error:
                raise _located(error, cut, functionals.twist) from None
        matrix, tape = np.hstack(blocks), self.workspace.tape
        independent, expected = independent_rows(tape, matrix), sum(self.counts.values())
        if any(row >= len(self.basis) for row in independent):
            raise CheckError("the cuts disagree about the coefficient of a master that they share")
        if len(independent) != expected:
            raise CheckError(f"the cuts show {len(independent)} masters where the family has {expected}")
        return matrix[len(self.basis) :, independent_rows(tape, matrix[independent].T)]

    def _approaches(self, cut: Sector, twist: Twist) -> Iterator[Approach]:
        """Regulators on the uncut propagators; if that fails, on the numerators too."""
        size = len(self.family.propagators)
        uncut = [line for line in range(size) if line not in cut]

        def approach(top: Sector, counts: dict[Sector, int]) -> Approach:
            names = [name for name, line in zip(twist.ring.variables, uncut, strict=True) if line in top]
            pool = SectorPool(self.baikov, twist, cut, counts, self._dotted)
            dimension = sum(count for sector, count in counts.items() if cut <= sector)
            return Approach(list(map(twist.ring.generator, names)), dimension, pool)

        yield approach(self.top, self.counts)
        if len(self.top) < size:
            everything = frozenset(range(size))
            counts = sector_counts(replace(self.family, cut=cut), [everything], self.workspace.budget.tick)
            # Sectors of the top one come first, so that a basis prefers them.
            yield approach(everything, self.counts | counts)


def spanning_cuts(counts: dict[Sector, int]) -> list[Sector]:
    """The smallest sectors with masters, merged wherever a cut would hide some.

    A sector with a negative count relates the masters below it. A cut that sees only some of those would
    take them for zero, so the cuts below such a sector fall back to the lines that they share.
    """
    cuts = _minimal([sector for sector, count in counts.items() if count > 0])
    for sector, count in counts.items():
        if count < 0 and (below := [cut for cut in cuts if cut <= sector]):
            cuts = _minimal([*cuts, reduce(frozenset.intersection, below)])
    return cuts


def simplicity(integral: Integral) -> tuple:
    """Laporta's order: fewer lines, then the lower sector, then fewer dots, then fewer numerators."""
    sector = sector_of(integral)
    dots, numerators = sum(i - 1 for i in integral if i > 0), -sum(i for i in integral if i < 0)
    return len(sector), sum(1 << line for line in sector), dots, numerators, [-abs(i) for i in integral]


def _minimal(sectors: list[Sector]) -> list[Sector]:
    return [sector for sector in dict.fromkeys(sectors) if not any(other < sector for other in sectors)]


def _where(cut: Sector) -> str:
    return f"on the cut of lines {', '.join(str(line + 1) for line in sorted(cut))}" if cut else "with no cut"


def _located(error: MethodError, cut: Sector, twist: Twist) -> MethodError:
    if isinstance(error, BudgetError):
        return error
    return type(error)(f"{_where(cut)}, with {len(twist.ring.variables)} variables left, {error}")
