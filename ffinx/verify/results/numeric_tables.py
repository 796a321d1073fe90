"""Kira's tables at numerical points: {prime, {point, {{integral, {master, residue}, …}, …}}, …}."""

from dataclasses import replace
from fractions import Fraction

from ffinx.exact.point import check_prime
from ffinx.model.limits import Limits
from ffinx.model.problems import FamilyProblem
from ffinx.reading.expressions.evaluation import rational_number
from ffinx.reading.expressions.tree import Call, Expression, Node, Number, Product, Sum
from ffinx.reading.messages import blamed
from ffinx.verify.results.claims import Result, Sample
from ffinx.verify.results.family_rules import FamilyRules


def is_numeric_table(table: Expression) -> bool:
    match table.tree:
        case Call(_, "List", [Number(), Call(_, "List", [Call(_, "List"), Call(_, "List"), *_]), *_]):
            return True
        case Call(_, "List", [Number(), Call(_, "List", [Call(_, "List", [Call(_, "List"), _])])]):
            return True
    return False


def read_numeric_table(table: Expression, problem: FamilyProblem, limits: Limits) -> Result:
    def members(node: Node, count: int | None = None) -> list[Node]:
        if not (_is_list(node) and isinstance(node, Call)) or count not in (None, len(node.arguments)):
            raise table.error(node.start, "expected a list, as in Kira's tables at numerical points")
        return node.arguments

    def rule(row: Node) -> Node:
        integral, *pairs = members(row) or [row]
        terms: list[tuple[int, Node]] = [
            (1, Product(pair.start, [(1, part) for part in members(pair, 2)])) for pair in pairs
        ]
        return Call(row.start, "Rule", [integral, Sum(row.start, terms) if terms else Number(row.start, 0)])

    prime, *points = members(table.tree)
    if len(points) == 1 and all(
        _is_list(each) and _is_list([*members(each), each][0]) for each in members(points[0])
    ):
        points = members(points[0])
    assert isinstance(prime, Number)
    result = Result(prime=prime.value)
    with blamed(table.where):
        check_prime(prime.value)
    for point, rows in (members(each, 2) for each in points):
        values = [rational_number(replace(table, tree=value), limits) for value in members(point)]
        if not 0 <= len(problem.parameters) - len(values) <= 1:
            raise table.error(point.start, f"expected values of {', '.join(problem.parameters)}")
        rules = replace(table, tree=Call(rows.start, "List", list(map(rule, members(rows)))))
        own = FamilyRules(rules, problem, limits).read()
        result.samples.append(Sample([Fraction(int(x.p), int(x.q)) for x in values], own.relations))
        result.relations += own.relations
        result.masters = list(dict.fromkeys([*result.masters, *own.masters]))
        result.passed_over |= own.passed_over
    return result


def _is_list(node: Node) -> bool:
    return isinstance(node, Call) and node.name == "List"
