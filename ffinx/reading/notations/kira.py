"""Kira's lists: each line is an integral, or an integral and its coefficient. Empty lines part the sums."""

import re
from typing import NamedTuple

from ffinx.reading.expressions.tree import Source, Span
from ffinx.reading.notations.statements import blank, outermost

_LINE = re.compile(r"\s*+(\w++\s*+\[[^\[\]]*+\])\s*+\*?+\s*+(?![/^])([^\[\],{};=]*+(?<![-+*/^(]))")
_BULLET = re.compile(r"^[ \t]*+-(?=[ \t]*+\w*+\[[^\]\n]*+\][ \t]*+$)", re.MULTILINE)
_OLDER_INTEGRAL = re.compile(r"^[ \t]*+-?+[ \t]*+\[ *+([^\W\d]\w*+) *+,", re.MULTILINE)


class Line(NamedTuple):
    number: int
    integral: Span
    coefficient: Span


def bullets(source: Source) -> int:
    """The lines that are a dash and a lone integral."""
    return len(_BULLET.findall(source.text))


def without_bullets(source: Source) -> Source:
    return source.changed(_BULLET.sub(blank, source.text))


def with_names_outside(source: Source) -> Source:
    """Kira reads [box,1,1] as box[1,1]. A dash before that can only be a bullet."""
    return source.changed(_OLDER_INTEGRAL.sub(lambda m: f"{m[1]}[".rjust(len(m[0])), source.text))


def blocks(source: Source) -> list[list[Line]]:
    """The lines between empty ones. There are none if the text has any line of another kind."""
    found: list[list[Line]] = [[]]
    start = 0
    for number, line in enumerate(source.text.split("\n"), 1):
        if match := _LINE.fullmatch(source.text, start, start + len(line.rstrip())):
            found[-1].append(Line(number, Span(*match.span(1)), Span(*match.span(2))))
        elif line.strip():
            return []
        else:
            found.append([])
        start += len(line) + 1
    return [block for block in found if block]


def loose_sign(source: Source, line: Line) -> int | None:
    """The place of a sign that is within the coefficient for Kira, and starts a new term for others."""
    after_integral = Span(line.integral.end, line.coefficient.end)
    for sign in outermost(source, after_integral, "[-+]"):
        if not source.text[line.integral.end : sign.start()].rstrip().endswith(("*", "/", "^")):
            return sign.start()
    return None
