"""Weighted homogeneity, each kind of which spares interpolation in one variable."""

import numpy as np
from flint import fmpz_mat

from reconstruct.interpolation.slices import ABOVE, BELOW, Slices
from reconstruct.modular.field import UnluckyError, residues
from reconstruct.modular.kernels import Indices
from reconstruct.modular.polynomial import Polynomial

_LARGEST_WEIGHT = 1000
_EQUATIONS = 16


def find_weights(slices: Slices) -> dict[int, Indices]:
    """Variables that can be dropped, each with weights in which the other dropped ones have none.

    By Euler's theorem, Σ w_v x_v ∂_v log P is the degree of P. Lattice reduction finds the small weights
    w for which that is small modulo the prime, and one probe confirms each.
    """
    prime = slices.field.prime
    sides = [(output, side) for output in slices.outputs for side in (ABOVE, BELOW)]
    degrees = np.array([slices.degrees(*side) for side in sides])
    # The variable of highest degree is the best to drop.
    active = [v for v in np.argsort(-degrees.max(axis=0), kind="stable").tolist() if degrees[:, v].any()]
    if len(active) < 2:
        return {}
    axes = [[slices.axes[output][side][v] for v in active] for output, side in sides]
    slopes = np.array([[int(axis.derivative()(1) / axis(1)) for axis in row] for row in axes], object)

    # A few random combinations cannot stand for many equations, as the degrees must stay small.
    chosen = np.flatnonzero(degrees.any(axis=1))
    chosen = chosen[np.argsort(-degrees[chosen].sum(axis=1), kind="stable")]
    widest = [int(np.argmax(degrees[:, v])) for v in active]
    chosen = np.union1d(chosen[:_EQUATIONS], widest)
    stretch, count = int(degrees.max()), len(active)
    lattice = np.diag(np.array([stretch] * count + [prime] * len(chosen), object))
    lattice[:count, count:] = slopes[chosen].T
    reduced = [
        [int(entry) // stretch for entry in row[:count]] for row in fmpz_mat(lattice.tolist()).lll().tolist()
    ]

    confirmed = []
    for weights in [[1] * count, *reduced]:
        if not 0 < max(map(abs, weights)) <= _LARGEST_WEIGHT:
            continue
        totals = (slopes @ np.array(weights, object) + prime // 2) % prime - prime // 2
        if (abs(totals) <= degrees[:, active] @ np.abs(weights)).all() and _scales(
            slices, active, weights, totals
        ):
            confirmed.append(weights)
    if not confirmed:
        return {}
    echelon, _, rank = fmpz_mat(confirmed).rref()
    found = {}
    for row in echelon.tolist()[:rank]:
        full = np.zeros(len(slices.anchor), np.int64)
        full[active] = [int(entry) for entry in row]
        pivot = next(v for v in active if full[v])
        found[pivot] = full // np.gcd.reduce(full) * np.sign(full[pivot])
    return found


def _scales(slices: Slices, active: list[int], weights: list[int], totals: np.ndarray) -> bool:
    prime, scale = slices.field.prime, int(slices.field.random(slices.session.rng))
    point = np.ones((1, len(slices.anchor)), np.uint64)
    point[0, active] = residues([pow(scale, weight, prime) for weight in weights])
    expected = [pow(scale, int(degree), prime) for degree in totals[ABOVE::2] - totals[BELOW::2]]
    return bool(slices.sample(point, slices.outputs)[0].tolist() == expected)


def restore(polynomial: Polynomial, weights: dict[int, Indices]) -> Polynomial:
    """Put the dropped variables back into a polynomial that none of them divides."""
    exponents = polynomial.exponents.copy() if weights else polynomial.exponents
    for variable, row in weights.items():
        degrees = polynomial.exponents @ row
        exponents[:, variable], remainders = np.divmod(degrees.max() - degrees, row[variable])
        if remainders.any():
            raise UnluckyError("a polynomial was not homogeneous after all")
    return Polynomial(exponents, polynomial.coefficients)
