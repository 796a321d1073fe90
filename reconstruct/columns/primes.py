"""The loop over primes. Each first tests the columns that look complete, then interpolates the others."""

from typing import NamedTuple

import numpy as np

from reconstruct.columns.fractions import Moduli
from reconstruct.columns.grid import Grid
from reconstruct.columns.images import find_images, portions
from reconstruct.columns.powers import divide, lists_of
from reconstruct.lifting.primes import BAD_PRIMES_IN_A_ROW, TEST_BITS, TEST_POINTS
from reconstruct.modular.field import Field, UnluckyError
from reconstruct.modular.grid import runs, starts_of
from reconstruct.modular.kernels import Indices
from reconstruct.packed.functions import FactorLists, Numerators
from reconstruct.packed.integers import trimmed
from reconstruct.packed.polynomials import Polynomials, residues_of
from reconstruct.sampler import Residues
from reconstruct.session import Session


class _Guess(NamedTuple):
    """Numerators that await their test, and their places among the pending columns."""

    numerators: Numerators
    places: Indices


class Lifter:
    """Finds the columns of a grid, less their factors, as polynomials over the rationals.

    Column c is numerator `places[c, 1]` of `parts[places[c, 0]]`. One that is not found has the part -1.
    """

    def __init__(self, session: Session, grid: Grid, factors: FactorLists) -> None:
        self.parts: list[Numerators] = []
        self.places = np.full((len(factors.starts) - 1, 2), -1)
        self._session, self._grid = session, grid
        self._columns, self._needs, self._factors = grid.columns, grid.needs, lists_of(factors, grid.columns)
        self._fields: list[Field] = []
        self._images: list[Residues] = []
        # A dropped variable's entry is what the others leave of a column's degree, less that degree.
        self._exponents = grid.exponents(session.variables)
        for variable, weights in grid.bounds.dropped.items():
            self._exponents[:, variable] = -(self._exponents @ weights)
        order = np.lexsort([np.zeros(len(grid.ranks)), *(-self._exponents.T[::-1])])
        self._term_order = np.argsort(order)

    def run(self) -> None:
        session, bad_primes = self._session, 0
        field = self._test([])
        while len(self._columns) and (used := len(self._fields)) < session.limits.primes:
            session.report("lifting", len(self._grid.columns) - len(self._columns), len(self._grid.columns))
            self._add_images([field, *(self._test([]) for _ in range(session.further_primes(used)))])
            bad_primes = 0 if len(self._fields) > used else bad_primes + 1
            if bad_primes >= BAD_PRIMES_IN_A_ROW:
                raise UnluckyError("the terms found at the first prime did not fit the box at later ones")
            field = self._test([] if bad_primes else self._guesses())

    def _add_images(self, fields: list[Field]) -> None:
        for field, image in find_images(
            self._session, fields, self._grid, self._factors, self._needs, self._columns
        ):
            self._fields.append(field)
            self._images.append(image)

    def _guesses(self) -> list[_Guess]:
        moduli, offsets = Moduli(self._fields), self._needs.offsets

        def guess(own: slice) -> _Guess | None:
            starts = offsets[own.start : own.stop + 1]
            images = np.stack([image[starts[0] : starts[-1]] for image in self._images])
            complete, digits, scales = moduli.lift(images, starts - starts[0])
            if not complete.any():
                return None
            places = own.start + np.flatnonzero(complete)
            owners, ranks = runs(np.diff(starts)[complete])
            rows = (offsets[places] - starts[0])[owners] + ranks
            # A term that is lost to both primes fails the test, and is found at the next.
            present = np.flatnonzero(images[-1, rows] | images[0, rows])
            owners, ranks, rows = owners[present], ranks[present], rows[present]
            points = self._needs.members[self._needs.starts[self._needs.shapes[places]][owners] + ranks]
            order = np.argsort(owners << 32 | self._term_order[points])
            terms = points[order], digits.take(rows[order], axis=0)
            return _Guess(self._numerators(self._columns[places], owners, *terms, scales[complete]), places)

        primes = len(self._fields)
        return list(filter(None, self._session.each(guess, portions(offsets, primes), offsets[-1] * primes)))

    def _numerators(
        self, columns: Indices, owners: Indices, points: np.ndarray, digits: np.ndarray, scales: np.ndarray
    ) -> Numerators:
        """From the ordered terms of some columns, each with its owner among those and its grid point."""
        bounds, exponents = self._grid.bounds, self._exponents.take(points, axis=0)
        for variable, weights in bounds.dropped.items():
            exponents[:, variable] += bounds.degrees[variable][columns][owners]
            exponents[:, variable] //= weights[variable]
        starts = starts_of(np.bincount(owners))
        signs = np.sign(digits[starts[:-1]].sum(axis=1)).astype(np.int32)[:, None]
        scales[:, 0] *= signs
        polynomials = Polynomials(starts, exponents.astype(np.uint16), trimmed(digits) * signs[owners])
        return Numerators(polynomials, trimmed(scales))

    def _test(self, guesses: list[_Guess]) -> Field:
        """Keep the guesses that match the box at fresh primes, and return the last of those."""
        passed = np.zeros(len(self._columns), bool)
        for guess in guesses:
            passed[guess.places] = True
        for _ in range(0, TEST_BITS if guesses else 1, self._session.prime_bits):
            field = self._test_once(guesses, passed)
        for numerators, places in guesses:
            if len(kept := np.flatnonzero(passed[places])):
                self.places[self._columns[places[kept]]] = np.stack(
                    [np.full_like(kept, len(self.parts)), kept], 1
                )
                self.parts.append(numerators)
        if passed.any():
            self._keep(~passed)
        return field

    def _test_once(self, guesses: list[_Guess], passed: np.ndarray) -> Field:
        with self._session.restricted(self._columns):
            field, points, values = self._session.fresh_prime(TEST_POINTS)
        expected = divide(field, self._factors, points, values)

        def test(guess: _Guess) -> None:
            polynomials, scales = guess.numerators
            above, below = residues_of(field, scales).T[:, :, None]
            found = field.multiply(polynomials.evaluate(field, points), above)
            passed[guess.places] &= (
                (found == field.multiply(expected[guess.places], below)) & (below != 0)
            ).all(1)

        self._session.each(test, guesses, sum(guess.numerators.polynomials.digits.size for guess in guesses))
        return field

    def _keep(self, pending: np.ndarray) -> None:
        values = np.repeat(pending, np.diff(self._needs.offsets))
        for index in range(len(self._images)):
            self._images[index] = self._images[index][values]
        self._columns, self._factors = (
            self._columns[pending],
            lists_of(self._factors, np.flatnonzero(pending)),
        )
        self._needs = self._needs._replace(shapes=self._needs.shapes[pending])
