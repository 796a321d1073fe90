"""The series formula: expand u φL, integrate term by term, and pair the result with φR / u.

    u φL = t^v Σ a_q t^q        φR / u = t^-v Σ b_q t^q        residue = Σ_q a_q b_-q / Π_j (v_j + q_j)

The series are iterated Laurent series, t1 ≪ t2 ≪ … ≪ tn, of which power series are a special case.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from ffinx.errors import MethodError
from ffinx.residues.local import Element, Factor, LocalTwist, Powers, Series
from ffinx.residues.monoid import Monoid
from ffinx.residues.products import PowerProduct
from ffinx.residues.vectors import Vector, box, minus, plus


class _Side(NamedTuple):
    """u φL or φR / u, as coefficient × t^(order ± v) × unit, apart from any pole of the exponential."""

    coefficient: Element
    order: Vector
    unit: PowerProduct


def series_residue(twist: LocalTwist, left: Powers, right: Powers) -> Element:
    return series_residues(twist, [left], [right])[0][0]


def series_residues(
    twist: LocalTwist, lefts: Sequence[Powers], rights: Sequence[Powers]
) -> list[list[Element]]:
    """A row of residues for each left form. Each form is expanded once, and only where it can contribute.

    Raises MethodError if a denominator v_j + q_j vanishes at such a place.
    """
    argument = _exponential(twist, lefts, rights)
    regular = {q: c for q, c in argument.items() if q > twist.origin}
    tails = [factor.tail for factor in twist.factors]

    def side(form: Powers, sign: int) -> _Side:
        exponents = [e * sign + twist.one * power for e, power in zip(twist.exponents, form, strict=True)]
        unit = PowerProduct(tails, exponents, {q: c * sign for q, c in regular.items()}, twist.one)
        return _Side(twist.leading_coefficient(form), twist.order(form), unit)

    monoid = cache(Monoid)
    summands = cache(Monoid.summands)

    def residue(a: _Side, b: _Side) -> Element:
        depth = minus(twist.pole, plus(a.order, b.order))
        if depth < twist.origin:
            return twist.zero
        if any(twist.pole):
            support = list(box(twist.origin, depth))
        else:
            support = summands(monoid(a.unit.steps | b.unit.steps), depth)
        a.unit.compute(support)
        b.unit.compute(support)
        if any(twist.pole):
            integral = _integrate_by_parts(twist, a, argument, depth[0])
        else:
            integral = _integrate(twist, a, support)
        dual = b.unit.coefficients
        terms = (c * dual[r] for q, c in integral.items() if (r := minus(depth, q)) in dual)
        return sum(terms, twist.zero) * a.coefficient * b.coefficient

    columns = [side(form, -1) for form in rights]
    return [[residue(row, column) for column in columns] for row in (side(form, 1) for form in lefts)]


def _integrate(twist: LocalTwist, side: _Side, support: Sequence[Vector]) -> Series:
    exponent = cache(twist.integrated_exponent)
    integral = {}
    for q in support:
        denominator = twist.one
        for index, power in enumerate(plus(side.order, q)):
            denominator = denominator * exponent(index, power)
        if q in side.unit.coefficients:
            integral[q] = side.unit.coefficients[q] / denominator
    return integral


def _integrate_by_parts(twist: LocalTwist, side: _Side, argument: Series, depth: int) -> Series:
    """The asymptotic series of the integral in one variable, where the exponential has a pole of order m.

    It starts m powers after the integrand, and solves (θ + v + θ(the pole's terms)) integral = integrand.
    """
    m = -twist.pole[0]
    slopes = {j: argument.get((-j,), twist.zero) * -j for j in range(1, m + 1)}
    integral: dict[Vector, Element] = {}
    for k in range(depth + 1):
        slopes[0] = twist.valuation[0] + twist.one * (side.order[0] + k)
        known = sum((slopes[m - j] * integral[k - j,] for j in range(1, min(k, m) + 1)), twist.zero)
        integral[k,] = (side.unit.coefficients.get((k,), twist.zero) - known) / slopes[m]
    return integral


def _exponential(twist: LocalTwist, lefts: Sequence[Powers], rights: Sequence[Powers]) -> Series:
    """The Laurent series of the exponential's argument, as far as any pair of the forms needs it."""
    if twist.exponential is None:
        return {}
    if len(twist.origin) > 1:
        raise MethodError("the series formula takes an exponential in one variable only")
    top, bottom = map(Factor.of, twist.exponential)
    order = minus(top.order, bottom.order)
    depth = max((twist.depth(left, right)[0] for left in lefts for right in rights), default=0)
    unit = PowerProduct([top.tail, bottom.tail], [twist.one, twist.one * -1], {}, twist.one)
    unit.compute([(k,) for k in range(depth - order[0] + 1)])
    return {plus(q, order): c * top.coefficient / bottom.coefficient for q, c in unit.coefficients.items()}
