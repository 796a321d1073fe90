"""Blocks of integrals, and the seeds at which their identities are written."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from math import comb
from typing import TypeAlias

import numpy as np

from ffinx.algebra.arrays import Flags, Integers
from reconstruct.jit.compiler import interpreted_at_first, njit

# The dots and the rank of an integral: by how much its indices exceed the corner's, and fall short of them.
Layer: TypeAlias = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Block:
    """The integrals that arise from `corner` when some indices are `raised` and some `lowered`.

    For a family that is a sector, and a twist has just one. `name` locates it in messages. The terms of its
    equations lie in it and in blocks of a lower `level`.
    """

    corner: Integers
    raised: Flags
    lowered: Flags
    name: str
    level: tuple[int, ...] = ()

    @cached_property
    def lines(self) -> Flags:
        """The indices that are positive throughout."""
        return self.raised & (self.corner > 0)

    def dots_and_rank(self, integrals: Integers) -> tuple[Integers, Integers]:
        dots, rank = np.zeros((2, len(integrals)), np.int64)
        _add_excess(np.ascontiguousarray(integrals), self.corner, dots, rank)
        return dots, rank

    def degrees(self, integrals: Integers) -> Integers:
        """Dots plus rank."""
        return np.add(*self.dots_and_rank(integrals))

    def layers_of(self, integrals: Integers) -> set[Layer]:
        dots, rank = self.dots_and_rank(integrals)
        return {divmod(code, 1 << 20) for code in set(((dots << 20) + rank).tolist())}

    def are_in(self, integrals: Integers, layers: Iterable[Layer]) -> Flags:
        dots, rank = self.dots_and_rank(integrals)
        return np.isin((dots << 20) + rank, [(dots << 20) + rank for dots, rank in layers])

    def layers_under(self, layers: Iterable[Layer]) -> frozenset[Layer]:
        """These layers and all with fewer dots or a lower rank, where the block has any."""
        highest, (up, down) = dict[int, int](), self._places
        for dots, rank in layers:
            for fewer in range(max(dots, 0) * bool(up) + 1):
                highest[fewer] = max(highest.get(fewer, 0), rank if down else 0)
        return frozenset((dots, rank) for dots, most in highest.items() for rank in range(most + 1))

    def up_to_degree(self, degree: int) -> frozenset[Layer]:
        """The layers in which dots and rank add up to at most this."""
        return self.layers_under((dots, degree - dots) for dots in range(degree + 1))

    def count(self, layers: Iterable[Layer]) -> int:
        """The number of integrals in some layers, or more if an index can go both ways."""
        up, down = map(len, self._places)
        return sum(_choices(up, dots) * _choices(down, rank) for dots, rank in layers)

    def integrals(self, layers: Iterable[Layer]) -> Integers:
        """Those of some layers, in the order of the layers."""
        size, (raised, lowered) = len(self.corner), self._places
        parts = [np.zeros((0, size), np.int64)]
        for dots, rank in sorted(layers):
            up, down = _spread(size, raised, dots), _spread(size, lowered, rank)
            layer = (self.corner + up)[:, None] - down
            is_mixed = not set(raised).isdisjoint(lowered)
            parts.append(layer[~(up[:, None] * down).any(axis=2)] if is_mixed else layer.reshape(-1, size))
        return np.concatenate(parts)

    @cached_property
    def _places(self) -> tuple[tuple[int, ...], ...]:
        return tuple(tuple(flags.nonzero()[0].tolist()) for flags in (self.raised, self.lowered))


@interpreted_at_first(lambda integrals, *_: integrals.size)
@njit(cache=True, nogil=True)
def _add_excess(integrals: Integers, corner: Integers, dots: Integers, rank: Integers) -> None:
    for row in range(len(integrals)):
        above = below = 0
        for i in range(len(corner)):
            above += max(integrals[row, i] - corner[i], 0)
            below += max(corner[i] - integrals[row, i], 0)
        dots[row], rank[row] = above, below


def monomials_of(variables: Flags, degree: int) -> Integers:
    """The exponents of all up to a degree, the lowest first."""
    places = tuple(variables.nonzero()[0].tolist())
    return np.concatenate([_spread(len(variables), places, total) for total in range(degree + 1)])


def _choices(places: int, total: int) -> int:
    return comb(places + total - 1, total) if places else int(total == 0)


def _spread(size: int, places: tuple[int, ...], total: int) -> Integers:
    """Every way to share a total among some places, those with more in earlier places first."""
    shares = _compositions(len(places), total)
    result = np.zeros((len(shares), size), np.int64)
    result[:, places] = shares
    return result


@cache
def _compositions(places: int, total: int) -> Integers:
    if places <= 1:
        return np.full((_choices(places, total), places), total, np.int64)
    rests = [(first, _compositions(places - 1, total - first)) for first in range(total, -1, -1)]
    return np.concatenate([np.column_stack([np.full(len(rest), first), rest]) for first, rest in rests])
