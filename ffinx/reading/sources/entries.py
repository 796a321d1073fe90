"""Expressions and names, from the strings, numbers and SymPy objects that stand for them."""

import re
import sys
from collections.abc import Collection, Iterable
from decimal import Decimal
from numbers import Rational, Real
from typing import Any

from flint import fmpq

from ffinx.errors import InputError
from ffinx.model.limits import DEFAULT_LIMITS, Limits
from ffinx.model.twists import DELTA
from ffinx.reading.expressions.evaluation import bounded
from ffinx.reading.expressions.parser import Grammar, parse
from ffinx.reading.expressions.tokens import plain_name
from ffinx.reading.expressions.tree import Expression, Name, names_in
from ffinx.reading.messages import blamed, suggestion
from ffinx.reading.sources.keys import Entry


def read_expression(entry: Entry, limits: Limits, *, numeric: bool = False) -> Expression:
    value = entry.value
    if isinstance(value, bool) or not (isinstance(value, str | Real | Decimal | fmpq) or _is_sympy(value)):
        raise entry.expected("an expression")
    with blamed(entry.where):
        text = _text(value, limits)
    return parse(text, entry.where, limits, Grammar(numeric=numeric))


def text_with_integrals(entry: Entry, limits: Limits) -> str | None:
    """A string, or the text of a SymPy expression in which functions or indexed names are integrals."""
    if not _is_sympy(entry.value) or entry.is_list():
        return entry.text("an integral") if isinstance(entry.value, str) else None
    with blamed(entry.where):
        return _sympy_text(entry.value, limits, integrals=True)


def sympy_names_outside(value: Any, functions: Collection[str]) -> set[str]:
    """The names in a SymPy expression, but for the arguments of these functions. Other values have none."""
    pending, names = [value] if _is_sympy(value) else [], set()
    while pending:
        node = pending.pop()
        if isinstance(node, sys.modules["sympy"].Symbol):
            names.add(plain_name(node.name) or node.name)
        elif str(node.base if node.is_Indexed else node.func) not in functions:
            pending += node.indices if node.is_Indexed else node.args
    return names


def _is_sympy(value: Any) -> bool:
    return "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Basic)


def _text(value: Any, limits: Limits) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, Rational | fmpq):
        return str(bounded(fmpq(int(value.numerator), int(value.denominator)), limits))
    if _is_sympy(value):
        return _sympy_text(value, limits)
    # A float stands for its shortest decimal, which is what was typed.
    decimal = Decimal(str(value))
    if not decimal.is_finite():
        raise InputError(f"{value} is not a finite number")
    return str(decimal).replace("E", "*^")


def _sympy_text(expression: Any, limits: Limits, integrals: bool = False) -> str:
    """SymPy's own text, once it is certain that the parser reads every part of it as SymPy means it."""
    import sympy

    if isinstance(expression, sympy.Poly):
        expression = expression.as_expr()
    pending, size = [(expression, 0)], 0
    while pending:
        node, depth = pending.pop()
        size += 1
        limits.check("characters", size, "the size of the expression")
        limits.check("nesting", depth, "the depth of the expression")
        if isinstance(node, sympy.Symbol):
            if plain_name(node.name) is None:
                raise InputError(f"the symbol {node.name!r} needs a name of letters, digits and underscores")
        elif isinstance(node, sympy.Rational):
            bounded(fmpq(node.p, node.q), limits)
        elif isinstance(node, sympy.Add | sympy.Mul | sympy.Pow | sympy.exp):
            pending += [(argument, depth + 1) for argument in node.args]
        elif isinstance(node, sympy.Indexed) and node.base.name == DELTA:
            pending += [(index, depth + 1) for index in node.indices]
        elif integrals and isinstance(node, sympy.Indexed | sympy.core.function.AppliedUndef):
            pending += [(argument, depth + 1) for argument in getattr(node, "indices", node.args)]
        elif not (isinstance(node, sympy.Float) or node is sympy.E):
            raise InputError(
                f"SymPy's {type(node).__name__} is not a symbol, a rational number, a power or exp"
            )

    class Printer(sympy.StrPrinter):
        def _print_Exp1(self, _: Any) -> str:
            return "exp(1)"

        def _print_Rational(self, number: Any) -> str:
            return str(fmpq(number.p, number.q))

        def _print_Float(self, number: Any) -> str:
            return super()._print_Float(number).replace("e", "*^")

        _print_Integer = _print_Rational

    return Printer({"full_prec": False}).doprint(expression).replace("**", "^")


def read_name(entry: Entry) -> str:
    if isinstance(entry.value, str) or _is_sympy(entry.value):
        tree = read_expression(entry, DEFAULT_LIMITS).tree
        if isinstance(tree, Name):
            return tree.name
    raise entry.expected("a name")


def read_names(entry: Entry) -> tuple[str, ...]:
    """Distinct names, from a list or from one text such as "z1, z2"."""
    if isinstance(entry.value, str):
        entry = Entry(entry.value.replace(",", " ").split(), entry.source, entry.key)
    names: dict[str, None] = {}
    for item in entry.items():
        if (name := read_name(item)) in names:
            raise item.error(f"{name} is listed twice")
        names[name] = None
    return tuple(names)


def parameters_of(
    expressions: Iterable[Expression], others: Collection[str], declared: Iterable[str] = ()
) -> tuple[str, ...]:
    """The declared names and those in the expressions, without the `others`, ordered as in g1, g2, g10, s."""
    names = set(declared).union(*(names_in(expression.tree) for expression in expressions))
    return tuple(sorted(names.difference(others), key=_natural_order))


def _natural_order(name: str) -> tuple[str, str]:
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name), name


def read_wrt(entry: Entry, parameters: Collection[str], in_exponents: Collection[str]) -> tuple[str, ...]:
    """The parameters of derivatives."""
    if not (names := read_names(entry)):
        raise entry.expected("at least one parameter")
    for name in names:
        if name not in parameters:
            raise entry.error(f"{name} is not a parameter{suggestion(name, parameters)}")
        if name in in_exponents:
            raise entry.error(
                f"{name} occurs in an exponent, so the derivative holds a logarithm and is no sum of masters"
            )
    return names
