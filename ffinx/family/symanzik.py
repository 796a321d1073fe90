"""The Symanzik polynomials of a family, and the sectors that they show to be scaleless."""

from collections.abc import Callable, Iterable
from functools import cache
from math import gcd, lcm

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat

from ffinx.algebra.matrices import common_denominator, determinant
from ffinx.algebra.polynomials import Polynomial, content, context
from ffinx.algebra.quotients import Quotient
from ffinx.model.families import Family, Propagator, Sector


class Symanzik:
    """U and F for the propagators divided by `scales`, which takes out the conventions of sign and size.

    The `polynomials` are U and F times `multiple`, which clears their denominators in the parameters.
    `powers` has a row for each monomial of their `total` in the lines, whose terms begin at `term_starts`.
    """

    def __init__(self, family: Family) -> None:
        self.scales = tuple(scale_of(each, len(family.loop_momenta)) for each in family.propagators)
        *self.polynomials, self.multiple = _symanzik(family, self.scales)
        self.total, size = self.polynomials[0] + self.polynomials[1], len(self.scales)
        powers = np.array(self.total.monoms(), np.int64).reshape(-1, self.total.context().nvars())[:, :size]
        # The terms are sorted, so those that differ only in the parameters are neighbours.
        self.term_starts = np.flatnonzero(np.diff(powers, axis=0, prepend=-1).any(axis=1))
        self.powers = powers[self.term_starts]
        self._held = self.powers.T.astype(np.float32)
        self.is_zero = cache(self._is_zero)

    def terms_within(self, sector: Sector) -> np.ndarray:
        """Which rows of `powers` hold no other line."""
        outside = np.ones(len(self.scales), np.float32)
        outside[list(sector)] = 0
        return outside @ self._held == 0

    def _is_zero(self, sector: Sector) -> bool:
        """Lee's criterion: U + F is homogeneous of nonzero degree for some weights."""
        powers = self.powers[self.terms_within(sector)][:, list(sector)]
        rows = np.column_stack([powers, np.ones(len(powers))])
        # A real matrix has the rank of its small Gram matrix.
        gram = (rows.T @ rows).astype(np.int64)
        return fmpz_mat(gram[:-1].tolist()).rank() == fmpz_mat(gram.tolist()).rank()

    def nonzero_sectors(self, tops: Iterable[Sector], cut: Sector, tick: Callable[[], None]) -> list[Sector]:
        """The sectors between the cut and the tops that are not scaleless, the smaller ones first."""
        found: set[Sector] = set()
        pending = [top for top in tops if cut <= top]
        while pending:
            tick()
            sector = pending.pop()
            # The subsectors of a zero sector are zero.
            if sector not in found and not self.is_zero(sector):
                found.add(sector)
                pending += [sector - {line} for line in sector - cut]
        return sorted(found, key=lambda sector: (len(sector), sorted(sector)))


def scale_of(propagator: Propagator, loops: int) -> fmpq:
    """The number that leaves coprime integers in the part of highest degree in the loop momenta.

    It is negative only for a negative semidefinite quadratic part, as in m^2 - k^2. Elsewhere the sign is no
    convention: it says on which side the pole is passed, and 1/(k·q + i0) is not -1/(-k·q + i0).
    """
    coefficients = {key: value for key, value in propagator.coefficients.items() if value}
    quadratic = {key: value for key, value in coefficients.items() if key[1] < loops}
    sizes = [
        content(each.numerator) / content(each.denominator) for each in (quadratic or coefficients).values()
    ]
    scale = fmpq(gcd(*(int(size.p) for size in sizes)), lcm(*(int(size.q) for size in sizes)))
    return -scale if _sign_of_square(propagator, loops) < 0 else scale


def is_definite(propagator: Propagator, loops: int) -> bool:
    """Whether the part that is quadratic in the loop momenta is nonzero, and has one sign."""
    return _sign_of_square(propagator, loops) != 0


def _sign_of_square(propagator: Propagator, loops: int) -> int:
    quadratic = {key: value.number() for key, value in propagator.coefficients.items() if key[1] < loops}
    if not any(quadratic.values()) or None in quadratic.values():
        return 0
    matrix = fmpq_mat(loops, loops)
    for key, value in quadratic.items():
        matrix[key] = value
    for sign in 1, -1:
        # A real symmetric matrix with no negative coefficient here has no positive eigenvalue.
        if all(each >= 0 for each in (-sign * (matrix + matrix.transpose())).charpoly().coeffs()):
            return sign
    return 0


def _symanzik(family: Family, scales: tuple[fmpq, ...]) -> tuple[Polynomial, Polynomial, Polynomial]:
    """U and F in one variable for each line and then the parameters, times the third polynomial.

    With Σ x_i D_i = k·A·k + 2 k·Q + J they are det A and Q·adj(A)·Q - J det A.
    """
    size, loops, legs = len(scales), len(family.loop_momenta), len(family.external_momenta)
    ring = context(size + len(family.ring.parameters))
    parameters, one = ring.gens()[size:], ring.constant(1)
    zero = Quotient(ring.constant(0))
    form, constant = [[zero] * (loops + legs) for _ in range(loops + legs)], zero
    for line, (propagator, scale) in enumerate(zip(family.propagators, scales, strict=True)):
        variable = ring.gen(line) / scale
        constant += propagator.constant.compose(parameters) * variable
        for (i, j), coefficient in propagator.coefficients.items():
            half = coefficient.compose(parameters) * variable / 2
            form[i][j] += half
            form[j][i] += half
    denominator = common_denominator((entry for row in form for entry in row), one)
    rows = [[(entry * denominator).numerator for entry in row] for row in form]

    def minor(row_numbers: list[int], column_numbers: list[int]) -> Polynomial:
        return determinant([[rows[i][j] for j in column_numbers] for i in row_numbers], one)

    inner = list(range(loops))
    first = minor(inner, inner)
    second = -constant * first
    for i, row in enumerate(family.gram, loops):
        for j, product in enumerate(row, loops):
            if product:
                second -= product.compose(parameters) * minor([*inner, i], [*inner, j]) / denominator
    return first * second.denominator, second.numerator, denominator**loops * second.denominator
