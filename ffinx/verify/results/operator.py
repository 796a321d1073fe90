"""The coefficients of an operator in a result. Their number is a claim too."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ffinx.model.problems import Problem
from ffinx.planner.plan import Plan
from ffinx.reading.expressions.tree import Call, Expression, Node, Number, names_in
from ffinx.verify.probes import OPERATOR
from ffinx.verify.report import Outcome
from ffinx.verify.results.claims import Entry, Formula, Result


def add_operator(result: Result, coefficients: Sequence[Formula]) -> None:
    result.entries += [Entry(OPERATOR, 0, k, formula) for k, formula in enumerate(coefficients)]
    result.names.update(*(names_in(formula.node) for formula in coefficients))


def split_operator(expression: Expression, problem: Problem) -> tuple[Expression, list[Formula]]:
    """A list of rules without those for operator[k], and the right sides of these in the order of k."""
    tree = expression.tree
    if not (problem.operator and isinstance(tree, Call) and tree.name == "List"):
        return expression, []
    others: list[Node] = []
    found: list[tuple[int, Node]] = []
    for part in tree.arguments:
        match part:
            case Call(_, "Rule", [Call(_, "operator", [Number(_, order)]), right]):
                found.append((order, right))
            case _:
                others.append(part)
    found.sort(key=lambda rule: rule[0])
    for expected, (order, right) in enumerate(found):
        if order != expected:
            raise expression.error(right.start, f"expected one rule for operator[{min(order, expected)}]")
    rest = replace(expression, tree=replace(tree, arguments=others))
    return rest, [Formula(expression, right) for _, right in found]


def wrong_order(result: Result, plan: Plan) -> Iterator[Outcome]:
    """An operator of another order fails whole, and its coefficients leave the result."""
    others = [entry for entry in result.entries if entry.key != OPERATOR]
    theirs = len(result.entries) - len(others) - 1
    for block in plan.blocks:
        if block.table == "operator" and theirs not in (-1, ours := block.columns - 1):
            result.entries = others
            yield Outcome("operator", "failed", f"its order is {theirs}, and the least order is {ours}")
