"""Monomials in the propagators times identities. Each is that identity at a lowered seed."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ffinx.algebra.arrays import Flags, Indices, Integers, spans
from ffinx.elimination.identities import CONSTANT, Identities, keys_of


class Products(NamedTuple):
    """Product p is `monomials[p]` times identity `numbers[p]`."""

    identities: Identities
    monomials: Integers
    numbers: Integers

    @classmethod
    def of(cls, identities: Identities, monomials: Integers) -> "Products":
        return cls(*identities.at(monomials))

    def some(self, chosen: np.ndarray) -> "Products":
        return Products(self.identities, self.monomials[chosen], self.numbers[chosen])


class Terms:
    """Each coefficient of each product: its product, its place among the identities', and its index."""

    def __init__(self, products: Products) -> None:
        self._monomials, self._coefficients = products.monomials, products.identities.coefficients
        starts = np.searchsorted(self._coefficients.identities, np.arange(products.identities.count + 1))
        self.owners, self.places = spans(starts[products.numbers], starts[products.numbers + 1])
        self.indices = self._coefficients.indices[self.places]

    def shifts(self, chosen: Integers) -> Indices:
        own, monomials = self._coefficients.shifts, self._monomials.astype(np.int32)
        return own.take(self.places[chosen], axis=0) - monomials.take(self.owners[chosen], axis=0)

    def shift_keys(self, lines: Flags | bool = True) -> Integers:
        """Of the shifts, or of their part on some lines."""
        own, lowered = (keys_of(each * lines) for each in (self._coefficients.shifts, self._monomials))
        return own[self.places] - lowered[self.owners]

    @cached_property
    def powers(self) -> Integers:
        """For a coefficient c_i, the power of propagator i in the monomial."""
        return self._monomials[self.owners, self.indices] * (self.indices != CONSTANT)

    def raise_any(self, lines: Flags) -> Flags:
        """Only a coefficient c_i raises line i, and by one."""
        _, shifts, indices = self._coefficients
        raising = (indices != CONSTANT) & lines[indices] & (shifts[np.arange(len(indices)), indices] > 0)
        return raising[self.places] & (self.powers == 0)


def coefficient_keys(shift_keys: Integers, indices: Integers, identities: Integers | int = 0) -> Integers:
    return shift_keys + indices * 0x2545F4914F6CDD1D + identities * 0x5851F42D4C957F2D
