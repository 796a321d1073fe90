"""The coefficient of an integral: rational in the parameters, and polynomial in the scalar products."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import cached_property
from itertools import islice
from typing import Any

from flint import fmpq

from ffinx.algebra.polynomials import Ring
from ffinx.algebra.quotients import Quotient
from ffinx.errors import InputError, LimitError
from ffinx.family.span import Span
from ffinx.model.families import Family
from ffinx.model.limits import Limits
from ffinx.reading.expressions.exact import Arithmetic, ExactEvaluator, Factored
from ffinx.reading.expressions.parser import parse
from ffinx.reading.expressions.tree import Expression, Name, Node, Number, Product, Sum, walk
from ffinx.reading.notations.functions import DIMENSION_NAMES

_ONE = Factored(fmpq(1))
_SHORT_SUM = 64  # nodes


class _Vector(dict[int, Factored]):
    """The coefficient of each momentum."""

    def __neg__(self) -> "_Vector":
        return _Vector({momentum: -c for momentum, c in self.items()})


class Numerators:
    """Arithmetic in the parameters and the propagators of one family."""

    def __init__(self, family: Family, limits: Limits) -> None:
        self._family, self._size = family, len(family.propagators)
        # No name in a text can have a space, so none of them is taken for a propagator.
        self._ring = Ring(tuple(f"line {n}" for n in range(self._size)), family.ring.parameters)
        self.arithmetic = Arithmetic(self._ring, limits)
        self.momenta = family.loop_momenta + family.external_momenta
        self.short_sums: dict[Hashable, Any] = {}
        self._quotients: dict[Hashable, Quotient] = {}
        self.values: dict[str, Any] = dict.fromkeys(DIMENSION_NAMES, self._lifted(family.dimension))
        self.values |= {name: self.arithmetic.generators[name] for name in family.ring.parameters}
        self.values |= {name: _Vector({number: _ONE}) for number, name in enumerate(self.momenta)}
        if family.eliminated:
            name, text = family.eliminated
            others = parse(text, name, limits)
            self.values[name] = _Evaluator(others, self).value(others.tree)

    @cached_property
    def products(self) -> dict[tuple[int, int], Factored]:
        arithmetic, lines = self.arithmetic, self._ring.variables
        return {
            pair: arithmetic.add(
                arithmetic.multiply(
                    [self._lifted(c), _ONE if line is None else arithmetic.generators[lines[line]]]
                )
                for line, c in form.items()
            )
            for pair, form in Span(self._family).products.items()
        }

    def expanded(self, expression: Expression, node: Node) -> Iterator[tuple[tuple[int, ...], Factored]]:
        """The value of a node, as the powers of the propagators in each term and its coefficient."""
        evaluator = _Evaluator(expression, self)
        value = evaluator.at(node, evaluator.scalar, evaluator.value(node))
        lines = {base: n for base, n in value.powers.items() if self._ring.holds_variables(base.polynomial)}
        if not lines:
            yield (0,) * self._size, value
            return
        rest = Factored(value.number, {base: n for base, n in value.powers.items() if base not in lines})
        terms: dict[tuple[int, ...], dict[tuple[int, ...], fmpq]] = defaultdict(dict)
        for powers, number in evaluator.at(node, self.arithmetic.expand, Factored(fmpq(1), lines)).terms():
            terms[tuple(map(int, powers[: self._size]))][(0,) * self._size + powers[self._size :]] = number
        for powers, coefficient in terms.items():
            polynomial = self.arithmetic.polynomial(self._ring.context.from_dict(coefficient))
            yield powers, self.arithmetic.multiply([rest, polynomial])

    def total(self, coefficients: list[Factored]) -> Quotient:
        """The sum, in the ring of the family."""
        ring, value = self._family.ring, self.arithmetic.add(coefficients)
        if (key := frozenset(value.powers.items())) not in self._quotients:
            images = [ring.constant(0)] * self._size + list(ring.context.gens())
            self._quotients[key] = self.arithmetic.quotient(Factored(fmpq(1), value.powers)).compose(images)
        return self._quotients[key] * value.number

    def _lifted(self, value: Quotient) -> Factored:
        arithmetic, value = self.arithmetic, value.compose(self._ring.context.gens()[self._size :])
        below = arithmetic.power(arithmetic.polynomial(value.denominator), -1)
        return arithmetic.multiply([arithmetic.polynomial(value.numerator), below])


class _Evaluator(ExactEvaluator):
    """A value is a scalar or a vector. Two vectors in one product make a scalar product."""

    def __init__(self, expression: Expression, numerators: Numerators) -> None:
        super().__init__(expression, numerators.arithmetic)
        self._numerators, self.values = numerators, numerators.values

    def scalar(self, value: Any) -> Factored:
        if isinstance(value, _Vector):
            momenta = ", ".join(self._numerators.momenta)
            raise InputError(f"a momentum is multiplied by no other; the momenta are {momenta}")
        return value

    def value(self, node: Node) -> Any:
        """An amplitude repeats its short sums, its denominators above all, so each is evaluated once."""
        if not isinstance(node, Sum) or len(nodes := list(islice(walk(node), _SHORT_SUM))) == _SHORT_SUM:
            return super().value(node)
        known, key = self._numerators.short_sums, tuple(map(_label, nodes))
        if key not in known:
            known[key] = super().value(node)
        return known[key]

    def integer(self, node: Node) -> int:
        try:
            return super().integer(node)
        except LimitError:
            raise
        except InputError:
            message = "a coefficient must be rational; choose parameters in which this power is a whole one"
            raise self.expression.error(node.start, message) from None

    def add(self, terms: list[Any]) -> Any:
        if not all(isinstance(term, _Vector) for term in terms):
            return super().add(list(map(self.scalar, terms)))
        momenta = sorted(set().union(*terms))
        return _Vector({q: self.arithmetic.add(term[q] for term in terms if q in term) for q in momenta})

    def multiply(self, factors: list[Any]) -> Any:
        vectors = [factor for factor in factors if isinstance(factor, _Vector)]
        scalar = super().multiply([factor for factor in factors if not isinstance(factor, _Vector)])
        if len(vectors) > 2:
            raise InputError("it is unclear how these momenta pair up; write k.p*k.q or (k*p)*(k*q)")
        if len(vectors) == 1:
            return _Vector({q: self.arithmetic.multiply([scalar, c]) for q, c in vectors[0].items()})
        return super().multiply([scalar, self._dot(*vectors)]) if vectors else scalar

    def power(self, base: Any, exponent: int) -> Factored:
        if isinstance(base, _Vector) and exponent % 2 == 0:
            base, exponent = self._dot(base, base), exponent // 2
        holds_variables = self.arithmetic.ring.holds_variables
        if exponent < 0 and any(holds_variables(each.polynomial) for each in self.scalar(base).powers):
            raise InputError("cannot divide by a loop momentum; raise an index of the integral instead")
        return super().power(self.scalar(base), exponent)

    def _dot(self, left: _Vector, right: _Vector) -> Factored:
        products = self._numerators.products
        return self.arithmetic.add(
            self.arithmetic.multiply([a, b, products[min(i, j), max(i, j)]])
            for i, a in left.items()
            for j, b in right.items()
        )


def _label(node: Node) -> Hashable:
    """The labels of the nodes of a tree, in order, tell it from any other."""
    match node:
        case Number(_, value) | Name(_, value):
            return value
        case Sum(_, parts) | Product(_, parts):
            return type(node).__name__, *(sign for sign, _ in parts)
    return type(node).__name__, getattr(node, "name", None)
