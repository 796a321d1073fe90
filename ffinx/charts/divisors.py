"""The divisors at which a twist's variety ends, and those among them that have an integer exponent.

The regions of one order of the variables, with the earlier ones generic, are the divisors of a model in which
all singular polynomials cross normally. Many of them only blow up a point where they did so already, and are
left out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, combinations, islice

from ffinx.algebra.matrices import determinant
from ffinx.algebra.polynomials import Polynomial, degree, order, variable_degree
from ffinx.algebra.quotients import Quotient
from ffinx.algebra.sample import sample_point
from ffinx.charts.arrangements import has_no_integer_end
from ffinx.charts.coordinates import holds_frame, ranked_orders, shears, tied_factors
from ffinx.charts.regions import Region, RegionFinder
from ffinx.charts.search import Coordinates
from ffinx.charts.steps import AlgebraicCentreError
from ffinx.model.twists import Twist
from ffinx.twist.boundaries import Boundary

ORDERS_TRIED = 4


@dataclass(frozen=True, eq=False)
class Divisor:
    """Where t = 0 in a region, with numbers for the variables before the region's outer one."""

    finder: RegionFinder
    coordinates: Coordinates
    generic: tuple[int, ...]
    region: Region

    def order(self, polynomial: Polynomial) -> int:
        """The power of t with which a polynomial starts."""
        field, outer, shift = self.region.field, self.region.steps[0].variable, 0
        moved = _restricted(self.finder, self.coordinates, self.generic, polynomial)
        for step in self.region.steps:
            held = degree(moved, step.variable)
            moved = step.apply(moved, field.generators[outer], field, held)
            shift = shift * step.ramification - step.pole * held
        return shift + order(moved, outer)

    @cached_property
    def measure(self) -> int:
        """dz goes as t to this power, times dt/t."""
        power = 0
        for step in self.region.steps:
            power = power * step.ramification + step.measure
        return power


def integer_boundaries(finder: RegionFinder, twist: Twist, poles: Sequence[Polynomial]) -> list[Boundary]:
    """Those whose exponent would be no integer if the twist's exponents were generic.

    Raises AlgebraicCentreError if the multiple points cannot be blown up.
    """
    tied, found = tied_factors(twist), factor_boundaries(twist)
    if not tied or has_no_integer_end(twist, poles, tied):
        return found
    for divisor in _ends(finder, twist, poles):
        if any(map(divisor.order, tied)) and (exponent := _exponent(twist, divisor)) is not None:
            found.append(
                Boundary(_name(twist, poles, divisor, exponent), exponent + divisor.measure, divisor.order)
            )
    return found


def factor_boundaries(twist: Twist) -> list[Boundary]:
    """The factors with integer exponents, unless the exponential has a pole there."""
    found = []
    for factor, exponent in zip(twist.factors, twist.exponents, strict=True):

        def multiplicity(polynomial: Polynomial, factor: Polynomial = factor) -> int:
            quotient, remainder = divmod(polynomial, factor)
            return 1 + multiplicity(quotient) if remainder.is_zero() else 0

        whole, irregular = (
            exponent.integer(),
            twist.exponential and multiplicity(twist.exponential.denominator),
        )
        if whole is not None and not irregular:
            name = f"the divisor {twist.ring.text(factor)} = 0, where the twist has the exponent {whole}"
            found.append(Boundary(name, whole + 1, multiplicity, factor))
    return found


def unregulated_end(finder: RegionFinder, twist: Twist, poles: Sequence[Polynomial]) -> str | None:
    """The name of some divisor, other than a pole of the forms, whose exponent is an integer in any case."""
    for divisor in _ends(finder, twist, poles):
        if (exponent := _exponent(twist, divisor)) is not None:
            return _name(twist, poles, divisor, exponent)
    return None


def regulates_every_end(finder: RegionFinder, twist: Twist, poles: Sequence[Polynomial]) -> bool:
    """Whether free exponents on all the poles are known to leave no divisor with an integer one."""
    if holds_frame(twist.ring, poles):
        return True
    try:
        ends = _ends(finder, twist, poles)
    except AlgebraicCentreError:
        return False
    return bool(ends) and all(any(map(divisor.order, poles)) for divisor in ends)


def _exponent(twist: Twist, divisor: Divisor) -> int | None:
    """The twist's exponent there, if that is an integer and its exponential is finite."""
    if (f := twist.exponential) and divisor.order(f.numerator) < divisor.order(f.denominator):
        return None
    powers = (e * divisor.order(factor) for factor, e in zip(twist.factors, twist.exponents, strict=True))
    return sum(powers, Quotient(twist.ring.constant(0))).integer()


def _ends(finder: RegionFinder, twist: Twist, poles: Sequence[Polynomial]) -> list[Divisor]:
    """The hyperplane at infinity, and the blow-ups of points where it and the poles cross abnormally."""
    polynomials = list(poles)
    if (f := twist.exponential) and twist.has_exponential:
        # An exponential is the limit of a power of one of its fibres.
        polynomials.append(f.numerator - f.denominator * sample_point(1)[0])
    failure = None
    for coordinates in chain(
        islice(ranked_orders(finder, polynomials), ORDERS_TRIED), islice(shears(finder, polynomials), 1)
    ):
        try:
            if (divisors := _divisors(finder, coordinates, polynomials)) is not None:
                return [each for each in divisors if _is_needed(twist, polynomials, each)]
        except AlgebraicCentreError as error:
            failure = error
    if failure:
        raise failure
    # Some variable meets fewer than two singular points, so generic exponents leave no integral at all.
    return []


def _divisors(
    finder: RegionFinder, coordinates: Coordinates, polynomials: Sequence[Polynomial]
) -> list[Divisor] | None:
    found, field = [], finder.field
    for place in range(len(coordinates.order)):
        generic, inner = coordinates.order[:place], coordinates.order[place:]
        factors = frozenset(
            f for p in polynomials for f in field.factor(_restricted(finder, coordinates, generic, p))
        )
        if (walk := finder.walk(field, factors, inner)) is None:
            return None
        found += [Divisor(finder, coordinates, generic, region) for region in walk.regions()]
    return found


def _restricted(
    finder: RegionFinder, coordinates: Coordinates, generic: tuple[int, ...], polynomial: Polynomial
) -> Polynomial:
    field = finder.field
    values = sample_point(field.parameters + field.variables)[field.parameters :]
    return field.specialize(field.embed(coordinates.apply(polynomial))).subs({i: values[i] for i in generic})


def _is_needed(twist: Twist, polynomials: Sequence[Polynomial], divisor: Divisor) -> bool:
    """Whether it is the hyperplane at infinity, or the gradients of what vanishes on it are dependent.

    All is taken in projective space, where a polynomial of degree n gains the order n × `height`.
    """
    ring, size = twist.ring, len(twist.ring.variables)
    variables, one = list(map(ring.generator, ring.variables)), ring.constant(1)
    height = max(0, *(-divisor.order(z) for z in variables))
    gradients, total = [[*[one * 0] * size, one]] * (height > 0), 0
    for polynomial in polynomials:
        own = variable_degree(polynomial, size)
        if divisor.order(polynomial) + own * height > 0:
            slopes = list(map(polynomial.derivative, range(size)))
            gradients.append(
                [*slopes, polynomial * own - sum(z * s for z, s in zip(variables, slopes, strict=True))]
            )
            total += own - 1
    if height and len(gradients) == 1:
        return divisor.measure + (size + 1) * height == 1
    return bool(gradients) and not any(
        divisor.order(minor) + total * height == 0 for minor in _minors(gradients, one) if not minor.is_zero()
    )


def _minors(rows: list[list[Polynomial]], one: Polynomial) -> Iterator[Polynomial]:
    for columns in combinations(range(len(rows[0])), len(rows)):
        yield determinant([[row[column] for column in columns] for row in rows], one)


def _name(twist: Twist, poles: Sequence[Polynomial], divisor: Divisor, exponent: int) -> str:
    ring = twist.ring
    parts = [f"{name} → ∞" for name in ring.variables if divisor.order(ring.generator(name)) < 0]
    finite = [f"{ring.text(pole)} stays finite" for pole in poles if parts and divisor.order(pole) == 0]
    parts += [f"{ring.text(pole)} → 0" for pole in poles if divisor.order(pole) > 0] + finite
    place = ", ".join(parts) or "the exponential's argument is singular"
    return f"the divisor where {place}, on which the twist has the exponent {exponent}"
