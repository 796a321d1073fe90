"""Mathematica's files: expressions, lists of them and lists of rules, perhaps assigned to names."""

import re
from collections.abc import Iterator

from ffinx.reading.expressions.tokens import end_of_comment
from ffinx.reading.expressions.tree import Source, Span
from ffinx.reading.notations.statements import Statement, outermost, spaces, split, stripped

SUFFIXES = (".m", ".wl", ".wls")

_NAME = r"[^\W\d][\w$]*+(?:\[[^][]*+\])*+"
_ASSIGNED = re.compile(rf"(?P<name>{_NAME})\s*+:?=(?!=)")
_END_OF_STATEMENT = rf";|\n(?=[ \t]*+{_NAME}[ \t]*+:?=)"
_ARROW = "->|:>|→"
_DISPATCH = re.compile(r"Dispatch\s*+\[")
_FIRE_TABLE = re.compile(r"\{\s*+\{\s*+\{\s*+\d++\s*+,\s*+\{\s*+[{}]")


def without_comments(source: Source) -> Source:
    """Comments may hold others. Those of Kira's, from # to the end of the line, count too."""
    text, pieces, position = source.text, list[str](), 0
    opening = re.compile(r'"[^"\n]*+"|(?P<hash>#[^\n]*+)|(?P<star>\(\*)')
    while match := opening.search(text, position):
        start, end = match.start(), end_of_comment(source, match.start()) if match["star"] else match.end()
        if re.match(r"#(?![ \t#]++[^\W\d]).*(?<!&)&(?!&)(?![ \t]*+\w)", match["hash"] or ""):
            raise source.error(start, "a pure function is not read; apply it, and save the result")
        pieces += text[position:start], spaces(text[start:end]) if match.lastgroup else match[0]
        position = end
    return source.changed("".join(pieces) + text[position:])


def is_fire_table(source: Source, span: Span) -> bool:
    return bool(_FIRE_TABLE.match(source.text, *span))


def statements(source: Source, families: set[str]) -> Iterator[Statement]:
    """Each expression and each rule, with lists taken apart. An assignment to an integral is a rule."""
    names: list[str] = []
    for span in split(source, source.whole, _END_OF_STATEMENT):
        if not (assigned := _ASSIGNED.match(source.text, *span)):
            yield from _members(source, span, 0) if span.start < span.end else ()
            continue
        value, name = stripped(source, Span(assigned.end(), span.end)), assigned["name"]
        if name.partition("[")[0] in families and "[" in name:
            yield Statement(Span(*assigned.span("name")), value)
            continue
        require_unnamed(source, value, names)
        names.append(name)
        yield from _members(source, value, 0)


def require_unnamed(source: Source, span: Span, names: list[str]) -> None:
    """The name of an earlier expression would pass for a parameter."""
    heads = {name.partition("[")[0] for name in names}
    for word in re.compile(r"[^\W\d][\w$]*+").finditer(source.text, *span) if heads else ():
        if word[0] in heads:
            raise source.error(word.start(), f"{word[0]} names an earlier expression; write that out")


def _members(source: Source, span: Span, depth: int) -> Iterator[Statement]:
    if is_fire_table(source, span):
        yield from _fire_table(source, span)
    elif _DISPATCH.match(source.text, *span) and source.text[span.end - 1] == "]":
        inner = Span(source.text.index("[", span.start) + 1, span.end - 1)
        yield from _members(source, stripped(source, inner), depth)
    elif (members := _list(source, span)) is not None and depth < 10:
        for member in members:
            for statement in _members(source, member, depth + 1):
                if depth and statement.left is None:
                    raise source.error(
                        span.start,
                        "a list within the list, such as a pair {coefficient, integral}, is not read; "
                        "write each member as a sum, such as coefficient*integral",
                    )
                yield statement
    elif len(parts := split(source, span, ",")) > 1 and re.search(_ARROW, source.text[slice(*span)]):
        yield from (rule for part in parts if part.start < part.end for rule in _rules(source, part))
    else:
        yield from _rules(source, span)


def _list(source: Source, span: Span) -> list[Span] | None:
    """The members, if the span is one list."""
    if not source.text.startswith("{", span.start):
        return None
    if len(after := split(source, span, r"(?<=\})\s*+(?=\S)")) > 1:
        raise source.error(after[1].start, "expected one list, with nothing after it")
    *members, last = split(source, Span(span.start + 1, span.end - 1), ",")
    return members + [last] * (last.start < last.end)


def _rules(source: Source, span: Span) -> Iterator[Statement]:
    """A later rule without a comma before it starts on the line of its arrow."""
    if not (arrows := list(outermost(source, span, _ARROW))):
        yield Statement(None, span)
        return
    starts = [span.start]
    starts += [source.text.rfind("\n", 0, arrow.start()) + 1 for arrow in arrows[1:]]
    for start, arrow, end in zip(starts, arrows, [*starts[1:], span.end], strict=True):
        if end < arrow.end():
            raise source.error(arrow.start(), "expected a comma between this rule and the next")
        yield Statement(
            stripped(source, Span(start, arrow.start())), stripped(source, Span(arrow.end(), end))
        )


def _fire_table(source: Source, span: Span) -> Iterator[Statement]:
    """Its second list pairs a number with each integral."""
    lists = _list(source, span) or []
    for pair in (len(lists) == 2 and _list(source, lists[1])) or [span]:
        if len(members := _list(source, pair) or []) != 2 or pair == span:
            raise source.error(pair.start, "expected pairs of a number and an integral, as in FIRE's tables")
        yield Statement(members[1], members[0])
