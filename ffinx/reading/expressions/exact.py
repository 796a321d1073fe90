"""Exact values of expressions, kept as products, with every expansion weighed against the limits first."""

from __future__ import annotations

import operator
import random
import time
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from math import comb, log2, log10

from flint import fmpq

from ffinx.algebra.polynomials import Polynomial, Ring, content
from ffinx.algebra.quotients import Quotient
from ffinx.model.limits import DEFAULT_LIMITS, Limits
from ffinx.reading.expressions.evaluation import Evaluator, balanced, bounded
from ffinx.reading.expressions.factoring import dense_terms, factorize_within
from ffinx.reading.expressions.tree import Expression

# FLINT cannot be interrupted, so its time is estimated beforehand.
_MULTIPLICATIONS_PER_SECOND = 10**8
# A polynomial is held this many times over while it is summed and made primitive.
_COPIES = 4


@dataclass(frozen=True)
class Base:
    """A polynomial of content one that is not constant, as a key for dictionaries."""

    digest: int
    polynomial: Polynomial

    @staticmethod
    def of(polynomial: Polynomial) -> Base:
        first = range(min(len(polynomial), 16))
        return Base(
            hash(tuple((polynomial.monomial(i), polynomial.coefficient(i).p) for i in first)), polynomial
        )

    def __hash__(self) -> int:
        return self.digest

    @cached_property
    def degrees(self) -> list[int]:
        return [int(degree) for degree in self.polynomial.degrees()]

    @cached_property
    def total_degree(self) -> int:
        return int(self.polynomial.total_degree())

    @cached_property
    def bits(self) -> float:
        """The n-th power has no coefficient above 2^(n × bits)."""
        return log2(int(sum(abs(coefficient.p) for coefficient in self.polynomial.coeffs())))


@dataclass(frozen=True)
class Factored:
    """number × Π base^power, with no power zero. Zero itself has no bases."""

    number: fmpq
    powers: dict[Base, int] = field(default_factory=dict)

    def __neg__(self) -> Factored:
        return Factored(-self.number, self.powers)

    def __bool__(self) -> bool:
        return self.number != 0


class Arithmetic:
    """Operations on `Factored` values in one ring, which share one allowance of time and memory."""

    def __init__(self, ring: Ring, limits: Limits = DEFAULT_LIMITS) -> None:
        self.ring, self.limits = ring, limits
        self.generators = {name: self.polynomial(ring.generator(name)) for name in ring.names}
        self._factorizations: dict[Base, Factored] = {}
        self._bytes = 0.0
        self._started = time.monotonic()

    def polynomial(self, polynomial: Polynomial) -> Factored:
        if polynomial.is_constant():
            return Factored(polynomial.leading_coefficient())
        number = content(polynomial)
        return Factored(number, {Base.of(polynomial / number): 1})

    def multiply(self, factors: Iterable[Factored]) -> Factored:
        number, powers = fmpq(1), dict[Base, int]()
        for factor in factors:
            if factor.number != 1:
                number = bounded(number * factor.number, self.limits)
            for base, power in factor.powers.items():
                powers[base] = powers.get(base, 0) + power
        return self._product(number, powers)

    def power(self, value: Factored, exponent: int) -> Factored:
        if exponent <= 0 and not value:
            raise ZeroDivisionError
        number = bounded(value.number, self.limits, exponent) ** exponent
        self._bytes += number.height_bits() / 8
        return self._product(number, {base: power * exponent for base, power in value.powers.items()})

    def add(self, terms: Iterable[Factored]) -> Factored:
        """The sum, with the common denominator and whatever divides every term left unexpanded."""
        terms = [term for term in terms if term]
        if len(terms) < 2:
            return terms[0] if terms else Factored(fmpq(0))
        counts = Counter(base for term in terms for base in term.powers)
        lowest = {base: 0 for base, count in counts.items() if count < len(terms)}
        for term in terms:
            for base, power in term.powers.items():
                lowest[base] = min(power, lowest.get(base, power))
        common = self._product(fmpq(1), lowest)
        inverse = self.power(common, -1)
        parts = [self.expand(self.multiply([term, inverse]) if common.powers else term) for term in terms]
        # FLINT keeps one denominator for a polynomial, so each coefficient of the sum may grow by all of it.
        denominator = fmpq(1)
        for term in terms:
            denominator = bounded(fmpq(denominator.p.lcm(term.number.q)), self.limits)
        self._spend(sum(map(len, parts)), denominator.height_bits())
        total = balanced(operator.add, parts)
        self.limits.check("terms", len(total), "the length of this sum, once expanded,")
        return self.multiply([common, self.polynomial(total)])

    def expand(self, value: Factored) -> Polynomial:
        """The polynomial, for a value without negative powers."""
        degree = sum(base.total_degree * power for base, power in value.powers.items())
        self.limits.check("power", degree, f"the degree {degree} of the expanded polynomial")
        bits = sum(base.bits * power for base, power in value.powers.items()) + value.number.height_bits()
        self.limits.check("digits", bits * log10(2), "the length of the expanded coefficients")
        self._spend(1, bits)
        product = self.ring.constant(value.number)
        for base, power in value.powers.items():
            size = len(base.polynomial)
            if size > 1:
                # The power has at most a term for each choice of `power` terms of the base.
                choices = comb(size + power - 1, power)
                dense = dense_terms([d * power for d in base.degrees], base.total_degree * power)
                self._allow(min(choices, dense), min(choices, dense) * size, bits)
            factor = base.polynomial**power
            if size > 1 and len(product) > 1:
                degrees = [int(a + b) for a, b in zip(product.degrees(), factor.degrees(), strict=True)]
                dense = dense_terms(degrees, int(product.total_degree() + factor.total_degree()))
                pairs = len(product) * len(factor)
                self._allow(min(pairs, dense), pairs, bits)
            product *= factor
        return product

    def irreducible(self, value: Factored) -> Factored:
        """The same value in lowest terms, with each base as `factorize` returns it."""
        for base in value.powers:
            if base not in self._factorizations:
                number, found = factorize_within(base.polynomial, self.limits, self._seconds_left())
                self._factorizations[base] = Factored(number, {Base.of(f): power for f, power in found})
        factors = [self.power(self._factorizations[base], power) for base, power in value.powers.items()]
        return self.multiply([Factored(value.number), *factors])

    def quotient(self, value: Factored) -> Quotient:
        if any(power < 0 and len(base.polynomial) > 1 for base, power in value.powers.items()):
            value = self.irreducible(value)  # cancelling after expansion could turn sparse into dense
        above = {base: power for base, power in value.powers.items() if power > 0}
        below = {base: -power for base, power in value.powers.items() if power < 0}
        return Quotient(self.expand(Factored(value.number, above)), self.expand(Factored(fmpq(1), below)))

    def generic_value(self, polynomial: Polynomial, seed: str) -> fmpq:
        """The value at a random point, where a determinant is zero only if it is so everywhere."""
        words = max(int(polynomial.total_degree()), 0)
        self._allow(1, len(polynomial) * words, 64 * words)
        generator = random.Random(seed)
        return polynomial(*(fmpq(generator.getrandbits(64)) for _ in range(polynomial.context().nvars())))

    def _product(self, number: fmpq, powers: dict[Base, int]) -> Factored:
        self.limits.check("power", max(map(abs, powers.values()), default=0), "the total power of a factor")
        self._seconds_left()
        return Factored(number, {base: power for base, power in powers.items() if power and number})

    def _allow(self, terms: int, multiplications: int, bits: float) -> None:
        self.limits.check("terms", terms, "the length of this, once expanded,")
        seconds = multiplications * (1 + bits / 256) / _MULTIPLICATIONS_PER_SECOND
        self.limits.check("reading_seconds", seconds, "the estimated time to expand this")
        self._spend(terms, bits)

    def _spend(self, terms: int, bits: float) -> None:
        self._bytes += _COPIES * terms * (16 + 2 * len(self.ring.names) + bits / 8)
        self.limits.check("reading_megabytes", self._bytes / 2**20, "the size of the expanded input")
        self._seconds_left()

    def _seconds_left(self) -> float:
        spent = time.monotonic() - self._started
        self.limits.check("reading_seconds", spent, "the time to expand the input")
        return self.limits.reading_seconds - spent


class ExactEvaluator(Evaluator):
    """Evaluates the nodes of one expression to `Factored` values."""

    def __init__(self, expression: Expression, arithmetic: Arithmetic) -> None:
        super().__init__(expression, arithmetic.generators, lambda n: Factored(fmpq(n)), arithmetic.limits)
        self.arithmetic = arithmetic

    def add(self, terms: list[Factored]) -> Factored:
        return self.arithmetic.add(terms)

    def multiply(self, factors: list[Factored]) -> Factored:
        return self.arithmetic.multiply(factors)

    def power(self, base: Factored, exponent: int) -> Factored:
        return self.arithmetic.power(base, exponent)


def factored_value(expression: Expression, arithmetic: Arithmetic) -> Factored:
    return ExactEvaluator(expression, arithmetic).value(expression.tree)


def quotient_value(expression: Expression, arithmetic: Arithmetic) -> Quotient:
    evaluator = ExactEvaluator(expression, arithmetic)
    return evaluator.at(expression.tree, arithmetic.quotient, evaluator.value(expression.tree))
