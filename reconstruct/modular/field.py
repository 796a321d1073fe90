"""A prime field whose elements are the entries of uint64 arrays."""

from typing import Any

import numpy as np
from flint import nmod_poly
from numpy.typing import ArrayLike

from reconstruct.modular import kernels
from reconstruct.modular.kernels import Indices
from reconstruct.modular.montgomery import modulus_of
from reconstruct.sampler import Residues


class UnluckyError(Exception):
    """A random prime or point was special; another choice will do."""


def residues(values: ArrayLike) -> Residues:
    """A fresh array of the one kind for which the kernels are compiled."""
    return np.array(values, np.uint64, order="C")


def _spread(left: ArrayLike, right: ArrayLike) -> tuple[Residues, Residues]:
    first, second = np.asarray(left, np.uint64), np.asarray(right, np.uint64)
    pair = np.empty((2, *np.broadcast(first, second).shape), np.uint64)
    pair[0], pair[1] = first, second
    return pair[0, ...], pair[1, ...]


def coefficients_of(polynomial: nmod_poly) -> Residues:
    return residues([int(c) for c in polynomial.coeffs()])


class Field:
    """Operations broadcast as in NumPy. Division by zero raises `UnluckyError`."""

    def __init__(self, prime: int) -> None:
        self.prime = prime
        self.modulus = modulus_of(prime)

    def random(self, rng: np.random.Generator, *shape: int) -> Residues:
        return rng.integers(2, self.prime - 1, shape, np.uint64)

    def reduce(self, integers: Any) -> Residues:
        """The residues of Python integers."""
        return (np.asarray(integers, object) % self.prime).astype(np.uint64)

    def polynomial(self, coefficients: Residues) -> nmod_poly:
        return nmod_poly(coefficients.tolist(), self.prime)

    def add(self, left: Residues, right: Residues) -> Residues:
        total = left + right
        return np.minimum(total, total - self.modulus[0])

    def subtract(self, left: Residues, right: Residues) -> Residues:
        difference = left - right
        return np.minimum(difference, difference + self.modulus[0])

    def negate(self, values: Residues) -> Residues:
        return self.subtract(np.zeros_like(values), values)

    def multiply(self, left: ArrayLike, right: ArrayLike) -> Residues:
        product, factor = _spread(left, right)
        kernels.multiply(product.reshape(-1), factor.reshape(-1), self.modulus)
        return product

    def power(self, bases: ArrayLike, exponents: ArrayLike) -> Residues:
        """Exponents must not be negative."""
        result, counts = _spread(bases, exponents)
        kernels.power(result.reshape(-1), counts.reshape(-1), self.modulus)
        return result

    def inverse(self, values: ArrayLike) -> Residues:
        divisors = residues(values)
        if not divisors.all():
            raise UnluckyError("a random value was zero")
        result = np.empty_like(divisors)
        kernels.invert(divisors.reshape(-1), result.reshape(-1), self.modulus)
        return result

    def divide(self, left: ArrayLike, right: ArrayLike) -> Residues:
        return self.multiply(left, self.inverse(right))

    def matrix_product(self, left: ArrayLike, right: ArrayLike) -> Residues:
        first, second = residues(left), residues(right)
        product = np.zeros((len(first), second.shape[1]), np.uint64)
        kernels.add_matrix_product(first, second, product, self.modulus)
        return product

    def solve(self, matrices: Residues, right_sides: Residues) -> Residues:
        """Solve a stack of square systems, each with a matrix of right-hand sides."""
        systems = np.ascontiguousarray(np.concatenate([matrices, right_sides], axis=2))
        if not kernels.eliminate(systems, self.modulus):
            raise UnluckyError("a linear system was singular")
        return systems[:, :, matrices.shape[2] :]

    def small_fractions(self, values: Residues, bound: int) -> tuple[Indices, Indices]:
        """Numerators and denominators within the bound. A denominator of 0 means that there are none."""
        numerators = np.array(values, np.int64, order="C")
        denominators = np.empty_like(numerators)
        kernels.small_fractions(numerators.reshape(-1), denominators.reshape(-1), self.prime, bound)
        return numerators, denominators
