"""Adjoining roots to a tower of extensions, and the irreducible factors of polynomials over it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

from ffinx.algebra.abbreviations import Constants
from ffinx.algebra.polynomials import (
    Polynomial,
    coefficients,
    content,
    factorize,
    substitute,
)
from ffinx.algebra.subresultants import common_divisor, pseudo_remainder
from ffinx.algebra.tower import TOWER_HEIGHT, Tower
from ffinx.algebra.trager import HiddenFactorError, gcd, normalize, primitive_part, split
from ffinx.errors import BeyondMethodError

# With more terms than this, the search for a shorter form of a polynomial costs more than it saves.
WORTH_SIMPLIFYING = 1000
# Up to this degree, inverses and irreducible factors in a field are cheap.
SMALL_FIELD = 4


@dataclass(frozen=True, eq=False)
class Factor:
    """An irreducible polynomial. A field makes each one once, so identity is equality."""

    polynomial: Polynomial
    degrees: tuple[int, ...]
    serial: int


@dataclass(frozen=True, eq=False)
class Field(Tower):
    """A tower that can grow, and that makes each of its extensions and irreducible factors once."""

    parent: Field | None = None
    _factors: dict[str, Factor] = field(default_factory=dict)
    _factorizations: dict[str, dict[Factor, int]] = field(default_factory=dict)
    _extensions: dict[str, Field] = field(default_factory=dict)

    def adjoin(self, irreducible: Polynomial, variable: int) -> tuple[Field, Polynomial, Polynomial]:
        """The field in which a polynomial in one variable has the root -b/a, and a and b."""
        if len(self.minimal) == TOWER_HEIGHT:
            raise BeyondMethodError(
                f"a singular point needs more than {TOWER_HEIGHT} nested irrational numbers"
            )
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

        variable = next(i for i, held in enumerate(factor.degrees) if held)

        def matching(polynomials: Iterable[Polynomial]) -> Polynomial:
            for polynomial in polynomials:
                if self.numeric.multiplicity(factor, self.specialize(polynomial), variable):
                    return polynomial
            raise HiddenFactorError

        common = None
        for multiple in multiples:
            multiple = multiple / self.constant_content([multiple])
            if self.variable_degrees(multiple) != factor.degrees:
                multiple = matching(f for f, _ in factorize(multiple)[1])
            if common is not None and self.variable_degrees(multiple) != factor.degrees:
                multiple = gcd(self, common, multiple)
            if self.variable_degrees(common := multiple) == factor.degrees:
                plain = multiple / content(multiple)
                dear = self.dimension > SMALL_FIELD or len(plain) > WORTH_SIMPLIFYING
                return plain if dear else min(normalize(self, plain), plain, key=len)
        found = matching(f.polynomial for f in self.factor(common))
        if self.variable_degrees(found) != factor.degrees:
            raise HiddenFactorError
        return found

    def factor(self, polynomial: Polynomial) -> dict[Factor, int]:
        """The irreducible factors that hold a variable, with their multiplicities."""
        key = str(polynomial)
        if key not in self._factorizations:
            found: dict[Factor, int] = {}
            for rational, multiplicity in factorize(polynomial)[1]:
                for irreducible in split(self, rational):
                    factor = self._intern(irreducible)
                    found[factor] = found.get(factor, 0) + multiplicity
            self._factorizations[key] = found
        return self._factorizations[key]

    def repeated_factors(self, polynomials: Sequence[Polynomial], variable: int) -> dict[Factor, int]:
        """The irreducible factors that hold the variable and divide the product more than once.

        Over a large field the others would be dear to find, so only common divisors are factored there.
        """
        if self.dimension <= SMALL_FIELD:
            counts = sum((Counter(self.factor(polynomial)) for polynomial in polynomials), Counter[Factor]())
            return {factor: n for factor, n in counts.items() if n > 1 and factor.degrees[variable]}
        pairs = [*((p, p.derivative(variable)) for p in polynomials), *combinations(polynomials, 2)]
        commons = (primitive_part(self, common_divisor(self, a, b, variable), variable) for a, b in pairs)
        return {
            factor: sum(self.multiplicity(factor, polynomial, variable) for polynomial in polynomials)
            for factor in dict.fromkeys(factor for common in commons for factor in self.factor(common))
        }

    def multiplicity(self, factor: Factor, polynomial: Polynomial, variable: int) -> int:
        """How often a factor that holds the variable divides a polynomial, and 0 if that is zero."""
        count = 0
        while (
            polynomial != 0
            and self.reduce(pseudo_remainder(polynomial, factor.polynomial, variable)).is_zero()
        ):
            polynomial, count = polynomial.derivative(variable), count + 1
        return count

    def _intern(self, polynomial: Polynomial) -> Factor:
        key = str(polynomial)
        if key not in self._factors:
            self._factors[key] = Factor(polynomial, self.variable_degrees(polynomial), len(self._factors))
        return self._factors[key]
