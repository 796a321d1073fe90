"""The families of a problem, split into parts that a route reduces."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction

from ffinx.algebra.quotients import Quotient
from ffinx.bases.integrals import simplicity
from ffinx.bases.routes import Row, Term
from ffinx.family.divergences import Divergences
from ffinx.family.numeric import images_at
from ffinx.family.partial_fractions import PartialFractions
from ffinx.model.families import Integral, IntegralSum, NamedIntegral, Quantity, Sector, sector_of
from ffinx.model.problems import FamilyProblem
from ffinx.program.recording import ONE
from ffinx.program.tape import Tape


def top_sectors(problem: FamilyProblem) -> dict[str, list[Sector]]:
    """For each family the largest sectors that the problem names, or its own if the problem names none."""
    named: dict[str, dict[Sector, None]] = {family.name: {} for family in problem.families}
    quantities = [*problem.masters, *(problem.targets or ()), *problem.relations]
    for each in map(problem.named, quantities):
        for integral in [term[0] for term in each.terms] if isinstance(each, IntegralSum) else [each]:
            named[integral.family][sector_of(integral.indices)] = None
    tops = {}
    for family in problem.families:
        own = family.top_sectors or [family.cut or frozenset(range(family.given_lines))]
        sectors = named[family.name] if quantities or family.wanted_sectors else dict.fromkeys(own)
        sectors |= dict.fromkeys(family.wanted_sectors)
        tops[family.name] = [
            s for s in sectors if family.cut <= s and not any(s < other for other in sectors)
        ]
    return tops


class Parts:
    """The route puts in the `values` as well."""

    def __init__(self, problem: FamilyProblem, tape: Tape, values: Mapping[str, Fraction]) -> None:
        self._problem, self._tape, tops = problem, tape, top_sectors(problem)
        self._images = images_at(problem.family.ring, values) if values else []
        self._fractions = {
            f.name: PartialFractions(f, tops[f.name], tape.budget.tick) for f in problem.families
        }
        self.parts = [part for fractions in self._fractions.values() for part in fractions.parts]
        for part in self.parts:
            if divergence := Divergences(part.family).first(part.tops, tape.budget.tick):
                raise divergence.error(part.family, part.lines)
        self.warnings = [text for fractions in self._fractions.values() for text in fractions.warnings]
        self._unsplit = {part.family.name: n for n, part in enumerate(self.parts) if not part.others}
        self._one = Quotient(problem.family.ring.constant(1))

    def named(self, integrals: Iterable[tuple[int, Integral]]) -> list[NamedIntegral]:
        """Integrals of the parts as those of their families: each once, the preferred ones first."""
        found: dict[str, set[Integral]] = {family.name: set() for family in self._problem.families}
        for number, integral in integrals:
            found[self.parts[number].family.name].add(self.parts[number].whole(integral))
        return [
            NamedIntegral(name, each) for name, own in found.items() for each in sorted(own, key=simplicity)
        ]

    def shared(self, candidates: Sequence[NamedIntegral]) -> Iterator[Row]:
        """Rows that vanish since several parts hold one integral."""
        for integral in candidates:
            first, *others = self._homes(integral) or [0]
            for other in others:
                yield {
                    first: tuple(self._terms(first, integral, self._one, None)),
                    other: tuple(self._terms(other, integral, -self._one, None)),
                }

    def row(self, quantity: Quantity, parameter: str | None = None) -> Row:
        """The quantity, or its derivative."""
        problem, named = self._problem, self._problem.named(quantity)
        if isinstance(named, NamedIntegral) and (number := self._unsplit.get(named.family)) is not None:
            return {number: (Term(self.parts[number].family.padded(named.indices), ONE, parameter),)}
        terms: dict[int, list[Term]] = defaultdict(list)
        for integral, coefficient in problem.terms(quantity):
            for indices, weight in (
                self._fractions[integral.family].split(integral.indices, coefficient).items()
            ):
                fraction = NamedIntegral(integral.family, indices)
                for number in self._homes(fraction)[:1]:
                    terms[number] += self._terms(number, fraction, weight, parameter)
        return {number: tuple(each) for number, each in terms.items()}

    def _homes(self, integral: NamedIntegral) -> list[int]:
        """The parts that hold the integral, first those that need not expand its numerators."""
        sector, parts = sector_of(integral.indices), self.parts
        homes = [
            n for n, part in enumerate(parts) if part.family.name == integral.family and part.holds(sector)
        ]
        return sorted(homes, key=lambda n: any(integral.indices[line] for line in parts[n].others))

    def _terms(
        self, number: int, integral: NamedIntegral, coefficient: Quotient, parameter: str | None
    ) -> Iterator[Term]:
        for indices, weight in self.parts[number].own(integral.indices, coefficient).items():
            yield Term(indices, self._node(weight), parameter)
            if parameter and (slope := weight.derivative(self._problem.parameters.index(parameter))):
                yield Term(indices, self._node(slope))

    def _node(self, coefficient: Quotient) -> int:
        return self._tape.quotient(coefficient.compose(self._images), 0)
