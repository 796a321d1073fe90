"""Algebraic numbers on a tape: vectors of nodes in the basis of powers of the roots.

No root is ever found at a probe, so every probe runs the same instructions. The sum over conjugate points
is a trace.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from ffinx.algebra.extensions import Field
from ffinx.algebra.polynomials import Polynomial, degree, factorize
from ffinx.program.linear.dense import coordinates, identity
from ffinx.program.recording import ONE, Nodes
from ffinx.program.tape import Tape

# In terms.
LONG_POLYNOMIAL = 40


class Numbers:
    """Arithmetic in one field. An element is the last axis of an array; `constants` are the field's."""

    def __init__(self, tape: Tape, field: Field, constants: Sequence[int]) -> None:
        self._constants = constants
        self.tape, self.field, self.dimension = tape, field, field.dimension
        self._basis = {powers: i for i, powers in enumerate(product(*map(range, field.degrees)))}
        self._elements: dict[str, Nodes] = {}
        self._factors: dict[str, int] = {}
        self._inverses: dict[bytes, Nodes] = {}
        self.one = identity(self.dimension)[0]
        monomials = [self._monomial(powers) for powers in self._basis]
        table = np.array([[self.element(field.reduce(a * b)) for b in monomials] for a in monomials])
        self._table = table.transpose(2, 1, 0)
        traces = tape.dot(np.diagonal(table, axis1=1, axis2=2), ONE)
        self.trace_form = tape.dot(table, traces)

    def element(self, polynomial: Polynomial) -> Nodes:
        """The coordinates of a polynomial in the roots and the constants."""
        key = str(polynomial)
        if key not in self._elements:
            element = self._elements[key] = np.zeros(self.dimension, np.int32)
            for monomial, coefficient in self.field.constants.terms(polynomial) if polynomial != 0 else ():
                place = self._basis[tuple(degree(monomial, root) for root in self.field.roots)]
                element[place] = self._constant(coefficient)
        return self._elements[key]

    def matrices(self, elements: Nodes) -> Nodes:
        """The matrix of multiplication by each element."""
        if self.dimension == 1:
            return elements[..., None]
        return self.tape.dot(elements[..., None, None, :], self._table)

    def times(self, element: Nodes, others: Nodes) -> Nodes:
        return self.tape.dot(self.matrices(element), others[..., None, :])

    def inverse(self, element: Nodes) -> Nodes:
        key = element.tobytes()
        if key not in self._inverses:
            if element[1:].any():
                self._inverses[key] = coordinates(self.tape, self.matrices(element).T, self.one[None])[0]
            else:
                self._inverses[key] = self.tape.inverse(element)
        return self._inverses[key]

    def power(self, element: Nodes, exponent: int) -> Nodes:
        if exponent < 0:
            return self.power(self.inverse(element), -exponent)
        if exponent < 2:
            return element if exponent else self.one
        half = self.power(element, exponent // 2)
        square = self.times(half, half)
        return self.times(element, square) if exponent % 2 else square

    def _constant(self, polynomial: Polynomial) -> int:
        """A polynomial in the constants. Long ones are mostly products of a few short factors that recur."""
        tape, first = self.tape, self.field.first_parameter
        if len(polynomial) < LONG_POLYNOMIAL:
            return tape.polynomial(polynomial, first, self._constants)
        number, factors = factorize(polynomial)
        node = tape.number(number)
        for factor, power in factors:
            if (key := str(factor)) not in self._factors:
                self._factors[key] = tape.polynomial(factor, first, self._constants)
            for _ in range(power):
                node = int(tape.times(node, self._factors[key]))
        return node

    def _monomial(self, powers: tuple[int, ...]) -> Polynomial:
        monomial = self.field.one
        for root, power in zip(self.field.roots, powers, strict=True):
            monomial *= self.field.generators[root] ** power
        return monomial
