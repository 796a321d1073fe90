"""Texts that hold nothing but integrals. They can be very long, so they do not go through the parser."""

import re
import warnings
from collections.abc import Sequence
from itertools import pairwise

from ffinx.errors import FfinxError
from ffinx.model.families import Family, Integral, NamedIntegral
from ffinx.model.limits import Limits
from ffinx.reading.expressions.tree import Source, Span
from ffinx.reading.integrals.heads import checked, identify, unknown_family
from ffinx.reading.notations.mathematica import SUFFIXES
from ffinx.reading.sources.keys import Entry

INTEGRAL = re.compile(r"(?<![\w.+-])([\w.+-]*+)\s*+(?:\[([^\[\]]*+)\]|\(([-+−\d\s,]++)\))|()\{([-\d\s,]++)\}")
# A dash before bare indices is the bullet of a YAML list. Before a name it would be a sign.
_SEPARATORS = re.compile(r"""(?:[\s,;}"']|\{(?![-\d\s,]++\})|- +(?=\[))*+""")


class LoneReader:
    """An integral without a name is of the `default` family."""

    def __init__(self, families: Sequence[Family], limits: Limits, default: Family | None) -> None:
        self._families, self._limits, self._default = families, limits, default

    def integral(self, family: Family, indices: Integral) -> Integral | NamedIntegral:
        indices = checked(indices, family, self._limits)
        return NamedIntegral(family.name, indices) if len(self._families) > 1 else indices

    def read(self, source: Source, span: Span) -> list[Integral | NamedIntegral]:
        """The integrals of a text that holds nothing else, and none for any other text."""
        text, matches = source.text, []
        position = _after_separators(text, *span)
        while match := INTEGRAL.match(text, position, span.end):
            matches.append(match)
            position = _after_separators(text, match.end(), span.end)
        heads = {match[1] or "" for match in matches}
        known = identify(heads, self._families)
        if position < span.end or not all(head in known or not head or head.isidentifier() for head in heads):
            return []
        if text.count("{", *span) != text.count("}", *span):
            raise source.error(
                len(text[: span.end].rstrip()), "the braces do not match; is the list cut short?"
            )
        # A constant such as c[1] before an integral is its coefficient.
        if (product := _first_product(source, matches)) is not None:
            if heads - {"", *known}:
                return []
            _judge_product(source, span, product)
        return self._integrals(source, matches)

    def each(self, source: Source, spans: Sequence[Span]) -> list[Integral | NamedIntegral]:
        """The one integral in each span."""
        matches = []
        for span in spans:
            if not (match := INTEGRAL.fullmatch(source.text, *span)):
                raise source.error(span.start, "expected one integral, such as name[1,0,1]")
            matches.append(match)
        return self._integrals(source, matches)

    def _integrals(self, source: Source, matches: Sequence[re.Match[str]]) -> list[Integral | NamedIntegral]:
        families = identify({match[1] or "" for match in matches}, self._families)
        families |= {"": self._default} if self._default else {}
        integrals = []
        for match in matches:
            if (head := match[1] or "") not in families:
                raise source.error(match.start(), unknown_family(head, self._families))
            try:
                numbers = (match[2] or match[3] or match[5] or "").split(",")
                integrals.append(
                    self.integral(families[head], tuple(Entry(n, "index").integer() for n in numbers))
                )
            except FfinxError as error:
                raise source.locate(match.start(), error) from None
        return integrals


def _after_separators(text: str, position: int, end: int) -> int:
    match = _SEPARATORS.match(text, position, end)
    return match.end() if match else position


def _first_product(source: Source, matches: Sequence[re.Match[str]]) -> int | None:
    """The place of an integral that follows another without a comma, where that can mean a product."""
    braces = bool(matches) and source.text[: matches[0].start()][-200:].rstrip().endswith("{")
    for before, match in pairwise(matches):
        between = source.text[before.end() : match.start()]
        if match[1] and not between.strip() and (braces or "\n" not in between):
            return match.start()
    return None


def _judge_product(source: Source, span: Span, place: int) -> None:
    text = source.text[slice(*span)]
    on_its_line = not source.text[source.text.rfind("\n", 0, place) + 1 : place].strip()
    has_commas = re.search(r"[\])]\s*+,", text)
    if (has_commas and "{" in text) or (not on_its_line and ("{" in text or source.where.endswith(SUFFIXES))):
        raise source.error(place, "integrals cannot be multiplied; is a comma missing?")
    message = "this is read as a further integral, though Mathematica would multiply it with the one before"
    warnings.warn(str(source.error(place, message)), stacklevel=1)
