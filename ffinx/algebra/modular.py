"""A tower of number fields modulo a prime at which it has a point, so that its roots are plain residues."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from flint import nmod, nmod_mpoly_ctx, nmod_poly

from ffinx.algebra.extensions import Field
from ffinx.algebra.polynomials import Polynomial, coefficients
from ffinx.algebra.sample import draws_for, random_primes

# FLINT's Python binding cannot factor modulo larger primes.
PRIME_BITS = 31


class UnsuitablePrimeError(Exception):
    """A root that is needed does not exist modulo this prime."""


@dataclass(frozen=True, eq=False)
class ModularField(Field):
    """The integers modulo a prime. `values` holds the image of each root, by the number of its generator."""

    prime: int = 2
    values: tuple[tuple[int, int], ...] = ()

    @classmethod
    def below(cls, field: Field, prime: int) -> ModularField:
        """An image of a field that holds no parameter."""
        image = cls(field.variables, field.parameters, prime=prime)
        for root, minimal in zip(field.roots, field.minimal, strict=True):
            values = (*image.values, (root, image.root(minimal, root)))
            image = cls(field.variables, field.parameters, prime=prime, values=values)
        return image

    @cached_property
    def generators(self) -> tuple[Polynomial, ...]:
        return tuple(
            nmod_mpoly_ctx.get(("x", self.first_parameter + self.parameters), self.prime, "lex").gens()
        )

    def image(self, polynomial: Polynomial) -> Polynomial:
        """The polynomial here, unless it vanishes or has no value."""
        try:
            terms = {powers: int(nmod(c, self.prime)) for powers, c in polynomial.terms()}
        except ZeroDivisionError:
            raise UnsuitablePrimeError from None
        if (image := self.one.context().from_dict(terms).subs(dict(self.values))).is_zero():
            raise UnsuitablePrimeError
        return image

    def root(self, polynomial: Polynomial, index: int) -> int:
        """A simple root of the image of a polynomial in one generator."""
        row = [int(c.leading_coefficient()) for c in coefficients(self.image(polynomial), index)]
        simple = [int(root) for root, count in nmod_poly(row, self.prime).roots() if count == 1]
        if not simple:
            raise UnsuitablePrimeError
        return min(simple)

    def adjoin(self, irreducible: Polynomial, variable: int) -> tuple[Field, Polynomial, Polynomial]:
        raise UnsuitablePrimeError


def primes() -> Iterator[int]:
    """Random primes, the same each time."""
    return random_primes(draws_for("fields"), PRIME_BITS)
