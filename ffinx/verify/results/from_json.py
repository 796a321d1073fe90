"""A result as `--format json` writes it."""

from typing import Any

from ffinx.exact.point import check_prime
from ffinx.model.limits import Limits
from ffinx.model.problems import FamilyProblem, Problem
from ffinx.model.tables import MASTER, Item, Layout, Table
from ffinx.reading.expressions.tree import names_in
from ffinx.reading.integrals.quantities import read_quantities
from ffinx.reading.messages import blamed
from ffinx.reading.points import parse_point
from ffinx.reading.sources.entries import read_expression
from ffinx.reading.sources.keys import Entry as Value
from ffinx.reading.twists.forms import parse_form
from ffinx.requests.registry import KINDS
from ffinx.verify.results.claims import Formula, Relation, Result


def read_json(table: Any, where: str, problem: Problem, limits: Limits) -> Result:
    root, reader = Value(table, where), _Reader(problem, limits)
    result = reader.result
    if root["point"].given:
        result.point = parse_point(root["point"].table(), problem.parameters, source=root["point"].where)
    if root["prime"].given:
        result.prime = root["prime"].integer()
        with blamed(root["prime"].where):
            check_prime(result.prime)
    if root["masters"].given:
        reader.read_masters(root["masters"])
    for kind in KINDS:
        for key in kind.attributes:
            if root[key].given:
                reader.read_tables(root, key, kind.table)
    return result


class _Reader:
    def __init__(self, problem: Problem, limits: Limits) -> None:
        self.problem, self.limits, self.result = problem, limits, Result()

    def read_masters(self, value: Value) -> None:
        if not value.is_list():
            raise value.expected("a list of masters")
        self.result.masters, self.result.complete = self._items(value), True
        if len(set(self.result.masters)) < len(self.result.masters):
            raise value.error("a master is listed twice")

    def read_tables(self, root: Value, key: str, request: str) -> None:
        value = root[key]
        tables = {table.name: table for table in self.problem.tables(self.result.masters) if table.key == key}
        if not tables:
            raise value.error(f"the problem has no [{request}] table" + f" with {key}" * (key != request))
        first = next(iter(tables.values()))
        if first.columns.role == MASTER and not root["masters"].given:
            raise root["masters"].error("missing; coefficients mean nothing without their masters")
        if first.name.isdecimal():
            given = dict(
                zip(tables, value.exactly(len(tables), f"the problem's {len(tables)} {key}"), strict=True)
            )
        else:
            given = {name: value[name] for name in value.table()} if first.name else {"": value}
        for name, matrix in given.items():
            if name not in tables:
                raise value.error(f"the problem has no {first.noun.replace(first.name, name)}")
            self._read_table(root, matrix, tables[name])

    def _read_table(self, root: Value, value: Value, table: Table) -> None:
        result, rows = self.result, table.rows.items
        if table.has_orders:
            for k, entry in enumerate(value.some("coefficient")):
                result.add_entry(table.place, 0, k, self._formula(entry))
            return
        if table.rows.role != MASTER and (listed := root[f"{table.rows.role}s"]).given:
            rows = self._items(listed)
        for i, row in enumerate(value.exactly(len(rows), f"a list of {len(rows)} rows")):
            # A null row says nothing.
            if row.given:
                entries = map(
                    self._formula, row.exactly(table.shape[1], f"a row of {table.shape[1]} entries")
                )
                if table.layout is Layout.SUMS:
                    terms = dict(zip(result.masters, entries, strict=True))
                    result.relations.append(Relation(table.place, rows[i], terms))
                    result.names.update(*(names_in(formula.node) for formula in terms.values()))
                else:
                    for j, formula in enumerate(entries):
                        result.add_entry(table.place, i, j, formula)

    def _items(self, value: Value) -> list[Item]:
        if isinstance(self.problem, FamilyProblem):
            return list(read_quantities(value, self.problem, self.limits))
        return [parse_form(item.text("a form"), self.problem, item.where) for item in value.items()]

    def _formula(self, value: Value) -> Formula:
        return Formula(expression := read_expression(value, self.limits), expression.tree)
