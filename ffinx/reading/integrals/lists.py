"""Lists of integrals and of their sums, from the problem itself and from other programs' files."""

import os
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

from ffinx.model.families import Family
from ffinx.model.limits import Limits
from ffinx.reading.expressions.tree import Source
from ffinx.reading.families.parameters import momenta_of
from ffinx.reading.integrals.heads import unknown_family
from ffinx.reading.integrals.lone import INTEGRAL, LoneReader
from ffinx.reading.integrals.written import SumParser, Written
from ffinx.reading.messages import blamed
from ffinx.reading.notations import form, kira, mathematica
from ffinx.reading.notations.functions import SCALAR_PRODUCTS
from ffinx.reading.notations.integrals import plain_notation
from ffinx.reading.notations.statements import Statement
from ffinx.reading.sources.entries import sympy_names_outside, text_with_integrals
from ffinx.reading.sources.files import read_text, refuse_file
from ffinx.reading.sources.keys import Entry

_DASHED = re.compile(r"(?:\s*+- ++\w++\[[^\[\]]*+\][ \t]*+(?:\n|\Z))++\s*+")
# The rules of a result of ffinx that reduce no integral.
_OTHER_RULES = re.compile(r"(?:derive|operator)\s*+[\[(]")


class ListReader:
    """An integral without a name is of the `default` family. `of_kira` says that the families are Kira's."""

    def __init__(
        self, families: Sequence[Family], limits: Limits, default: Family | None = None, of_kira: bool = False
    ) -> None:
        self._families, self._limits, self._of_kira = families, limits, of_kira
        self._default = families[0] if len(families) == 1 else default
        # Whether a file had a spelling that an earlier release took for something else.
        self.once_misread = False
        self._lone, self._sums = LoneReader(families, limits, self._default), SumParser(families, limits)

    def read(self, entry: Entry, folder: Path, tables: bool = False) -> list[Written]:
        """A list of index lists or of texts such as "box[1,1,0,2]", one such text, or the name of a file.

        With `tables`, the file may be a reduction table, which stands for the integrals that it reduces.
        """
        if not entry.given:
            return []
        if (path := self.file_of(entry, folder)) is not None:
            with blamed(entry.where):
                return self.read_file(Source(read_text(path, self._limits), str(path)), tables)
        for item in entry.items():
            if isinstance(item.value, str | os.PathLike) and not INTEGRAL.search(str(item.value)):
                refuse_file(item, folder, "name it in place of the whole list, with no brackets")
        return [written for item in entry.items() for written in self.read_item(item)]

    def file_of(self, entry: Entry, folder: Path) -> Path | None:
        """The file that the entry names, unless it holds the integrals itself."""
        if entry.is_list() or not isinstance(entry.value, str | os.PathLike):
            return None
        wanted = "a list of integrals or the name of a file"
        path = entry.path(folder, wanted)
        return path if os.path.isfile(path) or not INTEGRAL.search(entry.text(wanted)) else None

    def read_item(self, item: Entry) -> list[Written]:
        if item.is_list():
            indices = tuple(index.integer() for index in item.items())
            if self._default is None:
                raise item.error(unknown_family("", self._families))
            with blamed(item.where):
                return [self._lone.integral(self._default, indices)]
        if (text := text_with_integrals(item, self._limits)) is None:
            raise item.expected("a list of indices, within the list of integrals: [[1, 1], [2, 1]]")
        if bare := sympy_names_outside(item.value, SCALAR_PRODUCTS) & momenta_of(self._families):
            raise item.error(
                f"{min(bare)} is a momentum, and SymPy multiplies momenta as numbers: (k*p)**2 becomes "
                'k**2*p**2. Write scalar products as sympy.Function("sp")(k, p), or the sum as a string'
            )
        written = Source(text, item.where).joined()
        plain = plain_notation(written)
        return [*self._lone.read(plain, plain.whole)] or [self._sums.parse(plain, plain.whole, written)]

    def read_file(self, source: Source, tables: bool = False, in_job: bool = False) -> list[Written]:
        """A file in any notation. Kira itself would read it if it is `in_job`."""
        source = source.joined()
        certain = form.is_certain(source)
        if is_form := certain or form.is_likely(source):
            source, self.once_misread = form.without_comments(source, certain), True
        written = mathematica.without_comments(source)
        plain = plain_notation(written)
        found = None if is_form else self._kira_list(plain, in_job)
        # In a list of Kira's, a comment may start with any word.
        if found is None or re.search(r"\w\([-\d]", plain.text):
            form.refuse_directives(source)
        if found is not None:
            return found
        names = {family.name for family in self._families}
        statements = list(form.statements(plain) if is_form else mathematica.statements(plain, names))
        if any(statement.left for statement in statements):
            return list(self._reduced(plain, statements, tables))
        language, members = "form" if is_form else "mathematica", list[Written]()
        for _, span in statements:
            members += self._lone.read(plain, span) or [self._sums.parse(plain, span, written, language)]
        return members

    def _reduced(self, source: Source, statements: Sequence[Statement], tables: bool) -> Iterator[Written]:
        """The integrals that a table reduces."""
        for left, right in statements:
            if left is None:
                raise source.error(right.start, "expected a rule, since this file holds others")
            if not tables:
                raise source.error(left.start, "a table of rules can only stand for targets")
        sides = [left for left, _ in statements if left and not _OTHER_RULES.match(source.text, *left)]
        yield from self._lone.each(source, sides)

    def _kira_list(self, source: Source, in_job: bool) -> list[Written] | None:
        """The integrals and sums of a text with one integral on each line, and `None` for any other."""
        if self._of_kira:
            source = kira.with_names_outside(source)
            lines = len(re.findall(r"(?m)^[ \t]*+\S", source.text))
            if in_job or kira.bullets(source) == lines:
                self.once_misread |= not in_job and lines > 0
                source = kira.without_bullets(source)
            elif kira.bullets(source) and kira.blocks(kira.without_bullets(source)):
                warnings.warn(f"{source.where}: its dashes are read as signs, not as bullets", stacklevel=1)
        if _DASHED.fullmatch(source.text):
            message = "it is unclear whether these dashes are signs; for a list, remove them"
            raise source.error(source.text.index("-"), message)
        if lone := self._lone.read(source, source.whole):
            return [*lone]
        blocks = kira.blocks(source)
        return [each for block in blocks for each in self._block(source, block, in_job)] if blocks else None

    def _block(self, source: Source, block: Sequence[kira.Line], in_job: bool) -> Sequence[Written]:
        weighted = [line for line in block if source.text[slice(*line.coefficient)]]
        if not weighted:
            return self._lone.each(source, [line.integral for line in block])
        if len(weighted) < len(block):
            message = "an empty line must part a sum from integrals without a coefficient"
            raise Entry(None, source.where, f"line {weighted[0].number}").error(message)
        for line in () if in_job else block:
            if (sign := kira.loose_sign(source, line)) is not None:
                self._doubt(source, sign)
        text = " + ".join(
            f"{source.text[slice(*i)]}*{_bracketed(source.text[slice(*c)])}" for _, i, c in block
        )
        joined = Source(text, f"{source.where}: the sum from line {block[0].number}")
        return [self._sums.parse(joined, joined.whole, joined)]

    def _doubt(self, source: Source, sign: int) -> None:
        """Kira takes the rest of a line for the coefficient, where Mathematica sees a further term."""
        if source.where.lower().endswith(mathematica.SUFFIXES):
            raise source.error(sign, "this term has no integral; put brackets around a whole coefficient")
        if not self._of_kira:
            message = "as in Kira's lists, all after the integral is read as its coefficient"
            warnings.warn(str(source.error(sign, message)), stacklevel=1)


def _bracketed(coefficient: str) -> str:
    return coefficient if re.fullmatch(r"\w+|\([^()]*\)", coefficient) else f"({coefficient})"
