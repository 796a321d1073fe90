"""Coordinates in which hyperplanes among the poles are variables, whose powers need no identities to relate.

The Jacobian is a number, common to all forms, and so drops out of every relation.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import comb

from ffinx.algebra.polynomials import Polynomial, variable_degree
from ffinx.model.twists import Form, Term, Twist

# In fewer variables dense planes cost little.
MANY_VARIABLES = 4
# A monomial becomes a dense polynomial, so the change is made only if none gets more terms than this.
MOST_TERMS = 2_000


class Frame:
    """New coordinates for a twist of hyperplanes if that pays for these forms, and else the old."""

    def __init__(self, twist: Twist, poles: Sequence[Polynomial], forms: Sequence[Form]) -> None:
        self._size, self._generators = len(twist.ring.variables), list(twist.ring.context.gens())
        self._images = self._generators
        if self._pays(twist, poles, forms):
            for pole in poles:
                self._straighten(self._moved(pole), list(map(self._moved, poles)))
        self.twist = replace(twist, factors=tuple(map(self._moved, twist.factors)))
        self.poles = list(map(self._moved, poles))

    def form(self, form: Form) -> Form:
        if self._images is self._generators:
            return form
        terms = (Term(t.coefficient, tuple((self._moved(p), n) for p, n in t.powers)) for t in form.terms)
        return Form(tuple(terms), form.text)

    def _pays(self, twist: Twist, poles: Sequence[Polynomial], forms: Sequence[Form]) -> bool:
        size, terms = self._size, (term for form in forms for term in form.terms)
        if size < MANY_VARIABLES or twist.has_exponential or any(variable_degree(p, size) > 1 for p in poles):
            return False
        ranks = (sum(max(n, 0) * variable_degree(p, size) for p, n in term.powers) for term in terms)
        return comb(size + max(ranks, default=0), size) <= MOST_TERMS

    def _straighten(self, plane: Polynomial, poles: list[Polynomial]) -> None:
        """Let the plane take the place of a variable that is no pole, if it holds one with a number."""
        for index, z in enumerate(self._generators[: self._size]):
            if z not in poles and (slope := plane.derivative(index)) != 0 and slope.is_constant():
                step = list(self._generators)
                step[index] = z + (z - plane) / slope
                self._images = [image.compose(*step) for image in self._images]
                return

    def _moved(self, polynomial: Polynomial) -> Polynomial:
        return polynomial if self._images is self._generators else polynomial.compose(*self._images)
