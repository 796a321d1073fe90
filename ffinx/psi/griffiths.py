"""Griffiths' reduction of a pole on one factor B of the twist, recorded on a tape.

Let γ be the power of B in u φ, and R the product of the other factors and poles. For a polynomial h and a
field V that is tangent to R, the divergence of h V B^(γ + 1) R is exact, so

    h V(B) B^γ R  ≅  -(V(h) + h div V + h V(R)/R) B^(γ + 1) R / (γ + 1)

So the pole falls by one for any numerator in the ideal of B and the V(B).
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import count
from math import comb

import numpy as np

from ffinx.algebra.polynomials import Polynomial, Ring, variable_degree
from ffinx.program.linear.dense import coordinates_in_span, independent_rows, relations
from ffinx.program.linear.sparse import IndependentRows
from ffinx.program.recording import MINUS_ONE, ONE, Nodes
from ffinx.program.tape import Tape
from ffinx.psi.numerators import Numerators
from ffinx.twist.tangents import VectorField, tangent_fields

MOST_MONOMIALS = 1000
DEEPEST = 3


class IrreduciblePoleError(Exception):
    """No exact form of this degree lowers the pole."""


class Reducer:
    """The ideal of `curve`, up to the degree of the numerators. The fields are tangent to the `others`."""

    def __init__(
        self,
        space: Numerators,
        curve: Polynomial,
        others: Sequence[Polynomial],
        fields: Sequence[VectorField],
        numerators: Sequence[Polynomial],
    ) -> None:
        self.space, self._tape, self._others = space, space.tape, others
        size, own = space.variables, variable_degree(curve, space.variables)
        # Each field with the highest degree of its h.
        highest = (max(variable_degree(c, size) for c in field.components if c != 0) for field in fields)
        degrees = (space.degree - own + 1 - degree for degree in highest)
        self.fields = [(field, degree) for field, degree in zip(fields, degrees, strict=True) if degree >= 0]
        self._quotients = space.multiples(space.row(curve**0), space.degree - own)
        generators = [(curve, space.degree - own), *((field(curve), d) for field, d in self.fields)]
        self._ideal = np.concatenate([space.multiples(space.row(g), degree) for g, degree in generators])
        # The numerators to come are those given, and then polynomials of the degree of a quotient.
        wanted = np.concatenate([self._ideal, self._quotients, list(map(space.row, numerators))])
        independent = independent_rows(self._tape, wanted)
        self._basis = [row for row in independent if row < len(self._ideal)]
        self.holds_all = self._basis == independent
        self.codimension = len(space.exponents) - len(self._basis)
        self._slopes: dict[bytes, Nodes] = {}

    def lower(self, numerators: Nodes, power: int, other_powers: Nodes) -> Nodes:
        """For each row P the Q with P B^power R ≅ Q B^(power + 1) R, where R has the other powers."""
        slopes = self._slopes_for(other_powers)
        x, remainders = self._span.divide(numerators)
        for depth in range(DEEPEST):
            if remainders.any():
                numerators = self._into_the_ideal(numerators, remainders, self._exact(power, slopes, depth))
                x, remainders = self._span.divide(numerators)
        if remainders.any():
            raise IrreduciblePoleError
        return self._image(self._on_all_generators(x), power, slopes)

    @cached_property
    def _span(self) -> IndependentRows:
        return IndependentRows(self._tape, self._ideal[self._basis])

    def _on_all_generators(self, x: Nodes) -> Nodes:
        spread = np.zeros((len(x), len(self._ideal)), np.int32)
        spread[:, self._basis] = x
        return spread

    def _image(self, x: Nodes, power: int | Nodes, slopes: Nodes) -> Nodes:
        """The Q for the numerators x · ideal."""
        tape, (of_curve, of_fields) = self._tape, np.split(x, [len(self._quotients)], axis=1)
        scale = tape.negative(tape.inverse(tape.plus(power, ONE)))
        return tape.plus(tape.product(of_curve, self._quotients), tape.product(of_fields, slopes), scale)

    def _slopes_for(self, powers: Nodes) -> Nodes:
        """V(h) + h div V + h V(R)/R, for each field and each monomial h."""
        if (key := powers.tobytes()) not in self._slopes:
            space, tape, blocks = self.space, self._tape, [self._ideal[:0]]
            for field, degree in self.fields:
                rates = np.array([*map(space.row, (field.divergence, *(field(f) / f for f in self._others)))])
                rate = tape.dot(rates.T, [ONE, *powers])
                derivatives = space.derivatives(list(map(space.row, field.components)), degree)
                blocks.append(tape.plus(derivatives, space.multiples(rate, degree)))
            self._slopes[key] = np.concatenate(blocks)
        return self._slopes[key]

    def _exact(self, power: int, slopes: Nodes, depth: int) -> Nodes:
        """Numerators of exact forms at this power, from syzygies at up to depth + 1 powers below.

        The ideal misses the points where B is singular or meets R badly. But a syzygy lowers zero to an
        exact form, which need not vanish there. Depth 0 serves where such points are quasi-homogeneous.
        """
        tape, found = self._tape, self._syzygies
        below = int(tape.plus(power, MINUS_ONE))
        if depth:
            x, remainders = self._span.divide(self._exact(below, slopes, depth - 1))
            within = tape.product(relations(tape, remainders), x)
            found = np.concatenate([found, self._on_all_generators(within)])
        return self._image(found, below, slopes)

    @cached_property
    def _syzygies(self) -> Nodes:
        """Random x with x · ideal = 0: enough to span their remainders, and as many again."""
        tape, shape = self._tape, (2 * self.codimension, len(self._ideal))
        x = tape.numbers(np.random.default_rng(0).integers(1, 1000, shape))
        again = self._span.divide(tape.product(x, self._ideal))[0]
        return tape.plus(x, self._on_all_generators(again), MINUS_ONE)

    def _into_the_ideal(self, numerators: Nodes, remainders: Nodes, exact: Nodes) -> Nodes:
        """The numerators less the exact ones that have their remainders, if there are such."""
        tape, own = self._tape, self._span.divide(exact)[1]
        rows = independent_rows(tape, own)
        weights = coordinates_in_span(tape, own[rows], remainders)
        return tape.plus(numerators, tape.product(weights, exact[rows]), MINUS_ONE)


def reducers(
    tape: Tape, ring: Ring, curve: Polynomial, others: Sequence[Polynomial], numerators: Sequence[Polynomial]
) -> Iterator[Reducer]:
    """Reducers of rising degree, whose ideals hold the numerators or have stopped gaining on them."""
    size, fields, codimensions = len(ring.variables), tangent_fields(ring, others), list[int]()
    for degree in count(max(variable_degree(p, size) for p in (curve, *numerators))):
        if comb(degree + size, size) > MOST_MONOMIALS or _grows_steadily(codimensions):
            return
        tape.budget.tick()
        reducer = Reducer(Numerators(tape, size, degree), curve, others, fields, numerators)
        if reducer.holds_all or [reducer.codimension] == codimensions[-1:]:
            yield reducer
        if len(reducer.fields) == len(fields):
            codimensions.append(reducer.codimension)


def _grows_steadily(codimensions: list[int]) -> bool:
    """So it does if the ideal vanishes on a whole curve, and then no degree is likely to serve."""
    gains = np.diff(codimensions[-4:])
    return len(gains) == 3 and bool(0 < gains[0] <= gains[1] <= gains[2])
