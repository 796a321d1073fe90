"""Lists of integrals and of their sums, from the problem itself and from other programs' files."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from ffinx.errors import FfinxError
from ffinx.model.families import Family, Integral, NamedIntegral
from ffinx.model.limits import Limits
from ffinx.reading.expressions.parser import parse
from ffinx.reading.expressions.tree import Source
from ffinx.reading.families.parameters import momenta_of
from ffinx.reading.integrals.heads import checked, identify, unknown_family
from ffinx.reading.integrals.notations import SCALAR_PRODUCTS, blank, left_sides, plain_notation, spellings
from ffinx.reading.integrals.sums import WrittenSum
from ffinx.reading.messages import blamed
from ffinx.reading.sources.entries import sympy_names_outside, text_with_integrals
from ffinx.reading.sources.files import read_text, refuse_file
from ffinx.reading.sources.keys import Entry

Written: TypeAlias = Integral | NamedIntegral | WrittenSum

_COMMENT = re.compile(r"#[^\n]*|\(\*(?:.*?\*\)|(?P<unclosed>.*))", re.DOTALL)
# FORM breaks long numbers and names, and indents the rest.
_BROKEN_LINE = re.compile(r"\\\n[ \t]*+")
_ASSIGNMENT = re.compile(r"\A\s*+(?:(?:[LlGg]|Local|Global)\s++)?+\w++\s*+:?=|;\s*+\Z")
# A dash before bare indices is the bullet of a YAML list. Before a name it would be a sign.
_SEPARATORS = re.compile(r"""(?:[\s,;{}"']|- +(?=\[))*+""")
_INTEGRAL = re.compile(r"([\w.+-]*+)\s*+(?:\[([^\[\]]*+)\]|\(([-+−\d\s,]++)\))")
_DASHED = re.compile(r"(?:\s*+- ++\w++\[[^\[\]]*+\][ \t]*+(?:\n|\Z))++\s*+")
_KIRA_LINE = re.compile(r"\s*+(\w++\s*+\[[^\[\]]*+\])\s*+\*?+\s*+(?![/^])([^\[\],{};]*+(?<![-+*/^(]))")


class ListReader:
    """Reads lone integrals whole, and parses sums. An integral without a name is of the `default` family."""

    def __init__(self, families: Sequence[Family], limits: Limits, default: Family | None = None) -> None:
        self._families, self._limits = families, limits
        self._default = families[0] if len(families) == 1 else default
        self._names = {family.name for family in families}

    def read(self, entry: Entry, folder: Path, tables: bool = False) -> list[Written]:
        """A list of index lists or of texts such as "box[1,1,0,2]", one such text, or the name of a file.

        With `tables`, the file may be a reduction table, which stands for the integrals that it reduces.
        """
        if not entry.given:
            return []
        if (path := self.file_of(entry, folder)) is not None:
            with blamed(entry.where):
                return self.read_text(Source(read_text(path, self._limits), str(path)), tables)
        for item in entry.items():
            if isinstance(item.value, str | os.PathLike) and not _INTEGRAL.search(str(item.value)):
                refuse_file(item, folder, "name it in place of the whole list, with no brackets")
        return [written for item in entry.items() for written in self.read_item(item)]

    def file_of(self, entry: Entry, folder: Path) -> Path | None:
        """The file that the entry names, unless it holds the integrals itself."""
        if entry.is_list() or not isinstance(entry.value, str | os.PathLike):
            return None
        wanted = "a list of integrals or the name of a file"
        path = entry.path(folder, wanted)
        return path if os.path.isfile(path) or not _INTEGRAL.search(entry.text(wanted)) else None

    def read_item(self, item: Entry) -> list[Written]:
        if item.is_list():
            indices = tuple(index.integer() for index in item.items())
            if self._default is None:
                raise item.error(unknown_family("", self._families))
            with blamed(item.where):
                return [self.lone(self._default, indices)]
        if (text := text_with_integrals(item, self._limits)) is None:
            raise item.expected("a list of indices, within the list of integrals: [[1, 1], [2, 1]]")
        if bare := sympy_names_outside(item.value, SCALAR_PRODUCTS) & momenta_of(self._families):
            raise item.error(
                f"{min(bare)} is a momentum, and SymPy multiplies momenta as numbers: (k*p)**2 becomes "
                'k**2*p**2. Write scalar products as sympy.Function("sp")(k, p), or the sum as a string'
            )
        plain = Source(plain_notation(text), item.where)
        return self._integrals(plain) or [self._sum(plain, text)]

    def read_text(self, source: Source, tables: bool = False) -> list[Written]:
        """A file: integrals, sums in Kira's blocks or in a Mathematica list, or one sum alone."""
        text = _BROKEN_LINE.sub("", source.text)
        text = _COMMENT.sub(lambda match: match[0] if match["unclosed"] else blank(match), text)
        text, assigned = _ASSIGNMENT.subn(blank, text)
        plain = Source(plain_notation(text), source.where)
        if tables and (reduced := left_sides(plain.text)) != plain.text:
            return self._integrals(Source(reduced, source.where))
        if not plain.text.strip("{} \t\n"):
            return []
        if _DASHED.fullmatch(plain.text):
            raise plain.error(
                plain.text.index("-"), "it is unclear whether these dashes are signs; for a list, remove them"
            )
        if plain.text.count("{") != plain.text.count("}"):
            raise plain.error(len(text.rstrip()), "the braces do not match; is the list cut short?")
        # Kira takes the rest of a line for the coefficient, which would misread `a = box[1]*s + c;`.
        found = self._integrals(plain) or ([] if assigned else self._kira_blocks(plain))
        return found or list(self._sums(plain, text))

    def lone(self, family: Family, indices: Integral) -> Integral | NamedIntegral:
        indices = checked(indices, family, self._limits)
        return NamedIntegral(family.name, indices) if len(self._families) > 1 else indices

    def _integrals(self, source: Source) -> list[Written]:
        """The integrals of a text that holds nothing else, and none for any other text."""
        text = re.sub(r"\{([-\d\s,]++)\}", r"[\1]", source.text)
        matches, position = [], _skip_separators(text, 0)
        while match := _INTEGRAL.match(text, position):
            matches.append(match)
            position = _skip_separators(text, match.end())
        heads = {match[1] for match in matches}
        families = identify(heads, self._families) | ({"": self._default} if self._default else {})
        if position < len(text) or not all(h in families or not h or h.isidentifier() for h in heads):
            return []
        integrals: list[Written] = []
        for match in matches:
            if match[1] not in families:
                raise source.error(match.start(), unknown_family(match[1], self._families))
            try:
                indices = tuple(Entry(n, "index").integer() for n in (match[2] or match[3] or "").split(","))
                integrals.append(self.lone(families[match[1]], indices))
            except FfinxError as error:
                raise source.error(match.start(), str(error), type(error)) from None
        return integrals

    def _kira_blocks(self, source: Source) -> list[Written]:
        """Each line is an integral, or an integral and its coefficient. Empty lines part the sums."""
        blocks: list[list[tuple[int, str, str]]] = [[]]
        for number, line in enumerate(source.text.split("\n"), 1):
            if match := _KIRA_LINE.fullmatch(line.rstrip()):
                blocks[-1].append((number, match[1], match[2]))
            elif line.strip():
                return []
            else:
                blocks.append([])
        found: list[Written] = []
        for block in filter(None, blocks):
            if all(coefficient for *_, coefficient in block):
                text = " + ".join(f"{integral}*{_bracketed(c)}" for _, integral, c in block)
                found.append(
                    self._sum(Source(text, f"{source.where}: the sum from line {block[0][0]}"), text)
                )
                continue
            for number, integral, coefficient in block:
                if coefficient:
                    message = "an empty line must part a sum from integrals without a coefficient"
                    raise Entry(None, source.where, f"line {number}").error(message)
                found += self._integrals(Source(integral, f"{source.where}: line {number}"))
        return found

    def _sums(self, source: Source, written: str) -> Iterator[Written]:
        """`written` is the text in its own notation."""
        if not source.text.lstrip().startswith("{"):
            yield self._sum(source, written)
            return
        for number, (start, end) in enumerate(_members(source), 1):
            member = Source(source.text[start:end].strip(), f"{source.where}: member {number}")
            yield from self._integrals(member) or [self._sum(member, written[start:end])]

    def _sum(self, source: Source, written: str) -> WrittenSum:
        momenta = momenta_of(self._families)
        taken = self._names.union(momenta, *(family.ring.parameters for family in self._families))
        options: Any = {"functions": self._names, "spellings": spellings(taken), "momenta": momenta}
        return WrittenSum(
            parse(source.text, source.where, self._limits, **options), " ".join(written.split())
        )


def _skip_separators(text: str, position: int) -> int:
    match = _SEPARATORS.match(text, position)
    return match.end() if match else position


def _bracketed(coefficient: str) -> str:
    return coefficient if re.fullmatch(r"\w+|\([^()]*\)", coefficient) else f"({coefficient})"


def _members(source: Source) -> Iterator[tuple[int, int]]:
    """Where each member of a list in braces starts and ends."""
    depth, start = 0, source.text.index("{") + 1
    for sign in re.finditer(r"[][(){},]", source.text):
        depth += (sign[0] in "[({") - (sign[0] in "])}")
        if depth == 0 or (depth == 1 and sign[0] == ","):
            if depth or source.text[start : sign.start()].strip():
                yield start, sign.start()
            start = sign.end()
        if depth == 0:
            break
    if depth or source.text[start:].strip():
        raise source.error(start, "expected one list, in which all brackets match")
