"""Bring a twist, as written, to distinct irreducible factors with their exponents."""

from collections import defaultdict
from collections.abc import Collection

from flint import fmpq

from ffinx.algebra.quotients import Quotient
from ffinx.model.twists import Twist
from ffinx.reading.expressions.exact import Arithmetic, Base, ExactEvaluator, Factored
from ffinx.reading.expressions.tree import Call, Expression, Name, Node, Power, Product, Sum, names_in, walk


def euler_numbers(twist: Expression, variables: Collection[str]) -> list[Name]:
    """Each E in E^f(variables), which is how Mathematica prints Exp. No parameter can stand there."""
    return [
        node.base
        for node in walk(twist.tree)
        if isinstance(node, Power) and isinstance(node.base, Name) and node.base.name == "E"
        if "E" not in variables and not names_in(node.exponent).isdisjoint(variables)
    ]


class TwistReader(ExactEvaluator):
    """Hands exponents down the tree to the rational functions at its leaves.

    `twist` is the result. `in_exponents` names the parameters on which an exponent depends, be it that of
    a constant that was dropped.
    """

    def __init__(self, expression: Expression, arithmetic: Arithmetic) -> None:
        super().__init__(expression, arithmetic)
        self.ring = arithmetic.ring
        self.in_exponents: set[str] = set()
        self._euler_numbers = {node.start for node in euler_numbers(expression, self.ring.variables)}
        self._exponents: dict[Base, list[Factored]] = defaultdict(list)
        self._exponentials: list[Factored] = []
        self._gather(expression.tree, Factored(fmpq(1)))
        self.twist: Twist = self.at(expression.tree, self._merge)

    def _gather(self, node: Node, exponent: Factored) -> None:
        match node:
            case Product(_, factors):
                for sign, factor in factors:
                    self._gather(factor, exponent if sign > 0 else -exponent)
            case Sum(_, [(sign, term)]):
                self._gather_leaf(node, Factored(fmpq(sign)), exponent)
                self._gather(term, exponent)
            case Call(_, "exp", [argument]):
                self._exponentials.append(self._times(argument, exponent))
            case Power(_, Name(start), argument) if start in self._euler_numbers:
                self._exponentials.append(self._times(argument, exponent))
            case Power(_, base, power):
                if held := names_in(power).intersection(self.ring.variables):
                    raise self.expression.error(
                        power.start, f"an exponent cannot hold the variable {min(held)}; only exp(...) can"
                    )
                self._gather(base, self._times(power, exponent))
            case _:
                self._gather_leaf(node, self.value(node), exponent)

    def _times(self, node: Node, exponent: Factored) -> Factored:
        return self.at(node, self.multiply, [self.value(node), exponent])

    def _gather_leaf(self, node: Node, value: Factored, exponent: Factored) -> None:
        if not value:
            raise self.expression.error(node.start, "this factor of the twist is zero")
        value = self.at(node, self.arithmetic.irreducible, value)
        if value.number != 1:
            self._note_parameters(self.at(node, self.arithmetic.quotient, exponent))
        for base, power in value.powers.items():
            self._exponents[base].append(self.at(node, self.multiply, [exponent, Factored(fmpq(power))]))

    def _note_parameters(self, exponent: Quotient) -> None:
        for part in exponent.numerator, exponent.denominator:
            degrees = zip(self.ring.names, part.degrees(), strict=True)
            self.in_exponents.update(name for name, degree in degrees if degree > 0)

    def _merge(self) -> Twist:
        factors, exponents = [], []
        for base, parts in self._exponents.items():
            if exponent := self.arithmetic.quotient(self.add(parts)):
                self._note_parameters(exponent)
                factors.append(base.polynomial)
                exponents.append(exponent)
        exponential = self.arithmetic.quotient(self.add(self._exponentials))
        return Twist(self.ring, tuple(factors), tuple(exponents), exponential or None)
