"""The masters of one sector, on its maximal cut: simple integrals that no widening of the seeds reduces.

Too few seeds leave false masters, and silently. The sector's Euler characteristic says when there are enough.
It falls short where the sector's identities relate lower masters, and there the seeds are widened until
nothing changes.
"""

from collections.abc import Callable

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
    corner, checkpoints = system.blocks[number].corner, system.budget.checkpoints
    key = checkpoints.key("masters", system.identities(number).values, corner)
    if (found := checkpoints.recall(key)) is None:
        expected = count()
        masters = without_mixture(system, number, _simplest_masters(system, number, expected), dotted=False)
        checkpoints.note(key, found := np.append(expected, masters))
    return int(found[0]), found[1:].reshape(-1, len(corner))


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
    block, masters, checkpoints = system.blocks[number], system.masters[number], system.budget.checkpoints
    highest = int(block.degrees(masters).max(initial=0)) + _DEGREES_ABOVE_SIMPLEST
    wanted = wanted[block.degrees(wanted) <= highest]
    if np.isin(keys_of(wanted[: len(masters)]), keys_of(masters)).all():
        return masters
    key = checkpoints.key("preferred", system.identities(number).values, masters, wanted)
    if (found := checkpoints.recall(key, len(block.corner))) is None:
        both = np.concatenate([wanted, masters])
        least = int(block.degrees(both).max())
        tries = (_irreducible(system, number, both, degree) for degree in (least, least + 1))
        checkpoints.note(key, found := next((left for left in tries if len(left) == len(masters)), masters))
    return found


def _irreducible(system: System, number: int, simple: Integers, degree: int) -> Integers:
    """The integrals that the seeds of up to this degree do not reduce to those before them."""
    block = system.blocks[number]
    simple = distinct_rows(simple)
    equations = system.seeded(number, block.up_to_degree(degree))
    return simple[BlockSystem(block, [equations], simple, None, system.budget).irreducible()]
