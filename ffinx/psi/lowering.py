"""Left forms with poles so low that the branch points of a curve of high degree have no residue.

Those points are conjugate, and exact arithmetic in their field would be the whole cost. Exact forms lower the
poles by linear algebra at the probe instead.
"""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from math import prod
from typing import TypeAlias

import numpy as np

from ffinx.algebra.polynomials import Polynomial
from ffinx.algebra.quotients import Quotient
from ffinx.charts.pairing import Pairing
from ffinx.model.twists import Form, Term
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape
from ffinx.psi.exponents import Exponents
from ffinx.psi.griffiths import IrreduciblePoleError, Reducer, reducers

DEGREES_TRIED = 5

# Powers of the pairing's polynomials, and the coefficient of each such product in every left form.
Powers: TypeAlias = tuple[int, ...]
Sums: TypeAlias = dict[Powers, Nodes]


@dataclass(frozen=True)
class Lowered:
    """The left forms that were given are `weights` times those of this pairing, modulo exact forms."""

    pairing: Pairing
    weights: Nodes
    note: str


def lower_poles(tape: Tape, pairing: Pairing, goals: dict[int, int]) -> Lowered | None:
    """Left forms in which some polynomials have at least these powers, or `None` if no pole can fall."""
    forms = _LeftForms(tape, pairing)
    if not (curves := [pairing.polynomials[i] for i, goal in goals.items() if forms.lower(i, goal)]):
        return None
    names = " and ".join(f"{pairing.ring.text(curve)} = 0" for curve in curves)
    note = f"Exact forms have lowered the poles of the left forms on {names}"
    return Lowered(forms.products(), np.column_stack(list(forms.sums.values())), note)


class _LeftForms:
    """The left forms of a pairing as sums of products of powers, with nodes for coefficients."""

    def __init__(self, tape: Tape, pairing: Pairing) -> None:
        self._tape, self._pairing, self._exponents = tape, pairing, Exponents(tape, pairing)
        self._size = len(pairing.ring.variables)
        self._singular = [i for i, singular in enumerate(pairing.monomials.singular) if singular]
        weights = np.zeros((len(pairing.monomials.left), len(pairing.left)), np.int32)
        for form, terms in enumerate(pairing.left):
            for coefficient, row in terms:
                weights[row, form] = tape.plus(weights[row, form], self._exponents.value(coefficient))
        self.sums: Sums = dict(zip(map(tuple, pairing.monomials.left[:, :-1].tolist()), weights, strict=True))

    def products(self) -> Pairing:
        """The pairing with a left form for each product."""
        pairing, one = self._pairing, Quotient(self._pairing.ring.constant(1))
        return pairing.with_left(
            [Form((Term(one, tuple(zip(pairing.polynomials, powers, strict=True))),)) for powers in self.sums]
        )

    def lower(self, curve: int, goal: int) -> bool:
        """Bring the power of one polynomial up to the goal in every product, or say that this fails."""
        polynomials, others = self._pairing.polynomials, [i for i in self._singular if i != curve]
        high = {powers: self._split(powers) for powers in self.sums if powers[curve] < goal}
        if not high:
            return False
        numerators = [numerator for numerator, _ in high.values()]
        divisors = [polynomials[i] for i in others]
        candidates = reducers(self._tape, self._pairing.ring, polynomials[curve], divisors, numerators)
        for reducer in islice(candidates, DEGREES_TRIED):
            with suppress(IrreduciblePoleError):
                self.sums = self._lowered(reducer, high, curve, goal, others)
                return True
        return False

    def _split(self, powers: Powers) -> tuple[Polynomial, Powers]:
        """A product as a numerator times powers of singular polynomials, none positive for a variable."""
        rest = tuple(
            min(power, 0) if i < self._size else power * (i in self._singular)
            for i, power in enumerate(powers)
        )
        factors = zip(self._pairing.polynomials, powers, rest, strict=True)
        return prod(p ** (power - kept) for p, power, kept in factors), rest

    def _lowered(
        self,
        reducer: Reducer,
        high: dict[Powers, tuple[Polynomial, Powers]],
        curve: int,
        goal: int,
        others: list[int],
    ) -> Sums:
        tape, space, forms = self._tape, reducer.space, len(self._pairing.left)
        numerators: Sums = defaultdict(lambda: np.zeros((forms, len(space.exponents)), np.int32))
        for powers, (numerator, rest) in high.items():
            numerators[rest] = tape.plus(numerators[rest], space.row(numerator), self.sums[powers][:, None])
        while (rest := min(numerators, key=lambda powers: powers[curve]))[curve] < goal:
            in_u_phi = tape.plus(self._exponents.of_polynomials, tape.numbers(rest))
            lowered = reducer.lower(numerators.pop(rest), in_u_phi[curve], in_u_phi[others])
            milder = (*rest[:curve], rest[curve] + 1, *rest[curve + 1 :])
            numerators[milder] = tape.plus(numerators[milder], lowered)
        sums = {powers: weights for powers, weights in self.sums.items() if powers not in high}
        for rest, rows in numerators.items():
            for monomial, weights in zip(space.exponents, rows.T, strict=True):
                powers = (*(monomial + rest[: self._size]).tolist(), *rest[self._size :])
                if weights.any() or not sums:  # A pairing needs a left form, even if all are exact.
                    sums[powers] = tape.plus(weights, sums.get(powers, 0))
        return sums
