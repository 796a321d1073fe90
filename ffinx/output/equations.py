"""The tables of a solution as lists of equations, with the names spelled but in no language yet."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple, TypeAlias

from ffinx.algebra.polynomials import Ring
from ffinx.exact.solution import Matrix, Solution
from ffinx.model.families import IntegralSum, NamedIntegral
from ffinx.model.tables import MASTER, Axis, Layout, Table
from ffinx.model.twists import Form
from ffinx.output.products import Product, form_products, function_product, quotient_product
from reconstruct import RationalFunction


class NumberedForm(NamedTuple):
    """The form numbered `number`, from 1, among the "left", "right", "target" or "master" ones."""

    role: str
    number: int
    text: str
    terms: list[Product]


class NumberedSum(NamedTuple):
    """The sum of integrals numbered `number`, from 1, among the targets or the masters."""

    role: str
    number: int
    value: IntegralSum
    in_rules: bool


Item: TypeAlias = NumberedForm | NumberedSum | NamedIntegral


class Value(NamedTuple):
    """One entry of a table, with the numbers of its row and column from 0. A column may be no item."""

    table: Table
    row: Item
    column: Item | None
    place: tuple[int, int]
    value: Product


class Reduction(NamedTuple):
    """item = Σ master × coefficient, or the same for its phrase in a table. No coefficient is zero."""

    table: Table | None
    item: Item
    terms: Iterable[tuple[Item, Product]]


@dataclass(frozen=True)
class _Terms:
    """The nonzero entries of a row. They become text only as they are written, since a table may be long."""

    masters: list[Item]
    row: Sequence[RationalFunction]
    names: Mapping[str, str]

    def __iter__(self) -> Iterator[tuple[Item, Product]]:
        for master, entry in zip(self.masters, self.row, strict=True):
            if not entry.is_zero:
                yield master, function_product(entry, self.names)

    def __bool__(self) -> bool:
        return not all(entry.is_zero for entry in self.row)


class Relation(NamedTuple):
    """0 = Σ phrase × value."""

    values: list[Value]


Equation: TypeAlias = Value | Reduction | Relation


class Section(NamedTuple):
    title: str
    equations: Sequence[Equation]


class Contents:
    """What there is to write.

    `conditions` has a sentence for the point and one for the prime, `forms` and `sums` have all that are
    mentioned, and `masters` is `None` if the solution needed none.
    """

    def __init__(self, solution: Solution, names: Mapping[str, str]) -> None:
        self._problem, self._names = solution.problem, names
        self._items_of: dict[str, list[Item]] = {}
        self.forms: list[NumberedForm] = []
        self.sums: list[NumberedSum] = []
        self.masters = None if solution.masters is None else self._items(Axis(MASTER, solution.masters))
        self.sections = [
            Section(title, [equation for each in tables for equation in self._equations(*each)])
            for title, tables in groupby(solution.tables, lambda each: _title(each[0]))
        ]
        self.conditions = []
        if solution.point:
            values = (f"{names.get(name, name)} = {value}" for name, value in solution.point.items())
            self.conditions.append("At " + ", ".join(values))
        if solution.prime is not None:
            self.conditions.append(f"Modulo {solution.prime}")

    def definition(self, item: NumberedSum) -> Reduction:
        """The sum, in terms of its integrals."""
        ring = Ring((), self._problem.parameters)
        terms = (
            (self._spelled(integral), quotient_product(c, ring, self._names))
            for integral, c in item.value.terms
        )
        return Reduction(None, item, list(terms))

    def _equations(self, table: Table, matrix: Matrix) -> Sequence[Equation]:
        rows = self._items(table.rows, in_rules=table.layout is not Layout.RELATION)
        columns = [] if table.has_orders else self._items(table.columns)
        if table.layout is Layout.SUMS:
            pairs = zip(rows, matrix, strict=True)
            return [Reduction(table, item, _Terms(columns, row, self._names)) for item, row in pairs]
        values = [
            Value(table, rows[i], columns[j] if columns else None, (i, j), function_product(x, self._names))
            for i, row in enumerate(matrix)
            for j, x in enumerate(row)
        ]
        return values if table.layout is Layout.VALUES else [Relation(values)]

    def _items(self, axis: Axis, in_rules: bool = True) -> list[Item]:
        """Those of one role are the same in every table."""
        if axis.role not in self._items_of:
            named = enumerate(map(self._problem.named, axis.items), 1)
            items = self._items_of[axis.role] = [self._item(axis.role, *each, in_rules) for each in named]
            self.forms += (item for item in items if isinstance(item, NumberedForm) and in_rules)
            self.sums += (item for item in items if isinstance(item, NumberedSum))
        return self._items_of[axis.role]

    def _item(
        self, role: str, number: int, value: Form | IntegralSum | NamedIntegral, in_rules: bool
    ) -> Item:
        if isinstance(value, Form):
            return NumberedForm(
                role, number, value.text, form_products(value, self._problem.ring, self._names)
            )
        return (
            NumberedSum(role, number, value, in_rules)
            if isinstance(value, IntegralSum)
            else self._spelled(value)
        )

    def _spelled(self, integral: NamedIntegral) -> NamedIntegral:
        return NamedIntegral(self._names.get(integral.family, integral.family), tuple(integral.indices))


def _title(table: Table) -> str:
    return f"{table.title} of order {table.shape[1] - 1}" if table.has_orders else table.title
