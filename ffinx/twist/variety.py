"""Where the forms of a twist may have poles, and how many masters there are then."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from ffinx.algebra.critical_points import count_masters
from ffinx.algebra.polynomials import Polynomial, degree, distinct, factorize
from ffinx.algebra.sample import draws_for
from ffinx.model.twists import Form, Twist
from ffinx.twist.forms import poles_of


def without_constants(twist: Twist) -> Twist:
    """Factors that are free of the variables matter only to derivatives."""
    kept = [i for i, factor in enumerate(twist.factors) if twist.ring.holds_variables(factor)]
    return replace(
        twist,
        factors=tuple(twist.factors[i] for i in kept),
        exponents=tuple(twist.exponents[i] for i in kept),
    )


def whole_powers(twist: Twist) -> list[tuple[Polynomial, int]]:
    """The factors with integer exponents, which regulate nothing."""
    pairs = zip(twist.factors, (exponent.integer() for exponent in twist.exponents), strict=True)
    return [
        (factor, power) for factor, power in pairs if power is not None and twist.ring.holds_variables(factor)
    ]


def singular_polynomials(twist: Twist, forms: Iterable[Form] = ()) -> list[Polynomial]:
    """The twist's factors, the poles of its exponential, and those of some forms."""
    essential = [f for f, _ in factorize(twist.exponential.denominator)[1]] if twist.exponential else []
    return distinct(filter(twist.ring.holds_variables, [*twist.factors, *essential, *poles_of(forms)]))


def expected_masters(twist: Twist, poles: list[Polynomial], tick: Callable[[], None]) -> int | None:
    """The Euler characteristic up to sign. It is not counted for an exponential in several variables."""
    size = len(twist.ring.variables)
    if not twist.has_exponential:
        return count_masters(poles, size, tick)
    assert twist.exponential is not None
    sides = twist.exponential.numerator, twist.exponential.denominator
    return count_masters(poles, size, tick) + max(degree(side, 0) for side in sides) if size == 1 else None


def masters_with_exponential(twist: Twist, poles: list[Polynomial], tick: Callable[[], None]) -> int:
    """The count in any number of variables: that of the variety less a generic fibre of the argument."""
    assert twist.exponential is not None
    fibre = twist.exponential.numerator - twist.exponential.denominator * draws_for("fibre").getrandbits(45)
    return count_masters([*poles, fibre], len(twist.ring.variables), tick)
