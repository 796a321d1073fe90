"""Equalities between integrals without numerators, from permutations of the Lee–Pomeransky polynomial."""

from collections.abc import Hashable, Sequence

from flint import fmpq

from ffinx.algebra.quotients import Quotient
from ffinx.family.parametric import CanonicalForm, LeePomeransky
from ffinx.model.families import Family, Integral, NamedIntegral, Sector


class Symmetries:
    """The symmetries of the sectors of families in one ring. They map cut lines to cut lines.

    A family that is not `symmetric` has none, not even with another family.
    """

    def __init__(self, families: Sequence[Family]) -> None:
        labels: dict[Hashable, int] = {}
        self._families = {family.name: family for family in families}
        self._parametric = {family.name: LeePomeransky(family, labels) for family in families}
        self._forms: dict[tuple[str, Sector], CanonicalForm] = {}

    def images(
        self, integral: NamedIntegral, name: str, sector: Sector
    ) -> list[tuple[NamedIntegral, Quotient]]:
        """Each image in a family's sector, the integral itself included, with integral = factor × image."""
        if not (self._families[integral.family].symmetric and self._families[name].symmetric):
            return []
        source = self._form(integral.family, _sector_without_numerators(integral.indices))
        target = self._form(name, sector)
        if source.key != target.key:
            return []
        images, lines = set(), range(len(self._families[name].propagators))
        for order in target.orders:
            indices = {
                line: integral.indices[origin] for line, origin in zip(order, source.orders[0], strict=True)
            }
            images.add(NamedIntegral(name, tuple(indices.get(line, 0) for line in lines)))
        return [(image, self._factor(integral) / self._factor(image)) for image in sorted(images)]

    def _form(self, name: str, sector: Sector) -> CanonicalForm:
        if (name, sector) not in self._forms:
            self._forms[name, sector] = self._parametric[name].canonical_form(
                sector, self._families[name].cut
            )
        return self._forms[name, sector]

    def _factor(self, integral: NamedIntegral) -> Quotient:
        factor = fmpq(1)
        for scale, index in zip(self._parametric[integral.family].scales, integral.indices, strict=True):
            factor /= scale**index
        return Quotient(self._families[integral.family].ring.constant(factor))


def _sector_without_numerators(integral: Integral) -> frozenset[int]:
    if min(integral) < 0:
        raise ValueError(f"symmetries need an integral without numerators, not {list(integral)}")
    return frozenset(line for line, index in enumerate(integral) if index)
