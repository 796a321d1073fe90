"""FORM's files: expressions, and statements that replace integrals."""

import re
import warnings
from collections.abc import Iterator

from ffinx.reading.expressions.tree import Source, Span
from ffinx.reading.notations.mathematica import require_unnamed
from ffinx.reading.notations.statements import Statement, blank, outermost, split, stripped

SUFFIXES = (".h", ".hh", ".frm", ".inc", ".prc")

_FLAGS = re.IGNORECASE | re.MULTILINE
_DEFINING = r"(?:l|g|local|global)\s++"
_REPLACING = r"(?:id|identify|idnew|idold|al|also|fill)\b(?:[\s,]++(?:once|many|multi|only)\b)?+[\s,]++"
_NAME = r"\[[^][]*+\]|\$?+\w++(?:\([^()]*+\))?+"
_DECLARATION = re.compile(
    r"(?:s|symbols?|cf|cfun|cfunctions?|f|functions?|v|vectors?|i|index|indices|auto|autodeclare|c?table"
    r"|format|print|on|off|b|brackets?|ab|antibrackets?)(?:[\s,]++[^=]*+)?+|(?:end)?repeat",
    re.IGNORECASE,
)
# These change nothing that the file says.
_IDLE = re.compile(
    r"^[ \t]*+(?:#[ \t]*+(?:procedure[ \t]++\w++(?:\(\s*+\))?+|endprocedure)[ \t]*+$|#[-+:].*+|#message\b.*+"
    r"|\.(?:sort|end|store|global)\b(?::[^;\n]*+;|;)?+)",
    _FLAGS,
)
# With a space after it, # may as well open a comment, so there the rest of the line must fit too.
_DIRECTIVE = re.compile(
    r"^[ \t]*+(#(?:include|if|ifn?def|else|elseif|endif|do|enddo|call|define|redefine|undefine|switch|case"
    r"|procedure|inside|fromexternal|pipe)\b|#\$\w++|#[ \t]++(?:ifn?def\b|endif\b|enddo\b|else[ \t]*+$"
    r"""|include(?=-?[ \t]++\S+\.\w++)|(?:else)?if(?=[ \t]*+[`("'])|do(?=[ \t]++\w++[ \t]*+=)"""
    r'|call(?=[ \t]++\w++[ \t]*+(?:\(|$))|(?:re)?define(?=[ \t]++\w++[ \t]++")))',
    _FLAGS,
)
_STATEMENT = re.compile(rf"^[ \t]*+(?:{_DEFINING}(?:{_NAME})\s*+=|{_REPLACING}\w++\s*+[(\[=])|^\*--#", _FLAGS)
_ROUND_INTEGRAL = re.compile(r"\w\([-+\d\s,]++\)|\b(?:GLI|INT)\(")
_ASSIGNMENT = re.compile(rf"^[ \t]*+(?:{_NAME})\s*+=", re.MULTILINE)
_COMMENT = re.compile(r"^\*.*+|(?<=;)[ \t]*+\*.*+", re.MULTILINE)


def is_certain(source: Source) -> bool:
    """Whether the text has statements that only FORM has, or FORM's integrals in a file named as its are."""
    named = source.where.lower().endswith(SUFFIXES) and "{" not in source.text
    return bool(_STATEMENT.search(source.text) or (named and _ROUND_INTEGRAL.search(source.text)))


def is_likely(source: Source) -> bool:
    """Whether it looks like an expression that FORM has printed."""
    text = source.text
    return bool("{" not in text and _ROUND_INTEGRAL.search(text) and _ASSIGNMENT.search(text))


def without_comments(source: Source, certain: bool) -> Source:
    """A line that starts with a star is a comment. In a text that may not be FORM's, it can be a factor."""

    def comment(match: re.Match[str]) -> str:
        before = source.text[max(0, match.start() - 2000) : match.start()]
        last = _COMMENT.sub("", before).rstrip()[-1:]
        if certain or not (last.isalnum() or last in (")", "]")):
            return blank(match)
        warning = source.error(match.start(), "this line is read as a factor, though in FORM it is a comment")
        warnings.warn(str(warning), stacklevel=1)
        return match[0]

    return source.changed(_IDLE.sub(blank, _COMMENT.sub(comment, source.text)))


def refuse_directives(source: Source) -> None:
    if directive := _DIRECTIVE.search(source.text):
        name = re.sub(r"\s", "", directive[1])
        raise source.error(
            directive.start(1), f"FORM's directive {name} is not carried out; let FORM print the result"
        )


def statements(source: Source) -> Iterator[Statement]:
    """Each expression, and each replacement as a rule. Declarations are passed over."""
    spans, names = split(source, source.whole, ";"), list[str]()
    replacing, defining = (
        re.compile(_REPLACING, _FLAGS),
        re.compile(rf"(?:{_DEFINING})?+({_NAME})\s*+=", _FLAGS),
    )
    for span in spans:
        if span.start == span.end or _is_declaration(source, span):
            continue
        if keyword := replacing.match(source.text, *span):
            if (sign := next(outermost(source, span, "="), None)) is None:
                raise source.error(span.start, "expected an integral, = and its replacement")
            left, start = stripped(source, Span(keyword.end(), sign.start())), sign.end()
        elif assigned := defining.match(source.text, *span):
            left, start = None, assigned.end()
            require_unnamed(source, Span(start, span.end), names)
            names.append(assigned[1].partition("(")[0])
        elif sum(each.start < each.end for each in spans) == 1:
            left, start = None, span.start
        else:
            word = source.text[span.start : span.end].split()[0][:40]
            raise source.error(span.start, f"FORM's statement {word} is not carried out")
        if span == spans[-1] and start > span.start:
            warning = source.error(span.end, "the ; is missing, so this file may be cut short")
            warnings.warn(str(warning), stacklevel=1)
        yield Statement(left, stripped(source, Span(start, span.end)))


def _is_declaration(source: Source, span: Span) -> bool:
    """A sum may start with s or b too, but then an operator follows."""
    starts_a_sum = re.compile(r"(?!print)\w++\s*+[-+*/^]", re.IGNORECASE).match(source.text, *span)
    ended = source.text[span.end : span.end + 200].lstrip().startswith(";")
    return bool(ended and not starts_a_sum and _DECLARATION.fullmatch(source.text, *span))
