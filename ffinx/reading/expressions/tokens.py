"""Split an expression into tokens, giving one spelling to each sign and name."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from ffinx.reading.expressions.tree import Source


@dataclass(slots=True)
class Token:
    kind: str  # "number", "name", "superscript", "end", or the sign itself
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
    |(?P<comment>\(\*(?:.*?\*\)|.*))
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:`[0-9.]*)?(?:(?:[eE]|\*\^)[-+−]?[0-9]+)?)
    |(?P<superscript>[⁻⁺]?[{_SUPERSCRIPTS}]+)
    |(?P<name>(?:[^\W{_SUPERSCRIPTS}]|[\u0300-\u036f]|\\\[[A-Za-z]+\])++)
    |(?P<sign>\*\*|->|.)""",
    re.VERBOSE | re.DOTALL,
)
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


def tokenize(source: Source) -> Iterator[Token]:
    spaced = False
    for match in _TOKEN.finditer(source.text):
        kind, text, start = str(match.lastgroup), match[0], match.start()
        if kind == "sign":
            if text not in _SIGNS:
                hint = "; LaTeX is not read" if text == "\\" else ""
                raise source.error(start, f"the character {text!r} has no meaning here{hint}")
            kind = _SIGNS[text]
        elif kind in ("space", "comment"):
            if kind == "comment" and not text[2:].endswith("*)"):
                raise source.error(start, "this comment is never closed")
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
        spaced = False
    yield Token("end", "", len(source.text.rstrip()), spaced)
