"""What the rules for a family and those for a twist have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

from ffinx.model.limits import Limits
from ffinx.model.problems import Problem
from ffinx.model.tables import Item, Key, Layout, Table
from ffinx.reading.expressions.evaluation import Evaluator
from ffinx.reading.expressions.tree import Call, Expression, Name, Node, Number, names_in, walk
from ffinx.trials.probes import DECOMPOSE
from ffinx.verify.results.claims import Formula, Relation, Result


def calls_in(root: Node) -> Iterator[Call]:
    """The calls that name something, as against those that only build a list or a rule."""
    return (n for n in walk(root) if isinstance(n, Call) and n.name not in ("List", "Rule", "exp"))


class Rules(ABC):
    """Reads the `parts` of a list into a result."""

    def __init__(self, expression: Expression, problem: Problem, limits: Limits) -> None:
        self.expression, self.problem, self.limits, self.result = expression, problem, limits, Result()
        self._integers = Evaluator(expression, {}, int, limits)
        tree = expression.tree
        parts = tree.arguments if isinstance(tree, Call) and tree.name == "List" else [tree]
        self._tables = [table for table in problem.tables() if table.head]
        self.parts = [part for part in parts if not self._is_entry(part)]
        self._require_every_order()

    @abstractmethod
    def read(self) -> Result: ...

    @abstractmethod
    def item(self, call: Call) -> Item:
        """The integral or the form that a call names."""

    def rule(self, node: Node) -> tuple[Call, Node]:
        match node:
            case Call(_, "Rule", [Call() as left, right]):
                return left, right
        raise self.expression.error(node.start, "expected a rule, as in name[1,2] -> value")

    def relation(self, left: Call, right: Node) -> None:
        match left:
            case Call(_, head, [Name(_, name) | Number(_, name), Call() as item]) if (
                head not in self.problem.heads
            ):
                self.add(self._table(left, str(name)).place, self.item(item), right)
            case _:
                self.add(DECOMPOSE, self.item(left), right)

    def within(self, call: Call, sizes: Sequence[int], first: int = 0) -> tuple[int, ...]:
        """The call's numbers from argument `first` on, which count from 1 up to these sizes."""
        numbers = self.integers(call)
        own = numbers[first:]
        if len(own) != len(sizes) or not all(0 < n <= m for n, m in zip(own, sizes, strict=True)):
            raise self.expression.error(call.start, f"the problem has no {call.name}{list(numbers)}")
        return own

    def _table(self, call: Call, name: str) -> Table:
        for table in self._tables:
            if (table.head, table.name) == (call.name, name):
                return table
        raise self.expression.error(call.start, f"the problem has no {call.name}[{name},...]")

    def _is_entry(self, part: Node) -> bool:
        """Whether this rule gives one entry of a table. If so, it is noted."""
        match part:
            case Call(_, "Rule", [Call() as left, right]):
                own = (t for t in self._tables if t.head == left.name and t.layout is not Layout.SUMS)
                if table := next(own, None):
                    place = self.integers(left)
                    table = self._table(left, str(place[0])) if table.name and place else table
                    if table.has_orders and len(place) == 1:
                        row, column = 1, place[0] + 1
                    else:
                        sizes = [
                            len(axis.items) or len(self.expression.text)
                            for axis in (table.rows, table.columns)
                        ]
                        row, column = self.within(left, sizes, bool(table.name))
                    self.result.add_entry(table.place, row - 1, column - 1, Formula(self.expression, right))
                    return True
        return False

    def _require_every_order(self) -> None:
        for table in (table for table in self._tables if table.has_orders):
            own = sorted((e for e in self.result.entries if e.key == table.place), key=lambda e: e.column)
            for expected, entry in enumerate(own):
                if entry.column != expected:
                    message = f"expected one rule for {table.head}[{min(entry.column, expected)}]"
                    raise self.expression.error(entry.formula.node.start, message)

    def add(self, key: Key, item: Item, right: Node) -> None:
        self.result.masters += map(self.item, calls_in(right))
        self.result.names |= names_in(right)
        self.result.relations.append(Relation(key, item, Formula(self.expression, right, self.item)))

    def integers(self, call: Call) -> tuple[int, ...]:
        return tuple(map(self._integers.integer, call.arguments))
