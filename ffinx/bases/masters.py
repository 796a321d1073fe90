"""The masters of families: the listed ones, completed by the simplest integrals that no symmetry removes."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import islice

import numpy as np

from ffinx.algebra.quotients import Quotient
from ffinx.bases.basis import Basis
from ffinx.bases.integrals import simple_integrals
from ffinx.bases.maps import SectorMaps
from ffinx.bases.parts import Parts
from ffinx.bases.routes import PartSector, Reduction, Row, Term
from ffinx.bases.symmetries import Place
from ffinx.errors import InputError
from ffinx.model.families import Integral, NamedIntegral, Quantity, sector_of
from ffinx.model.problems import FamilyProblem
from ffinx.program.recording import MINUS_ONE, Nodes
from ffinx.program.tape import Tape


class ListedTwinsError(Exception):
    """The listed masters are dependent once symmetries count."""


class MasterChoice:
    """Takes the listed masters, and then each sector's simplest integrals until they span every target.

    A route reduces to the masters that integration by parts leaves. Symmetries between sectors and the
    problem's own relations then remove some of them.
    """

    def __init__(
        self, problem: FamilyProblem, tape: Tape, parts: Parts, maps: SectorMaps, reduction: Reduction
    ) -> None:
        self._problem, self._tape, self._maps, self._reduction = problem, tape, maps, reduction
        self._families = {family.name: family for family in problem.families}
        self._symmetries = maps.symmetries
        self._counts = {maps.place(sector): count for sector, count in reduction.counts.items()}
        # The sectors with masters, each under the one that represents it.
        self._represented: dict[Place, list[Place]] = defaultdict(list)
        self._alike: dict[Hashable, dict[Place, None]] = defaultdict(dict)
        for sector, count in reduction.counts.items():
            name, lines = place = maps.place(sector)
            if count > 0 and self._families[name].cut <= lines:
                mapped = maps.of(sector)
                self._represented[maps.place(mapped.target) if mapped else place].append(place)
        for place in self._represented:
            for key in self._symmetries.classes_of(place):
                self._alike[key][place] = None
        listed = [] if problem.preferred else map(problem.named, problem.masters)
        self._listed = Counter(place_of(master) for master in listed if isinstance(master, NamedIntegral))
        offered = reduction.candidates(lambda sector: self._needs_dots(maps.place(sector)))
        self._candidates = parts.named(offered)
        self._equalities = list(self._equal_integrals())
        self._relations = [*parts.shared(self._candidates), *map(parts.row, self._declared_zeros())]
        self._reflections = list(self._reflected(offered)) if maps.active else []
        images = (image for _, image, _ in self._equalities)
        self._possible_masters = list(dict.fromkeys([*problem.masters, *self._candidates, *images]))
        self._rows = list(map(parts.row, self._possible_masters))

    def reduce(self, wanted: Sequence[Row]) -> tuple[list[Quantity], Nodes]:
        """The masters, and a row of their coefficients for each wanted row."""
        problem, tape = self._problem, self._tape
        coordinates = self._reduction.coordinates([*self._rows, *self._relations, *self._reflections], wanted)
        _, related, reflected = np.split(
            coordinates.compared, np.cumsum([len(self._rows), len(self._relations)])
        )
        numbers = {quantity: number for number, quantity in enumerate(self._possible_masters)}

        def rows(quantities: Sequence[Quantity]) -> Nodes:
            return coordinates.compared[[numbers[each] for each in quantities]]

        identities, symmetries = [*coordinates.identities, *related], list(reflected)
        if self._equalities:
            integrals, images, factors = zip(*self._equalities, strict=True)
            scales = np.array([tape.quotient(-factor, 0) for factor in factors])[:, None]
            symmetries[:0] = tape.plus(rows(integrals), rows(images), scales)
        if self._maps.active:
            identities, symmetries = identities + symmetries, []
        # Preferred masters are only the first candidates.
        listed, preferred = ([], problem.masters) if problem.preferred else (list(problem.masters), ())
        options = [*preferred, *map(problem.lone, self._candidates)]
        basis = Basis(tape, rows(listed), rows([*preferred, *self._candidates]), identities, symmetries)
        if (culprit := basis.dependent) is not None:
            if self._maps.active:
                raise ListedTwinsError
            master = listed[culprit]
            fault = "a combination of the masters before it" if rows([master]).any() else "zero"
            raise InputError(
                f"master {culprit + 1}, {list(master) if isinstance(master, tuple) else master}, is {fault}; "
                "remove it or choose another"
            )
        return listed + [options[i] for i in basis.added], coordinates.wanted(basis.coefficients)

    def _needs_dots(self, place: Place) -> bool:
        """U + F shows symmetries of integrals without numerators, so where it has any the basis has dots."""
        if place not in self._represented or self._counts[place] < 2:
            return False
        if any(map(self._all_listed, self._represented[place])):
            return False
        others = dict.fromkeys(each for other in self._like(place) for each in self._represented[other])
        matchings = (m for other in others for m in self._symmetries.matchings(place, other, flips=False))
        return len(list(islice(matchings, 2))) > 1

    def _all_listed(self, place: Place) -> bool:
        """Whether the sector has all its masters among the listed ones that no symmetry removes."""
        return self._listed[place] >= self._counts[place]

    def _like(self, place: Place) -> list[Place]:
        """The sectors with masters of their own in which the integrals of one may have images."""
        found = {other for key in self._symmetries.classes_of(place) for other in self._alike[key]}
        return [other for other in self._represented if other in found] if len(found) > 1 else list(found)

    def _equal_integrals(self) -> Iterator[tuple[NamedIntegral, NamedIntegral, Quotient]]:
        """With maps, listed masters are tested too, since they must have no twins."""
        for integral in self._candidates:
            name, sector = own = place_of(integral)
            is_open = self._families[name].cut <= sector and (self._maps.active or not self._all_listed(own))
            if is_open and min(integral.indices) >= 0:
                for place in self._like(own):
                    for image, factor in self._symmetries.images(integral, *place):
                        if image != integral or factor != 1:
                            yield integral, image, factor

    def _reflected(self, offered: Sequence[tuple[int, Integral]]) -> Iterator[Row]:
        """Each candidate with numerators less its images in its own sector. Maps rest on those vanishing."""
        with_numerators = defaultdict[PartSector, list[Integral]](list)
        for part, integral in offered:
            if min(integral) < 0:
                with_numerators[PartSector(part, sector_of(integral))].append(integral)
        for sector, integrals in with_numerators.items():
            for automorphism in self._maps.automorphisms(sector):
                owners, images, nodes = automorphism.images(self._tape, np.array(integrals))
                for number, integral in enumerate(integrals):
                    terms = map(Term, map(tuple, images[owners == number].tolist()), nodes[owners == number])
                    yield {sector.part: (Term(integral, MINUS_ONE), *terms)}

    def _declared_zeros(self) -> Iterator[Quantity]:
        """The problem's relations, and enough integrals to span the sectors that it declares to vanish."""
        yield from self._problem.relations
        for name, sector in self._represented:
            if (family := self._families[name]).declares_zero(sector):
                yield from (each for each in self._candidates if place_of(each) == (name, sector))
                spanning = simple_integrals(
                    len(family.propagators), sector, False, self._counts[name, sector], 0
                )
                yield from (NamedIntegral(name, each) for each in spanning)


def place_of(integral: NamedIntegral) -> Place:
    return integral.family, sector_of(integral.indices)
