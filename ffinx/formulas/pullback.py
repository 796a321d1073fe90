"""A twist and two forms, carried into a chart that the user gives, with exact coefficients."""

from collections.abc import Iterable, Sequence
from math import prod
from typing import NamedTuple

from ffinx.algebra.matrices import determinant
from ffinx.algebra.polynomials import Polynomial, Ring, factorize
from ffinx.algebra.quotients import Quotient
from ffinx.errors import BeyondMethodError, InputError
from ffinx.formulas.expansion import add_term
from ffinx.formulas.local import Factor, LocalTwist, Powers, Series
from ffinx.formulas.vectors import Vector
from ffinx.model.twists import Form, Term, Twist


class PulledBack(NamedTuple):
    """Each form is the sum of its list."""

    twist: LocalTwist
    lefts: list[Powers]
    rights: list[Powers]


def pull_back(twist: Twist, left: Form, right: Form, chart: Sequence[Quotient]) -> PulledBack:
    """Raises InputError unless the twist and the forms have Laurent expansions at the chart's origin."""
    table = _Table(twist.ring, chart)
    exponents: dict[int, Quotient] = {}
    for polynomial, exponent in zip(twist.factors, twist.exponents, strict=True):
        image = table.image(polynomial)
        for side, sign in ((image.numerator, 1), (image.denominator, -1)):
            for factor, multiplicity in factorize(side)[1]:
                index = table.index(factor)
                exponents[index] = exponent * (sign * multiplicity) + exponents.get(index, 0)
    for index, exponent in exponents.items():
        if exponent:
            table.require_crossing(index, "the twist")
    exponential = None
    sides = [twist.exponential.numerator, twist.exponential.denominator] if twist.exponential else []
    if any(map(twist.ring.holds_variables, sides)):
        if len(twist.ring.variables) > 1:
            raise BeyondMethodError("the formulas of one chart take exp of a variable only in one variable")
        argument = table.image(sides[0]) / table.image(sides[1])
        exponential = (table.series(argument.numerator), table.series(argument.denominator))
    forms = [[piece for term in form.terms for piece in table.pieces(term)] for form in (left, right)]
    indices = range(len(table.entries))
    lefts, rights = ([[piece.get(i, 0) for i in indices] for piece in form] for form in forms)
    weights = [exponents.get(i, table.one * 0) for i in indices]
    return PulledBack(LocalTwist(table.entries, weights, table.one, exponential), [*lefts], [*rights])


class _Table:
    """The distinct polynomials in the chart's coordinates, which keep the names of the variables."""

    def __init__(self, ring: Ring, chart: Sequence[Quotient]) -> None:
        self._ring = ring
        self._images = [*chart, *(Quotient(ring.generator(name)) for name in ring.parameters)]
        self._measure = _jacobian(ring, chart) * prod(map(ring.generator, ring.variables))
        self._polynomials: list[Polynomial] = []
        self.entries: list[Series] = []
        self.one = Quotient(ring.constant(1))
        self.index(ring.constant(1))

    def image(self, polynomial: Polynomial) -> Quotient:
        terms = (
            prod((image ** int(e) for image, e in zip(self._images, q, strict=True) if e), start=self.one * c)
            for q, c in polynomial.terms()
        )
        return sum(terms, self.one * 0)

    def series(self, polynomial: Polynomial) -> Series:
        n = len(self._ring.variables)
        series: dict[Vector, Quotient] = {}
        for q, c in polynomial.terms():
            add_term(series, tuple(map(int, q[:n])), Quotient(self._ring.context.term(c, (0,) * n + q[n:])))
        return series

    def index(self, polynomial: Polynomial) -> int:
        if polynomial not in self._polynomials:
            self._polynomials.append(polynomial)
            self.entries.append(self.series(polynomial))
        return self._polynomials.index(polynomial)

    def is_crossing(self, index: int) -> bool:
        return Factor.of(self.entries[index]).is_normal_crossing()

    def require_crossing(self, index: int, owner: str) -> None:
        if not self.is_crossing(index):
            factor = self._ring.text(self._polynomials[index])
            raise InputError(
                f"{owner} has no expansion in this chart: its factor {factor} vanishes at the origin and is "
                "not a coordinate; blow that point up, or move the origin"
            )

    def pieces(self, term: Term) -> Iterable[dict[int, int]]:
        """Products of entries that add up to the term.

        A numerator that is no monomial times a unit has no logarithm to rescale by, so it is multiplied out.
        """
        whole = prod((self.image(p) ** k for p, k in term.powers), start=term.coefficient * self._measure)
        (above, numerator), (below, denominator) = factorize(whole.numerator), factorize(whole.denominator)
        powers = {self.index(factor): -k for factor, k in denominator}
        for index in powers:
            self.require_crossing(index, "a form")
        rest = self._ring.constant(above / below)
        for factor, k in numerator:
            if self.is_crossing(index := self.index(factor)):
                powers[index] = k
            else:
                rest = rest * factor**k
        for q, c in self.series(rest).items():
            index = self.index(
                c.numerator * self._ring.context.term(1, q + (0,) * len(self._ring.parameters))
            )
            yield powers | {index: powers.get(index, 0) + 1}


def _jacobian(ring: Ring, chart: Sequence[Quotient]) -> Quotient:
    tops, bottoms = [z.numerator for z in chart], [z.denominator for z in chart]
    rows = [
        [top.derivative(j) * bottom - top * bottom.derivative(j) for j in range(len(chart))]
        for top, bottom in zip(tops, bottoms, strict=True)
    ]
    return Quotient(determinant(rows, ring.constant(1)), prod(bottoms) ** 2)
