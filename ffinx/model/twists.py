"""Twists and forms."""

from dataclasses import dataclass, replace

from ffinx.algebra.polynomials import Polynomial, Ring
from ffinx.algebra.quotients import Quotient

DELTA = "delta"


@dataclass(frozen=True)
class Twist:
    """u = exp(exponential) Π factors[i]^exponents[i].

    The factors are distinct and as `factorize` returns them. Some may be free of the variables; those
    matter only to derivatives. The exponents are nonzero and free of the variables.
    """

    ring: Ring
    factors: tuple[Polynomial, ...]
    exponents: tuple[Quotient, ...]
    exponential: Quotient | None = None

    @property
    def has_exponential(self) -> bool:
        """Whether it has one that holds a variable."""
        f = self.exponential
        return f is not None and any(map(self.ring.holds_variables, (f.numerator, f.denominator)))

    @property
    def inverse(self) -> "Twist":
        """1/u."""
        exponential = self.exponential and -self.exponential
        return replace(self, exponents=tuple(-e for e in self.exponents), exponential=exponential)


@dataclass(frozen=True)
class Term:
    """coefficient × Π polynomial^power.

    The coefficient is free of the variables. Each polynomial holds a variable, and one with a negative
    power is as `factorize` returns it. A right form's term is also multiplied by delta[boundaries].
    """

    coefficient: Quotient
    powers: tuple[tuple[Polynomial, int], ...] = ()
    boundaries: tuple[Polynomial, ...] = ()


@dataclass(frozen=True)
class Form:
    """The sum of the terms, times dz1∧…∧dzn. With no term it is zero. `text` is how the user wrote it."""

    terms: tuple[Term, ...]
    text: str = ""

    def __hash__(self) -> int:
        return hash(self.text)

    def __str__(self) -> str:
        return self.text

    @property
    def has_deltas(self) -> bool:
        return any(term.boundaries for term in self.terms)
