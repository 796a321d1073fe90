"""What the readers of all notations share. They blank what they pass over, so every place stays as it was."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ffinx.reading.expressions.tree import Source, Span

_CLOSING = {"(": ")", "[": "]", "{": "}"}


class Statement(NamedTuple):
    """An expression, or a rule that reduces the integral on its `left`."""

    left: Span | None
    right: Span


def blank(match: re.Match[str]) -> str:
    return spaces(match[0])


def spaces(text: str) -> str:
    return re.sub(r"[^\n]", " ", text)


def stripped(source: Source, span: Span) -> Span:
    """The span without the white space at its ends."""
    text = source.text[span.start : span.end]
    start = span.end - len(text.lstrip())
    return Span(start, start + len(text.strip()))


def outermost(source: Source, span: Span, sign: str) -> Iterator[re.Match[str]]:
    """The matches of a pattern that lie outside all brackets, which must match."""
    opened: list[re.Match[str]] = []
    # A bracket that holds no other is skipped whole.
    pattern = re.compile(rf'"[^"\n]*+"|\([^][(){{}}"]*+\)|\[[^][(){{}}"]*+\]|(?P<sign>{sign})|[][(){{}}]')
    for match in pattern.finditer(source.text, *span):
        if match["sign"] is not None:
            if not opened:
                yield match
        elif match[0] in _CLOSING:
            opened.append(match)
        elif len(match[0]) == 1 and (not opened or _CLOSING[opened.pop()[0]] != match[0]):
            raise source.error(match.start(), f"this {match[0]!r} matches no bracket before it")
    if opened:
        raise source.error(
            opened[-1].start(), f"this {opened[-1][0]!r} is never closed; is the text cut short?"
        )


def split(source: Source, span: Span, sign: str) -> list[Span]:
    """The parts between the outermost matches of a pattern, stripped."""
    marks = list(outermost(source, span, sign))
    starts, ends = [span.start, *(m.end() for m in marks)], [*(m.start() for m in marks), span.end]
    return [stripped(source, Span(*part)) for part in zip(starts, ends, strict=True)]
