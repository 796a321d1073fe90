"""Factors that the slices reveal without a further probe: the caller's candidates, and linear ones."""

from collections.abc import Sequence
from math import isqrt

import numpy as np
from flint import fmpq, fmpq_mpoly, nmod_poly

from reconstruct.function import primitive, ring
from reconstruct.interpolation.slices import ABOVE, BELOW, Slices
from reconstruct.modular.field import residues
from reconstruct.modular.polynomial import Polynomial
from reconstruct.modular.univariate import roots_of


def divide_out_candidates(slices: Slices, candidates: Sequence[fmpq_mpoly]) -> None:
    field = slices.field
    denominators: dict[int, nmod_poly] = {}
    for candidate in candidates:
        if candidate.is_constant():
            continue
        image = Polynomial.from_flint(field, primitive(candidate)[1]).rescaled(field, slices.anchor)
        for variable in np.flatnonzero(image.exponents.any(axis=0)).tolist():
            if variable not in denominators:
                denominators[variable] = _common_denominator(slices, variable)
            if denominators[variable].gcd(image.along(field, variable)).degree() > 0:
                for factor, _ in candidate.factor()[1]:
                    slices.divide_out_exact(factor)
                break


def _common_denominator(slices: Slices, variable: int) -> nmod_poly:
    multiple = nmod_poly([1], slices.field.prime)
    for axes in slices.axes:
        multiple *= axes[BELOW][variable] // multiple.gcd(axes[BELOW][variable])
    return multiple


def divide_out_linear_factors(slices: Slices) -> None:
    for side in BELOW, ABOVE:
        for output in slices.outputs:
            for factor in _linear_factors(slices, slices.axes[output][side]):
                slices.divide_out_exact(factor)


def _linear_factors(slices: Slices, axes: list[nmod_poly]) -> list[fmpq_mpoly]:
    """The linear factors with small coefficients.

    The factor q = c + Σ c_v x_v vanishes on axis v at a distance -q(anchor) / c_v from the anchor. So the
    roots of one factor are those whose distances have small ratios, and c must come out small too.
    """
    field, anchor = slices.field, slices.anchor.tolist()
    roots = [
        (variable, (root - 1) * anchor[variable] % field.prime)
        for variable, axis in enumerate(axes)
        for root in roots_of(axis)
    ]
    if not roots:
        return []
    # So few residues are fractions within the bound that a chance match is rare in the whole run.
    bound = min(2**18, isqrt(field.prime // (4096 * len(slices.outputs) * len(roots))))
    owners, distances = np.array([v for v, _ in roots]), residues([d for _, d in roots])
    inverses, unused = field.inverse(distances), np.ones(len(roots), bool)
    generators, factors = ring(len(anchor)).gens(), []
    for first, (variable, distance) in enumerate(roots):
        if not unused[first]:
            continue
        later = np.flatnonzero(unused & (owners > variable))
        slopes = field.multiply(inverses[later], distance)
        above, below = field.small_fractions(slopes, bound)
        matches = np.flatnonzero(below).tolist()
        at_anchor = anchor[variable] + sum(int(slopes[m]) * anchor[owners[later[m]]] for m in matches)
        (constant,), (divisor,) = field.small_fractions(field.reduce([-distance - at_anchor]), bound)
        if divisor:
            factor = generators[variable] + fmpq(int(constant), int(divisor))
            factor += sum(generators[owners[later[m]]] * fmpq(int(above[m]), int(below[m])) for m in matches)
            factors.append(primitive(factor)[1])
            unused[later[matches]] = False
    return factors
