"""The expression parser. It takes time linear in the text, and recurses only into brackets and powers.

sum     = product {("+" | "-") product}
product = signed {["*" | "/"] signed}
signed  = {"+" | "-"} atom ["." atom] [superscript | "^" signed]
atom    = number | name | name "(" list ")" | name "[" list "]" | "(" sum ")" | "{" list "}"
list    = [sum ["->" sum] {"," sum ["->" sum]}]
"""

import re
import sys
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from flint import fmpz

from ffinx.errors import FfinxError, InputError
from ffinx.model.limits import DEEPEST_NESTING, DEFAULT_LIMITS, Limits
from ffinx.reading.expressions.tokens import Token, tokenize
from ffinx.reading.expressions.tree import (
    Call,
    Expression,
    Name,
    Node,
    Number,
    Power,
    Product,
    Source,
    Span,
    Sum,
    names_in,
)

_CLOSING = {"(": ")", "[": "]", "{": "}"}
_DOTS = (".", "·", "⋅", "∙")
_OPERAND_STARTS = ("name", "number", "(")
_DECIMAL = re.compile(r"(\d*)(\.?)(\d*)(?:`[\d.]*)?(?:([eE]|\*\^)([-+−]?)(\d+))?")
# `log(1 - z)` must not pass for a product with a parameter called log.
_FUNCTION = re.compile(
    r"a?(rc)?(sin|cos|tan|cot|sec|csc)h?|log(2|10)?|ln|abs|sign|erfc?|gamma|beta|zeta|cbrt|root|det|li2?"
    r"|polylog|factorial|binomial|re|im|Γ",
    re.IGNORECASE,
)
_LONE_E = re.compile(r"(?<![\w.])e\b")
_FRAMES_PER_LEVEL = 8
# A text in quotes, as an argument, is a call of this.
STRING = "a text in quotes"

# For each name and number of arguments, the arithmetic that such a call spells, from its start and arguments.
Spellings: TypeAlias = Mapping[tuple[str, int], Callable[..., Node]]


@dataclass(frozen=True)
class Grammar:
    """What a text may hold beyond arithmetic.

    `functions` are further names for which `name(x)` is a call, as are those of the `spellings`. A dot after
    one of the `momenta` binds first, so that `k.p^2` is the square of a scalar product, as in FORM. Where the
    `scalars` are given, a dot beside any other name is refused, since that may be a vector. `numeric` says
    that the text holds no names, which settles that `2e-3` is a number.
    """

    functions: Collection[str] = ()
    spellings: Spellings = field(default_factory=dict)
    momenta: Collection[str] = ()
    scalars: Collection[str] | None = None
    numeric: bool = False


_ARITHMETIC = Grammar()


def parse(
    text: str, where: str = "expression", limits: Limits = DEFAULT_LIMITS, grammar: Grammar = _ARITHMETIC
) -> Expression:
    """The syntax tree of a text. `where` opens every error message."""
    limits.check("characters", len(text), f"{where}: a length of {len(text)}")
    source = Source(text, where).joined()
    return parse_span(source, source.whole, limits, grammar)


def parse_span(source: Source, span: Span, limits: Limits, grammar: Grammar) -> Expression:
    """The syntax tree of a part of a text whose lines are joined."""
    length = span.end - span.start
    limits.check("characters", length, f"{source.where}: a length of {length}")
    if limits.nesting > DEFAULT_LIMITS.nesting:
        frames = 1000 + _FRAMES_PER_LEVEL * min(limits.nesting, DEEPEST_NESTING)
        sys.setrecursionlimit(max(sys.getrecursionlimit(), frames))
    tree = _Parser(source, span, limits, grammar).whole()
    return Expression(source.text, source.where, tree, written=source.written)


def is_momentum(node: Node, momenta: Collection[str]) -> bool:
    match node:
        case Sum(_, terms):
            return all(is_momentum(term, momenta) for _, term in terms)
        case Product(_, factors):
            return sum(is_momentum(factor, momenta) for _, factor in factors) == 1
    return isinstance(node, Name) and node.name in momenta


def foreign_vector(vector: Node, momenta: Collection[str]) -> str:
    """The message about an operand of a scalar product that is no momentum."""
    names = ", ".join(sorted(names_in(vector).difference(momenta))) or "this"
    return f"{names} is not among the momenta {', '.join(sorted(momenta))}; project such vectors out first"


class _Parser:
    def __init__(self, source: Source, span: Span, limits: Limits, grammar: Grammar) -> None:
        self.source, self.limits, self.grammar = source, limits, grammar
        self.functions = {*grammar.functions, *(name for name, _ in grammar.spellings)}
        self.tokens = tokenize(source, span)
        self.previous = self.next = next(self.tokens)
        self.depth, self.deepest = 0, min(limits.nesting, DEEPEST_NESTING) + 1
        self.e_is_a_name = bool(_LONE_E.search(source.text, *span))

    def take(self) -> Token:
        self.previous, self.next = self.next, next(self.tokens, self.next)
        return self.previous

    def unexpected(self, wanted: str) -> FfinxError:
        found = "the end" if self.next.kind == "end" else repr(self.next.text[:40])
        return self.source.error(self.next.start, f"expected {wanted}, but found {found}")

    def past_limit(self, token: Token, name: str, what: str) -> FfinxError:
        return self.source.locate(token.start, self.limits.error(name, what))

    def whole(self) -> Node:
        tree = self.sum()
        if self.next.kind != "end":
            raise self.unexpected("an operator or the end")
        return tree

    def sum(self) -> Node:
        start = self.next.start
        terms = [(1, self.product())]
        while self.next.kind in ("+", "-"):
            terms.append((1 if self.take().kind == "+" else -1, self.product()))
        return Sum(start, terms) if len(terms) > 1 else terms[0][1]

    def product(self) -> Node:
        start = self.next.start
        factors = [(1, self.signed())]
        while True:
            if self.next.kind in ("*", "/"):
                factors.append((1 if self.take().kind == "*" else -1, self.signed()))
            elif self.next.kind in _OPERAND_STARTS:
                self.check_juxtaposition(*factors[-1])
                factors.append((1, self.signed()))
            else:
                return Product(start, factors) if len(factors) > 1 else factors[0][1]

    def check_juxtaposition(self, sign: int, left: Node) -> None:
        """Refuse a product without `*` where people and Mathematica would read it differently."""
        right = self.next
        if right.kind == "number" and (self.previous.kind == "number" or not right.spaced):
            raise self.unexpected("an operator before this number")
        # Mathematica prints 1/2 x and 1/(a b) x, and nobody means x to be in those denominators.
        if sign < 0 and not (right.spaced and isinstance(left, Number | Product)):
            raise self.source.error(
                right.start, "it is unclear whether this is in the denominator; write a/(b*c) or a/b*c"
            )
        if self.previous.kind == "number" and right.kind == "name" and not right.spaced:
            while isinstance(left, Sum):
                left = left.terms[0][1]
            if isinstance(left, Power):
                raise self.source.error(
                    right.start, "it is unclear whether this is in the exponent; write a^(2*b) or a^2*b"
                )

    def signed(self) -> Node:
        first, sign = self.next, 1
        self.depth += 1
        if self.depth > self.deepest:
            raise self.past_limit(first, "nesting", "the depth of brackets and powers")
        while self.next.kind in ("+", "-"):
            sign *= 1 if self.take().kind == "+" else -1
        node = self.atom()
        if self.grammar.momenta and self.next.text in _DOTS:
            node = self.dotted(node)
        if self.next.kind == "superscript":
            raised = self.take()
            exponent = Number(raised.start, self.integer(raised, raised.text.lstrip("+")))
            node = Power(node.start, node, exponent)
        elif self.next.kind == "^":
            self.take()
            node = Power(node.start, node, self.signed())
        self.depth -= 1
        return node if sign > 0 else Sum(first.start, [(-1, node)])

    def dotted(self, left: Node) -> Node:
        """A scalar product. After a scalar the dot only multiplies, which is left to `product`."""
        if not is_momentum(left, self.grammar.momenta):
            if self.next.text == ".":
                self.refuse_foreign(left)
            return left
        self.take()
        if not is_momentum(right := self.atom(), self.grammar.momenta):
            self.refuse_foreign(right)
        return Product(left.start, [(1, left), (1, right)])

    def refuse_foreign(self, operand: Node) -> None:
        scalars, momenta = self.grammar.scalars, self.grammar.momenta
        if scalars is not None and names_in(operand).difference(scalars, momenta):
            raise self.source.error(operand.start, foreign_vector(operand, momenta))

    def atom(self) -> Node:
        match self.next.kind:
            case "number":
                return self.number(self.take())
            case "name":
                return self.name_or_call(self.take())
            case "{":
                return Call(self.next.start, "List", self.arguments())
            case "(":
                opening = self.take()
                inner = self.sum()
                self.close(opening)
                return inner
        raise self.unexpected("a number, a name or '('")

    def close(self, opening: Token) -> None:
        if self.next.kind == "end":
            raise self.source.error(opening.start, f"this {opening.kind!r} is never closed")
        if self.next.kind != _CLOSING[opening.kind]:
            raise self.unexpected(f"an operator or {_CLOSING[opening.kind]!r}")
        self.take()

    def arguments(self) -> list[Node]:
        opening = self.take()
        arguments = []
        while self.next.kind != _CLOSING[opening.kind]:
            argument = self.string() if self.next.kind == "string" else self.sum()
            if self.next.kind == "->":
                self.take()
                argument = Call(argument.start, "Rule", [argument, self.sum()])
            arguments.append(argument)
            if self.next.kind != ",":
                break
            self.take()
        self.close(opening)
        return arguments

    def string(self) -> Node:
        token = self.take()
        return Call(token.start, STRING, [Name(token.start, token.text[1:-1])])

    def name_or_call(self, token: Token) -> Node:
        name = token.text
        is_function = name in ("exp", "Exp", "sqrt", "Sqrt", "pow", "Rational") or name in self.functions
        if self.next.kind == "[" or (self.next.kind == "(" and is_function):
            arguments = self.arguments()
            if (spelled := self.grammar.spellings.get((name, len(arguments)))) is None:
                return _call(token.start, name, arguments)
            try:
                return spelled(token.start, *arguments)
            except InputError as error:
                raise self.source.locate(token.start, error) from None
        if name in ("exp", "sqrt") and self.next.kind in _OPERAND_STARTS:
            raise self.unexpected(f"'(' after {name}")
        if self.next.kind == "(" and self.looks_like_call(name):
            raise self.source.error(
                token.start, f"the only functions are exp and sqrt; for a product, write {name}*(...)"
            )
        return Name(token.start, name)

    def looks_like_call(self, name: str) -> bool:
        """Whether a name before "(" is more likely a function than a factor, as in f(z) and log(1 - z)."""
        if self.next.spaced:
            return name.lower() in ("log", "ln", "sin", "cos", "tan")
        lone_argument = re.compile(r"\(\s*\w+\s*[,)]").match(self.source.text, self.next.start)
        return bool(lone_argument or _FUNCTION.fullmatch(name))

    def integer(self, token: Token, digits: str) -> int:
        if len(digits) > self.limits.digits:
            raise self.past_limit(token, "digits", f"a number of {len(digits)} digits")
        return int(digits) if len(digits) < 100 else int(fmpz(digits))  # int() refuses long texts

    def number(self, token: Token) -> Node:
        """An integer, or a decimal as an exact product with a power of ten."""
        start = token.start
        if token.text.isdigit():
            return Number(start, self.integer(token, token.text))
        whole, point, fraction, marker, sign, shift = _DECIMAL.findall(token.text)[0]
        # 2e-3 may well be 2*e - 3. 1e-3 and 2.0e-3 are numbers, unless e is also a name in the text.
        may_be_name = not (point or whole == "1") or (marker == "e" and self.e_is_a_name)
        if marker in ("e", "E") and may_be_name and not self.grammar.numeric:
            digits = whole + point + fraction
            advice = f"write {digits}*{marker} or {digits}*10^{sign}{shift}"
            raise self.source.error(start, f"it is unclear whether {marker} is a name; {advice}")
        exponent = self.integer(token, shift or "0") * (1 if sign in ("", "+") else -1) - len(fraction)
        scale = Power(start, Number(start, 10), Number(start, exponent))
        return Product(start, [(1, Number(start, self.integer(token, whole + fraction))), (1, scale)])


def _call(start: int, name: str, arguments: list[Node]) -> Node:
    """A call, or the arithmetic that it spells."""
    match name, arguments:
        case "sqrt" | "Sqrt", [base]:
            return Power(start, base, Product(start, [(-1, Number(start, 2))]))
        case "pow" | "Power", [base, exponent]:
            return Power(start, base, exponent)
        case "Rational", [numerator, denominator]:
            return Product(start, [(1, numerator), (-1, denominator)])
        case "Times", [_, *_]:
            return Product(start, [(1, argument) for argument in arguments])
        case "Plus", [_, *_]:
            return Sum(start, [(1, argument) for argument in arguments])
        case "Subscript", [Name(_, stem), Number(_, index)] if 0 <= index < 10**9:
            return Name(start, f"{stem}{index}")
    return Call(start, "exp" if name == "Exp" else name, arguments)
