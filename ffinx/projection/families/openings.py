"""The kinds of duals that one cut of a family can carry."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

from ffinx.algebra.polynomials import Polynomial
from ffinx.errors import MethodError, TimeError
from ffinx.family.baikov import Baikov
from ffinx.family.sectors import sector_counts
from ffinx.model.families import Family, Integral, Sector
from ffinx.model.twists import Twist
from ffinx.projection.attempts import Approach
from ffinx.projection.families.pool import InteriorPool, SectorPool
from ffinx.projection.functionals import Functionals
from ffinx.psi.workspace import Workspace

Cuts: TypeAlias = dict[Sector, Functionals]

# From this many variables on, a cut is too dear for a shear, or to carry the duals of the sectors above it.
MANY_VARIABLES = 5


@dataclass(frozen=True)
class Openings:
    """Opens the cuts of one top sector, below which `counts` has the sectors. An empty cut gives nothing."""

    workspace: Workspace
    family: Family
    baikov: Baikov
    counts: dict[Sector, int]
    top: Sector
    dotted: Callable[[Sector], bool]

    def spanning(self, cut: Sector) -> Cuts:
        """Duals for all sectors that hold the cut, with poles on their further lines."""
        if sum(count for sector, count in self.counts.items() if cut <= sector) <= 0:
            return {}
        return self._open(cut, partial(self._spanning_approaches, cut))

    def own(self, sector: Sector) -> Cuts:
        """Duals for this sector alone: delta forms on its lines, with no pole on any other."""

        def approaches(twist: Twist) -> Iterator[Approach]:
            first = self._approach(sector, twist, self.top, {sector: self.counts[sector]})
            return self._also_sheared(twist, replace(first, partial=True))

        return self._open(sector, approaches)

    def confirm_count(self, sector: Sector) -> None:
        """Raise MethodError unless the sector's own twist shows just as many masters as were counted."""
        counts = {sector: self.counts[sector]}
        self._open(sector, lambda twist: iter([self._approach(sector, twist, sector, counts)]))

    def interior(self, cut: Sector, integrals: Sequence[Integral], dimension: int) -> Cuts:
        """Duals with no pole on any uncut line. They see the masters of all the sectors above at once."""

        def approaches(twist: Twist) -> Iterator[Approach]:
            pool = partial(
                InteriorPool, twist.ring, {i: self.baikov.form(i, cut) for i in integrals}, dimension
            )
            yield Approach(self._poles(cut, twist, self.top), dimension, pool, partial=True)

        return self._open(cut, approaches)

    def _open(self, cut: Sector, approaches: Callable[[Twist], Iterator[Approach]]) -> Cuts:
        if (twist := self.baikov.twist(cut)) is None:
            return {}
        self.workspace.budget.begin(f"finding the masters {where(cut)}")
        with located(cut, twist):
            return {cut: Functionals(self.workspace, twist, approaches(twist))}

    def _spanning_approaches(self, cut: Sector, twist: Twist) -> Iterator[Approach]:
        """From the cheapest to the dearest."""
        # Regulators on the uncut propagators alone keep the cohomology small.
        yield from self._also_sheared(twist, self._approach(cut, twist, self.top, self.counts))
        # Regulators on the numerators too end every resonance, at the price of more sectors.
        if self.top != (everything := frozenset(range(len(self.family.propagators)))):
            counts = sector_counts(replace(self.family, cut=cut), [everything], self.workspace.budget.tick)
            # Sectors of the top one come first, so that a basis prefers them.
            yield self._approach(cut, twist, everything, self.counts | counts)

    def _also_sheared(self, twist: Twist, approach: Approach) -> Iterator[Approach]:
        """A shear uncovers what a special fibre hides."""
        yield approach
        if 1 < len(twist.ring.variables) < MANY_VARIABLES:
            yield replace(approach, sheared=True)

    def _approach(self, cut: Sector, twist: Twist, lines: Sector, counts: dict[Sector, int]) -> Approach:
        pool = partial(SectorPool, self.baikov, twist, cut, counts, self.dotted)
        dimension = sum(count for sector, count in counts.items() if cut <= sector)
        return Approach(self._poles(cut, twist, lines), dimension, pool)

    def _poles(self, cut: Sector, twist: Twist, lines: Sector) -> list[Polynomial]:
        """The factors of the twist, and those of the lines that are not cut."""
        uncut = [line for line in range(len(self.family.propagators)) if line not in cut]
        names = [name for name, line in zip(twist.ring.variables, uncut, strict=True) if line in lines]
        return [*twist.factors, *(z for z in map(twist.ring.generator, names) if z not in twist.factors)]


def where(cut: Sector) -> str:
    return f"on the cut of lines {', '.join(str(line + 1) for line in sorted(cut))}" if cut else "with no cut"


@contextmanager
def located(cut: Sector, twist: Twist) -> Iterator[None]:
    """Adds the cut to the message of a refusal."""
    try:
        yield
    except TimeError:
        raise
    except MethodError as error:
        raise error.reworded(
            f"{where(cut)}, with {len(twist.ring.variables)} variables left, {error}"
        ) from None


@contextmanager
def unless_refused() -> Iterator[None]:
    """A refusal ends the block and the work goes on after it, unless the time is up."""
    try:
        yield
    except TimeError:
        raise
    except MethodError:
        pass
