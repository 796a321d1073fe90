"""Syntax trees. Sums and products are flat, so a long expression makes a shallow tree."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from ffinx.errors import FfinxError, InputError


@dataclass(slots=True)
class Number:
    """`start`, in every node, is its offset in the text."""

    start: int
    value: int


@dataclass(slots=True)
class Name:
    start: int
    name: str


@dataclass(slots=True)
class Sum:
    """Σ sign × term, with signs ±1."""

    start: int
    terms: list[tuple[int, Node]]


@dataclass(slots=True)
class Product:
    """Π factor^sign, with signs ±1."""

    start: int
    factors: list[tuple[int, Node]]


@dataclass(slots=True)
class Power:
    start: int
    base: Node
    exponent: Node


@dataclass(slots=True)
class Call:
    """`name[arguments]`. Braces are a call of `List`, and `a -> b` within them is a call of `Rule`."""

    start: int
    name: str
    arguments: list[Node]


Node: TypeAlias = Number | Name | Sum | Product | Power | Call


def walk(root: Node) -> Iterator[Node]:
    """Every node, in the order of the text."""
    pending = [root]
    while pending:
        node = pending.pop()
        yield node
        match node:
            case Sum(_, parts) | Product(_, parts):
                pending.extend(part for _, part in reversed(parts))
            case Power(_, base, exponent):
                pending += exponent, base
            case Call(_, _, arguments):
                pending.extend(reversed(arguments))


def names_in(root: Node) -> set[str]:
    return {node.name for node in walk(root) if isinstance(node, Name)}


@dataclass(frozen=True)
class Source:
    """A text and where it came from, such as "box.toml: family.propagators[2]"."""

    text: str
    where: str

    def error(self, offset: int, message: str, kind: type[FfinxError] = InputError) -> FfinxError:
        """An error that shows the text around `offset`, with a mark under that place."""
        line_start = self.text.rfind("\n", 0, offset) + 1
        place = f"column {offset - line_start + 1}"
        if "\n" in self.text.strip():
            line_number = self.text.count("\n", 0, offset) + 1
            place = f"line {line_number}, {place}"
        first = max(line_start, offset - 50)
        shown = "".join(c if c.isprintable() else " " for c in self.text[first : offset + 40].split("\n")[0])
        return kind(f"{self.where}, {place}: {message}\n    {shown}\n    {' ' * (offset - first)}^")


@dataclass(frozen=True)
class Expression(Source):
    tree: Node
