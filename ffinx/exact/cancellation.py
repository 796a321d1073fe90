"""The outputs of a program at a point where some step divides by zero. They may well be finite there.

On a line through the point they are functions of one variable, and a random sum of them shows their common
denominator. If a denominator vanishes at the point, it does so on the line, or else it cancels there against
a numerator and leaves a lower degree than on a line beside it.
"""

import random
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import nmod_poly
from numpy.typing import NDArray

from ffinx.algebra.sample import random_primes
from ffinx.errors import InputError, RunLimitError
from ffinx.model.limits import Limits
from ffinx.program.box import Box
from ffinx.program.tape import residue
from reconstruct.modular.field import Field
from reconstruct.modular.univariate import Nodes
from reconstruct.sampler import Residues

_SPARE_POINTS = 3
_VALUES_AT_ONCE = 1 << 22


class _Degrees(NamedTuple):
    numerator: int
    denominator: int


class Cancelled:
    """A box of no variables. `InputError` if the answer has a pole at the point."""

    def __init__(self, box: Box, point: Sequence[Fraction], draws: random.Random, limits: Limits) -> None:
        self.box, self.point, self._draws, self.prime_bits, self.probes = box, point, draws, box.prime_bits, 0
        prime = next(random_primes(draws, box.prime_bits))
        beside = [Fraction(draws.randrange(prime)) for _ in point]
        here, there = (self._whole_line(each, prime, limits) for each in (point, beside))
        if not here[1][0] or here[1].degree() < there[1].degree():
            raise InputError("the answer has a pole at this point; choose another")
        self._degrees = _Degrees(*(each.degree() for each in here))

    def __call__(self, points: NDArray[np.uint64], prime: int) -> np.ma.MaskedArray:
        """Masked where the prime is too small or otherwise unlucky."""
        count, failed = (
            sum(self._degrees) + 1 + _SPARE_POINTS,
            np.ma.masked_all((len(points), self._size), np.uint64),
        )
        if prime < 16 * count or any(x.denominator % prime == 0 for x in self.point):
            return failed
        line = _Line(self.box, self.point, prime, self._draws)
        found, self.probes = line.function(count), self.probes + count
        if not found or not found[1][0] or tuple(each.degree() for each in found) != self._degrees:
            return failed
        return np.ma.masked_array(line.at_origin(*found)[None].repeat(len(points), axis=0))

    @property
    def _size(self) -> int:
        return len(self.box.program.outputs)

    def _whole_line(
        self, point: Sequence[Fraction], prime: int, limits: Limits
    ) -> tuple[nmod_poly, nmod_poly]:
        line, count = _Line(self.box, point, prime, self._draws), self.box.batch + _SPARE_POINTS
        while not (found := line.function(count)):
            if count > 4 * limits.degree * max(1, len(point)):
                raise RunLimitError(
                    "a step divides by zero at this point, and around it the answer's degree exceeds "
                    f"limits.degree = {limits.degree}; choose a less special point",
                    "degree",
                )
            count += max(16, count // 4)
        self.probes += count
        return found


class _Line:
    """The program at point + t × a random direction, modulo a prime."""

    def __init__(self, box: Box, point: Sequence[Fraction], prime: int, draws: random.Random) -> None:
        self._box, self._field, self._rng = box, Field(prime), np.random.default_rng(draws.getrandbits(64))
        self._start = np.array([residue(x, prime) for x in point], np.uint64)
        self._direction = self._field.random(self._rng, len(point))
        self._mixture = self._field.random(self._rng, len(box.program.outputs), 1)
        self._tried, self._sums = 0, dict[int, int]()
        self._kept: dict[int, Residues] = {}

    def function(self, count: int) -> tuple[nmod_poly, nmod_poly] | None:
        """The numerator and denominator of the random sum, if so many values show them."""
        while len(self._sums) < count:
            if self._tried > 4 * count + 64:
                return None
            self._tried += (missing := count - len(self._sums))
            for places, values in self._values(self._field.random(self._rng, missing)):
                sums = self._field.matrix_product(values, self._mixture)[:, 0]
                self._sums.update(zip(places.tolist(), sums.tolist(), strict=True))
                if len(self._sums) * values.shape[1] <= _VALUES_AT_ONCE:
                    self._kept.update(zip(places.tolist(), values, strict=True))
        places, sums = np.array(list(self._sums.items()), np.uint64).T.copy()
        found = Nodes(self._field, places).rational_function(sums)
        return found if found and sum(each.degree() for each in found) < count - _SPARE_POINTS else None

    def at_origin(self, numerator: nmod_poly, denominator: nmod_poly) -> Residues:
        """Each output times the denominator is a polynomial, whose value there is Lagrange's sum."""
        field, places = self._field, np.array(list(self._sums)[: max(numerator.degree(), 0) + 1], np.uint64)
        weights = Nodes(field, places).weights((np.arange(len(places)) == 0).astype(np.uint64))
        weights = field.multiply(weights, [int(denominator(t) / denominator[0]) for t in places.tolist()])
        if all(t in self._kept for t in places.tolist()):
            return field.matrix_product(weights[None], [self._kept[t] for t in places.tolist()])[0]
        total = np.zeros(len(self._mixture), np.uint64)
        for some, values in self._values(places):
            total, weights = (
                field.add(total, field.matrix_product(weights[None, : len(some)], values)[0]),
                weights[len(some) :],
            )
        return total

    def _values(self, places: Residues) -> Iterator[tuple[Residues, Residues]]:
        """A few rows at a time, without those at which the program fails."""
        field, rows = self._field, max(self._box.batch, _VALUES_AT_ONCE // len(self._mixture))
        for start in range(0, len(places), rows):
            some = places[start : start + rows]
            values = self._box(
                field.add(field.multiply(some[:, None], self._direction), self._start), field.prime
            )
            good = ~np.ma.getmaskarray(values)[:, 0]
            yield some[good], values.data[good]
