"""Equalities between integrals without numerators, from permutations of the Lee–Pomeransky polynomial."""

from collections.abc import Hashable, Iterator, Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple, TypeAlias

from flint import fmpq

from ffinx.algebra.quotients import Quotient
from ffinx.family.linear_cuts import linear_cut, on_linear_cut
from ffinx.family.parametric import CanonicalForm, LeePomeransky
from ffinx.model.families import Family, Integral, NamedIntegral, Sector, sector_of

# The name of a family, and one of its sectors.
Place: TypeAlias = tuple[str, Sector]


class Matching(NamedTuple):
    """The image of each line of a sector. The `flipped` ones are cut and linear, and change their sign."""

    lines: dict[int, int]
    flipped: Sector


class Symmetries:
    """The symmetries of the sectors of families in one ring. They map cut lines to cut lines.

    A family that is not `symmetric` has none, not even with another family.
    """

    def __init__(self, families: Sequence[Family]) -> None:
        self._families = {family.name: family for family in families}
        self._whole = cache(lambda name: _Forms(self._families[name]))
        self._on_cut = cache(self._forms_on_cut)

    def parametric(self, name: str) -> LeePomeransky:
        return self._whole(name).parametric

    def class_of(self, place: Place) -> Hashable:
        """A key that two sectors share if they have a matching."""
        return self._whole(place[0]).class_of(place[1])

    def classes_of(self, place: Place) -> set[Hashable]:
        """Keys of which two sectors share one if an integral of the first has an image in the second."""
        return {self.class_of(place), self._on_cut(place[0]).class_of(place[1])}

    def matchings(self, source: Place, target: Place, flips: bool = True) -> Iterator[Matching]:
        """The ways in which U + F of one sector becomes that of the other."""
        if self._families[source[0]].symmetric and self._families[target[0]].symmetric:
            yield from self._whole(source[0]).matchings(source[1], self._whole(target[0]), target[1], flips)

    def images(
        self, integral: NamedIntegral, name: str, sector: Sector
    ) -> list[tuple[NamedIntegral, Quotient]]:
        """Each image in a family's sector, the integral itself included, with integral = factor × image.

        The cut linear lines count as the delta functions that they are.
        """
        family = self._families[integral.family]
        if min(integral.indices) < 0:
            raise ValueError(f"symmetries need an integral without numerators, not {list(integral.indices)}")
        if not (family.symmetric and self._families[name].symmetric):
            return []
        views = {(whole := self._whole(family.name), self._whole(name))}
        if all(integral.indices[line] == 1 for line in whole.deltas):
            views.add((self._on_cut(family.name), self._on_cut(name)))
        found = {
            image for source, target in views for image in source.images(integral.indices, target, sector)
        }
        return [(NamedIntegral(name, image), Quotient(family.ring.constant(c))) for image, c in sorted(found)]

    def _forms_on_cut(self, name: str) -> "_Forms":
        family = self._families[name]
        return self._whole(name) if (other := on_linear_cut(family)) is family else _Forms(other)


class _Forms:
    """The canonical forms of one family's sectors."""

    def __init__(self, family: Family) -> None:
        self._family, self.parametric = family, LeePomeransky(family)
        self.deltas = lines = sorted(linear_cut(family))
        self._flips = [frozenset(each) for n in range(len(lines) + 1) for each in combinations(lines, n)]

    def class_of(self, sector: Sector) -> Hashable:
        return frozenset(self._form(sector, flipped).key for flipped in self._flips)

    def matchings(self, own: Sector, other: "_Forms", sector: Sector, flips: bool) -> Iterator[Matching]:
        target = other._form(sector, frozenset())
        for flipped in self._flips if flips else self._flips[:1]:
            if (source := self._form(own, flipped)).key == target.key:
                for order in target.orders:
                    yield Matching(dict(zip(source.orders[0], order, strict=True)), flipped)

    def images(self, integral: Integral, other: "_Forms", sector: Sector) -> Iterator[tuple[Integral, fmpq]]:
        factor, size, seen = self._factor(integral), len(other._family.propagators), set()
        for lines, flipped in self.matchings(sector_of(integral), other, sector, flips=True):
            indices = {image: integral[line] for line, image in lines.items()}
            image = tuple(indices.get(line, 0) for line in range(size))
            # The (n - 1)-th derivative of a delta function has the parity of n - 1.
            if (image, sign := (-1) ** sum(integral[line] - 1 for line in flipped)) not in seen:
                seen.add((image, sign))
                yield image, sign * factor / other._factor(image)

    def _form(self, sector: Sector, flipped: Sector) -> CanonicalForm:
        return self.parametric.canonical_form(sector, self._family.cut, flipped)

    def _factor(self, integral: Integral) -> fmpq:
        factor = fmpq(1)
        for scale, index in zip(self.parametric.scales, integral, strict=True):
            factor /= scale**index
        return factor
