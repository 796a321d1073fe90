"""The nonzero sectors of a family, and how many master integrals each of them adds."""

from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from functools import cache, cached_property

from ffinx.algebra.critical_points import count_masters
from ffinx.errors import MethodError
from ffinx.family.baikov import Baikov
from ffinx.family.parametric import LeePomeransky
from ffinx.family.scalings import Scalings
from ffinx.model.families import Family


def sector_counts(
    family: Family, tops: Iterable[frozenset[int]], tick: Callable[[], None] | None = None
) -> dict[frozenset[int], int]:
    """The masters before symmetries that each nonzero sector between the family's cut and `tops` adds.

    Smaller sectors come first. A count is a signed Euler characteristic: a negative one means that the
    sector's identities relate the masters of its subsectors. `tick` is called regularly, and may raise.
    """
    counter = SectorCounter(family, tick or (lambda: None))
    sectors = counter.nonzero_sectors(tops, family.cut)
    return {sector: counter.count(sector) for sector in sectors}


class SectorCounter:
    """Counts in two representations that give the same numbers, at different costs.

    The counters of several families in one ring may share the `counts` that they have found.
    """

    def __init__(
        self,
        family: Family,
        tick: Callable[[], None],
        parametric: LeePomeransky | None = None,
        counts: dict[Hashable, int] | None = None,
    ) -> None:
        self._family, self._tick = family, tick
        self._parametric, self._counts = parametric or LeePomeransky(family), {} if counts is None else counts

    @cached_property
    def _baikov(self) -> Baikov | None:
        """There is none if the external Gram determinant is zero."""
        with suppress(MethodError):
            return Baikov(self._family)
        return None

    @cached_property
    def is_trivial(self) -> Callable[[frozenset[int]], bool]:
        """Whether a scaling shows that a sector has no cohomology of its own, in any degree."""
        return cache(Scalings(self._family).reduce)

    def nonzero_sectors(self, tops: Iterable[frozenset[int]], cut: frozenset[int]) -> list[frozenset[int]]:
        """The sectors between the cut and the tops that are not scaleless, the smaller ones first."""
        return self._parametric.nonzero_sectors(tops, cut, self._tick)

    def count(self, sector: frozenset[int]) -> int:
        """The masters that a sector adds to those below it."""
        key = self._parametric.canonical_form(sector).key
        if key not in self._counts and self.is_trivial(sector):
            self._counts[key] = 0
        elif key not in self._counts:
            # A Baikov count runs over a torus for each subset of its variables, so it has to have fewer. The
            # margin is less on the family's cut, where only a parametric count needs the sectors below.
            uncut, cut = len(self._family.propagators) - len(sector), self._family.cut
            margin = 1 if cut and cut <= sector else 4
            on_cut = uncut <= max(2, len(sector) - margin) and self._baikov
            self._counts[key] = self.count_on_cut(sector) if on_cut else self.count_parametric(sector)
        return self._counts[key]

    def count_on_cut(self, sector: frozenset[int]) -> int:
        """The count from the Baikov polynomial on the maximal cut."""
        uncut = len(self._family.propagators) - len(sector)
        assert self._baikov
        return count_masters([self._baikov.polynomial(sector)], uncut, self._tick)

    def count_parametric(self, sector: frozenset[int]) -> int:
        """The masters of the sector and all below it, which U + F counts on the torus, less those below."""
        # Scaling all variables at once turns the count for U + F into that for U and F in one variable fewer.
        polynomials, variables = self._parametric.projective(sector), len(sector) - 1
        coordinates = polynomials[0].context().gens()[:variables]
        total = count_masters([*polynomials, *coordinates], variables, self._tick)
        below = self.nonzero_sectors([sector - {line} for line in sector], frozenset())
        return total - sum(map(self.count, below))
