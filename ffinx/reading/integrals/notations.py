"""The notations of FIRE, LiteRed, FeynCalc, Reduze and FORM, turned into `name[1,1,0]` and arithmetic."""

import re
from collections.abc import Collection

from ffinx.model.families import DIMENSION, sector_number, sector_of
from ffinx.reading.expressions.parser import Spellings
from ffinx.reading.expressions.tokens import MINUS_SIGNS
from ffinx.reading.expressions.tree import Node, Product

# FeynCalc writes the dimension with a capital.
DIMENSION_NAMES = (DIMENSION, "D")
# Functions whose arguments are momenta.
SCALAR_PRODUCTS = ("sp", "SPD", "Pair")
# The head that FIRE's problem with this number gets.
NUMBERED = re.compile(r"G_([0-9]+)")

_INDICES = rf"[-+{MINUS_SIGNS}\d\s,]++"
_NAME = r'"?(?P<name>[\w.+-]++)"?'
_NOTATIONS = [
    # GLI[box,{1,1}], INT["box",t,sector,r,s,{1,1}], and INT(box,t,sector,r,s,[],1,1) for FORM
    rf"\b(?:GLI|INT)\s*+[\[(]\s*+{_NAME}\s*+,(?:(?:\s*+\d++\s*+,){{4}})?+\s*+"
    rf"(?:\[\s*+\]\s*+,|[{{\[])(?P<indices>{_INDICES})(?:[}}\]]\s*+(?=[\])]))?+[\])]",
    # j[box,1,1], and GLI(box,1,1) for FORM
    rf'\b(?:j|GLI|INT)\s*+[\[(]\s*+(?="|[^\W\d]){_NAME}\s*+,(?P<indices>{_INDICES})[\])]',
    # G[1,{1,1}], F[1,{1,1}], and without the number of the problem
    rf"\b[GF]\s*+\[\s*+(?:(?P<name>\d++)\s*+,\s*+)?+\{{(?P<indices>{_INDICES})\}}\s*+\]",
    # {1,{1,1}} in FIRE's lists and tables
    rf"\{{\s*+(?P<name>\d++)\s*+,\s*+\{{(?P<indices>{_INDICES})\}}\s*+\}}",
]
_REDUZE_LINE = re.compile(r"^[ \t]*+([^\W\d]\w*+)((?:[ \t]++-?\d{1,30}\b){5,})[ \t]*+$", re.MULTILINE)

_PLAIN = r"\b\w++\s*+(?:\[[^\[\]]*+\]|\([^()]*+\))"
# An integral before an arrow, after FORM's id, or after its number in FIRE's tables.
_REDUCED = re.compile(
    rf"({_PLAIN})\s*+(?:->|:>|→)|^id\s++({_PLAIN})\s*+=|\{{\s*+\d++\s*+,\s*+({_PLAIN})\s*+\}}", re.MULTILINE
)


def blank(match: re.Match[str]) -> str:
    """Spaces in place of the match, so that messages still point at the right column."""
    return re.sub(r"[^\n]", " ", match[0])


def plain_notation(text: str) -> str:
    """The text with each integral as `name[1,1,0]`, and with all else in its place."""
    if "`" in text:
        text = re.sub(r"\b[A-Za-z]\w*+`(?=[A-Za-z])", blank, text)
    for notation in _NOTATIONS:
        text = re.sub(notation, _plain_integral, text)
    return _REDUZE_LINE.sub(_reduze_line, text)


def left_sides(text: str) -> str:
    """Of a table in plain notation, the integrals that it reduces, each on its line. Another text is kept."""
    kept, position = list[str](), 0
    for match in _REDUCED.finditer(text):
        start, end = match.span(match.lastindex or 0)
        kept += "\n" * text.count("\n", position, start) or " ", text[start:end]
        position = end
    return "".join(kept) or text


def _plain_integral(match: re.Match[str]) -> str:
    name, indices = match["name"] or "1", re.sub(r"(?<!\d)\s+|\s+(?!\d)", "", match["indices"])
    return _in_place(match, f"{'G_' * name.isdigit()}{name}[{indices}]")


def _reduze_line(match: re.Match[str]) -> str:
    """Reduze lists the number of lines, the sector, r and s before the indices."""
    numbers = tuple(map(int, match[2].split()))
    indices = numbers[4:]
    lines, r = sector_of(indices), sum(n for n in indices if n > 0)
    if numbers[:4] != (len(lines), sector_number(lines), r, r - sum(indices)):
        return match[0]
    return _in_place(match, f"{match[1]}[{','.join(map(str, indices))}]")


def _in_place(match: re.Match[str], text: str) -> str:
    return (text + "\n" * match[0].count("\n")).ljust(len(match[0]))


def _same(_: int, value: Node, *_dimension: Node) -> Node:
    return value


def _quotient(start: int, *parts: Node) -> Node:
    return Product(start, [*((1, numerator) for numerator in parts[:-1]), (-1, parts[-1])])


def _scalar_product(start: int, *momenta: Node) -> Node:
    return Product(start, [(1, momenta[0]), (1, momenta[-1])])


_SPELLINGS: Spellings = {
    **{(name, 1): _same for name in ("prefactor", "num", "Num", "Momentum")},
    **dict.fromkeys([("den", 1), ("Den", 1), ("rat", 2)], _quotient),
    **{(name, count): _scalar_product for name in ("SPD", "sp") for count in (1, 2)},
    ("Pair", 2): _scalar_product,
    ("Momentum", 2): _same,
}


def spellings(taken: Collection[str]) -> Spellings:
    """The functions that other programs wrap coefficients in, unless the problem has taken their names."""
    return {key: meaning for key, meaning in _SPELLINGS.items() if key[0] not in taken}
