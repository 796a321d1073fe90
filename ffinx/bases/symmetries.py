"""Equalities between integrals without numerators, from permutations of the Lee–Pomeransky polynomial."""

from collections.abc import Hashable, Iterator, Sequence
from functools import cache
from itertools import combinations

from flint import fmpq

from ffinx.algebra.quotients import Quotient
from ffinx.family.linear_cuts import linear_cut, on_linear_cut
from ffinx.family.parametric import CanonicalForm, LeePomeransky
from ffinx.model.families import Family, Integral, NamedIntegral, Sector, sector_of


class Symmetries:
    """The symmetries of the sectors of families in one ring. They map cut lines to cut lines.

    A family that is not `symmetric` has none, not even with another family.
    """

    def __init__(self, families: Sequence[Family]) -> None:
        labels: dict[Hashable, int] = {}
        self._families = {family.name: family for family in families}
        self._whole = {family.name: _Forms(family, labels) for family in families}
        self._on_cut = {
            family.name: self._whole[family.name]
            if (other := on_linear_cut(family)) is family
            else _Forms(other, labels)
            for family in families
        }

    def images(
        self, integral: NamedIntegral, name: str, sector: Sector, flips: bool = True
    ) -> list[tuple[NamedIntegral, Quotient]]:
        """Each image in a family's sector, the integral itself included, with integral = factor × image.

        With `flips`, the cut linear lines count as the delta functions that they are.
        """
        family = self._families[integral.family]
        if min(integral.indices) < 0:
            raise ValueError(f"symmetries need an integral without numerators, not {list(integral.indices)}")
        if not (family.symmetric and self._families[name].symmetric):
            return []
        views = {(self._whole[family.name], self._whole[name])}
        if flips and all(integral.indices[line] == 1 for line in linear_cut(family)):
            views.add((self._on_cut[family.name], self._on_cut[name]))
        found = {
            image
            for source, target in views
            for image in source.images(integral.indices, target, sector, flips)
        }
        return [(NamedIntegral(name, image), Quotient(family.ring.constant(c))) for image, c in sorted(found)]


class _Forms:
    """The canonical forms of one family's sectors."""

    def __init__(self, family: Family, labels: dict[Hashable, int]) -> None:
        self._family, self._parametric = family, LeePomeransky(family, labels)
        lines = sorted(linear_cut(family))
        self._flips = [frozenset(each) for n in range(len(lines) + 1) for each in combinations(lines, n)]
        self._form = cache(self._canonical_form)

    def images(
        self, integral: Integral, other: "_Forms", sector: Sector, flips: bool
    ) -> Iterator[tuple[Integral, fmpq]]:
        own, target = sector_of(integral), other._form(sector, frozenset())
        for flipped in self._flips if flips else self._flips[:1]:
            if (source := self._form(own, flipped)).key != target.key:
                continue
            # The (n - 1)-th derivative of a delta function has the parity of n - 1.
            factor = self._factor(integral) * (-1) ** sum(integral[line] - 1 for line in flipped)
            for order in target.orders:
                indices = dict(zip(order, (integral[line] for line in source.orders[0]), strict=True))
                image = tuple(indices.get(line, 0) for line in range(len(other._family.propagators)))
                yield image, factor / other._factor(image)

    def _canonical_form(self, sector: Sector, flipped: Sector) -> CanonicalForm:
        return self._parametric.canonical_form(sector, self._family.cut, flipped)

    def _factor(self, integral: Integral) -> fmpq:
        factor = fmpq(1)
        for scale, index in zip(self._parametric.scales, integral, strict=True):
            factor /= scale**index
        return factor
