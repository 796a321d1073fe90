"""Sparse polynomials in several variables modulo a prime."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from flint import fmpq_mpoly, nmod_mpoly, nmod_mpoly_ctx, nmod_poly

from reconstruct.modular import kernels
from reconstruct.modular.field import Field, coefficients_of, residues
from reconstruct.modular.kernels import Indices
from reconstruct.sampler import Residues

_POINTS_AT_ONCE = 1024  # Keeps the tables of powers in the processor's cache.


class Polynomial(NamedTuple):
    """A row of exponents and a coefficient for each term."""

    exponents: Indices
    coefficients: Residues

    @classmethod
    def one(cls, variables: int) -> Self:
        return cls(np.zeros((1, variables), np.int64), residues([1]))

    @classmethod
    def univariate(cls, polynomial: nmod_poly, variable: int, variables: int) -> Self:
        coefficients = coefficients_of(polynomial)
        degrees = np.flatnonzero(coefficients)
        exponents = np.zeros((len(degrees), variables), np.int64)
        exponents[:, variable] = degrees
        return cls(exponents, coefficients[degrees])

    @classmethod
    def from_flint(cls, field: Field, polynomial: nmod_mpoly | fmpq_mpoly) -> Self:
        """The coefficients must be integers."""
        exponents = np.array([[int(e) for e in monomial] for monomial in polynomial.monoms()], np.int64)
        return cls(exponents, field.reduce([int(c) for c in polynomial.coeffs()]))

    def to_flint(self, field: Field) -> nmod_mpoly:
        context = nmod_mpoly_ctx.get(("x", self.exponents.shape[1]), modulus=field.prime)
        monomials = map(tuple, self.exponents.tolist())
        return context.from_dict(dict(zip(monomials, self.coefficients.tolist(), strict=True)))

    def rescaled(self, field: Field, scales: Residues) -> "Polynomial":
        """The polynomial with each variable multiplied by its scale."""
        factors = monomials_at(field, self.exponents, scales)
        return Polynomial(self.exponents, field.multiply(self.coefficients, factors))

    def along(self, field: Field, variable: int) -> nmod_poly:
        """The polynomial with all other variables set to 1."""
        degrees = self.exponents[:, variable]
        sums = np.zeros(degrees.max() + 1, object)
        np.add.at(sums, degrees, self.coefficients.astype(object))
        return field.polynomial(field.reduce(sums))


def monomials_at(field: Field, exponents: Indices, point: Residues) -> Residues:
    values = np.zeros((len(exponents), 1), np.uint64)
    ones, owners = np.ones(len(exponents), np.uint64), np.arange(len(exponents))
    coordinates = residues(point[:, None])
    kernels.add_values(np.ascontiguousarray(exponents), ones, owners, coordinates, values, field.modulus)
    return values[:, 0]


def evaluate(field: Field, polynomials: Sequence[Polynomial], points: Residues) -> Residues:
    """A row of values for each polynomial."""
    exponents = np.ascontiguousarray(np.concatenate([p.exponents for p in polynomials]))
    coefficients = np.concatenate([p.coefficients for p in polynomials])
    owners = np.repeat(np.arange(len(polynomials)), [len(p.coefficients) for p in polynomials])
    values = np.empty((len(polynomials), len(points)), np.uint64)
    for start in range(0, len(points), _POINTS_AT_ONCE):
        coordinates = residues(points[start : start + _POINTS_AT_ONCE].T)
        block = np.zeros((len(polynomials), coordinates.shape[1]), np.uint64)
        kernels.add_values(exponents, coefficients, owners, coordinates, block, field.modulus)
        values[:, start : start + _POINTS_AT_ONCE] = block
    return values


def divide_by_powers(
    field: Field, values: Residues, points: Residues, factors: Sequence[Polynomial], powers: Indices
) -> Residues:
    """Column c of the values, one row for each point, divided by Π factors[f]^powers[c, f]."""
    used = np.flatnonzero(powers.any(axis=0))
    if not len(used):
        return values
    factors, powers = [factors[f] for f in used.tolist()], powers[:, used]
    inverted = np.flatnonzero((powers > 0).any(axis=0))
    counts = np.ascontiguousarray(np.hstack([-powers, powers[:, inverted]]))
    quotients = np.empty_like(values)
    for start in range(0, len(points), 4 * _POINTS_AT_ONCE):
        block = slice(start, start + 4 * _POINTS_AT_ONCE)
        bases = evaluate(field, factors, points[block])
        rows = residues(values[block].T)
        kernels.multiply_by_powers(
            rows, np.vstack([bases, field.inverse(bases[inverted])]), counts, field.modulus
        )
        quotients[block] = rows.T
    return quotients
