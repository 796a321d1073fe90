"""Split an expression into tokens, giving one spelling to each sign and name."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from ffinx.reading.expressions.tree import Source, Span


@dataclass(slots=True)
class Token:
    kind: str  # "number", "name", "string", "superscript", "end", or the sign itself
    text: str
    start: int
    spaced: bool  # whether white space precedes it


MINUS_SIGNS = "−–—‐‑‒﹣－"
_LONGEST_NAME = 200
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉"
_PLAIN_DIGITS = str.maketrans(_SUPERSCRIPTS + _SUBSCRIPTS + "⁻⁺", "0123456789" * 2 + "-+")
_SIGNS = {
    **{sign: sign for sign in [*"+-*/^()[]{},", "->"]},
    **dict.fromkeys(MINUS_SIGNS, "-"),
    **dict.fromkeys(".×·⋅∗∙\u2062", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    "**": "^",
    "→": "->",
}
_TOKEN = re.compile(
    rf"""(?P<space>[\s\u200b\ufeff]+)
    |(?P<comment>\(\*)
    |(?P<string>"[^"\n]{{0,100}}")
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:`[0-9.]*)?(?:(?:[eE]|\*\^)[-+−]?[0-9]+)?)
    |(?P<superscript>[⁻⁺]?[{_SUPERSCRIPTS}]+)
    |(?P<name>(?:[^\W{_SUPERSCRIPTS}]|[\u0300-\u036f]|\\\[[A-Za-z]+\])++)
    |(?P<sign>\*\*|->|.)""",
    re.VERBOSE | re.DOTALL,
)
_COMMENT_MARK = re.compile(r"\(\*|\*\)")
# Unicode's names for the letters that Mathematica calls otherwise.
_MATHEMATICA_LETTERS = {
    "Epsilon": "ϵ",
    "CurlyEpsilon": "ε",
    "Phi": "ϕ",
    "CurlyPhi": "φ",
    "CurlyTheta": "ϑ",
    "Lambda": "λ",
    "CapitalLambda": "Λ",
}


def _greek_letter(escape: re.Match[str]) -> str:
    name = escape[1]
    case = "CAPITAL" if name.startswith("Capital") else "SMALL"
    with suppress(KeyError):
        return _MATHEMATICA_LETTERS.get(name) or unicodedata.lookup(
            f"GREEK {case} LETTER {name.removeprefix('Capital')}"
        )
    return escape[0]


def plain_name(text: str) -> str | None:
    """The one spelling of a name (γ1 for `\\[Gamma]1` and γ₁), or `None` if the text is no name."""
    if not text.isascii() or "\\" in text:
        if any(digit in text for digit in _SUPERSCRIPTS):
            return None
        text = re.sub(r"\\\[(\w+)\]", _greek_letter, text).translate(_PLAIN_DIGITS)
        text = unicodedata.normalize("NFC", text).replace("\N{MICRO SIGN}", "μ")
    return text if len(text) <= _LONGEST_NAME and text.isidentifier() else None


def end_of_comment(source: Source, start: int) -> int:
    """Where the comment that opens at `start` ends. It may hold others."""
    depth = 0
    for mark in _COMMENT_MARK.finditer(source.text, start):
        if not (depth := depth + (1 if mark[0] == "(*" else -1)):
            return mark.end()
    raise source.error(start, "this comment is never closed")


def tokenize(source: Source, span: Span) -> Iterator[Token]:
    spaced, position, end = False, span.start, span.start
    while match := _TOKEN.match(source.text, position, span.end):
        kind, text, (start, position) = str(match.lastgroup), match[0], match.span()
        if kind == "sign":
            if text not in _SIGNS:
                hint = "; LaTeX is not read" if text == "\\" else ""
                raise source.error(start, f"the character {text!r} has no meaning here{hint}")
            kind = _SIGNS[text]
        elif kind in ("space", "comment"):
            position = end_of_comment(source, start) if kind == "comment" else position
            spaced = True
            continue
        elif kind == "name":
            name = plain_name(text)
            if name is None:
                raise source.error(
                    start, f"{text[:40]!r} is no name of up to {_LONGEST_NAME} letters and digits"
                )
            text = name
        elif kind == "superscript":
            text = text.translate(_PLAIN_DIGITS)
        yield Token(kind, text, start, spaced)
        spaced, end = False, position
    yield Token("end", "", end, spaced)
