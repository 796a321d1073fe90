"""Coordinates of forms modulo the exact ones, at given exponents.

Seeds are widened until no more integrals are left than the Euler characteristic says. Where cohomology of a
lower degree makes that count too small, or there is none, they are widened until nothing changes.
"""

from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from ffinx.algebra.arrays import Integers
from ffinx.elimination.block_system import BlockSystem, Vector
from ffinx.elimination.check import Check
from ffinx.elimination.identities import Identities
from ffinx.elimination.pivoting import pivoted
from ffinx.elimination.point import Point
from ffinx.elimination.seeds import Layer
from ffinx.elimination.descent import Descent
from ffinx.elimination.solution import random_combination, solve
from ffinx.elimination.system import System
from ffinx.elimination.twists.templates import Templates
from ffinx.model.twists import Form
from ffinx.program.linear.dense import identity
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape

# Without a count to meet, so many further widenings must leave the same integrals.
CONFIRMATIONS = 2
ONLY_BLOCK = 0


def coordinates(tape: Tape, templates: Templates, forms: Sequence[Form], expected: int | None) -> Nodes:
    """A row for each form, with a column for each integral that is left. The forms must span them all."""
    identities = Identities.of(tape, templates.identities(), templates.size, Point())
    wanted, masters = templates.combinations(forms), dict[int, Integers]()
    system = System([identities], 0, {ONLY_BLOCK: templates.block}, masters, tape.budget)
    vector = random_combination(system, tape, wanted)
    for selection, wider in _settled(system, vector, expected):
        masters[ONLY_BLOCK] = selection.remainders[ONLY_BLOCK].integrals
        check, unit = Check(system, tape), identity(len(masters[ONLY_BLOCK]))
        # The count can be met by accident, with a false master in the place of one that no form reaches.
        if check.leaves_independent(ONLY_BLOCK, system.seeded(ONLY_BLOCK, wider)):
            break
    blocks = pivoted(system, selection.equations)
    rows = solve(system, tape, wanted, blocks, unit)
    check.of_rows(wanted, rows, blocks, unit)
    return rows


def _settled(
    system: System, wanted: Vector, expected: int | None
) -> Iterator[tuple[Descent, frozenset[Layer]]]:
    """Each reduction that may be final, with the layers of seeds that come after those it used."""
    block, regions = system.blocks[ONLY_BLOCK], _regions(system, wanted)
    alike: list[tuple[Descent, frozenset[Layer]]] = []
    layers, before = next(regions), None
    while True:
        equations, layers = system.seeded(ONLY_BLOCK, layers), next(regions)
        solved = BlockSystem(block, [equations], wanted.integrals[:0], wanted, system.budget)
        left, used, weights = solved.reduce()
        if left.integrals.tobytes() != before:
            alike, before = [], left.integrals.tobytes()
        alike.append(
            (
                Descent({ONLY_BLOCK: used} if len(weights) else {}, {ONLY_BLOCK: left}),
                layers,
            )
        )
        if len(left.weights) in (expected, 0) or len(alike) > CONFIRMATIONS:
            yield alike.pop(0)


def _regions(system: System, wanted: Vector) -> Iterator[frozenset[Layer]]:
    """A further order of poles needs numerators that are higher by the degree of the identities."""
    block, shifts = system.blocks[ONLY_BLOCK], system.plain[0].shifts.vectors
    degree, held = (
        max(1, int(np.maximum(-shifts, 0).sum(axis=1).max(initial=0))),
        block.layers_of(wanted.integrals) or {(0, 0)},
    )
    for step in count():
        reach = step + step**2 // 8
        yield block.layers_under((dots - 1 + reach, rank + 1 + reach * degree) for dots, rank in held)
