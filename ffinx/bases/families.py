"""The masters of families: the listed ones, completed by the simplest integrals that no symmetry removes."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np

from ffinx.algebra.quotients import Quotient
from ffinx.bases.basis import Basis, Decomposition
from ffinx.bases.integrals import simple_integrals
from ffinx.bases.parts import Parts, Place, Row
from ffinx.bases.routes import Route
from ffinx.bases.symmetries import Symmetries
from ffinx.errors import InputError
from ffinx.model.families import NamedIntegral, Quantity, sector_of
from ffinx.model.problems import FamilyProblem
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape


def decompose_family(
    problem: FamilyProblem, tape: Tape, route: Route, values: Mapping[str, Fraction] | None = None
) -> Decomposition[Quantity]:
    """The problem's targets and the derivatives of its masters, in terms of those masters.

    `values` are numbers that the route puts in for some invariants.
    """
    parts = Parts(problem, tape, route, values or {})
    choice = _MasterChoice(problem, tape, parts)
    # Derivatives are dear, so only those of the listed masters are taken until the others are known.
    masters, targets = list(problem.masters), list(map(parts.row, problem.targets or ()))
    if problem.wrt and not masters:
        masters = choice.reduce([])[0]
    while True:
        derivatives = [parts.row(master, name) for name in problem.wrt or () for master in masters]
        differentiated, (masters, coefficients) = masters, choice.reduce([*targets, *derivatives])
        if masters == differentiated or not problem.wrt:
            matrices = np.split(coefficients[len(targets) :], len(problem.wrt)) if problem.wrt else []
            warnings = parts.warnings + ([] if masters else _advice_for_no_masters(problem))
            return Decomposition(masters, coefficients[: len(targets)], matrices, warnings)


def _advice_for_no_masters(problem: FamilyProblem) -> list[str]:
    family = problem.family
    if problem.targets or family.top_sectors or family.wanted_sectors or not family.cut:
        return []
    return ["the sector of the cut lines alone has no master; name larger sectors in family.top_sectors"]


class _MasterChoice:
    """Takes the listed masters, and then each sector's simplest integrals until they span every target.

    A route reduces to the masters that integration by parts leaves. Symmetries between sectors and the
    problem's own relations then remove some of them.
    """

    def __init__(self, problem: FamilyProblem, tape: Tape, parts: Parts) -> None:
        self._problem, self._tape, self._parts = problem, tape, parts
        self._families = {family.name: family for family in problem.families}
        self._symmetries = Symmetries(problem.families)
        self._sectors = [
            (name, sector)
            for (name, sector), n in parts.counts.items()
            if n > 0 and self._families[name].cut <= sector
        ]
        listed = [] if problem.preferred else map(problem.named, problem.masters)
        self._listed = Counter(_place(master) for master in listed if isinstance(master, NamedIntegral))
        self._candidates = parts.candidates(self._needs_dots)
        self._equalities = list(self._equal_integrals())
        self._relations = [*parts.shared(self._candidates), *map(parts.row, self._declared_zeros())]
        images = (image for _, image, _ in self._equalities)
        self._possible_masters = list(dict.fromkeys([*problem.masters, *self._candidates, *images]))
        self._rows = list(map(parts.row, self._possible_masters))

    def reduce(self, wanted: Sequence[Row]) -> tuple[list[Quantity], Nodes]:
        """The masters, and a row of their coefficients for each wanted row."""
        problem, tape = self._problem, self._tape
        coordinates = self._parts.coordinates([*self._rows, *self._relations], wanted)
        numbers = {quantity: number for number, quantity in enumerate(self._possible_masters)}

        def rows(quantities: Sequence[Quantity]) -> Nodes:
            return coordinates.compared[[numbers[each] for each in quantities]]

        identities = [*coordinates.identities, *coordinates.compared[len(self._rows) :]]
        symmetries = [
            tape.plus(rows([integral])[0], rows([image])[0], tape.quotient(-factor, 0))
            for integral, image, factor in self._equalities
        ]
        # Preferred masters are only the first candidates.
        listed, preferred = ([], problem.masters) if problem.preferred else (list(problem.masters), ())
        options = [*preferred, *map(problem.lone, self._candidates)]
        basis = Basis(tape, rows(listed), rows([*preferred, *self._candidates]), identities, symmetries)
        if (culprit := basis.dependent) is not None:
            master = listed[culprit]
            fault = "a combination of the masters before it" if rows([master]).any() else "zero"
            raise InputError(
                f"master {culprit + 1}, {list(master) if isinstance(master, tuple) else master}, is {fault}; "
                "remove it or choose another"
            )
        return listed + [options[i] for i in basis.added], coordinates.wanted(basis.coefficients)

    def _needs_dots(self, place: Place) -> bool:
        """Symmetries act on integrals without numerators, so where they act the basis has dots instead."""
        if self._parts.counts.get(place, 0) < 2 or self._all_listed(place):
            return False
        name, sector = place
        lines = range(len(self._families[name].propagators))
        distinct = NamedIntegral(name, tuple(line + 1 if line in sector else 0 for line in lines))
        return sum(len(self._symmetries.images(distinct, *other, flips=False)) for other in self._sectors) > 1

    def _all_listed(self, place: Place) -> bool:
        """Whether the sector has all its masters among the listed ones that no symmetry removes."""
        return self._listed[place] >= self._parts.counts[place]

    def _equal_integrals(self) -> Iterator[tuple[NamedIntegral, NamedIntegral, Quotient]]:
        for integral in self._candidates:
            name, sector = own = _place(integral)
            if (
                min(integral.indices) >= 0
                and self._families[name].cut <= sector
                and not self._all_listed(own)
            ):
                for place in self._sectors:
                    for image, factor in self._symmetries.images(integral, *place):
                        yield integral, image, factor

    def _declared_zeros(self) -> Iterator[Quantity]:
        """The problem's relations, and enough integrals to span the sectors that it declares to vanish."""
        yield from self._problem.relations
        for name, sector in self._sectors:
            if (family := self._families[name]).declares_zero(sector):
                yield from (each for each in self._candidates if _place(each) == (name, sector))
                spanning = simple_integrals(
                    len(family.propagators), sector, False, self._parts.counts[name, sector], 0
                )
                yield from (NamedIntegral(name, each) for each in spanning)


def _place(integral: NamedIntegral) -> Place:
    return integral.family, sector_of(integral.indices)
