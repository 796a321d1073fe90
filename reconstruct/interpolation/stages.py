"""One step of Zippel's scheme: from polynomials in some variables to polynomials in one more."""

from collections.abc import Sequence

import numpy as np

from reconstruct.interpolation.slices import Slices
from reconstruct.modular.kernels import Indices
from reconstruct.modular.lines import Bundle, Fit, Side
from reconstruct.modular.polynomial import Polynomial, monomials_at
from reconstruct.sampler import Residues


class Extension:
    """The exponents of the new variable that may accompany each term of a polynomial."""

    def __init__(self, polynomial: Polynomial, variable: int, degrees: Indices) -> None:
        self.polynomial, self.variable, self.degrees = polynomial, variable, degrees
        # Each term takes the degrees with indices from `first` to before `last`.
        self.first = np.zeros(len(polynomial.coefficients), np.int64)
        self.last = self.first + len(degrees)

    def partial_degrees(self, variables: Sequence[int]) -> Indices:
        chosen = np.zeros(self.polynomial.exponents.shape[1], np.int64)
        chosen[list(variables)] = 1
        return self.polynomial.exponents @ chosen

    def bound(self, partial: Indices, lowest: int, highest: int) -> None:
        """Keep the terms for which the new exponent plus `partial` lies between these values."""
        below = np.searchsorted(self.degrees, np.arange(highest + 2))
        self.first = np.maximum(self.first, below[np.maximum(lowest - partial, 0)])
        self.last = np.minimum(self.last, below[np.maximum(highest + 1 - partial, 0)])

    def sizes(self) -> Indices:
        """The number of candidates for each degree."""
        count = len(self.degrees) + 1
        last = np.maximum(self.first, self.last)
        return np.cumsum(np.bincount(self.first, minlength=count) - np.bincount(last, minlength=count))[:-1]

    def side(self, slices: Slices) -> Side:
        roots = monomials_at(slices.field, self.polynomial.exponents, slices.steps)
        candidates = [np.flatnonzero((self.first <= i) & (i < self.last)) for i in range(len(self.degrees))]
        return Side(slices.field, self.degrees, roots, candidates, self.polynomial.coefficients)

    def result(self, side: Side) -> Polynomial:
        groups = sorted(side.found)
        rows, coefficients = zip(*(side.found[group] for group in groups), strict=True)
        exponents = self.polynomial.exponents[np.concatenate(rows)]
        exponents[:, self.variable] = np.repeat(self.degrees[groups], [len(r) for r in rows])
        return Polynomial(exponents, np.concatenate(coefficients))


def steps_of(slices: Slices, variables: Sequence[int]) -> Residues:
    """The ratios of one line to the next, when only these variables move."""
    steps = np.ones_like(slices.steps)
    steps[list(variables)] = slices.steps[list(variables)]
    return steps


def run_fits(slices: Slices, fits: dict[int, Fit], variables: Sequence[int], sparse: bool = True) -> None:
    """Finish the fits of these outputs on lines along the last variable.

    If `sparse`, the lines come in rounds, so that groups with few terms can finish early.
    """
    session = slices.session
    steps, weights = steps_of(slices, variables[:-1]), np.zeros(session.variables, np.int64)
    weights[variables[-1]] = 1
    growth = 4 if session.queued else 1.3 if session.batch == 1 else 2
    start = 0
    while fits := {output: fit for output, fit in fits.items() if fit.lines > start}:
        stop = max(fit.lines for fit in fits.values())
        if sparse:
            stop = min(stop, int(start * growth) + (3 if session.batch == 1 else 9))
        bundle = Bundle(list(fits.values()), start, stop)
        values = slices.sample(bundle.points(slices.field, steps, slices.ratio, weights), list(fits))
        bundle.feed(values, sparse, session.each)
        start = stop
