"""The field of rational functions, which FLINT's Python binding lacks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

from flint import fmpq

from ffinx.algebra.polynomials import Polynomial


class Quotient:
    """A quotient of polynomials in lowest terms, with a monic denominator."""

    __slots__ = ("denominator", "numerator")

    def __init__(self, numerator: Polynomial, denominator: Polynomial | None = None) -> None:
        if denominator is None:
            denominator = numerator.context().constant(1)
        elif denominator.is_zero():
            raise ZeroDivisionError("division by the zero polynomial")
        elif not denominator.is_one():
            common = numerator.gcd(denominator) * denominator.leading_coefficient()
            numerator, denominator = numerator / common, denominator / common
        self.numerator: Polynomial = numerator
        self.denominator: Polynomial = denominator

    def _coerce(self, other: Operand) -> Quotient:
        return (
            other if isinstance(other, Quotient) else Quotient(self.numerator.context().constant(0) + other)
        )

    def __add__(self, other: Operand) -> Quotient:
        other = self._coerce(other)
        common = self.denominator.gcd(other.denominator)
        mine, theirs = self.denominator / common, other.denominator / common
        return Quotient(self.numerator * theirs + other.numerator * mine, self.denominator * theirs)

    def __mul__(self, other: Operand) -> Quotient:
        other = self._coerce(other)
        return Quotient(self.numerator * other.numerator, self.denominator * other.denominator)

    def __neg__(self) -> Quotient:
        return Quotient(-self.numerator, self.denominator)

    def __sub__(self, other: Operand) -> Quotient:
        return self + -other

    def __rsub__(self, other: Operand) -> Quotient:
        return -self + other

    def __truediv__(self, other: Operand) -> Quotient:
        return self * self._coerce(other) ** -1

    def __rtruediv__(self, other: Operand) -> Quotient:
        return self**-1 * other

    def __pow__(self, power: int) -> Quotient:
        if power < 0:
            return Quotient(self.denominator**-power, self.numerator**-power)
        return Quotient(self.numerator**power, self.denominator**power)

    __radd__ = __add__
    __rmul__ = __mul__

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Quotient | Polynomial | fmpq | int):
            return NotImplemented
        other = self._coerce(other)
        return self.numerator == other.numerator and self.denominator == other.denominator

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __repr__(self) -> str:
        return f"({self.numerator})/({self.denominator})"

    def number(self) -> fmpq | None:
        """The value, if this is a rational number."""
        if not (self.numerator.is_constant() and self.denominator.is_one()):
            return None
        return self.numerator.leading_coefficient()

    def integer(self) -> int | None:
        """The value, if this is an integer."""
        value = self.number()
        return int(value.p) if value is not None and value.q == 1 else None

    def derivative(self, index: int) -> Quotient:
        top, bottom = self.numerator, self.denominator
        return Quotient(top.derivative(index) * bottom - top * bottom.derivative(index), bottom * bottom)

    def compose(self, images: Sequence[Polynomial]) -> Quotient:
        """This function with a polynomial, of any one ring, in place of each generator."""
        if not images:
            return self
        return Quotient(self.numerator.compose(*images), self.denominator.compose(*images))


Operand: TypeAlias = Quotient | Polynomial | fmpq | int
