"""What a result says, whatever its format."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from flint import nmod

from ffinx.errors import InputError
from ffinx.model.limits import Limits
from ffinx.model.tables import Item, Key
from ffinx.reading.expressions.evaluation import Evaluator
from ffinx.reading.expressions.tree import Call, Expression, Node, names_in


class Formula(NamedTuple):
    """A part of an expression. With `item_of` it is a sum of coefficient × the item that a call names."""

    expression: Expression
    node: Node
    item_of: Callable[[Call], Item] | None = None

    def value(self, values: Mapping[str, nmod], prime: int, limits: Limits) -> Any:
        return _Linear(self, values, prime, limits).whole()


class Entry(NamedTuple):
    """The entry at one place of one of the problem's own matrices."""

    key: Key
    row: int
    column: int
    formula: Formula


class Relation(NamedTuple):
    """An item, or its derivative, on any masters: a formula for each master, or one for the whole sum."""

    key: Key
    item: Item
    right: Mapping[Item, Formula] | Formula


class Sample(NamedTuple):
    """Relations at one point, whose values come without their names."""

    values: list[Fraction]
    relations: list[Relation]


@dataclass
class Result:
    """`masters` is those that the relations use, and `complete` says that they claim to be a basis.

    `matrix` is a formula that does not say which table it is. `passed_over` counts what cannot be compared,
    by the reason. `names` has every name in the formulas.
    """

    entries: list[Entry] = field(default_factory=list)
    relations: list[Relation] = field(default_factory=list)
    matrix: Sequence[Sequence[Formula]] | None = None
    masters: list[Item] = field(default_factory=list)
    complete: bool = False
    point: dict[str, Fraction] | None = None
    prime: int | None = None
    samples: list[Sample] = field(default_factory=list)
    names: set[str] = field(default_factory=set)
    passed_over: dict[str, int] = field(default_factory=dict)

    def add_entry(self, key: Key, row: int, column: int, formula: Formula) -> None:
        self.entries.append(Entry(key, row, column, formula))
        self.names |= names_in(formula.node)

    def pass_over(self, reason: str) -> None:
        self.passed_over[reason] = self.passed_over.get(reason, 0) + 1


class _Sum(dict[Item, nmod]):
    """Coefficients of items."""

    def __neg__(self) -> _Sum:
        return _Sum({item: -c for item, c in self.items()})


class _Linear(Evaluator):
    def __init__(self, formula: Formula, values: Mapping[str, nmod], prime: int, limits: Limits) -> None:
        super().__init__(formula.expression, values, lambda n: nmod(n, prime), limits)
        self.formula = formula

    def whole(self) -> Any:
        value = self.value(self.formula.node)
        return self.at(self.formula.node, self.add, [_Sum(), value]) if self.formula.item_of else value

    def add(self, terms: list[Any]) -> Any:
        if not any(isinstance(term, _Sum) for term in terms):
            return sum(terms)
        total = _Sum()
        for term in terms:
            if isinstance(term, _Sum):
                total.update({item: c + total.get(item, 0) for item, c in term.items()})
            elif term:
                raise InputError("a term of this sum holds no master")
        return total

    def multiply(self, factors: list[Any]) -> Any:
        sums = [factor for factor in factors if isinstance(factor, _Sum)]
        if len(sums) > 1:
            raise InputError("masters cannot be multiplied with one another")
        scale = super().multiply([self.number(1), *(f for f in factors if not isinstance(f, _Sum))])
        return _Sum({item: c * scale for item, c in sums[0].items()}) if sums else scale

    def power(self, base: Any, exponent: int) -> Any:
        if isinstance(base, _Sum):
            raise InputError("a master cannot be raised to a power or divided by")
        return super().power(base, exponent)

    def call(self, node: Call) -> Any:
        if self.formula.item_of:
            return _Sum({self.formula.item_of(node): self.number(1)})
        return super().call(node)
