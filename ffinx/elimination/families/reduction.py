"""Masters, reductions and differential equations for families of Feynman integrals."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property, partial

import numpy as np

from ffinx.algebra.arrays import Integers
from ffinx.bases.basis import Decomposition
from ffinx.bases.families import decompose_family
from ffinx.bases.maps import SectorMaps
from ffinx.bases.routes import Change, Coordinates, PartSector, Reduction, Row
from ffinx.bases.side_by_side import SideBySide
from ffinx.budget import Answer
from ffinx.elimination.check import Check
from ffinx.elimination.entries import Entries
from ffinx.elimination.families.fields_pay import fields_pay
from ffinx.elimination.families.hidden import hidden_relations
from ffinx.elimination.families.numbering import Numbering
from ffinx.elimination.families.sectors import count_and_masters, dotted_masters, preferring
from ffinx.elimination.families.templates import Templates
from ffinx.elimination.identities import Identities
from ffinx.elimination.point import Point
from ffinx.elimination.seeds import Layer
from ffinx.elimination.selection import Selector
from ffinx.elimination.solution import Combinations, select_for, solve
from ffinx.elimination.system import System
from ffinx.errors import CheckError
from ffinx.family.sectors import SectorCounter
from ffinx.model.families import Integral, Quantity
from ffinx.model.problems import FamilyProblem
from ffinx.program.linear.dense import identity, independent_rows
from ffinx.program.recording import Nodes
from ffinx.program.stretches import remembered
from ffinx.program.tape import Tape

# The self-check takes every plain identity at the seeds of up to this degree.
CHECKED_DEGREE = 1


def eliminate_family(tape: Tape, problem: FamilyProblem) -> Decomposition[Quantity]:
    return decompose_family(problem, tape, partial(_of_parts, tape), with_maps=True)


def _of_parts(tape: Tape, maps: SectorMaps) -> Reduction:
    """No part is left where every integral lacks a line of the cut."""
    return _Reduction(tape, maps) if maps.parts else SideBySide(tape, [])


class _Reduction:
    """The coordinates are the system's own masters. A small reduction relates the problem's to them."""

    def __init__(self, tape: Tape, maps: SectorMaps) -> None:
        tape.budget.begin("finding the sectors")
        self.tape, self.maps, self.numbering, point = tape, maps, Numbering(maps), Point()
        self.templates = [Templates(tape, part.family) for part in maps.parts]
        lines, sectors = self.numbering.lines, self.numbering.sectors
        plain = [Identities.of(tape, each.identities(), lines + 1, point) for each in self.templates]
        blocks = {number: self.numbering.block(sector) for number, sector in sectors.items()}
        self._masters = dict.fromkeys(blocks, np.zeros((0, lines + 1), np.int64))
        self.system = System(plain, lines, blocks, self._masters, tape.budget)
        self.characteristics, self.counts = dict[PartSector, int](), dict[PartSector, int]()
        self._own = self._find_masters()
        self._selector: Selector | None = None

    def _find_masters(self) -> list[int]:
        """Returns the blocks that may have masters or relate them, which no map spares."""
        maps, sectors, known = self.maps, self.numbering.sectors, dict[Hashable, int]()
        counters = [
            SectorCounter(part.family, self.tape.budget.tick, maps.parametric(number), known)
            for number, part in enumerate(maps.parts)
        ]

        def search(number: int) -> tuple[int, Integers]:
            part, lines = sectors[number]
            if counters[part].is_trivial(lines):
                return 0, self._masters[number]
            return count_and_masters(self.system, number, partial(counters[part].count, lines))

        found = self._in_each("finding", [n for n, each in sectors.items() if not maps.earlier[each]], search)
        for sector in sectors.values():
            count, masters = found[self.numbering.number((maps.earlier[sector] or [sector])[0])]
            self.characteristics[sector], self.counts[sector] = count, len(masters)
        telling = (n for n, each in sectors.items() if self.counts[each] or self.characteristics[each])
        found |= self._in_each(
            "finding", [n for n in telling if n not in found and not maps.of(sectors[n])], search
        )
        for number, (_, masters) in found.items():
            self._masters[number], self.counts[sectors[number]] = masters, len(masters)
        return list(found)

    def candidates(self, needs_dots: Callable[[PartSector], bool]) -> list[tuple[int, Integral]]:
        numbers = [number for number in self._own if needs_dots(self.numbering.sectors[number])]
        found = self._masters | self._in_each("choosing", numbers, partial(dotted_masters, self.system))
        return [each for own in found.values() for each in self.numbering.integrals(own)]

    def coordinates(self, compared: Sequence[Row], wanted: Sequence[Row]) -> Coordinates:
        if self._selector is None:
            families = enumerate(part.family for part in self.maps.parts)
            self._with_fields = [
                n for n, f in families if fields_pay(f, [row[n] for row in wanted if n in row])
            ]
            sectors = self.numbering.sectors
            self._selector = Selector(
                self.system, self.tape, lambda n: self.maps.of(sectors[n]), self._with_fields
            )
            self._check = Check(self.system, self.tape)
            self._adopt(compared)
        unit = identity(len(self.system.all_masters()))
        rows = self._solved(self._combinations(compared), unit)
        return Coordinates(rows, self._hidden, partial(self._in_masters, wanted, unit))

    def _adopt(self, compared: Sequence[Row]) -> None:
        """Make the integrals among them the system's masters, or each probe would reduce them too."""
        system = self.system
        lone = self._combinations([row for row in compared if sum(map(len, row.values())) == 1]).integrals
        # With fields, every target would hand down the dots of a master.
        lone = lone[(lone[:, :-1] <= 1).all(axis=1) | ~np.isin(lone[:, -1], self._with_fields)]
        numbers = system.numbers(lone)
        self._masters |= self._in_each(
            "choosing",
            [number for number in self._own if len(self._masters[number])],
            lambda number: preferring(system, number, lone[numbers == number]),
        )

    def _in_each(self, verb: str, numbers: Sequence[int], work: Callable[[int], Answer]) -> dict[int, Answer]:
        """Some work on the masters of each sector, which the progress calls by the verb."""

        def reported(done: int) -> Answer:
            self.tape.budget.begin(f"{verb} the masters of the sectors", done, len(numbers))
            return work(numbers[done])

        return dict(zip(numbers, self.tape.budget.each(reported, range(len(numbers))), strict=True))

    def _in_masters(self, wanted: Sequence[Row], unit: Nodes, change: Change) -> Nodes:
        assert self._selector
        further = {number: self.system.seeded(number, self._checked_layers(number)) for number in self._own}
        self._check.of_masters(further, self._selector.select, matrix := change(unit))
        return self._solved(self._combinations(wanted), matrix)

    def _checked_layers(self, number: int) -> frozenset[Layer]:
        """Where dots are kept out, the seeds have none, and a sector without masters has its corner alone."""
        block, has_masters = self.system.blocks[number], len(self._masters[number]) > 0
        if self.numbering.sectors[number].part in self._with_fields:
            return block.layers_under([(0, CHECKED_DEGREE * has_masters)])
        return block.up_to_degree(CHECKED_DEGREE)

    def _solved(self, wanted: Combinations, change: Nodes) -> Nodes:
        assert self._selector
        selection = select_for(self._selector, wanted)

        def recorded() -> Nodes:
            rows = solve(self.system, self.tape, wanted, selection, change)
            self._check.of_rows(wanted, rows, selection, change)
            return rows

        return remembered(self.tape, recorded, *wanted[1:], change)

    @cached_property
    def _hidden(self) -> Nodes:
        assert self._selector
        counts = {number: self.characteristics[self.numbering.sectors[number]] for number in self._own}
        is_mapped = any(self.maps.earlier.values())
        relations = hidden_relations(self._selector, self._check, counts, is_mapped)
        self._check_counts(relations[:0] if is_mapped else relations)
        return relations

    def _check_counts(self, relations: Nodes) -> None:
        """With no cut, the Euler characteristics below a sector add up to no more than its masters."""
        numbers = self.system.numbers(self.system.all_masters())
        for number, part in enumerate(self.maps.parts):
            for top in () if part.family.cut else part.tops:
                below = [each for each in self.counts if each.part == number and each.lines <= top]
                is_below = np.isin(numbers, list(map(self.numbering.number, below)))
                among = relations[~relations[:, ~is_below].any(axis=1)]
                found = sum(self.counts[each] for each in below) - len(independent_rows(self.tape, among))
                if found < (expected := sum(self.characteristics[each] for each in below)):
                    raise CheckError(
                        f"self-check failed: the identities leave {found} masters where there are {expected}"
                    )

    def _combinations(self, given: Sequence[Row]) -> Combinations:
        """With each derivative written out as integrals."""
        listed = [(row, part, term) for row, each in enumerate(given) for part in each for term in each[part]]
        rows, parts, terms = zip(*listed, strict=True) if listed else ((), (), ())
        integrals = self.numbering.rows(parts, [term.integral for term in terms])
        owners, weights = np.array(rows, np.int64), np.array([term.coefficient for term in terms], np.int32)
        kinds = [term.parameter and (part, term.parameter) for part, term in zip(parts, terms, strict=True)]
        found = []
        for kind in dict.fromkeys([None, *kinds]):
            own = np.flatnonzero([each == kind for each in kinds])
            if not kind:
                found.append((owners[own], integrals[own], weights[own]))
                continue
            template = self.templates[kind[0]].derivative(kind[1])
            derivative = Identities.of(self.tape, [template], integrals.shape[1], self.system.point)
            entries = Entries([derivative.at(integrals[own])])
            nodes = self.tape.times(entries.nodes(self.tape), weights[own][entries.rows])
            found.append((owners[own][entries.rows], entries.integrals(), nodes))
        return Combinations(len(given), *map(np.concatenate, zip(*found, strict=True)))
