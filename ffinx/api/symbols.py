"""From exact functions to SymPy expressions, in the user's own symbols."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import sympy

from ffinx.algebra.polynomials import Polynomial, Ring
from ffinx.algebra.quotients import Quotient
from ffinx.model.twists import Form, Twist
from ffinx.reading.expressions.tokens import plain_name
from reconstruct import RationalFunction


class Symbols:
    """SymPy tells a symbol with assumptions from the plain one of its name, so the input's are kept."""

    def __init__(self, given: Any) -> None:
        self._own = {sympy.Symbol(name): s for s in _symbols_in(given) if (name := plain_name(s.name))}

    def symbol(self, name: str) -> Any:
        return sympy.Symbol(name).xreplace(self._own)

    def matrix(self, rows: Sequence[Sequence[RationalFunction]]) -> Any:
        entries = [entry.to_sympy().xreplace(self._own) for row in rows for entry in row]
        return sympy.Matrix(len(rows), len(rows[0]) if rows else 0, entries)

    def quotient(self, function: Quotient, ring: Ring) -> Any:
        exact = RationalFunction.from_polynomials(ring.names, function.numerator, function.denominator)
        return exact.to_sympy().xreplace(self._own)

    def polynomial(self, polynomial: Polynomial, ring: Ring) -> Any:
        return sympy.expand(self.quotient(Quotient(polynomial), ring))

    def form(self, form: Form, ring: Ring) -> Any:
        return sympy.Add(
            *(
                self.quotient(term.coefficient, ring)
                * sympy.Mul(*(self.quotient(Quotient(base), ring) ** power for base, power in term.powers))
                for term in form.terms
            )
        )

    def twist(self, twist: Twist) -> Any:
        ring = twist.ring
        pairs = zip(twist.factors, twist.exponents, strict=True)
        product = sympy.Mul(*(self.polynomial(base, ring) ** self.quotient(e, ring) for base, e in pairs))
        return product * sympy.exp(self.quotient(twist.exponential, ring)) if twist.exponential else product


def _symbols_in(value: Any) -> Iterator[Any]:
    if isinstance(value, sympy.Basic | sympy.MatrixBase):
        yield from (each for each in value.free_symbols if isinstance(each, sympy.Symbol))
    elif isinstance(value, Mapping):
        yield from _symbols_in(list(value.items()))
    elif isinstance(value, list | tuple) or len(getattr(value, "shape", ())):
        for each in value:
            yield from _symbols_in(each)
