"""The Lee–Pomeransky polynomial U + F of each sector, and its canonical form."""

import hashlib
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from ffinx.algebra.polynomials import Polynomial, context
from ffinx.algebra.quotients import Quotient
from ffinx.family.symanzik import Symanzik
from ffinx.model.families import Family, Sector

Hashes = NDArray[np.uint64]


@dataclass(frozen=True)
class CanonicalForm:
    """A key that equivalent sectors share, and every order of the lines that gives it."""

    key: Hashable
    orders: tuple[tuple[int, ...], ...]


class LeePomeransky(Symanzik):
    """U + F, term by term. Canonical forms can be compared between all families of one ring."""

    def __init__(self, family: Family) -> None:
        super().__init__(family)
        self._size, self._loops = len(family.propagators), len(family.loop_momenta)
        self._parameters = len(family.ring.parameters)
        self._form = cache(self._canonical_form)

    def projective(self, sector: frozenset[int]) -> list[Polynomial]:
        """U and F with the last line's variable set to one, in the other lines and then the parameters."""
        *lines, last = sorted(sector)
        ring = context(len(lines) + self._parameters)
        images = [
            ring.gen(lines.index(line)) if line in lines else ring.constant(int(line == last))
            for line in range(self._size)
        ]
        return [each.compose(*images, *ring.gens()[len(lines) :]) for each in self.polynomials]

    def canonical_form(
        self, sector: Sector, marked: Sector = frozenset(), flipped: Sector = frozenset()
    ) -> CanonicalForm:
        """A form as Pak's, under the permutations that keep the marked lines marked.

        The `flipped` lines, which are cut and linear, are taken with the other sign.
        """
        return self._form(sector, marked & sector, flipped)

    def _canonical_form(self, sector: Sector, marked: Sector, flipped: Sector) -> CanonicalForm:
        within, lines = self.terms_within(sector), np.array(sorted(sector), np.int64)
        powers = self.powers[within]
        labels = self._labels[within, powers[:, list(flipped)].sum(axis=1) % 2]
        colours = _mixed(np.array([1 + (line in marked) for line in lines], np.uint64))
        found = list(_orders(powers[:, lines].astype(np.uint64), labels, colours))
        highest = max(key for key, _ in found)
        orders = sorted(tuple(lines[order].tolist()) for key, order in found if key == highest)
        return CanonicalForm((self._loops, len(sector), len(marked), highest), tuple(orders))

    @cached_property
    def _labels(self) -> Hashes:
        """For each monomial in the lines, digests of its coefficient and of minus that."""
        size, ring = self._size, context(self._parameters)
        multiple = ring.from_dict({powers[size:]: c for powers, c in self.multiple.terms()})

        @cache
        def labels(terms: tuple[tuple[tuple[int, ...], fmpq], ...]) -> list[int]:
            value = Quotient(ring.from_dict(dict(terms)), multiple)
            texts = (f"{each.numerator}/{each.denominator}".encode() for each in (value, -value))
            return [int.from_bytes(hashlib.sha256(text).digest()[:8]) for text in texts]

        terms = [(powers[size:], c) for powers, c in self.total.terms()]
        runs = pairwise([*self.term_starts.tolist(), len(terms)])
        return np.array([labels(tuple(terms[start:end])) for start, end in runs], np.uint64).reshape(-1, 2)


def _orders(powers: Hashes, labels: Hashes, colours: Hashes) -> Iterator[tuple[tuple[int, ...], np.ndarray]]:
    """Orders of the lines, each with a hash of the polynomial in that order, that no numbering affects.

    A line takes a colour from its terms, and a term from its lines. Lines that stay alike take turns to
    stand out.
    """
    before = 0
    while before < (distinct := len(set(colours.tolist()))) < len(colours):
        colours, before = _mixed(colours + _mixed(labels + powers @ colours) @ powers), distinct
    order = colours.argsort()
    if distinct == len(colours):
        yield (*colours[order].tolist(), int(_mixed(labels + powers @ colours).sum())), order
        return
    ranked = colours[order]
    for line in np.flatnonzero(colours == ranked[(ranked[1:] == ranked[:-1]).argmax()]):
        yield from _orders(powers, labels, _mixed(colours + (np.arange(len(colours)) == line)))


def _mixed(words: Hashes) -> Hashes:
    words = (words ^ (words >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15)
    words = (words ^ (words >> np.uint64(29))) * np.uint64(0x2545F4914F6CDD1D)
    return words ^ (words >> np.uint64(32))
