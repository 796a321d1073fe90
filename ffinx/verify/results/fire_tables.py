"""FIRE's stored tables, as the rules that they stand for.

They are two lists: {number, {{number, "coefficient"}, …}} for each integral, and {number, integral}.
"""

import re

from ffinx.reading.expressions.tree import Call, Expression, Node, Number, Product, Sum

_START = re.compile(r"\s*\{\s*\{\s*\{\s*\d+\s*,\s*\{\s*[{}]")


def is_fire_table(text: str) -> bool:
    return bool(_START.match(text))


def without_quotes(text: str) -> str:
    return re.sub(r'"([^"]*)"', r"(\1)", text)


def as_rules(table: Expression) -> Expression:
    """A master's rule, which says that it is itself, is left out."""

    def members(node: Node, count: int | None = None) -> list[Node]:
        if not (isinstance(node, Call) and node.name == "List") or count not in (None, len(node.arguments)):
            raise table.error(node.start, "expected a pair or a list of pairs, as in FIRE's tables")
        return node.arguments

    def numbered(node: Node) -> list[tuple[Number, Node]]:
        pairs = []
        for number, value in (members(pair, 2) for pair in members(node)):
            if not isinstance(number, Number):
                raise table.error(number.start, "expected the number of an integral")
            pairs.append((number, value))
        return pairs

    relations, names = map(numbered, members(table.tree, 2))
    integrals = {number.value: value for number, value in names if isinstance(value, Call)}

    def integral(number: Number) -> Call:
        if number.value not in integrals:
            raise table.error(number.start, "the table does not say which integral has this number")
        return integrals[number.value]

    rules: list[Node] = []
    for number, right in relations:
        match terms := numbered(right):
            case [(Number(_, number.value), Number(_, 1))]:
                continue
        products: list[tuple[int, Node]] = [
            (1, Product(n.start, [(1, integral(n)), (1, c)])) for n, c in terms
        ]
        total = Sum(right.start, products) if terms else Number(right.start, 0)
        rules.append(Call(number.start, "Rule", [integral(number), total]))
    return Expression(table.text, table.where, Call(table.tree.start, "List", rules), written=table.written)
