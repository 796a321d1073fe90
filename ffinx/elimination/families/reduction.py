"""Masters, reductions and differential equations for a family of Feynman integrals."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ffinx.algebra.arrays import Integers
from ffinx.bases.basis import Decomposition
from ffinx.bases.families import decompose_family
from ffinx.bases.routes import Change, Combination, Coordinates
from ffinx.budget import Answer, Item
from ffinx.elimination.check import Check
from ffinx.elimination.families.hidden import hidden_relations
from ffinx.elimination.families.sectors import block_of, count_and_masters, preferring, without_mixture
from ffinx.elimination.families.sources import fields_pay
from ffinx.elimination.families.templates import Templates
from ffinx.elimination.identities import Entries, Identities
from ffinx.elimination.point import Point
from ffinx.elimination.seeds import Layer
from ffinx.elimination.solution import Combinations, select_for, solve
from ffinx.elimination.system import System
from ffinx.errors import BeyondMethodError, CheckError
from ffinx.family.sectors import SectorCounter
from ffinx.model.families import Family, Integral, Quantity, Sector, sector_number
from ffinx.model.problems import FamilyProblem
from ffinx.program.linear.dense import identity, independent_rows
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape

# A sector's number has a bit for each.
MOST_LINES = 62
# The self-check takes every plain identity at the seeds of up to this degree.
CHECKED_DEGREE = 1


def eliminate_family(tape: Tape, problem: FamilyProblem) -> Decomposition[Quantity]:
    return decompose_family(problem, tape, partial(_Reduction, tape))


class _Reduction:
    """The coordinates are the system's own masters. A small reduction relates the problem's to them."""

    def __init__(self, tape: Tape, family: Family, tops: Sequence[Sector]) -> None:
        budget = tape.budget
        self.tape, self.size, self.point = tape, len(family.propagators), Point()
        self.family, self.templates = family, Templates(tape, family)
        if self.size > MOST_LINES:
            raise BeyondMethodError(f"elimination takes at most {MOST_LINES} propagators")
        counter, self.tops = SectorCounter(family, budget.tick), tops
        budget.begin("finding the sectors")
        sectors = counter.nonzero_sectors(self.tops, family.cut)
        blocks = {sector_number(sector): block_of(sector, self.size) for sector in sectors}
        self._masters: dict[int, Integers] = {}
        identities = Identities.of(tape, self.templates.identities(), self.size, self.point)
        self.system = System(identities, np.ones(self.size, np.bool_), blocks, self._masters, budget)
        found = self._in_each("finding", sectors, partial(count_and_masters, self.system, counter))
        self.characteristics = {sector: count for sector, (count, _) in found.items()}
        self._masters.update({sector_number(sector): own for sector, (_, own) in found.items()})
        self.counts = {sector: len(self._masters[sector_number(sector)]) for sector in sectors}
        self._masters_are_final = False

    def candidates(self, needs_dots: Callable[[Sector], bool]) -> list[Integral]:
        def dotted(number: int) -> Integers:
            return without_mixture(self.system, number, self._masters[number], dotted=True)

        numbers = [sector_number(sector) for sector in self.counts if needs_dots(sector)]
        found = self._masters | self._in_each("choosing", numbers, dotted)
        return [tuple(integral) for own in found.values() for integral in own.tolist()]

    def coordinates(self, compared: Sequence[Combination], wanted: Sequence[Combination]) -> Coordinates:
        if not self._masters_are_final:
            self.system = replace(self.system, with_fields=fields_pay(self.family, wanted))
            self._adopt(compared)
        unit = identity(len(self.system.all_masters()))
        rows = self._solved(self._combinations(compared), unit, Check(self.system, self.tape, unit))
        return Coordinates(rows, self._hidden, partial(self._in_masters, wanted, unit))

    def _adopt(self, compared: Sequence[Combination]) -> None:
        """Make the integrals among them the system's masters, or each probe would reduce them too."""
        system, self._masters_are_final = self.system, True
        lone = self._combinations([each for each in compared if len(each) == 1]).integrals
        if system.with_fields:
            # Every target would hand down the dots of a master.
            lone = lone[(lone <= 1).all(axis=1)]
        numbers = system.numbers(lone)
        self._masters |= self._in_each(
            "choosing",
            list(system.blocks),
            lambda number: preferring(system, number, lone[numbers == number]),
        )

    def _in_each(
        self, verb: str, sectors: Sequence[Item], work: Callable[[Item], Answer]
    ) -> dict[Item, Answer]:
        """Some work on the masters of each sector, which the progress calls by the verb."""

        def reported(done: int) -> Answer:
            self.tape.budget.begin(f"{verb} the masters of the sectors", done, len(sectors))
            return work(sectors[done])

        return dict(zip(sectors, self.tape.budget.each(reported, range(len(sectors))), strict=True))

    def _in_masters(self, wanted: Sequence[Combination], unit: Nodes, change: Change) -> Nodes:
        system = self.system
        check = Check(system, self.tape, matrix := change(unit))
        check.of_masters({n: system.seeded(n, self._checked_layers(n)) for n in system.blocks})
        return self._solved(self._combinations(wanted), matrix, check)

    def _checked_layers(self, number: int) -> frozenset[Layer]:
        """Where dots are kept out, the seeds have none, and a sector without masters has its corner alone."""
        block, has_masters = self.system.blocks[number], len(self._masters[number]) > 0
        if self.system.with_fields:
            return block.layers_under([(0, CHECKED_DEGREE * has_masters)])
        return block.up_to_degree(CHECKED_DEGREE)

    def _solved(self, wanted: Combinations, change: Nodes, check: Check) -> Nodes:
        selection = select_for(self.system, self.tape, wanted)
        rows = solve(self.system, self.tape, wanted, selection, change)
        check.of_rows(wanted, rows, selection)
        return rows

    @cached_property
    def _hidden(self) -> Nodes:
        counts = {sector_number(sector): count for sector, count in self.characteristics.items()}
        relations = hidden_relations(self.system, self.tape, counts)
        self._check_counts(relations)
        return relations

    def _check_counts(self, relations: Nodes) -> None:
        """With no cut, the Euler characteristics below a sector add up to no more than its masters."""
        numbers = self.system.numbers(self.system.all_masters())
        for top in () if self.family.cut else self.tops:
            below, expected = (
                numbers & ~sector_number(top) == 0,
                sum(n for s, n in self.characteristics.items() if s <= top),
            )
            among = relations[~relations[:, ~below].any(axis=1)]
            if (found := below.sum() - len(independent_rows(self.tape, among))) < expected:
                raise CheckError(
                    f"self-check failed: the identities leave {found} masters where there are {expected}"
                )

    def _combinations(self, combinations: Sequence[Combination]) -> Combinations:
        """With each derivative written out as integrals."""
        terms = [term for combination in combinations for term in combination]
        rows = np.repeat(np.arange(len(combinations)), list(map(len, combinations)))
        integrals = np.array([term.integral for term in terms], np.int64).reshape(-1, self.size)
        weights = np.array([term.coefficient for term in terms], np.int32)
        parts = []
        for parameter in dict.fromkeys([None, *(term.parameter for term in terms)]):
            own = np.flatnonzero([term.parameter == parameter for term in terms])
            if parameter is None:
                parts.append((rows[own], integrals[own], weights[own]))
                continue
            derivative = Identities.of(
                self.tape, [self.templates.derivative(parameter)], self.size, self.point
            )
            entries = Entries([derivative.at(integrals[own])])
            nodes = self.tape.times(entries.nodes(self.tape), weights[own][entries.rows])
            parts.append((rows[own][entries.rows], entries.integrals(), nodes))
        return Combinations(len(combinations), *map(np.concatenate, zip(*parts, strict=True)))
