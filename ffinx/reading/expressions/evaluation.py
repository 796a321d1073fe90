"""The value of a syntax tree in any field, with nothing expanded."""

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from math import log10
from typing import Any

from flint import fmpq

from ffinx.errors import FfinxError, InputError
from ffinx.model.limits import DEFAULT_LIMITS, Limits
from ffinx.reading.expressions.tree import Call, Expression, Name, Node, Number, Power, Product, Sum
from ffinx.reading.messages import suggestion


class PoleError(InputError, ZeroDivisionError):
    """An expression divides by zero."""


class Evaluator:
    """Evaluates one expression with Python's operators, on whatever `number` and `values` give.

    A subclass may replace any operation, and `call` to give a meaning to `name[...]`. An error that an
    operation raises gains the place in the text.
    """

    def __init__(
        self,
        expression: Expression,
        values: Mapping[str, Any],
        number: Callable[[int], Any],
        limits: Limits = DEFAULT_LIMITS,
    ) -> None:
        self.expression, self.values, self.number, self.limits = expression, values, number, limits

    def value(self, node: Node) -> Any:
        match node:
            case Number():
                return self.number(node.value)
            case Name():
                return self.values[node.name] if node.name in self.values else self.unknown(node)
            case Sum():
                terms = [self.value(term) if sign > 0 else -self.value(term) for sign, term in node.terms]
                return self.at(node, self.add, terms)
            case Product():
                factors = [
                    self.value(factor) if sign > 0 else self.at(factor, self.power, self.value(factor), -1)
                    for sign, factor in node.factors
                ]
                return self.at(node, self.multiply, factors)
            case Power():
                return self.at(node, self.power, self.value(node.base), self.integer(node.exponent))
        return self.call(node)

    def at(self, node: Node, operation: Callable[..., Any], *operands: Any) -> Any:
        """Apply an operation, and lay any failure at `node`."""
        try:
            return operation(*operands)
        except ZeroDivisionError:
            raise self.expression.error(node.start, "division by zero", PoleError) from None
        except FfinxError as error:
            raise self.expression.locate(node.start, error) from None

    def integer(self, node: Node) -> int:
        """The value of an exponent or an index, which does not depend on the field."""
        value = (
            node.value if isinstance(node, Number) else _Exponents(self.expression, self.limits).value(node)
        )
        if value.denominator != 1:
            raise self.expression.error(node.start, _INTEGER_POWERS)
        if abs(value) > self.limits.power:
            self.at(node, self.limits.check, "power", abs(value), "this power")
        return int(value)

    def add(self, terms: list[Any]) -> Any:
        return balanced(operator.add, terms)

    def multiply(self, factors: list[Any]) -> Any:
        return reduce(operator.mul, factors)

    def power(self, base: Any, exponent: int) -> Any:
        if exponent <= 0 and base == self.number(0):
            raise ZeroDivisionError
        return base**exponent if exponent >= 0 else (self.number(1) / base) ** -exponent

    def unknown(self, node: Name) -> Any:
        raise self.expression.error(
            node.start, f"unknown name {node.name}{suggestion(node.name, self.values)}"
        )

    def call(self, node: Call) -> Any:
        message = {
            "exp": "exp takes one argument, and can only be a factor of the twist",
            "delta": "delta[...] can only stand in intersect.right",
            "List": "braces make a list, which cannot stand here; group with ( )",
        }.get(node.name, f"{node.name}[...] cannot stand here; the only functions are exp(x) and sqrt(x)")
        raise self.expression.error(node.start, message)


_INTEGER_POWERS = "this power must be an integer; only a whole factor of the twist can have another"


class _Numbers(Evaluator):
    """Rational numbers, refused before they grow past the limit."""

    def __init__(self, expression: Expression, limits: Limits) -> None:
        super().__init__(expression, {}, fmpq, limits)
        self.bits = 0

    def add(self, terms: list[fmpq]) -> fmpq:
        return balanced(lambda a, b: bounded(a + b, self.limits), terms)

    def multiply(self, factors: list[fmpq]) -> fmpq:
        return reduce(lambda a, b: bounded(a * b, self.limits), factors)

    def power(self, base: fmpq, exponent: int) -> fmpq:
        self.bits += bounded(base, self.limits, exponent).height_bits() * abs(exponent)
        self.limits.check("reading_megabytes", self.bits / 2**23, "the size of these numbers")
        return super().power(base, exponent)

    def unknown(self, node: Name) -> fmpq:
        raise self.expression.error(node.start, f"expected a number, but found the name {node.name}")


class _Exponents(_Numbers):
    def unknown(self, node: Name) -> fmpq:
        raise self.expression.error(node.start, _INTEGER_POWERS)


def bounded(number: fmpq, limits: Limits, power: int = 1) -> fmpq:
    """The number itself, if its given power is within the limit on digits."""
    limits.check("digits", (number.height_bits() - 1) * abs(power) * log10(2), "the length of a number")
    return number


def balanced(operation: Callable[[Any, Any], Any], values: list[Any]) -> Any:
    """Combine neighbours in rounds, so that a long sum of polynomials does not take quadratic time."""
    while len(values) > 1:
        paired = [operation(a, b) for a, b in zip(values[::2], values[1::2], strict=False)]
        values = paired + values[2 * len(paired) :]
    return values[0]


def evaluate(
    expression: Expression,
    values: Mapping[str, Any],
    number: Callable[[int], Any],
    limits: Limits = DEFAULT_LIMITS,
) -> Any:
    """The value in the field that holds `values`. `number` takes an integer into that field."""
    return Evaluator(expression, values, number, limits).value(expression.tree)


def rational_number(expression: Expression, limits: Limits = DEFAULT_LIMITS) -> fmpq:
    """The value of an expression without names."""
    return _Numbers(expression, limits).value(expression.tree)
