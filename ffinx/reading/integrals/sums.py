"""Sums of integrals, from their syntax trees."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TypeAlias

from ffinx.model.families import Family, Integral, IntegralSum, NamedIntegral, Summand
from ffinx.model.limits import Limits
from ffinx.reading.expressions.evaluation import Evaluator
from ffinx.reading.expressions.exact import Factored
from ffinx.reading.expressions.tree import Call, Expression, Node, Number, Power, Product, Sum, walk
from ffinx.reading.integrals.heads import checked, identify, unknown_family
from ffinx.reading.integrals.numerators import Numerators
from ffinx.reading.integrals.written import WrittenSum
from ffinx.reading.messages import blamed

Factors: TypeAlias = list[tuple[int, Node]]


def linear_terms(expression: Expression, node: Node) -> Iterator[tuple[Call, Factors]]:
    """Each call, with the factors of its coefficient. An error unless the node is linear in the calls."""
    match node:
        case Call(_, name) if name not in ("List", "Rule", "exp"):
            yield node, []
        case Sum(start, terms):
            for sign, term in terms:
                for call, factors in linear_terms(expression, term):
                    yield call, factors if sign > 0 else [(1, Number(start, -1)), *factors]
        case Product(_, factors) if places := [i for i, (_, f) in enumerate(factors) if _has_call(f)]:
            if len(places) > 1:
                message = "integrals cannot be multiplied, and a coefficient holds no functions"
                raise expression.error(factors[places[1]][1].start, message)
            sign, factor = factors[places[0]]
            if sign < 0:
                raise expression.error(factor.start, "cannot divide by an integral or a function")
            others = factors[: places[0]] + factors[places[0] + 1 :]
            yield from ((call, others + inner) for call, inner in linear_terms(expression, factor))
        case Power() if _has_call(node):
            raise expression.error(node.start, "an integral or a function cannot be raised to a power")
        case Number(_, 0):
            pass
        case _:
            raise expression.error(node.start, "expected a term with one integral, such as s*name[1,0,1]")


def _has_call(node: Node) -> bool:
    return any(isinstance(each, Call) for each in walk(node))


def indices_of(expression: Expression, call: Call, family: Family, limits: Limits) -> Integral:
    integers = Evaluator(expression, {}, int, limits)
    for argument in call.arguments:
        if not (isinstance(argument, Number) or all(isinstance(n, Number | Sum) for n in walk(argument))):
            raise expression.error(argument.start, "expected an integer, as an index of this integral")
    return integers.at(call, checked, tuple(map(integers.integer, call.arguments)), family, limits)


class SumReader:
    """Evaluates sums for families that share a ring, within one allowance of time and memory."""

    def __init__(self, families: Sequence[Family], limits: Limits) -> None:
        self._families, self._limits = families, limits

    @cached_property
    def _numerators(self) -> dict[str, Numerators]:
        return {family.name: Numerators(family, self._limits) for family in self._families}

    def value(
        self, written: WrittenSum, family_of: Callable[[str], Family | None] | None = None
    ) -> IntegralSum:
        """The sum, with scalar products turned into lowered indices."""
        expression = written.expression
        terms = list(linear_terms(expression, expression.tree))
        family_of = family_of or identify({call.name for call, _ in terms}, self._families).get
        parts: dict[NamedIntegral, list[Factored]] = defaultdict(list)
        for call, factors in terms:
            if (family := family_of(call.name)) is None:
                raise expression.error(call.start, unknown_family(call.name, self._families))
            indices = family.padded(indices_of(expression, call, family, self._limits))
            numerators = self._numerators[family.name]
            for powers, coefficient in numerators.expanded(expression, Product(call.start, factors)):
                lowered = tuple(index - power for index, power in zip(indices, powers, strict=True))
                self._limits.check("index", -min(lowered), f"{expression.where}: an index of this sum")
                parts[NamedIntegral(family.name, lowered)].append(coefficient)
        summands: list[Summand] = []
        for integral in sorted(parts):
            with blamed(expression.where):
                summands.append((integral, self._numerators[integral.family].total(parts[integral])))
        return IntegralSum(tuple(summand for summand in summands if summand[1]), written.text)
