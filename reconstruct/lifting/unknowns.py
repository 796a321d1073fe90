"""One function's coefficients while they are being lifted."""

import numpy as np
from flint import fmpq, fmpq_mpoly
from numpy.typing import NDArray

from reconstruct.modular.field import Field
from reconstruct.modular.kernels import Indices
from reconstruct.modular.polynomial import Polynomial, evaluate
from reconstruct.modular.rationals import Fractions, lift, to_primitive
from reconstruct.sampler import Residues


class Unknowns:
    """The terms of a numerator, then those of a denominator, in which the term `pivot` has coefficient 1."""

    def __init__(self, field: Field, above: Polynomial, below: Polynomial, pivot: int) -> None:
        self.exponents: Indices = np.vstack([above.exponents, below.exponents])
        self.split = len(above.coefficients)
        self.pivot = self.split + pivot
        self.fractions: Fractions | None = None
        self.passed_bits = 0
        self._primes = [field.prime]
        coefficients = np.concatenate([above.coefficients, below.coefficients])
        self._images = [field.divide(coefficients, coefficients[self.pivot])]

    @property
    def is_polynomial(self) -> bool:
        return len(self.exponents) == self.split + 1

    @property
    def primes(self) -> int:
        return len(self._primes)

    def add(self, field: Field, image: Residues) -> None:
        self._primes.append(field.prime)
        self._images.append(image)

    def lift(self, partly: bool) -> None:
        self.fractions, self.passed_bits = lift(self._images, self._primes, partly), 0

    def known(self) -> NDArray[np.bool_]:
        """The coefficients that need no more probes."""
        known = np.zeros(len(self.exponents), bool) if self.fractions is None else self.fractions.sure
        known[self.pivot] = True
        return known

    def known_image(self, field: Field) -> Residues:
        """All coefficients modulo a new prime, of which only the known ones are meaningful."""
        image = (
            np.zeros(len(self.exponents), np.uint64)
            if self.fractions is None
            else self.fractions.image(field)
        )
        image[self.pivot] = 1
        return image

    def agrees(self, field: Field, image: Residues, points: Residues, values: Residues) -> bool:
        """Whether the quotient with these coefficients takes the values at the points."""
        sides = [Polynomial(self.exponents[part], image[part]) for part in self._parts()]
        above, below = evaluate(field, sides, points)
        return bool(below.all() and (field.multiply(values, below) == above).all())

    def exact(self) -> tuple[fmpq, list[tuple[fmpq_mpoly, int]]]:
        """A constant, and powers of primitive polynomials."""
        assert self.fractions is not None
        numerators, denominators = self.fractions.numerators, self.fractions.denominators
        (top, above), (bottom, below) = (
            to_primitive(self.exponents[part], numerators[part], denominators[part]) for part in self._parts()
        )
        unit, factors = below.factor()
        powers = [(factor, -int(multiplicity)) for factor, multiplicity in factors]
        return top / bottom / unit, powers + ([] if above.is_one() else [(above, 1)])

    def _parts(self) -> tuple[slice, slice]:
        return slice(self.split), slice(self.split, None)
