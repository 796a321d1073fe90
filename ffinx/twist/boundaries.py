"""Divisors on which a twist has an integer exponent. A chamber that touches one is no twisted cycle."""

from collections.abc import Callable
from dataclasses import dataclass

from ffinx.algebra.polynomials import Polynomial
from ffinx.model.twists import Form


@dataclass(frozen=True, eq=False)
class Boundary:
    """With t = 0 on the divisor, u dz goes as t^exponent dt/t, and a polynomial as t^order(polynomial).

    `factor` is the divisor's equation if it is a factor of the twist, and not a place at infinity or the
    blow-up of a multiple point.
    """

    name: str
    exponent: int
    order: Callable[[Polynomial], int]
    factor: Polynomial | None = None

    def admits(self, form: Form) -> bool:
        """Whether the form's integral converges here."""
        return all(
            self.exponent + sum(power * self.order(polynomial) for polynomial, power in term.powers) > 0
            for term in form.terms
        )
