"""Integration-by-parts and Lorentz identities in momentum space."""

from collections import defaultdict
from collections.abc import Callable
from itertools import combinations
from operator import add
from typing import TypeAlias

from ffinx.algebra.matrices import solve
from ffinx.algebra.polynomials import Ring
from ffinx.algebra.quotients import Quotient
from ffinx.model.families import Family, Integral

Pair: TypeAlias = tuple[int, int]
# The image of a scalar product, as a sum of multiples of scalar products.
Derivation: TypeAlias = Callable[[Pair], list[tuple[Quotient | int, Pair]]]
# A sum of integrals that vanishes, with the text of each coefficient.
Equation: TypeAlias = dict[Integral, str]


class Identity:
    """Σ over shifts of (Σ coefficient × n[line]) I[n + shift] = 0. A line of `None` stands for a 1."""

    def __init__(self, ring: Ring) -> None:
        self._ring = ring
        self._terms: dict[Integral, dict[int | None, Quotient]] = defaultdict(dict)
        self._texts: dict[tuple[Integral, Integral], str] = {}

    def add(self, shift: Integral, line: int | None, coefficient: Quotient) -> None:
        if coefficient:
            self._terms[shift][line] = coefficient

    def at(self, seed: Integral) -> Equation:
        equation = {}
        for shift, parts in self._terms.items():
            weights = tuple([1 if line is None else seed[line] for line in parts])
            if (text := self._texts.get((shift, weights))) is None:
                first, *rest = (c * n for c, n in zip(parts.values(), weights, strict=True))
                text = self._texts[shift, weights] = text_of(self._ring, sum(rest, first))
            if text != "0":
                equation[tuple(map(add, seed, shift))] = text
        return equation


def text_of(ring: Ring, value: Quotient) -> str:
    above = ring.text(value.numerator)
    return above if value.denominator.is_one() else f"({above})/({ring.text(value.denominator)})"


class ScalarProducts:
    """Each scalar product of a family, as multiples of the propagators and then a constant."""

    def __init__(self, family: Family) -> None:
        self.family, self._zero = family, Quotient(family.ring.constant(0))
        loops, lines, zero = len(family.loop_momenta), family.propagators, self._zero
        pairs = [(i, j) for i in range(loops) for j in range(i, loops + len(family.gram))]
        matrix = [[line.coefficients.get(pair, zero) for line in lines] for pair in pairs]
        self._parts: dict[Pair, list[Quotient]] = {}
        for pair in pairs:
            multiples, _ = solve(matrix, [zero + int(other == pair) for other in pairs])
            constant = zero - sum(c * line.constant for c, line in zip(multiples, lines, strict=True))
            self._parts[pair] = [*multiples, constant]
        for i, row in enumerate(family.gram):
            self._parts |= {(loops + i, loops + j): [*[zero] * len(lines), c] for j, c in enumerate(row)}

    def in_propagators(self, products: list[tuple[Quotient, Pair]]) -> list[Quotient]:
        """The same for a sum of their multiples."""
        total = [self._zero] * (len(self.family.propagators) + 1)
        for coefficient, pair in products:
            parts = zip(total, self._parts[min(pair), max(pair)], strict=True)
            total = [so_far + coefficient * part if part else so_far for so_far, part in parts]
        return total


def identities(family: Family, lorentz: bool) -> list[Identity]:
    loops, gram = len(family.loop_momenta), family.gram
    momenta, products = range(loops + len(gram)), ScalarProducts(family)

    def shift_along(i: int, j: int) -> Derivation:
        """q_j·∂/∂q_i"""
        return lambda pair: [(1, (j, b)) for a, b in (pair, pair[::-1]) if a == i]

    def rotation(i: int, j: int) -> Derivation:
        """Of every external momentum, in the plane of two of them. The 2 spares the peer divisions."""
        return lambda pair: [
            (gram[pair[1] - loops][a] * sign, (pair[0], loops + b))
            for sign, a, b in ((2, i, j), (-2, j, i))
            if pair[1] >= loops
        ]

    found = [_identity(products, shift_along(i, j), i == j) for i in range(loops) for j in momenta]
    planes = combinations(range(len(gram)), 2) if lorentz else ()
    return found + [_identity(products, rotation(i, j), False) for i, j in planes]


def _identity(products: ScalarProducts, derivation: Derivation, has_divergence: bool) -> Identity:
    family = products.family
    identity, lines = Identity(family.ring), range(len(family.propagators))
    if has_divergence:
        identity.add((0,) * len(lines), None, family.dimension)
    for line, propagator in enumerate(family.propagators):
        terms = propagator.coefficients.items()
        change = [(c * factor, image) for pair, c in terms for factor, image in derivation(pair)]
        for lowered, coefficient in enumerate(products.in_propagators(change)):
            identity.add(tuple((k == line) - (k == lowered) for k in lines), line, -coefficient)
    return identity
