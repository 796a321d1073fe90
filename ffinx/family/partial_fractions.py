"""A family whose propagators depend on one another, as several families whose propagators do not.

A least relation Σ c_i D_i = c among denominators gives 1 = Σ c_i D_i / c, which lowers one of them in each
term. If c = 0, it gives 1 = -Σ c_i D_i / (c_p D_p) for its first line p. That is applied even where D_p is
absent, since only then do the sectors that remain have no partial fractions in common.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from heapq import heappop, heappush
from typing import NamedTuple, TypeAlias

from ffinx.algebra.quotients import Quotient
from ffinx.family.relations import least_relations, lines_of, pinch_of
from ffinx.family.span import LinearForm, Span
from ffinx.model.families import Family, Integral, Sector, sector_of

Terms: TypeAlias = dict[Integral, Quotient]


@dataclass(frozen=True)
class Part:
    """The `lines` of a family that make a basis, as a `family` of their own, and its top sectors."""

    family: Family
    lines: tuple[int, ...]
    tops: tuple[Sector, ...]
    size: int
    others: dict[int, LinearForm]

    def holds(self, sector: Sector) -> bool:
        """Whether a sector of the whole family lies below a top sector."""
        return any(sector <= self.whole_sector(top) for top in self.tops)

    def whole_sector(self, sector: Sector) -> Sector:
        return frozenset(self.lines[line] for line in sector)

    def whole(self, integral: Integral) -> Integral:
        """The integral with an index for each propagator of the whole family."""
        indices = dict(zip(self.lines, integral, strict=True))
        return tuple(indices.get(line, 0) for line in range(self.size))

    def own(self, integral: Integral, coefficient: Quotient) -> Terms:
        """A term of the whole family whose denominators are among the lines, with its numerators expanded."""
        terms = {integral: coefficient}
        for line, form in self.others.items():
            for _ in range(-integral[line]):
                terms = _collected(term for each in terms.items() for term in _times(*each, form, line))
        return {tuple(each[line] for line in self.lines): c for each, c in terms.items()}


class _Rule(NamedTuple):
    """1 = form / D_raised, or 1 = form, for integrals that have all the `lowered` lines."""

    lowered: Sector
    form: LinearForm
    raised: int | None


class PartialFractions:
    """Splits the integrals below some top sectors. The `parts` hold all that results on the cut."""

    def __init__(self, family: Family, tops: Sequence[Sector], tick: Callable[[], None]) -> None:
        self._family, self._tick, self._rules = family, tick, list[_Rule]()
        self._pinches: list[Sector] = []
        self.warnings: list[str] = []
        if Span(family).lines:
            for relation in least_relations(family, frozenset().union(*tops), tick):
                self._add_rule(relation, tops)
        sectors = list(dict.fromkeys(s for top in tops for s in self._irreducible(top) if family.cut <= s))
        self.parts = self._parts([s for s in sectors if not any(s < other for other in sectors)])

    def split(self, integral: Integral, coefficient: Quotient) -> Terms:
        """The term as a sum of terms whose denominators no relation joins."""
        done: Terms = {}
        pending, order = {integral: coefficient}, [(self._weight(integral), integral)]
        while order:
            self._tick()
            _, integral = heappop(order)
            coefficient, sector = pending.pop(integral), sector_of(integral)
            if not (coefficient and self._family.cut <= sector):
                continue
            if (rule := self._rule(sector)) is None:
                done[integral] = coefficient
                continue
            for lower, c in _times(integral, coefficient, rule.form, rule.raised):
                if lower not in pending:
                    heappush(order, (self._weight(lower), lower))
                pending[lower] = pending[lower] + c if lower in pending else c
        return done

    def _weight(self, integral: Integral) -> tuple[int, ...]:
        """Every rule raises it, so that a term has all its parts before it is split further."""
        positive = [max(integral[line], 0) for line in sorted(range(len(integral)), key=self._precedence)]
        return -sum(positive), *positive

    def _precedence(self, line: int) -> tuple[bool, int]:
        """A line of the cut comes last, so that it is never raised."""
        return line in self._family.cut, line

    def _rule(self, sector: Sector) -> _Rule | None:
        return next((rule for rule in self._rules if self._applies(rule, sector)), None)

    def _applies(self, rule: _Rule, sector: Sector) -> bool:
        """No rule may raise a line that pinches with those of the sector."""
        return rule.lowered <= sector and not any(pinch <= sector | {rule.raised} for pinch in self._pinches)

    def _add_rule(self, relation: LinearForm, tops: Sequence[Sector]) -> None:
        lines = lines_of(relation)
        if pinch := pinch_of(self._family, relation):
            if not any(lines <= top for top in tops):
                self._pinches.append(lines - self._family.cut)
                return
            if pinch.certain:
                raise pinch.error(self._family)
            self.warnings.append(pinch.assumption(self._family))
        pivot = None if None in relation else min(lines, key=self._precedence)
        form = {line: -c / relation[pivot] for line, c in relation.items() if line != pivot}
        self._rules.append(_Rule(lines_of(form), form, pivot))

    def _irreducible(self, top: Sector) -> list[Sector]:
        """Sectors of independent lines, below which lie all that rules can reach from the top one."""
        while raised := {r.raised for r in self._rules if r.raised is not None and r.lowered <= top} - top:
            top |= raised
        sectors = [top]
        for pinch in self._pinches:
            sectors = _without_one(pinch, sectors, pinch.issubset)
        for rule in self._rules:
            self._tick()
            sectors = _without_one(rule.lowered, sectors, partial(self._applies, rule))
        return sectors

    def _parts(self, sectors: Sequence[Sector]) -> list[Part]:
        family, size = self._family, len(self._family.propagators)
        groups: dict[tuple[int, ...], list[Sector]] = {}
        for sector in sectors:
            lines = next((basis for basis in groups if sector.issubset(basis)), None)
            groups.setdefault(lines or tuple(sorted(Span(family, sorted(sector)).basis)), []).append(sector)
        parts = []
        for lines, tops in groups.items():
            cut, *own_tops = (frozenset(map(lines.index, sector)) for sector in (family.cut, *tops))
            propagators = tuple(family.propagators[line] for line in lines)
            own = replace(family, propagators=propagators, cut=cut, added=0)
            own = replace(own, top_sectors=(), wanted_sectors=(), zero_sectors=())
            parts.append(Part(own, lines, tuple(own_tops), size, Span(family, lines).lines))
        return parts


def _without_one(lines: Sector, sectors: Sequence[Sector], splits: Callable[[Sector], bool]) -> list[Sector]:
    """In place of each sector that splits, those that lack one of the lines."""
    smaller = ([s - {line} for line in sorted(lines, reverse=True)] if splits(s) else [s] for s in sectors)
    return list(dict.fromkeys(sector for each in smaller for sector in each))


def _times(
    integral: Integral, coefficient: Quotient, form: LinearForm, divisor: int | None
) -> Iterator[tuple[Integral, Quotient]]:
    """The terms of coefficient × integral × form / D_divisor."""
    for line, weight in form.items():
        yield tuple(n + (i == divisor) - (i == line) for i, n in enumerate(integral)), coefficient * weight


def _collected(terms: Iterable[tuple[Integral, Quotient]]) -> Terms:
    total: Terms = {}
    for integral, coefficient in terms:
        total[integral] = total[integral] + coefficient if integral in total else coefficient
    return {integral: coefficient for integral, coefficient in total.items() if coefficient}
