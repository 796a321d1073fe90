"""A result as `--format json` writes it."""

from collections.abc import Iterator
from typing import Any

from ffinx.exact.point import check_prime
from ffinx.model.limits import Limits
from ffinx.model.problems import FamilyProblem, Problem, TwistProblem
from ffinx.reading.expressions.tree import names_in
from ffinx.reading.integrals.quantities import read_quantities
from ffinx.reading.messages import blamed
from ffinx.reading.points import parse_point
from ffinx.reading.sources.entries import read_expression
from ffinx.reading.sources.keys import Entry as Value
from ffinx.verify.forms import parse_form
from ffinx.verify.probes import DECOMPOSE, INTERSECT, Key
from ffinx.verify.results.claims import Entry, Formula, Item, Relation, Result, targets_of
from ffinx.verify.results.operator import add_operator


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
    elif root["decompose"].given or root["derive"].given:
        raise root["masters"].error("missing; coefficients mean nothing without their masters")
    if root["intersect"].given:
        reader.read_pairing(root["intersect"], INTERSECT)
    if root["charts"].given:
        count = len(problem.charts or ()) if isinstance(problem, TwistProblem) else 0
        for number, chart in enumerate(root["charts"].exactly(count, f"the problem's {count} charts"), 1):
            reader.read_pairing(chart, ("charts", str(number)))
    if root["decompose"].given:
        if problem.targets is None:
            raise root["decompose"].error("the problem has no [decompose] table")
        targets = targets_of(problem)
        if root["targets"].given and isinstance(problem, FamilyProblem):
            targets = list(read_quantities(root["targets"], problem, limits))
        reader.read_relations(root["decompose"], DECOMPOSE, targets)
    for name in root["derive"].table() if root["derive"].given else ():
        if name not in (problem.wrt or ()):
            raise root["derive"].error(f"the problem has no derivative in {name}")
        reader.read_relations(root["derive"][name], ("derive", name), result.masters)
    if root["operator"].given:
        if problem.operator is None:
            raise root["operator"].error("the problem has no [operator] table")
        coefficients = [read_expression(entry, limits) for entry in root["operator"].some("coefficient")]
        add_operator(result, [Formula(each, each.tree) for each in coefficients])
    return result


class _Reader:
    def __init__(self, problem: Problem, limits: Limits) -> None:
        self.problem, self.limits, self.result = problem, limits, Result()

    def read_masters(self, value: Value) -> None:
        problem, result = self.problem, self.result
        if not value.is_list():
            raise value.expected("a list of masters")
        if isinstance(problem, FamilyProblem):
            result.masters = list(read_quantities(value, problem, self.limits))
        else:
            forms = [parse_form(item.text("a form"), problem, item.where) for item in value.items()]
            result.masters, result.forms = [form.text for form in forms], {form.text: form for form in forms}
        if len(set(result.masters)) < len(result.masters):
            raise value.error("a master is listed twice")
        result.complete = True

    def read_pairing(self, value: Value, key: Key) -> None:
        problem = self.problem
        if isinstance(problem, FamilyProblem) or problem.left is None or problem.right is None:
            raise value.error("the problem has no [intersect] table")
        for i, row in self._rows(value, len(problem.left), len(problem.right)):
            self.result.entries += [Entry(key, i, j, formula) for j, formula in enumerate(row)]

    def read_relations(self, value: Value, key: Key, items: list[Item]) -> None:
        masters = self.result.masters
        for i, row in self._rows(value, len(items), len(masters)):
            self.result.relations.append(Relation(key, items[i], dict(zip(masters, row, strict=True))))

    def _rows(self, value: Value, rows: int, columns: int) -> Iterator[tuple[int, list[Formula]]]:
        """A null row says nothing."""
        for i, row in enumerate(value.exactly(rows, f"a list of {rows} rows")):
            if row.given:
                entries = row.exactly(columns, f"a row of {columns} entries")
                expressions = [read_expression(entry, self.limits) for entry in entries]
                self.result.names.update(*(names_in(each.tree) for each in expressions))
                yield i, [Formula(each, each.tree) for each in expressions]
