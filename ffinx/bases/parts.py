"""The families of a problem, split into parts that a route reduces, and their coordinates side by side."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import TypeAlias

import numpy as np

from ffinx.algebra.quotients import Quotient
from ffinx.bases.integrals import simplicity
from ffinx.bases.routes import Change, Combination, Coordinates, Route, Term
from ffinx.family.divergences import Divergences
from ffinx.family.numeric import images_at
from ffinx.family.partial_fractions import Part, PartialFractions
from ffinx.model.families import IntegralSum, NamedIntegral, Quantity, Sector, sector_of
from ffinx.model.problems import FamilyProblem
from ffinx.program.recording import ONE, Nodes
from ffinx.program.tape import Tape

# A combination of the integrals of each part, by its number.
Row: TypeAlias = dict[int, Combination]
# The name of a family, and one of its sectors.
Place: TypeAlias = tuple[str, Sector]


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
    """`counts` has the masters of each sector before symmetries. The route puts in the `values` as well."""

    def __init__(
        self, problem: FamilyProblem, tape: Tape, route: Route, values: Mapping[str, Fraction]
    ) -> None:
        self._problem, self._tape, tops = problem, tape, top_sectors(problem)
        self._images = images_at(problem.family.ring, values) if values else []
        self._fractions = {
            f.name: PartialFractions(f, tops[f.name], tape.budget.tick) for f in problem.families
        }
        self._parts = [part for fractions in self._fractions.values() for part in fractions.parts]
        for part in self._parts:
            if divergence := Divergences(part.family).first(part.tops, tape.budget.tick):
                raise divergence.error(part.family, part.lines)
        self.warnings = [text for fractions in self._fractions.values() for text in fractions.warnings]
        self._reductions = [route(part.family, part.tops) for part in self._parts]
        self._unsplit = {part.family.name: n for n, part in enumerate(self._parts) if not part.others}
        self._one = Quotient(problem.family.ring.constant(1))
        self.counts: dict[Place, int] = {
            (part.family.name, part.whole_sector(sector)): count
            for part, reduction in zip(self._parts, self._reductions, strict=True)
            for sector, count in reduction.counts.items()
        }

    def candidates(self, needs_dots: Callable[[Place], bool]) -> list[NamedIntegral]:
        """Those of all parts, the earlier families first."""

        def needs_dots_in(part: Part, sector: Sector) -> bool:
            return needs_dots((part.family.name, part.whole_sector(sector)))

        found: dict[str, set[tuple[int, ...]]] = {family.name: set() for family in self._problem.families}
        for part, reduction in zip(self._parts, self._reductions, strict=True):
            own = reduction.candidates(partial(needs_dots_in, part))
            found[part.family.name].update(map(part.whole, own))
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
            return {number: (Term(self._parts[number].family.padded(named.indices), ONE, parameter),)}
        terms: dict[int, list[Term]] = defaultdict(list)
        for integral, coefficient in problem.terms(quantity):
            for indices, weight in (
                self._fractions[integral.family].split(integral.indices, coefficient).items()
            ):
                fraction = NamedIntegral(integral.family, indices)
                for number in self._homes(fraction)[:1]:
                    terms[number] += self._terms(number, fraction, weight, parameter)
        return {number: tuple(each) for number, each in terms.items()}

    def coordinates(self, compared: Sequence[Row], wanted: Sequence[Row]) -> Coordinates:
        pieces = [
            reduction.coordinates(*([row[n] for row in rows if n in row] for rows in (compared, wanted)))
            for n, reduction in enumerate(self._reductions)
        ]
        edges = np.cumsum([0, *(piece.compared.shape[1] for piece in pieces)])

        def widened(number: int, rows: Nodes) -> Nodes:
            return np.pad(rows, [(0, 0), (edges[number], edges[-1] - edges[number + 1])])

        def in_masters(change: Change) -> Nodes:
            width = change(np.zeros((0, edges[-1]), np.int32)).shape[1]
            changes = (partial(lambda n, rows: change(widened(n, rows)), n) for n in range(len(pieces)))
            return self._added(
                wanted, [p.wanted(each) for p, each in zip(pieces, changes, strict=True)], width
            )

        identities = [widened(n, piece.identities) for n, piece in enumerate(pieces)]
        return Coordinates(
            self._added(compared, [widened(n, piece.compared) for n, piece in enumerate(pieces)], edges[-1]),
            np.vstack([np.zeros((0, edges[-1]), np.int32), *identities]),
            in_masters,
        )

    def _added(self, rows: Sequence[Row], blocks: Sequence[Nodes], width: int) -> Nodes:
        """The sum for each row of what the parts that occur in it have found."""
        total = np.zeros((len(rows), width), np.int32)
        for number, block in enumerate(blocks):
            places = np.flatnonzero([number in row for row in rows])
            total[places] = self._tape.plus(total[places], block) if number else block
        return total

    def _homes(self, integral: NamedIntegral) -> list[int]:
        """The parts that hold the integral, first those that need not expand its numerators."""
        sector, parts = sector_of(integral.indices), self._parts
        homes = [
            n for n, part in enumerate(parts) if part.family.name == integral.family and part.holds(sector)
        ]
        return sorted(homes, key=lambda n: any(integral.indices[line] for line in parts[n].others))

    def _terms(
        self, number: int, integral: NamedIntegral, coefficient: Quotient, parameter: str | None
    ) -> Iterator[Term]:
        for indices, weight in self._parts[number].own(integral.indices, coefficient).items():
            yield Term(indices, self._node(weight), parameter)
            if parameter and (slope := weight.derivative(self._problem.parameters.index(parameter))):
                yield Term(indices, self._node(slope))

    def _node(self, coefficient: Quotient) -> int:
        return self._tape.quotient(coefficient.compose(self._images), 0)
