"""The masters of one sector, on its maximal cut: simple integrals that no widening of the seeds reduces.

Too few seeds leave false masters, and silently. The sector's Euler characteristic says when there are enough.
It falls short where the sector's identities relate lower masters, and there the seeds are widened until
nothing changes.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ffinx.algebra.arrays import Integers, distinct_rows, keys_of
from ffinx.elimination.block_system import BlockSystem
from ffinx.elimination.system import System

# Without a count to meet, seeds of a lower degree are never trusted.
LEAST_TRUSTED_DEGREE = 4
MORE_DEGREES_TRIED = 4
# An integral that is harder than a sector's simplest masters by more would widen the seeds of all targets.
_DEGREES_ABOVE_SIMPLEST = 2


def count_and_masters(system: System, number: int, count: Callable[[], int]) -> tuple[int, Integers]:
    """The sector's Euler characteristic, and its masters, with numerators alone if that can be."""

    def search() -> tuple[Integers, Integers]:
        masters = _simplest_masters(system, number, expected := count())
        return np.array([expected]), without_mixture(system, number, masters, dotted=False)

    expected, masters = _remembered(system, number, "masters", search)
    return int(expected[0]), masters


def _remembered(
    system: System, number: int, kind: str, work: Callable[[], Sequence[Integers]], *question: Integers
) -> Sequence[Integers]:
    checkpoints, corner = system.budget.checkpoints, system.blocks[number].corner
    return checkpoints.remembered(
        checkpoints.key(kind, system.identities(number).values, corner, *question), work
    )


def dotted_masters(system: System, number: int) -> Integers:
    masters = system.masters[number]
    return _remembered(
        system, number, "dotted", lambda: [without_mixture(system, number, masters, True)], masters
    )[0]


def _simplest_masters(system: System, number: int, expected: int) -> Integers:
    """The first independent integrals by degree, which is dots plus rank. `expected` is the count."""
    block, before, degree = system.blocks[number], None, 0
    while True:
        degree += 1
        layers = sorted(block.up_to_degree(degree), key=lambda layer: (sum(layer), layer))
        left = _irreducible(
            system, number, np.concatenate([block.integrals([each]) for each in layers]), degree
        )
        # Those above a degree that has none are left only because the seeds end there.
        degrees = block.degrees(left)
        gap = min(set(range(1, degree + 2)) - set(degrees.tolist()))
        masters = left[degrees < gap] if gap <= degree else None
        if masters is not None:
            stable = degree >= LEAST_TRUSTED_DEGREE and before is not None and np.array_equal(masters, before)
            if stable or len(masters) == max(expected, 0):
                return masters
        before = masters


def without_mixture(system: System, number: int, masters: Integers, dotted: bool) -> Integers:
    """As many masters with numerators alone, or with dots alone, if there are such."""
    block = system.blocks[number]
    dotted = dotted or not block.lowered.any()
    dots, rank = block.dots_and_rank(masters)
    if not (rank if dotted else dots).any():
        return masters
    least = int((dots + rank).max())
    for degree in range(least, least + MORE_DEGREES_TRIED):
        pure = block.integrals(block.layers_under([(degree, 0) if dotted else (0, degree)]))
        left = _irreducible(system, number, np.concatenate([pure, masters]), degree + 1)
        if len(left) == len(masters) and np.isin(keys_of(left), keys_of(pure)).all():
            return left
    return masters


def preferring(system: System, number: int, wanted: Integers) -> Integers:
    """As many masters as the sector has, as far as possible from the first of the wanted integrals."""
    block, masters = system.blocks[number], system.masters[number]
    highest = int(block.degrees(masters).max(initial=0)) + _DEGREES_ABOVE_SIMPLEST
    wanted = wanted[block.degrees(wanted) <= highest]
    if np.isin(keys_of(wanted[: len(masters)]), keys_of(masters)).all():
        return masters

    def search() -> list[Integers]:
        both = np.concatenate([wanted, masters])
        least = int(block.degrees(both).max())
        tries = (_irreducible(system, number, both, degree) for degree in (least, least + 1))
        return [next((left for left in tries if len(left) == len(masters)), masters)]

    return _remembered(system, number, "preferred", search, masters, wanted)[0]


def _irreducible(system: System, number: int, simple: Integers, degree: int) -> Integers:
    """The integrals that the seeds of up to this degree do not reduce to those before them."""
    block = system.blocks[number]
    simple = distinct_rows(simple)
    equations = system.seeded(number, block.up_to_degree(degree))
    return simple[BlockSystem(block, [equations], simple, None, system.budget).irreducible()]
