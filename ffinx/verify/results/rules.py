"""What the rules for a family and those for a twist have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from ffinx.model.limits import Limits
from ffinx.model.problems import Problem
from ffinx.reading.expressions.evaluation import Evaluator
from ffinx.reading.expressions.tree import Call, Expression, Name, Node, names_in, walk
from ffinx.verify.probes import DECOMPOSE, Key
from ffinx.verify.results.claims import Formula, Item, Relation, Result


def calls_in(root: Node) -> Iterator[Call]:
    """The calls that name something, as against those that only build a list or a rule."""
    return (n for n in walk(root) if isinstance(n, Call) and n.name not in ("List", "Rule", "exp"))


class Rules(ABC):
    """Reads the `parts` of a list into a result."""

    def __init__(self, expression: Expression, problem: Problem, limits: Limits) -> None:
        self.expression, self.problem, self.limits, self.result = expression, problem, limits, Result()
        self._integers = Evaluator(expression, {}, int, limits)
        tree = expression.tree
        self.parts = tree.arguments if isinstance(tree, Call) and tree.name == "List" else [tree]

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
        key: Key = DECOMPOSE
        match left:
            case Call(_, "derive", [Name(_, wrt), Call() as left]):
                if wrt not in (self.problem.wrt or ()):
                    raise self.expression.error(left.start, f"the problem has no derivative in {wrt}")
                key = "derive", wrt
        self.add(key, self.item(left), right)

    def add(self, key: Key, item: Item, right: Node) -> None:
        self.result.masters += map(self.item, calls_in(right))
        self.result.names |= names_in(right)
        self.result.relations.append(Relation(key, item, Formula(self.expression, right, self.item)))

    def integers(self, call: Call) -> tuple[int, ...]:
        return tuple(map(self._integers.integer, call.arguments))
