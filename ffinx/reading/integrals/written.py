"""Sums of integrals as they are written. Their values have to wait until all parameters are known."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from ffinx.model.families import Family, Integral, NamedIntegral
from ffinx.model.limits import Limits
from ffinx.reading.expressions.parser import Grammar, parse_span
from ffinx.reading.expressions.tree import Expression, Source, Span, names_in
from ffinx.reading.families.parameters import momenta_of
from ffinx.reading.notations.constants import Constants
from ffinx.reading.notations.functions import DIMENSION_NAMES, spellings
from ffinx.reading.notations.integrals import NUMBERED

_BEFORE_A_BRACKET = re.compile(r"(?<![\w.])[^\W\d]\w*+(?=\()")
_ARITHMETIC = ("exp", "Exp", "sqrt", "Sqrt", "pow", "Rational")


@dataclass(frozen=True)
class WrittenSum:
    """`spellings` has the names that keep their text in a language, as (language, name, text)."""

    expression: Expression
    text: str
    spellings: frozenset[tuple[str, str, str]] = frozenset()


Written: TypeAlias = Integral | NamedIntegral | WrittenSum


def grammar_of(families: Sequence[Family], taken: set[str]) -> Grammar:
    """For sums of the families' integrals. The names that are `taken` are no functions of other programs."""
    loops, momenta = {name for each in families for name in each.loop_momenta}, momenta_of(families)
    return Grammar({family.name for family in families}, spellings(taken, loops, momenta), momenta)


class SumParser:
    def __init__(self, families: Sequence[Family], limits: Limits) -> None:
        self._limits, self._heads = limits, {family.name for family in families}
        self._scalars = {*DIMENSION_NAMES, *(name for each in families for name in each.ring.parameters)}
        taken = {*self._heads, *momenta_of(families), *self._scalars}
        self._grammar = replace(grammar_of(families, taken), scalars=self._scalars)
        self._known = {*taken, *_ARITHMETIC, *(name for name, _ in self._grammar.spellings)}

    def parse(self, plain: Source, span: Span, written: Source, language: str | None = None) -> WrittenSum:
        """`written` is the text in its own notation, and `language` that of its file, if it has one."""
        expression = parse_span(plain, span, self._limits, self._grammar)
        self._judge_functions(plain, span, language)
        kept: set[tuple[str, str, str]] = set()
        if language:
            kept |= {(language, name, name) for name in names_in(expression.tree) - self._known}
        if set(re.compile(r"\b(\w++)\s*+\[").findall(plain.text, *span)) - self._known:
            plain_names = names_in(expression.tree) | self._known
            constants = Constants(lambda head: head in self._heads or bool(NUMBERED.fullmatch(head)))
            expression = replace(expression, tree=constants.in_coefficients(expression.tree))
            for name, text in constants.spellings:
                if name != text and name in plain_names:
                    raise plain.error(
                        span.start, f"{text} would be called {name}, which is taken; rename one"
                    )
                kept.add(("mathematica", name, text))
        return WrittenSum(expression, " ".join(written.text[slice(*span)].split()), frozenset(kept))

    def _judge_functions(self, source: Source, span: Span, language: str | None) -> None:
        """An unknown name right before a bracket is more likely a function than a factor."""
        for name in _BEFORE_A_BRACKET.finditer(source.text, *span):
            if name[0] not in self._known and not NUMBERED.fullmatch(name[0]):
                if language == "form":
                    raise source.error(
                        name.start(), f"the function {name[0]} is not known; let FORM replace it"
                    )
                message = f"{name[0]} is read as a factor, though it may be a function"
                warnings.warn(str(source.error(name.start(), message)), stacklevel=1)
                return
