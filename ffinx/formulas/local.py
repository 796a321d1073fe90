"""A twist and forms in the coordinates t of one chart, which is what every route starts from.

Coefficients lie in any field whose elements have + - * /, a truth value, and a product with an `int`.
Nothing is added in place, since some elements, such as those of galois, are mutable.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from ffinx.errors import BeyondMethodError
from ffinx.formulas.vectors import Vector, minus, plus, scaled, within

Element: TypeAlias = Any
Series: TypeAlias = Mapping[Vector, Element]
Powers: TypeAlias = Sequence[int]


class Factor(NamedTuple):
    """coefficient × t^order × (1 + higher), where `higher` has lexicographically positive exponents."""

    coefficient: Element
    order: Vector
    higher: Series

    @classmethod
    def of(cls, polynomial: Series) -> Factor:
        terms = {q: c for q, c in polynomial.items() if c}
        order = min(terms)
        coefficient = terms.pop(order)
        return cls(coefficient, order, {minus(q, order): c / coefficient for q, c in terms.items()})

    def is_normal_crossing(self) -> bool:
        """Whether the higher is a power series, so that the order of the coordinates is immaterial."""
        return all(min(q) >= 0 for q in self.higher)


@dataclass(frozen=True)
class LocalTwist:
    """u = exp(exponential[0] / exponential[1]) Π polynomials[i]^exponents[i], with `one` the field's unit.

    The polynomials are nonzero Laurent polynomials, at least one. A form is a list of integer powers of
    them, times dlog t1 ∧ … ∧ dlog tn, so a polynomial that only the forms hold has the exponent zero.
    """

    polynomials: Sequence[Series]
    exponents: Sequence[Element]
    one: Element
    exponential: tuple[Series, Series] | None = None

    @cached_property
    def factors(self) -> list[Factor]:
        return [Factor.of(polynomial) for polynomial in self.polynomials]

    @cached_property
    def zero(self) -> Element:
        return self.one - self.one

    @cached_property
    def origin(self) -> Vector:
        return scaled(self.factors[0].order, 0)

    @cached_property
    def valuation(self) -> list[Element]:
        """The v in u = t^v (…)."""
        pairs = list(zip(self.exponents, self.factors, strict=True))
        return [sum((e * f.order[j] for e, f in pairs), self.zero) for j in range(len(self.origin))]

    @cached_property
    def pole(self) -> Vector:
        """The μ_w of the paper: the lowest powers in log u, zero unless the exponential has a pole."""
        if self.exponential is None:
            return self.origin
        top, bottom = map(Factor.of, self.exponential)
        return tuple(min(entry, 0) for entry in minus(top.order, bottom.order))

    def order(self, form: Powers) -> Vector:
        """The exponents of the form's leading term."""
        total = self.origin
        for factor, power in zip(self.factors, form, strict=True):
            total = plus(total, scaled(factor.order, power))
        return total

    def leading_coefficient(self, form: Powers) -> Element:
        total = self.one
        for factor, power in zip(self.factors, form, strict=True):
            for _ in range(abs(power)):
                total = total * factor.coefficient if power > 0 else total / factor.coefficient
        return total

    def depth(self, left: Powers, right: Powers) -> Vector:
        """How far past their leading terms the series are needed: nμ_w - μ_L - μ_R - 2 in the paper."""
        return minus(scaled(self.pole, len(self.origin)), plus(self.order(left), self.order(right)))

    def integrated_exponent(self, index: int, power: int) -> Element:
        """What integrating t^v t^power over dlog t, in one coordinate, divides by."""
        exponent = self.valuation[index] + self.one * power
        if not exponent:
            raise BeyondMethodError(
                f"the chart is resonant: the twist has an integer exponent along its coordinate {index + 1}, "
                "where it does not regulate the poles of the forms"
            )
        return exponent

    def refuse_resonance(self, left: Powers, right: Powers) -> None:
        """Raise MethodError if a power series could integrate to a logarithm, within the depth."""
        depth = self.depth(left, right)
        if within(self.origin, depth) and not any(self.pole):
            for index, lowest in enumerate(self.order(left)):
                for power in range(lowest, lowest + depth[index] + 1):
                    self.integrated_exponent(index, power)


def rescale(twist: LocalTwist, left: Powers, right: Powers, side: str) -> tuple[LocalTwist, Powers, Powers]:
    """u/q, q φL and φR/q, which have the same residue, for the q that makes one side dt1 ∧ … ∧ dtn."""
    volume = {(1,) * len(twist.origin): twist.one}
    q = (*right, -1) if side == "right" else scaled((*left, -1), -1)
    exponents = [e - twist.one * power for e, power in zip([*twist.exponents, twist.zero], q, strict=True)]
    rescaled = replace(twist, polynomials=[*twist.polynomials, volume], exponents=exponents)
    return rescaled, plus((*left, 0), q), minus((*right, 0), q)
