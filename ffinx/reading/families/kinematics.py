"""Momenta, and the scalar products that rules give to the external ones.

Momenta are read as commuting variables. That is faithful as long as no term holds more than two of them
and nothing is divided by one, which `Momenta.read` checks on the text before anything can cancel.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import TypeAlias

from flint import fmpq, fmpq_mat

from ffinx.algebra.polynomials import Polynomial
from ffinx.errors import InputError
from ffinx.reading.expressions.evaluation import Evaluator
from ffinx.reading.expressions.exact import Arithmetic, Factored, factored_value
from ffinx.reading.expressions.tree import Expression, names_in
from ffinx.reading.messages import blamed
from ffinx.reading.sources.keys import Entry

# Coefficients by the momenta that they multiply: () for the constant, (i,) for q_i and (i, j) for q_i·q_j.
Combination: TypeAlias = dict[tuple[int, ...], Factored]


@dataclass(frozen=True)
class Rule:
    """The product of the expressions on the left equals the value."""

    left: tuple[Expression, ...]
    value: Expression


class _Ranks(Evaluator):
    """The most momenta in any term. A subtracted term arrives with its count negated."""

    def add(self, terms: list[int]) -> int:
        return max(map(abs, terms))

    def multiply(self, factors: list[int]) -> int:
        if sum(factors) > 2:
            raise InputError(
                "a term can hold at most two momenta; write products of external ones as invariants"
            )
        return sum(factors)

    def power(self, base: int, exponent: int) -> int:
        if base and exponent < 0:
            raise InputError("cannot divide by a momentum; write products of external ones as invariants")
        return self.multiply([base * exponent])


class Momenta:
    """The variables of a ring, taken as the loop momenta, the external ones, and any that is eliminated."""

    def __init__(self, arithmetic: Arithmetic, loops: int, externals: int) -> None:
        self.arithmetic, self.loops = arithmetic, loops
        self.names = arithmetic.ring.variables[: loops + externals]

    def pairs(self) -> list[tuple[int, ...]]:
        return list(combinations_with_replacement(range(len(self.names)), 2))

    def text(self, key: tuple[int, ...]) -> str:
        return "*".join(self.names[index] for index in key)

    def read(self, expression: Expression) -> Combination:
        ring, limits = self.arithmetic.ring, self.arithmetic.limits
        ranks = {name: int(name in ring.variables) for name in ring.names}
        _Ranks(expression, ranks, lambda _: 0, limits).value(expression.tree)
        value = factored_value(expression, self.arithmetic)
        vectors = {base: n for base, n in value.powers.items() if ring.holds_variables(base.polynomial)}
        scalar = Factored(value.number, {base: n for base, n in value.powers.items() if base not in vectors})
        with blamed(expression.where):
            polynomial = self.arithmetic.expand(Factored(fmpq(1), vectors))
            at_rest = dict.fromkeys(range(len(ring.variables)), 0)
            parts: dict[tuple[int, ...], Polynomial] = {(): polynomial.subs(at_rest)}
            for i in at_rest:
                slope = polynomial.derivative(i)
                parts[i,] = slope.subs(at_rest)
                for j in range(i, len(at_rest)):
                    parts[i, j] = slope.derivative(j) / (2 if i == j else 1)
            return {
                key: self.arithmetic.multiply([scalar, self.arithmetic.polynomial(part)])
                for key, part in parts.items()
                if value and not part.is_zero()
            }

    def eliminate(self, name: str, expression: Expression) -> None:
        """From now on, read the last variable as this sum of external momenta."""
        if not all(self.loops <= index < len(self.names) for (index,) in self.vector(expression)):
            raise InputError(f"{expression.where}: {name} must be a sum of the other external momenta")
        self.arithmetic.generators[name] = factored_value(expression, self.arithmetic)

    def scalar(self, expression: Expression) -> Factored:
        if held := names_in(expression.tree).intersection(self.arithmetic.ring.variables):
            raise InputError(f"{expression.where}: expected an invariant, but found the momentum {min(held)}")
        return factored_value(expression, self.arithmetic)

    def vector(self, expression: Expression) -> Combination:
        vector = self.read(expression)
        if any(len(key) != 1 for key in vector):
            raise InputError(f"{expression.where}: expected a sum of momenta{self.undeclared(expression)}")
        return vector

    def undeclared(self, expression: Expression) -> str:
        """The end of a message about an expression in which a momentum may have passed for a parameter."""
        others = sorted(names_in(expression.tree).difference(self.arithmetic.ring.variables))
        hint = f", and not {', '.join(others)}" if others else ""
        return f"; the declared momenta are {', '.join(self.arithmetic.ring.variables)}{hint}"

    def dot(self, left: Combination, right: Combination) -> Combination:
        terms = defaultdict(list)
        for first, a in left.items():
            for second, b in right.items():
                terms[tuple(sorted(first + second))].append(self.arithmetic.multiply([a, b]))
        return {key: total for key, parts in terms.items() if (total := self.arithmetic.add(parts))}

    def product(self, factors: Sequence[Expression]) -> Combination:
        """The scalar product of two sums of momenta, or one expression that is a scalar already."""
        if len(factors) == 1:
            return self.read(factors[0])
        left, right = map(self.vector, factors)
        with blamed(factors[0].where):
            return self.dot(left, right)


def pivots(rows: Sequence[Sequence[fmpq]], width: int) -> tuple[list[int], fmpq_mat]:
    """The rows that do not depend on earlier ones, and a matrix whose column j expresses row j in them."""
    echelon, rank = fmpq_mat(len(rows), width, [x for row in rows for x in row]).transpose().rref()
    return [next(j for j in range(len(rows)) if echelon[i, j] != 0) for i in range(rank)], echelon


def unit_rows(width: int) -> list[list[fmpq]]:
    return [[fmpq(int(i == j)) for j in range(width)] for i in range(width)]


def solve_rules(momenta: Momenta, rules: Sequence[Rule], entry: Entry) -> Combination:
    """The value of every product of two external momenta. The rules are a linear system for them."""
    arithmetic = momenta.arithmetic
    unknowns = [pair for pair in momenta.pairs() if pair[0] >= momenta.loops]
    rows = [_row(momenta, rule, unknowns) for rule in rules]
    values = [momenta.scalar(rule.value) for rule in rules]
    basis, echelon = pivots(rows + unit_rows(len(unknowns)), len(unknowns))
    if missing := [momenta.text(unknowns[row - len(rules)]) for row in basis if row >= len(rules)]:
        raise entry.error(f"the scalar products are incomplete; give a value to {', '.join(missing)}")

    def implied(column: int) -> Factored:
        with blamed(entry.where):
            return arithmetic.add(
                arithmetic.multiply([Factored(echelon[i, column]), values[row]])
                for i, row in enumerate(basis)
            )

    for column, rule in enumerate(rules):
        if column not in basis and arithmetic.add([implied(column), -values[column]]):
            value, text = arithmetic.quotient(implied(column)), arithmetic.ring.text
            shown = text(value.numerator)
            if not value.denominator.is_one():
                shown = f"({shown})/({text(value.denominator)})"
            raise InputError(f"{rule.value.where}: this contradicts the rules before it, which give {shown}")
    return {pair: implied(len(rules) + index) for index, pair in enumerate(unknowns)}


def _row(momenta: Momenta, rule: Rule, unknowns: list[tuple[int, ...]]) -> list[fmpq]:
    product, first = momenta.product(rule.left), rule.left[0]
    if any(len(key) != 2 or value.powers for key, value in product.items()):
        raise InputError(
            f"{first.where}: expected a product of external momenta with numbers as coefficients, "
            f"such as p1*p2 or (p1 + p2)^2{momenta.undeclared(first)}"
        )
    if loops := [momenta.names[key[0]] for key in product if key[0] < momenta.loops]:
        raise InputError(f"{first.where}: {loops[0]} is a loop momentum, so its products have no fixed value")
    return [product[pair].number if pair in product else fmpq(0) for pair in unknowns]
