"""Integrals, from lists of indices and from Kira's lists."""

import re
from pathlib import Path

from ffinx.errors import FfinxError, InputError
from ffinx.problem.expressions.tree import Source
from ffinx.problem.limits import Limits
from ffinx.problem.messages import blamed
from ffinx.problem.model import Family, Integral
from ffinx.problem.sources.files import read_text
from ffinx.problem.sources.keys import Entry

_COMMENT = re.compile(r"#[^\n]*|\(\*(?:.*?\*\)|(?P<unclosed>.*))", re.DOTALL)
# A dash before bare indices is the bullet of a YAML list. Before a name it would be a sign.
_SEPARATORS = re.compile(r"""(?:[\s,;{}"']|- +(?=\[))*+""")
_INTEGRAL = re.compile(r"([\w.+-]*+)\s*+(?:\[([^\[\]]*+)\]|\(([^()]*+)\))")


def read_integrals(entry: Entry, family: Family, folder: Path, limits: Limits) -> tuple[Integral, ...]:
    """A list of index lists or of texts such as "box[1,1,0,2]", or the name of a file of such texts."""
    if not entry.given:
        return ()
    if not entry.is_list():
        wanted = "a list of integrals or the name of a file"
        path = entry.path(folder, wanted)
        if _INTEGRAL.fullmatch(text := entry.text(wanted)):
            return parse_integrals(Source(text, entry.where), family, limits)
        with blamed(entry.where):
            return parse_integrals(Source(read_text(path, limits), str(path)), family, limits)
    integrals: list[Integral] = []
    for item in entry.items():
        if isinstance(item.value, str):
            integrals += parse_integrals(Source(item.text("an integral"), item.where), family, limits)
        elif item.is_list():
            indices = tuple(index.integer() for index in item.items())
            with blamed(item.where):
                integrals.append(_checked(indices, family, limits))
        else:
            raise item.expected("a list of indices, within the list of integrals: [[1, 1], [2, 1]]")
    return tuple(integrals)


def parse_integrals(source: Source, family: Family, limits: Limits) -> tuple[Integral, ...]:
    """Integrals one to a line, or in a Mathematica list that may break its lines anywhere."""
    source = Source(source.text.replace("\\\n", ""), source.where)
    text = _COMMENT.sub(lambda match: match[0] if match["unclosed"] else " " * len(match[0]), source.text)
    integrals, position = [], 0
    while (position := _skip_separators(text, position)) < len(text):
        if not (match := _INTEGRAL.match(text, position)):
            raise source.error(position, f"expected an integral, such as {family.name}[1,0,...]")
        if match[1] not in ("", family.name):
            raise source.error(position, f"this integral is of the family {match[1]}, not of {family.name}")
        try:
            indices = (match[2] or match[3] or "").split(",")
            integrals.append(_checked(tuple(Entry(n, "index").integer() for n in indices), family, limits))
        except FfinxError as error:
            raise source.error(position, str(error), type(error)) from None
        position = match.end()
    if text.count("{") != text.count("}"):
        raise source.error(len(text.rstrip()), "the braces do not match; is the list cut short?")
    return tuple(integrals)


def _skip_separators(text: str, position: int) -> int:
    match = _SEPARATORS.match(text, position)
    return match.end() if match else position


def _checked(indices: Integral, family: Family, limits: Limits) -> Integral:
    if len(indices) != len(family.propagators):
        raise InputError(f"{len(indices)} indices, but the family has {len(family.propagators)} propagators")
    limits.check("index", max(map(abs, indices)), "an index of this integral")
    return indices
