"""The integrals below one top sector, seen from cuts.

Two sets of cuts serve:

    Relative   Each sector has its own cut, with duals that have no pole on other lines. As delta forms,
               they pair in few variables, and with no pole in the regulators.
    Spanning   The smallest sectors with masters carry the duals of all the sectors above. That is dearer,
               but survives a resonance or a wrong count in a single sector.

Relative cuts come first, and spanning ones take over if those refuse.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from ffinx.bases.integrals import simplicity
from ffinx.errors import CheckError
from ffinx.family.baikov import Baikov
from ffinx.model.families import Family, Integral, Sector, sector_of
from ffinx.program.linear.dense import independent_rows
from ffinx.program.recording import Nodes
from ffinx.projection.families.hidden import HiddenMasters
from ffinx.projection.families.openings import MANY_VARIABLES, Cuts, Openings, located, unless_refused, where
from ffinx.psi.workspace import Workspace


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
        self.workspace, self.baikov, self.top = workspace, baikov, top
        self.counts = {sector: count for sector, count in counts.items() if sector <= top}
        self._openings = Openings(workspace, family, baikov, self.counts, top, dotted)
        self._positive = [sector for sector, count in self.counts.items() if count > 0]
        self._hides = min(self.counts.values(), default=0) < 0
        variables = max((len(family.propagators) - len(sector) for sector in self._positive), default=0)
        # With many variables, spanning cuts are out of reach.
        self._relative_only = variables >= MANY_VARIABLES and not self._hides
        self._relative: Cuts | None = None
        self.basis = self._basis_with_hidden_masters() if self._hides else self._basis()

    def coordinates(self, items: Sequence[Item]) -> Nodes:
        """A row for each item."""
        if self._relative is not None:
            if self._relative_only:
                return self._coordinates(self._relative, items)
            kept = len(self.workspace.pairings)
            with unless_refused():
                return self._coordinates(self._relative, items)
            del self.workspace.pairings[kept:]
        return self._coordinates(self._spanning, items)

    @cached_property
    def _spanning(self) -> Cuts:
        minimal = (s for s in self._positive if not any(other < s for other in self._positive))
        return _joined(map(self._openings.spanning, minimal))

    def _basis(self) -> list[Integral]:
        if self._relative_only:
            self._relative = _joined(map(self._openings.own, self._positive))
        elif any(sector < other for sector in self._positive for other in self._positive):
            with unless_refused():
                for sector in self._positive:
                    self._openings.confirm_count(sector)
                self._relative = _joined(map(self._openings.own, self._positive))
        return self._found(self._spanning if self._relative is None else self._relative)

    def _basis_with_hidden_masters(self) -> list[Integral]:
        hidden = HiddenMasters(self._openings, self._found(self._spanning))
        self._spanning = hidden.uncover(self._spanning)
        with unless_refused():
            self._relative = hidden.relative(self._spanning)
        return hidden.basis(self._spanning if self._relative is None else self._relative)

    def _found(self, cuts: Cuts) -> list[Integral]:
        labels = {cast(Integral, label) for functionals in cuts.values() for label in functionals.basis}
        return sorted((integral for integral in labels if sector_of(integral) <= self.top), key=simplicity)

    def _coordinates(self, cuts: Cuts, items: Sequence[Item]) -> Nodes:
        """Every cut that sees a master must give it the same coefficient."""
        items = [*map(Item, self.basis), *items]
        blocks = [np.zeros((len(items), 0), np.int32)]
        for cut, functionals in cuts.items():
            self.workspace.budget.begin(f"solving for ψ {where(cut)}")
            forms = [self.baikov.derivative(i, x, cut) if x else self.baikov.form(i, cut) for i, x in items]
            with located(cut, functionals.twist):
                blocks.append(functionals.of(forms))
        matrix, tape = np.hstack(blocks), self.workspace.tape
        independent, expected = independent_rows(tape, matrix), sum(self.counts.values())
        if any(row >= len(self.basis) for row in independent):
            raise CheckError("the cuts disagree about the coefficient of a master that they share")
        least = len(self.basis) if cuts is self._relative else expected
        most = sum(self.counts[sector] for sector in self._positive) + sum(f.excess for f in cuts.values())
        if not max(least, expected) <= len(independent) <= most:
            raise CheckError(f"the cuts show {len(independent)} masters where the family has {expected}")
        return matrix[len(self.basis) :, independent_rows(tape, matrix[independent].T)]


def _joined(several: Iterable[Cuts]) -> Cuts:
    return {cut: functionals for cuts in several for cut, functionals in cuts.items()}
