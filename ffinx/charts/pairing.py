"""A twist and two lists of forms, written over one list of polynomials."""

import random
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np

from ffinx.algebra.arrays import Integers
from ffinx.algebra.polynomials import Polynomial, merged_powers
from ffinx.algebra.quotients import Quotient
from ffinx.charts.chart import Monomials
from ffinx.errors import BeyondMethodError
from ffinx.model.twists import Form, Term, Twist
from ffinx.twist.forms import exponential_slope

# Further factors polynomial^(multiple × ρ) of the twist, where ρ goes to zero in the end.
Regulators: TypeAlias = Sequence[tuple[Polynomial, int]]
# A form as a sum of coefficient × (the product of powers with this number).
Combination: TypeAlias = list[tuple[Quotient, int]]


class Pairing:
    """The intersection numbers of every left form with every right form.

    The list of polynomials starts with the variables. Rows of powers have one more entry, for the measure.
    In one variable `slope` is the derivative of the exponential's argument. In several, that argument is
    `outer_rate` times the first variable, which must then be the outermost.
    """

    def __init__(
        self, twist: Twist, left: Sequence[Form], right: Sequence[Form], regulators: Regulators = ()
    ) -> None:
        self.twist, self.ring = twist, twist.ring
        self._given = right, regulators
        self.polynomials: list[Polynomial] = []
        self._numbers: dict[str, int] = {}
        for name in self.ring.variables:
            self._number(self.ring.generator(name))
        self.exponents = {
            self._number(factor): exponent
            for factor, exponent in zip(twist.factors, twist.exponents, strict=True)
            if self.ring.holds_variables(factor)
        }
        self.regulators = {self._number(polynomial): multiple for polynomial, multiple in regulators}
        several = len(self.ring.variables) > 1
        self.slope = None if several else exponential_slope(twist)
        self.outer_rate = _outer_rate(twist) if several and twist.has_exponential else 0
        self._slope_powers = self._powers(self.slope) if self.slope else ()
        self._left_rows: dict[tuple[tuple[int, int], ...], int] = {}
        self._right_rows: dict[tuple[tuple[int, int], ...], int] = {}
        self.left = [self._combination(form, self._left_rows) for form in left]
        self.right = [self._combination(form, self._right_rows) for form in right]

    def with_left(self, forms: Sequence[Form]) -> "Pairing":
        return Pairing(self.twist, forms, *self._given)

    @cached_property
    def monomials(self) -> Monomials:
        left, right = self._matrix(list(self._left_rows)), self._matrix(list(self._right_rows))
        rows = range(len(self.polynomials))
        lowest = np.concatenate([left, right, self.slope_row[None]]).min(axis=0)
        twisted = [i in self.exponents or i in self.regulators for i in rows]
        singular = tuple(bool(lowest[i] < 0 or twisted[i]) for i in rows)
        twisting = tuple(bool(self.slope_row[i] or twisted[i]) for i in rows)
        return Monomials(tuple(self.polynomials), singular, twisting, left, right, bool(self.outer_rate))

    @cached_property
    def slope_row(self) -> Integers:
        """The powers in the derivative of the exponential's argument."""
        return self._matrix([self._slope_powers])[0]

    def singular_polynomials(self) -> list[Polynomial]:
        """Those that bound the variety: the twist's factors and the poles of the forms."""
        return [p for p, held in zip(self.polynomials, self.monomials.singular, strict=True) if held]

    def holds_parameters(self) -> bool:
        size = len(self.ring.variables)
        return any(degree > 0 for polynomial in self.polynomials for degree in polynomial.degrees()[size:])

    def exponent(self, powers: Integers) -> tuple[Quotient, int]:
        """The exponent, and the multiple of ρ, of something of which each polynomial holds these powers."""
        exponent = Quotient(self.ring.constant(0))
        for i, own in self.exponents.items():
            if powers[i]:
                exponent += own * int(powers[i])
        return exponent, sum(multiple * int(powers[i]) for i, multiple in self.regulators.items())

    def _number(self, polynomial: Polynomial) -> int:
        number = self._numbers.setdefault(str(polynomial), len(self.polynomials))
        if number == len(self.polynomials):
            self.polynomials.append(polynomial)
        return number

    def _powers(self, term: Term) -> tuple[tuple[int, int], ...]:
        return tuple(sorted((self._number(p), power) for p, power in merged_powers(term.powers)))

    def _combination(self, form: Form, rows: dict[tuple[tuple[int, int], ...], int]) -> Combination:
        return [(term.coefficient, rows.setdefault(self._powers(term), len(rows))) for term in form.terms]

    def _matrix(self, rows: list[tuple[tuple[int, int], ...]]) -> Integers:
        matrix = np.zeros((len(rows), len(self.polynomials) + 1), np.int64)
        matrix[:, -1] = 1
        for row, powers in zip(matrix, rows, strict=True):
            for number, power in powers:
                row[number] = power
        return matrix


def _outer_rate(twist: Twist) -> int:
    assert twist.exponential is not None
    rate = (twist.exponential / twist.ring.context.gen(0)).integer()
    if rate is None:
        raise BeyondMethodError(
            "in several variables, charts take an exponential of the first variable alone"
        )
    return rate


def regulators_on(polynomials: Iterable[Polynomial], seed: int = 0) -> Regulators:
    """Large multiples of ρ, so that no sum of a few of them cancels."""
    draws = random.Random(seed)
    return [(polynomial, draws.randrange(10**5, 10**6)) for polynomial in polynomials]
