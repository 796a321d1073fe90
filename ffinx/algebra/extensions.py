"""Polynomials whose coefficients lie in a tower of algebraic extensions of Q(parameters).

A polynomial that is factored or divided here matters only up to a nonzero constant of the field. That
freedom keeps every coefficient a polynomial in the roots and the parameters.
"""

from __future__ import annotations

import random
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from math import prod

from ffinx.algebra.abbreviations import Constants
from ffinx.algebra.polynomials import (
    Polynomial,
    coefficients,
    content,
    degree,
    factorize,
    substitute,
    variable_degree,
)
from ffinx.errors import MethodError

TOWER_HEIGHT = 4
# With more terms than this, the search for a shorter form of a polynomial costs more than it saves.
WORTH_SIMPLIFYING = 1000


class HiddenFactorError(MethodError):
    """A factor at the sample point is none with symbols, as happens once abbreviations hide a relation."""

    def __init__(self) -> None:
        super().__init__("a polynomial factors at a random point, but not in general")


@dataclass(frozen=True, eq=False)
class Factor:
    """An irreducible polynomial. A field makes each one once, so identity is equality."""

    polynomial: Polynomial
    degrees: tuple[int, ...]
    serial: int


@dataclass(frozen=True, eq=False)
class Field:
    """Q(parameters) with a root of each monic minimal polynomial adjoined, one after another.

    The generators are the variables, the roots from the last to the first, one spare, and the parameters.
    In that lexicographic order a remainder by the minimal polynomials is a normal form.
    """

    variables: int
    parameters: int
    minimal: tuple[Polynomial, ...] = ()
    parent: Field | None = None
    abbreviations: Constants | None = None
    _factors: dict[str, Factor] = field(default_factory=dict)
    _factorizations: dict[str, dict[Factor, int]] = field(default_factory=dict)
    _extensions: dict[str, Field] = field(default_factory=dict)

    @cached_property
    def constants(self) -> Constants:
        if self.abbreviations or self.parent is None:
            return self.abbreviations or Constants(self.first_parameter, self.parameters)
        return self.parent.constants

    @property
    def generators(self) -> tuple[Polynomial, ...]:
        return self.constants.generators

    @cached_property
    def one(self) -> Polynomial:
        return self.generators[0] ** 0

    @property
    def first_parameter(self) -> int:
        return self.variables + TOWER_HEIGHT + 1

    @cached_property
    def roots(self) -> tuple[int, ...]:
        """The generator of each adjoined root."""
        return tuple(self._root(level) for level in range(len(self.minimal)))

    @cached_property
    def degrees(self) -> tuple[int, ...]:
        return tuple(map(degree, self.minimal, self.roots))

    @property
    def dimension(self) -> int:
        return prod(self.degrees)

    def _root(self, level: int) -> int:
        return self.variables + TOWER_HEIGHT - 1 - level

    def embed(self, polynomial: Polynomial) -> Polynomial:
        """A polynomial in the variables and the parameters alone, moved here."""
        return polynomial.compose(
            *self.generators[: self.variables], *self.generators[self.first_parameter :]
        )

    def reduce(self, polynomial: Polynomial) -> Polynomial:
        for minimal in reversed(self.minimal):
            polynomial %= minimal
        return self.constants.without_zeros(polynomial)

    def adjoin(self, irreducible: Polynomial, variable: int) -> tuple[Field, Polynomial, Polynomial]:
        """The field in which a polynomial in one variable has the root -b/a, and a and b."""
        if len(self.minimal) == TOWER_HEIGHT:
            raise MethodError(f"a singular point needs more than {TOWER_HEIGHT} nested irrational numbers")
        root = self.generators[self._root(len(self.minimal))]
        *lower, leading = coefficients(irreducible, variable)
        if len(lower) != 2:
            minimal = substitute(irreducible, variable, root, leading, len(lower)) / leading
            return self._extension(self.reduce(minimal)), leading, -root
        # The square root of what is left of the discriminant keeps every later coefficient small.
        discriminant, square = self.reduce(lower[1] ** 2 - 4 * leading * lower[0]), self.one
        for factor, multiplicity in (
            discriminant.factor_squarefree()[1] if len(discriminant) <= 10 * WORTH_SIMPLIFYING else ()
        ):
            square *= factor ** (multiplicity // 2)
        scale, offset = 2 * leading, lower[1] - square * root
        common = scale.gcd(offset)
        return self._extension(root**2 - discriminant / square**2), scale / common, offset / common

    def _extension(self, minimal: Polynomial) -> Field:
        larger = Field(self.variables, self.parameters, (*self.minimal, minimal), self)
        return self._extensions.setdefault(str(minimal), larger)

    def abbreviated(self, constants: Constants, minimal: Iterable[Polynomial]) -> Field:
        """This field, written with more abbreviations."""
        return Field(self.variables, self.parameters, tuple(minimal), self, constants)

    @cached_property
    def expanded(self) -> Field:
        """This field, written with no abbreviation."""
        if self.constants.earlier is None:
            return self
        return Field(self.variables, self.parameters, tuple(map(self.constants.expand, self.minimal)))

    @cached_property
    def numeric(self) -> Field:
        """This field at the sample point of the parameters."""
        if self.parent is None or self.abbreviations:
            return self.parent.numeric if self.parent else self
        return self.parent.numeric._extension(self.specialize(self.minimal[-1]))

    def specialize(self, polynomial: Polynomial) -> Polynomial:
        plain = self.constants.earlier is None and not self.holds_parameters(polynomial)
        return polynomial if plain else self.constants.specialize(polynomial)

    def holds_parameters(self, polynomial: Polynomial) -> bool:
        return any(d > 0 for d in polynomial.degrees()[self.first_parameter :])

    def constant_content(self, polynomials: Iterable[Polynomial]) -> Polynomial:
        """The greatest common divisor that is free of the variables."""
        first, *others = sorted(polynomials, key=len)
        common = self.leading(first)
        for polynomial in (first, *others):
            if common.is_constant():
                return self.one
            common = common.gcd(polynomial)
        return common

    def lift(self, factor: Factor, multiples: Iterable[Polynomial]) -> Polynomial:
        """The polynomial that specialises to a factor over `numeric`, given one or more of its multiples."""

        def matching(polynomials: Iterable[Polynomial]) -> Polynomial:
            for polynomial in polynomials:
                if factor in self.numeric.factor(self.specialize(polynomial)):
                    return polynomial
            raise HiddenFactorError

        common = None
        for multiple in multiples:
            multiple = multiple / self.constant_content([multiple])
            if self._variable_degrees(multiple) != factor.degrees:
                multiple = matching(f for f, _ in factorize(multiple)[1])
            if common is not None and self._variable_degrees(multiple) != factor.degrees:
                multiple = self._gcd(common, multiple)
            if self._variable_degrees(common := multiple) == factor.degrees:
                plain = multiple / content(multiple)
                dear = self.dimension > 4 or len(plain) > WORTH_SIMPLIFYING
                return plain if dear else min(self._normalize(plain), plain, key=len)
        found = matching(f.polynomial for f in self.factor(common))
        if self._variable_degrees(found) != factor.degrees:
            raise HiddenFactorError
        return found

    def factor(self, polynomial: Polynomial) -> dict[Factor, int]:
        """The irreducible factors that hold a variable, with their multiplicities."""
        key = str(polynomial)
        if key not in self._factorizations:
            found: dict[Factor, int] = {}
            for rational, multiplicity in factorize(polynomial)[1]:
                for irreducible in self._split(rational):
                    factor = self._intern(irreducible)
                    found[factor] = found.get(factor, 0) + multiplicity
            self._factorizations[key] = found
        return self._factorizations[key]

    def norm(self, polynomial: Polynomial) -> Polynomial:
        """The product of all conjugates."""
        for root, minimal in zip(reversed(self.roots), reversed(self.minimal), strict=True):
            polynomial = self.reduce(minimal.resultant(polynomial, root))
        return polynomial

    def _intern(self, polynomial: Polynomial) -> Factor:
        key = str(polynomial)
        if key not in self._factors:
            self._factors[key] = Factor(polynomial, self._variable_degrees(polynomial), len(self._factors))
        return self._factors[key]

    def _variable_degrees(self, polynomial: Polynomial) -> tuple[int, ...]:
        return tuple(max(0, int(d)) for d in polynomial.degrees()[: self.variables])

    def _split(self, polynomial: Polynomial) -> list[Polynomial]:
        """Trager's method: a factor of the norm, after a shift by the roots, holds just one true factor."""
        if not any(self._variable_degrees(polynomial)):
            return []
        if not self.minimal:
            return [polynomial]
        polynomial = self._normalize(polynomial)
        draws = random.Random(0)
        while not self._is_irreducible_on_a_line(polynomial, draws):
            if self.constants.earlier:
                raise HiddenFactorError
            held = [i for i, d in enumerate(self._variable_degrees(polynomial)) if d]
            shifts = {i: self._random_element(draws, 3) for i in held}
            norm = self.norm(self._shift(polynomial, shifts))
            part = next(f for f, _ in factorize(norm)[1] if any(self._variable_degrees(f)))
            common = self._gcd(polynomial, self._shift(part, {i: -s for i, s in shifts.items()}))
            if self._variable_degrees(common) != self._variable_degrees(polynomial):
                return self._split(common) + self._split(self._divide(polynomial, common))
        return [polynomial]

    def _random_element(self, draws: random.Random, bound: int) -> Polynomial:
        return sum(
            (draws.randint(-bound, bound) * self.generators[root] for root in self.roots), 0 * self.one
        )

    def _shift(self, polynomial: Polynomial, shifts: dict[int, Polynomial]) -> Polynomial:
        images = [x + shifts[i] if i in shifts else x for i, x in enumerate(self.generators)]
        return self.reduce(polynomial.compose(*images))

    def _is_irreducible_on_a_line(self, polynomial: Polynomial, draws: random.Random) -> bool:
        """A cheap proof of irreducibility, with numbers for the parameters. It fails only by bad luck."""
        total = variable_degree(polynomial, self.variables)
        if total == 1:
            return True
        along = self.generators[0]
        images = list(self.generators)
        images[: self.variables] = [
            draws.randint(1, 999) * along + draws.randint(1, 999) + self._random_element(draws, 50)
            for _ in range(self.variables)
        ]
        norm = self.numeric.norm(self.numeric.reduce(self.specialize(polynomial.compose(*images))))
        return [degree(f, 0) for f, _ in factorize(norm)[1]] == [total * self.dimension]

    def leading(self, polynomial: Polynomial) -> Polynomial:
        """The coefficient of the lexicographically highest monomial in the variables."""
        for variable, held in enumerate(self._variable_degrees(polynomial)):
            if held:
                polynomial = coefficients(polynomial, variable)[-1]
        return polynomial

    def _cofactor(self, polynomial: Polynomial) -> Polynomial:
        """A polynomial whose product with this one is free of the roots."""
        spare, result = self.first_parameter - 1, self.one
        for root, minimal in zip(reversed(self.roots), reversed(self.minimal), strict=True):
            if held := degree(polynomial, root):
                other = self.generators[spare]
                moved = substitute(minimal, root, other, self.one, degree(minimal, root))
                conjugates = (moved - minimal) / (other - self.generators[root])
                image = substitute(polynomial, root, other, self.one, held)
                cofactor = self.reduce(conjugates.resultant(image, spare))
                polynomial, result = self.reduce(polynomial * cofactor), self.reduce(result * cofactor)
        return result

    def _normalize(self, polynomial: Polynomial) -> Polynomial:
        """The one multiple with no content whose leading coefficient is free of the roots."""
        polynomial = self.reduce(polynomial * self._cofactor(self.leading(polynomial)))
        polynomial = polynomial / polynomial.gcd(self.leading(polynomial))
        return polynomial / content(polynomial)

    def _divide(self, multiple: Polynomial, divisor: Polynomial) -> Polynomial:
        cofactor = self._cofactor(divisor)
        rational = self._normalize(self.reduce(divisor * cofactor))
        quotient, remainder = divmod(self.reduce(multiple * cofactor), rational)
        if not remainder.is_zero():
            raise HiddenFactorError
        return self._normalize(quotient)

    def _gcd(self, first: Polynomial, second: Polynomial) -> Polynomial:
        """Euclid's algorithm on primitive parts, one variable at a time."""
        held = [a or b for a, b in zip(*map(self._variable_degrees, (first, second)), strict=True)]
        if not (any(self._variable_degrees(first)) and any(self._variable_degrees(second))):
            return self.one
        variable = next(i for i, d in enumerate(held) if d)
        contents = [self._content(p, variable) for p in (first, second)]
        first, second = self._divide(first, contents[0]), self._divide(second, contents[1])
        while degree(second, variable) > 0:
            remainder = self._pseudo_remainder(first, second, variable)
            if remainder.is_zero():
                break
            first, second = second, self._divide(remainder, self._content(remainder, variable))
        return self._normalize(self.reduce(second * self._gcd(*contents)))

    def _content(self, polynomial: Polynomial, variable: int) -> Polynomial:
        common, *others = sorted((c for c in coefficients(polynomial, variable) if c != 0), key=len)
        for other in others:
            common = self._gcd(common, other)
        return common if any(self._variable_degrees(common)) else self.one

    def _pseudo_remainder(self, dividend: Polynomial, divisor: Polynomial, variable: int) -> Polynomial:
        leading = coefficients(divisor, variable)[-1]
        while (excess := degree(dividend, variable) - degree(divisor, variable)) >= 0:
            top = coefficients(dividend, variable)[-1] * self.generators[variable] ** excess
            dividend = self.reduce(dividend * leading - divisor * top)
        return dividend
