"""Mathematica's indexed names and constants, such as c[1] and SMP["g_s"], as parameters."""

import re
from collections.abc import Callable

from ffinx.reading.expressions.parser import STRING
from ffinx.reading.expressions.tree import Call, Name, Node, Number, Power, Product, Sum, walk

_NO_CONSTANTS = ("List", "Rule", "exp", STRING)


class Constants:
    """Replaces them in trees. `spellings` has each new name with its text in Mathematica."""

    def __init__(self, is_integral: Callable[[str], bool]) -> None:
        self._is_integral = is_integral
        self.spellings: set[tuple[str, str]] = set()

    def in_coefficients(self, node: Node) -> Node:
        """A term without an integral stays as it is: what looks like a constant may be of another family."""
        match node:
            case Sum(_, terms):
                terms[:] = [(sign, self.in_coefficients(term)) for sign, term in terms]
            case Product(_, factors) if any(held := [self._has_integral(each) for _, each in factors]):
                factors[:] = [
                    (sign, self.in_coefficients(each) if has else self.everywhere(each))
                    for (sign, each), has in zip(factors, held, strict=True)
                ]
            case Call(_, "List" | "Rule", arguments):
                arguments[:] = map(self.in_coefficients, arguments)
        return node

    def everywhere(self, node: Node) -> Node:
        match node:
            case Sum(_, parts) | Product(_, parts):
                parts[:] = [(sign, self.everywhere(part)) for sign, part in parts]
            case Power(_, base, _):
                node.base = self.everywhere(base)
            case Call(start, "Complex", [real, imaginary]):
                self.spellings.add(("I", "I"))
                return Sum(start, [(1, real), (1, Product(start, [(1, imaginary), (1, Name(start, "I"))]))])
            case Call(start, head, arguments) if head not in _NO_CONSTANTS and not self._is_integral(head):
                if (indices := list(filter(None, map(_index, arguments)))) and len(indices) == len(arguments):
                    words = (
                        re.sub(r"\W", "_", each.strip('"').replace("-", "m"), flags=re.ASCII)
                        for each in indices
                    )
                    name = "_".join([head, *words])
                    self.spellings.add((name, f"{head}[{','.join(indices)}]"))
                    return Name(start, name)
        return node

    def _has_integral(self, node: Node) -> bool:
        return any(isinstance(each, Call) and self._is_integral(each.name) for each in walk(node))


def _index(node: Node) -> str | None:
    match node:
        case Number(_, value) if value < 10**9:
            return str(value)
        case Sum(_, [(-1, Number(_, value))]) if value < 10**9:
            return str(-value)
        case Call(_, head, [Name(_, text)]) if head == STRING:
            return f'"{text}"'
    return None
