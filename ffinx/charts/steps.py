"""The substitutions of which a region is made, and the one that moves a root to zero."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import prod
from typing import TypeAlias

from ffinx.algebra.extensions import Field
from ffinx.algebra.polynomials import Polynomial, coefficients, degree, substitute
from ffinx.errors import BeyondMethodError

Shape: TypeAlias = tuple[tuple[object, ...], ...]


class AlgebraicCentreError(BeyondMethodError):
    """A region is centred on an algebraic function of the other variables."""


@dataclass(frozen=True)
class Step:
    """variable → numerator / (denominator × t^pole), where t is the outer variable.

    In t a step may also ramify: the numerator is then t^ramification. The measure dlog t dy gains
    t^measure / denominator.
    """

    variable: int
    numerator: Polynomial
    denominator: Polynomial
    pole: int = 0
    measure: int = 0
    ramification: int = 1

    def apply(self, polynomial: Polynomial, outer: Polynomial, field: Field, clear: int) -> Polynomial:
        """The image of a polynomial, times (denominator × t^pole)^clear."""
        if not clear:
            return polynomial
        denominator = self.denominator * outer**self.pole if self.pole else self.denominator
        return field.reduce(substitute(polynomial, self.variable, self.numerator, denominator, clear))


def shape_of(steps: Iterable[Step], variables: int) -> Shape:
    """The steps without their coefficients."""
    return tuple(
        (
            s.variable,
            s.pole,
            s.measure,
            s.numerator.degrees()[:variables],
            s.denominator.degrees()[:variables],
        )
        for s in steps
    )


def centre(field: Field, irreducible: Polynomial, variable: int, measure: int = 0) -> tuple[Field, Step]:
    """The step that moves a root of the polynomial to zero, and the field in which that root lies."""
    degrees = irreducible.degrees()[: field.variables]
    if degrees[variable] == 1:
        offset, scale = coefficients(irreducible, variable)
    elif sum(degrees) == degrees[variable]:
        field, scale, offset = field.adjoin(irreducible, variable)
    else:
        field, scale, offset = _conjugate_centres(field, irreducible, variable)
    return field, Step(variable, field.generators[variable] - offset, scale, measure=measure)


def _conjugate_centres(
    field: Field, irreducible: Polynomial, variable: int
) -> tuple[Field, Polynomial, Polynomial]:
    """a and b in a factor a y + b of a quadratic, such as y² + z², that a square root splits."""
    if degree(irreducible, variable) == 2:
        constant, linear, square = coefficients(irreducible, variable)
        discriminant = field.reduce(linear**2 - 4 * square * constant)
        factors = field.factor(discriminant)
        if all(count % 2 == 0 for count in factors.values()):
            root = field.reduce(
                prod((f.polynomial ** (count // 2) for f, count in factors.items()), start=field.one)
            )
            minimal = field.generators[variable] ** 2 - field.leading(discriminant)
            larger, below, above = field.adjoin(minimal, variable)
            scale = field.leading(root) * below
            return larger, field.reduce(2 * square * scale), field.reduce(linear * scale + above * root)
    raise AlgebraicCentreError("a region is centred on an algebraic function of the other variables")
