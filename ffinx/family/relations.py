"""Linear relations among denominators, and those whose lines pinch.

Each uncut line carries +i0. If positive multiples of some add up to zero on the cut, their +i0 do not: an
integral with all of them has no value, and partial fractions would lose a delta function.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ffinx.algebra.quotients import Quotient
from ffinx.errors import NoValueError
from ffinx.family.span import LinearForm, Span
from ffinx.family.symanzik import scale_of
from ffinx.model.families import Family, Sector, line_numbers


class Pinch(NamedTuple):
    """The lines of a relation. It is not `certain` if that depends on a sign or on the region of the cut."""

    lines: Sector
    certain: bool

    def cause(self, family: Family) -> str:
        if len(uncut := self.lines - family.cut) == 1:
            return f"propagator {line_numbers(uncut)} of {family.name} vanishes on the cut"
        return (
            f"the linear propagators {line_numbers(uncut)} of {family.name} add up to zero"
            f"{' on the cut' if uncut != self.lines else ''}, but their +i0 do not"
        )

    def error(self, family: Family) -> NoValueError:
        consequence = (
            "it cannot be a denominator; to square a cut line, raise that line's index"
            if len(self.lines - family.cut) == 1
            else "partial fractions do not hold for them; shift one by a constant"
        )
        return NoValueError(f"{self.cause(family)}, so {consequence}")

    def assumption(self, family: Family) -> str:
        return (
            f"partial fractions among the propagators {line_numbers(self.lines - family.cut)} of "
            f"{family.name} ignore their +i0; they are false if positive multiples of these lines add up "
            "to zero and the lines vanish within the domain of integration"
        )


def lines_of(form: LinearForm) -> Sector:
    return frozenset(line for line in form if line is not None)


def least_relations(family: Family, denominators: Sector, tick: Callable[[], None]) -> Iterator[LinearForm]:
    """Each form that vanishes and has a least set of lines. All others lack a line of any one."""
    pending, seen, found = [denominators], {denominators}, set[Sector]()
    while pending:
        tick()
        lines = pending.pop()
        span = Span(family, sorted(lines))
        if (line := min(lines.intersection(span.lines), default=None)) is not None:
            relation = span.lines[line] | {line: Quotient(family.ring.constant(-1))}
            if (related := lines_of(relation)) not in found:
                found.add(related)
                yield relation
            pending += sorted({lines - {each} for each in related} - seen, key=sorted)
            seen.update(pending)


def pinch_of(family: Family, relation: LinearForm) -> Pinch | None:
    """`None` if partial fractions hold for the relation's lines, whatever the signs of the invariants."""
    if None in relation:
        return None
    lines, loops = lines_of(relation), len(family.loop_momenta)
    uncut = {line: family.propagators[line] for line in lines - family.cut}
    linear = all(i != j for each in uncut.values() for i, j in each.coefficients)
    if not (linear or lines & family.cut):
        return None
    weights = [relation[line] * scale_of(each, loops) for line, each in uncut.items()]
    signs = {_sign(first * second) for first in weights for second in weights}
    if -1 in signs:
        return None
    # On a cut, the squares of momenta mostly keep their sign.
    return Pinch(lines, len(uncut) == 1 or (linear and signs == {1}))


def _sign(function: Quotient) -> int | None:
    """That of a number times a square. The parameters are real."""
    number, factors = (function.numerator * function.denominator).factor_squarefree()
    return None if any(power % 2 for _, power in factors) else 1 if number > 0 else -1
