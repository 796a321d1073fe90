"""Interpolation in one variable: rational functions from values, and sums of geometric sequences."""

import numpy as np
from flint import fmpz_mod_poly_ctx, nmod_poly

from reconstruct.modular import kernels
from reconstruct.modular.field import Field, coefficients_of, residues
from reconstruct.modular.kernels import Indices
from reconstruct.sampler import Residues

# From these sizes on, FLINT's quasi-linear algorithms repay the conversion of their arguments.
_LONG_PRODUCT = 3000
_LONG_EVALUATION = 8000


def vanishing_polynomial(field: Field, roots: Residues) -> nmod_poly:
    if len(roots) > _LONG_PRODUCT // 4:
        half = len(roots) // 2
        return vanishing_polynomial(field, roots[:half]) * vanishing_polynomial(field, roots[half:])
    coefficients = np.zeros(len(roots) + 1, np.uint64)
    kernels.expand_roots(residues(roots), coefficients, field.modulus)
    return field.polynomial(coefficients[::-1])


def values_at(field: Field, polynomial: nmod_poly, points: Residues) -> Residues:
    coefficients = coefficients_of(polynomial)
    if min(len(coefficients), len(points)) > _LONG_EVALUATION:
        wide = fmpz_mod_poly_ctx(field.prime)(coefficients.tolist())
        return residues([int(value) for value in wide.multipoint_evaluate(points.tolist())])
    values = np.zeros(len(points), np.uint64)
    kernels.horner(residues(coefficients[::-1]), residues(points), values, field.modulus)
    return values


def power_sums(field: Field, roots: Residues, weights: Residues, start: int, stop: int) -> Residues:
    """Σ weights[i] roots[i]^j for j from `start` to before `stop`."""
    terms = field.multiply(weights, field.power(roots, start)) if start else residues(weights)
    sums = np.zeros(stop - start, np.uint64)
    if min(len(roots), len(sums)) > _LONG_PRODUCT:
        above, below = _sum_of_poles(field, roots, terms)
        inverse = below.reverse().inverse_series_trunc(len(sums))
        series = coefficients_of(above.reverse(len(roots) - 1).mul_low(inverse, len(sums)))
        sums[: len(series)] = series
    else:
        kernels.add_power_sums(residues(roots), terms, sums, field.modulus)
    return sums


def _sum_of_poles(field: Field, roots: Residues, weights: Residues) -> tuple[nmod_poly, nmod_poly]:
    """The numerator and denominator of Σ weights[i] / (z - roots[i])."""
    if len(roots) > _LONG_PRODUCT // 8:
        half = len(roots) // 2
        (a, b), (c, d) = (
            _sum_of_poles(field, roots[s], weights[s]) for s in (slice(half), slice(half, None))
        )
        return a * d + b * c, b * d
    below = vanishing_polynomial(field, roots)
    return _numerator(field, below, power_sums(field, roots, weights, 0, len(roots))), below


def _numerator(field: Field, below: nmod_poly, sums: Residues) -> nmod_poly:
    """The polynomial part of below(z) Σ sums[j] / z^(j + 1)."""
    return (below * field.polynomial(sums[::-1])).right_shift(len(sums))


class Nodes:
    """Distinct residues, with what every interpolation on them needs."""

    def __init__(self, field: Field, nodes: Residues) -> None:
        self._field, self._nodes = field, nodes
        self._vanishing = vanishing_polynomial(field, nodes)
        self._barycentric = field.inverse(values_at(field, self._vanishing.derivative(), nodes))

    def weights(self, sums: Residues) -> Residues:
        """The weights whose first power sums are given: a transposed Vandermonde system."""
        above = _numerator(self._field, self._vanishing, sums[: len(self._nodes)])
        return self._field.multiply(values_at(self._field, above, self._nodes), self._barycentric)

    def rational_function(self, values: Residues) -> tuple[nmod_poly, nmod_poly] | None:
        """The numerator and denominator, of any degrees, that fit the values with one to spare."""
        field = self._field
        if not values.any():
            return nmod_poly([], field.prime), nmod_poly([1], field.prime)
        sums = power_sums(field, self._nodes, field.multiply(values, self._barycentric), 0, len(values))
        interpolant = coefficients_of(_numerator(field, self._vanishing, sums))
        rows, cofactors = np.zeros((2, 2, len(values) + 1), np.uint64)
        rows[0], rows[1, : len(interpolant)] = coefficients_of(self._vanishing), interpolant
        cofactors[1, 0] = 1
        row = kernels.euclid(rows, cofactors, field.modulus)
        return None if row < 0 else (field.polynomial(rows[row]), field.polynomial(cofactors[row]))


def roots_present(field: Field, sums: Residues, roots: Residues) -> Indices | None:
    """Which of the roots occur in the power sums, if fewer than half as many as there are sums."""
    recurrence = fmpz_mod_poly_ctx(field.prime).minpoly(sums.tolist())
    if 2 * recurrence.degree() >= len(sums):
        return None
    present = np.flatnonzero(values_at(field, field.polynomial(coefficients_of(recurrence)), roots) == 0)
    return present if len(present) == recurrence.degree() else None
