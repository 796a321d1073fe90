"""Rational functions as products of powers, the shape from which every format but JSON writes them."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flint import fmpq

from ffinx.algebra.polynomials import Polynomial, Ring, polynomial_text
from ffinx.algebra.quotients import Quotient
from ffinx.model.twists import DELTA, Form
from reconstruct import RationalFunction
from reconstruct.function import product_text


class Power(NamedTuple):
    """A polynomial, in the syntax of a problem file but with the names already spelled, to a power.

    A name needs no brackets, and delta[...] counts as one.
    """

    base: str
    exponent: int
    is_name: bool


class Product(NamedTuple):
    number: fmpq
    powers: list[Power]

    @property
    def above(self) -> list[Power]:
        return [power for power in self.powers if power.exponent > 0]

    @property
    def below(self) -> list[Power]:
        return [power._replace(exponent=-power.exponent) for power in self.powers if power.exponent < 0]


def function_product(function: RationalFunction, names: Mapping[str, str]) -> Product:
    spelled = tuple(map(names.get, function.variables, function.variables))
    number, powers = function.written(spelled, factored=True)
    return Product(number, [Power(text, exponent, text in spelled) for text, exponent in powers])


def quotient_product(function: Quotient, ring: Ring, names: Mapping[str, str]) -> Product:
    top, bottom = function.numerator, function.denominator
    return function_product(RationalFunction.from_polynomials(ring.names, top, bottom), names)


def form_products(form: Form, ring: Ring, names: Mapping[str, str]) -> list[Product]:
    """The terms of a form."""
    products = []
    for term in form.terms:
        number, powers = quotient_product(term.coefficient, ring, names)
        spelled = [names.get(name, name) for name in ring.names]
        boundaries = [polynomial_text(boundary, spelled) for boundary in term.boundaries]
        deltas = [Power(f"{DELTA}[{', '.join(boundaries)}]", 1, True)] if boundaries else []
        products.append(Product(number, powers + _powers(term.powers, spelled) + deltas))
    return products


def infix(product: Product) -> str:
    """The product in the syntax of a problem file, which Mathematica reads too."""
    names = [power.base for power in product.powers if power.is_name]
    return product_text(product.number, [power[:2] for power in product.powers], names)


def add_up(terms: Sequence[str]) -> str:
    return " + ".join(terms).replace("+ -", "- ") or "0"


def signed_terms(polynomial: str) -> list[str]:
    return re.split(r" (?=[-+] )", polynomial)


def _powers(powers: Sequence[tuple[Polynomial, int]], names: Sequence[str]) -> list[Power]:
    texts = [(polynomial_text(base, names), exponent) for base, exponent in powers if exponent]
    return [Power(text, exponent, text in names) for text, exponent in texts]
