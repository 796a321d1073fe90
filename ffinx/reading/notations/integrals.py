"""The integrals of FIRE, LiteRed, FeynCalc, Blade and Reduze, turned into `name[1,1,0]`."""

import re

from ffinx.model.families import sector_number, sector_of
from ffinx.reading.expressions.tokens import MINUS_SIGNS
from ffinx.reading.expressions.tree import Source
from ffinx.reading.notations.statements import blank

# The head that FIRE's problem with this number gets.
NUMBERED = re.compile(r"G_([0-9]+)")

_INDICES = rf"(?=[^\d\]}})]*+\d)[-+{MINUS_SIGNS}\d\s,]++"
_NAME = r'"?(?P<name>[\w.+-]++)"?'
_NOTATIONS = [
    # GLI[box,{1,1}], BL[box,{1,1}], INT["box",t,sector,r,s,{1,1}], and INT(box,t,sector,r,s,[],1,1) for FORM
    rf"\b(?:GLI|INT|BL)\s*+[\[(]\s*+{_NAME}\s*+,(?:(?:\s*+\d++\s*+,){{4}})?+\s*+"
    rf"(?:\[\s*+\]\s*+,|[{{\[])(?P<indices>{_INDICES})(?:[}}\]]\s*+(?=[\])]))?+[\])]",
    # j[box,1,1], and GLI(box,1,1) for FORM
    rf'\b(?:j|GLI|INT)\s*+[\[(]\s*+(?="|[^\W\d]){_NAME}\s*+,(?P<indices>{_INDICES})[\])]',
    # G[1,{1,1}], F[1,{1,1}], and without the number of the problem
    rf"\b[GF]\s*+\[\s*+(?:(?P<name>\d++)\s*+,\s*+)?+\{{(?P<indices>{_INDICES})\}}\s*+\]",
    # {1,{1,1}} in FIRE's lists and tables
    rf"\{{\s*+(?P<name>\d++)\s*+,\s*+\{{(?P<indices>{_INDICES})\}}\s*+\}}",
]
_REDUZE_LINE = re.compile(r"^[ \t]*+([^\W\d]\w*+)((?:[ \t]++-?\d{1,30}\b){5,})[ \t]*+$", re.MULTILINE)


def plain_notation(source: Source) -> Source:
    """The text with each integral as `name[1,1,0]`, and with all else in its place."""
    text = source.text
    if "`" in text:
        text = re.sub(r"\b[A-Za-z]\w*+`(?=[A-Za-z])", blank, text)
    for notation in _NOTATIONS:
        text = re.sub(notation, _plain_integral, text)
    return source.changed(_REDUZE_LINE.sub(_reduze_line, text))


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
