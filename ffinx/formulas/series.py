"""The series formula: expand u φL, integrate term by term, and pair the result with φR / u.

    u φL = t^v Σ a_q t^q        φR / u = t^-v Σ b_q t^q        residue = Σ_q a_q b_-q / Π_j (v_j + q_j)

The series are iterated Laurent series, t1 ≪ t2 ≪ … ≪ tn, of which power series are a special case.
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

from ffinx.errors import BeyondMethodError
from ffinx.formulas.local import Element, Factor, LocalTwist, Powers, Series
from ffinx.formulas.monoid import Monoid
from ffinx.formulas.products import PowerProduct, Watch
from ffinx.formulas.vectors import Vector, minus, plus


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
    """A row of residues for each left form.

    Raises MethodError if a denominator v_j + q_j vanishes at a place that can contribute.
    """
    values = iter(paired_residues(twist, list(product(map(tuple, lefts), map(tuple, rights)))))
    return [[next(values) for _ in rights] for _ in lefts]


def paired_residues(
    twist: LocalTwist,
    pairs: Sequence[tuple[Vector, Vector]],
    omit_resonant: bool = False,
    stack: Callable[[list[Element]], Element] | None = None,
    watch: Watch = lambda _: None,
) -> list[Element]:
    """The residue of each pair of forms. Each form is expanded once, and only where it can contribute.

    With `omit_resonant`, a term whose denominator vanishes is left out. `stack` makes an indexable array of
    elements, for a field in which an array costs little more than one element. `watch` sees the values on
    the way, and may end the work by raising.
    """
    argument = _exponential(twist, pairs)
    regular = {q: c for q, c in argument.items() if q > twist.origin}
    polar = [twist.origin, *(q for q, c in argument.items() if c and q < twist.origin)]
    by_parts = frozenset(minus(q, twist.pole) for q in polar) - {twist.origin}
    higher_terms = [factor.higher for factor in twist.factors]

    def side(form: Powers, sign: int) -> _Side:
        exponents = [e * sign + twist.one * power for e, power in zip(twist.exponents, form, strict=True)]
        unit = PowerProduct(higher_terms, exponents, {q: c * sign for q, c in regular.items()}, twist.one)
        return _Side(twist.leading_coefficient(form), twist.order(form), unit)

    monoid, summands = cache(Monoid), cache(Monoid.summands)

    def reach(a: _Side, b: _Side) -> list[Vector]:
        watch(twist.one)
        depth = minus(twist.pole, plus(a.order, b.order))
        if depth < twist.origin:
            return []
        return summands(monoid(a.unit.steps | b.unit.steps | by_parts), depth)

    @cache
    def weight(powers: Vector) -> Element:
        total = twist.one
        # At a pole of the exponential the first coordinate is integrated by parts instead.
        for index, power in list(enumerate(powers))[any(twist.pole) :]:
            if omit_resonant and not twist.valuation[index] + twist.one * power:
                return twist.zero
            total = total * twist.integrated_exponent(index, power)
        return twist.one / total

    def residue(a: _Side, b: _Side, support: list[Vector]) -> Element:
        if not support:
            return twist.zero
        depth, own, dual = support[-1], a.unit.coefficients, b.unit.coefficients
        if any(twist.pole):
            own = _integrate_by_parts(twist, a, argument, support)
        weights = {q: weight(plus(a.order, q)) for q in support}
        integral = {q: own[q] * w for q, w in weights.items() if q in own and minus(depth, q) in dual}
        total = twist.zero
        for q, c in integral.items():
            if (rest := minus(depth, q)) in dual:
                watch(total := total + dual[rest] * c)
        return total * a.coefficient * b.coefficient

    known = cache(side)
    sides = [(known(left, 1), known(right, -1)) for left, right in pairs]
    supports = [reach(a, b) for a, b in sides]
    needed: dict[PowerProduct, set[Vector]] = {}
    for pair, support in zip(sides, supports, strict=True):
        for each in pair:
            needed.setdefault(each.unit, set()).update(support)
    if stack and needed:
        PowerProduct.compute_together(list(needed), sorted(set().union(*needed.values())), stack, watch)
    else:
        for unit, points in needed.items():
            unit.compute(sorted(points), watch)
    return [residue(a, b, support) for (a, b), support in zip(sides, supports, strict=True)]


def _integrate_by_parts(
    twist: LocalTwist, side: _Side, argument: Series, support: list[Vector]
) -> dict[Vector, Element]:
    """The asymptotic series of the integral over t1, where the exponential has a pole of order m.

    It starts m powers after the integrand, and solves (θ + v + θ(the pole's terms)) integral = integrand.
    """
    slopes = {minus(q, twist.pole): c * q[0] for q, c in argument.items() if q < twist.origin}
    leading = slopes.pop(twist.origin)
    integral: dict[Vector, Element] = {}
    for q in support:
        slopes[minus(twist.origin, twist.pole)] = twist.valuation[0] + twist.one * (side.order[0] + q[0])
        known = sum((c * integral.get(minus(q, step), twist.zero) for step, c in slopes.items()), twist.zero)
        integral[q] = (side.unit.coefficients.get(q, twist.zero) - known) / leading
    return integral


def _exponential(twist: LocalTwist, pairs: Sequence[tuple[Vector, Vector]]) -> Series:
    """The Laurent series of the exponential's argument, as far as any pair of the forms needs it."""
    if twist.exponential is None:
        return {}
    if any(any(q[1:]) for side in twist.exponential for q in side):
        raise BeyondMethodError("the series formula takes an exponential in one variable only")
    top, bottom = map(Factor.of, twist.exponential)
    order = minus(top.order, bottom.order)
    depth = max((twist.pole[0] - twist.order(plus(left, right))[0] for left, right in pairs), default=0)
    unit = PowerProduct([top.higher, bottom.higher], [twist.one, twist.one * -1], {}, twist.one)
    unit.compute([(k, *twist.origin[1:]) for k in range(max(depth - order[0], -order[0]) + 1)])
    return {plus(q, order): c * top.coefficient / bottom.coefficient for q, c in unit.coefficients.items()}
