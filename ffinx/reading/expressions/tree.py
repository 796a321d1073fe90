"""Syntax trees. Sums and products are flat, so a long expression makes a shallow tree."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from ffinx.errors import FfinxError, InputError

_BROKEN_LINE = re.compile(r"\\\r?\n[ \t]*+")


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


class Span(NamedTuple):
    start: int
    end: int


@dataclass(frozen=True)
class Source:
    """A text and where it came from, such as "box.toml: family.propagators[2]".

    Messages show the text as it was `written`, if it has been joined or changed since.
    """

    text: str
    where: str
    written: str | None = field(default=None, kw_only=True)

    @property
    def whole(self) -> Span:
        return Span(0, len(self.text))

    def joined(self) -> Source:
        """Mathematica and FORM break long lines with a backslash, even within a number."""
        return self.changed(_BROKEN_LINE.sub("", self.text))

    def changed(self, text: str) -> Source:
        """The source with another text, in which all that is kept has kept its place."""
        return Source(text, self.where, written=self.text if self.written is None else self.written)

    def locate(self, offset: int, error: FfinxError) -> FfinxError:
        """The same failure, with its place in this text."""
        return error.reworded(str(self.error(offset, str(error))))

    def error(self, offset: int, message: str, kind: type[FfinxError] = InputError) -> FfinxError:
        """An error that shows the text around `offset`, with a mark under that place."""
        if self.written is not None:
            for broken in _BROKEN_LINE.finditer(self.written):
                offset += len(broken[0]) * (broken.start() <= offset)
            return Source(self.written, self.where).error(offset, message, kind)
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
