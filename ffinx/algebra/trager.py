"""Factors and common divisors of polynomials over a tower of extensions.

A polynomial matters here only up to a nonzero constant of the field. That freedom keeps every coefficient a
polynomial in the roots and the parameters.
"""

import random

from flint import fmpq_poly

from ffinx.algebra.polynomials import (
    Polynomial,
    coefficients,
    content,
    degree,
    factorize,
    substitute,
    variable_degree,
)
from ffinx.algebra.subresultants import common_divisor, pseudo_remainder
from ffinx.algebra.tower import Tower
from ffinx.errors import BeyondMethodError

# In a field this small an inverse is cheap, and subresultants grow long in the unreduced roots.
SMALL_DIMENSION = 4


class HiddenFactorError(BeyondMethodError):
    """A factor at the sample point is none with symbols, as happens once abbreviations hide a relation."""

    def __init__(self) -> None:
        super().__init__("a polynomial factors at a random point, but not in general")


def split(field: Tower, polynomial: Polynomial) -> list[Polynomial]:
    """Trager's method: a factor of the norm, after a shift by the roots, holds just one true factor."""
    if not any(field.variable_degrees(polynomial)):
        return []
    if not field.minimal:
        return [polynomial]
    polynomial = normalize(field, polynomial)
    draws = random.Random(0)
    while not _is_irreducible_on_a_line(field, polynomial, draws):
        if field.constants.earlier:
            raise HiddenFactorError
        held = [i for i, d in enumerate(field.variable_degrees(polynomial)) if d]
        shifts = {i: _random_element(field, draws, 3) for i in held}
        norm = field.norm(_shift(field, polynomial, shifts))
        part = next(f for f, _ in factorize(norm)[1] if any(field.variable_degrees(f)))
        common = gcd(field, polynomial, _shift(field, part, {i: -s for i, s in shifts.items()}))
        if field.variable_degrees(common) != field.variable_degrees(polynomial):
            return split(field, common) + split(field, _divide(field, polynomial, common))
    return [polynomial]


def _random_element(field: Tower, draws: random.Random, bound: int) -> Polynomial:
    return sum((draws.randint(-bound, bound) * field.generators[root] for root in field.roots), 0 * field.one)


def _shift(field: Tower, polynomial: Polynomial, shifts: dict[int, Polynomial]) -> Polynomial:
    images = [x + shifts[i] if i in shifts else x for i, x in enumerate(field.generators)]
    return field.reduce(polynomial.compose(*images))


def _is_irreducible_on_a_line(field: Tower, polynomial: Polynomial, draws: random.Random) -> bool:
    """A cheap proof of irreducibility, with numbers for the parameters. It fails only by bad luck."""
    total = variable_degree(polynomial, field.variables)
    if total == 1:
        return True
    along = field.generators[0]
    images = list(field.generators)
    images[: field.variables] = [
        draws.randint(1, 999) * along + draws.randint(1, 999) + _random_element(field, draws, 50)
        for _ in range(field.variables)
    ]
    norm = field.numeric.norm(field.numeric.reduce(field.specialize(polynomial.compose(*images))))
    return [degree(f, 0) for f, _ in factorize(norm)[1]] == [total * field.dimension]


def _cofactor(field: Tower, polynomial: Polynomial) -> Polynomial:
    """A polynomial whose product with this one is free of the roots."""
    spare, result = field.first_parameter - 1, field.one
    for root, minimal in zip(reversed(field.roots), reversed(field.minimal), strict=True):
        held = degree(polynomial, root)
        if held and all(sum(p.degrees()) == degree(p, root) for p in (polynomial, minimal)):
            return field.reduce(result * _inverse(polynomial, minimal, root))
        if held:
            other = field.generators[spare]
            moved = substitute(minimal, root, other, field.one, degree(minimal, root))
            conjugates = (moved - minimal) / (other - field.generators[root])
            image = substitute(polynomial, root, other, field.one, held)
            cofactor = field.reduce(conjugates.resultant(image, spare))
            polynomial, result = field.reduce(polynomial * cofactor), field.reduce(result * cofactor)
    return result


def _inverse(number: Polynomial, minimal: Polynomial, root: int) -> Polynomial:
    """The inverse in a number field. FLINT's univariate algorithm is modular, and far faster."""
    first, second = (
        fmpq_poly([c.leading_coefficient() for c in coefficients(p, root)]) for p in (number, minimal)
    )
    generator = number.context().gen(root)
    return sum(c * generator**power for power, c in enumerate(first.xgcd(second)[1].numer().coeffs()))


def normalize(field: Tower, polynomial: Polynomial) -> Polynomial:
    """The one multiple with no content whose leading coefficient is free of the roots."""
    polynomial = field.reduce(polynomial * _cofactor(field, field.leading(polynomial)))
    polynomial = polynomial / polynomial.gcd(field.leading(polynomial))
    return polynomial / content(polynomial)


def _divide(field: Tower, multiple: Polynomial, divisor: Polynomial) -> Polynomial:
    cofactor = _cofactor(field, divisor)
    rational = normalize(field, field.reduce(divisor * cofactor))
    quotient, remainder = divmod(field.reduce(multiple * cofactor), rational)
    if not remainder.is_zero():
        raise HiddenFactorError
    return normalize(field, quotient)


def gcd(field: Tower, first: Polynomial, second: Polynomial) -> Polynomial:
    """The greatest common divisor, one variable at a time. Its leading coefficient may hold roots."""
    held = [a or b for a, b in zip(*map(field.variable_degrees, (first, second)), strict=True)]
    if not (any(field.variable_degrees(first)) and any(field.variable_degrees(second))):
        return field.one
    variable = next(i for i, d in enumerate(held) if d)
    contents = gcd(field, *(_content(field, p, variable) for p in (first, second)))
    method = _euclid if field.dimension <= SMALL_DIMENSION else common_divisor
    common = field.reduce(primitive_part(field, method(field, first, second, variable), variable) * contents)
    return common / common.gcd(field.leading(common))


def _euclid(field: Tower, first: Polynomial, second: Polynomial, variable: int) -> Polynomial:
    while degree(second, variable) > 0:
        if (remainder := field.reduce(pseudo_remainder(first, second, variable))).is_zero():
            break
        first, second = second, normalize(field, primitive_part(field, remainder, variable))
    return second


def primitive_part(field: Tower, polynomial: Polynomial, variable: int) -> Polynomial:
    """The polynomial without its factors that lack the variable."""
    if degree(polynomial, variable) < 1:
        return field.one
    common = _content(field, polynomial, variable)
    return polynomial if common.is_one() else _divide(field, polynomial, common)


def _content(field: Tower, polynomial: Polynomial, variable: int) -> Polynomial:
    common, *others = sorted((c for c in coefficients(polynomial, variable) if c != 0), key=len)
    for other in others:
        common = gcd(field, common, other)
    return common if any(field.variable_degrees(common)) else field.one
