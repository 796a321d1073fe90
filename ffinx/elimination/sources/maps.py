"""The equations of a sector that is the image of another: each integral is its image."""

import numpy as np

from ffinx.algebra.arrays import Integers
from ffinx.bases.sector_map import SectorMap
from ffinx.elimination.block_system import BlockSystem, Vector
from ffinx.elimination.entries import Entries
from ffinx.elimination.identities import CONSTANT, Equations, Identities, Shape, Shifts
from ffinx.elimination.system import System
from ffinx.errors import CheckError
from ffinx.program.recording import MINUS_ONE, Nodes
from ffinx.program.tape import Tape


def mapped(system: System, tape: Tape, sector_map: SectorMap, integrals: Integers) -> Equations:
    """For each integral, its image less itself. Scaleless terms are left out."""
    owners, images, nodes = _images(system, tape, sector_map, integrals)
    numbers, which = np.unique(system.numbers(images), return_inverse=True)
    kept = np.array([number in system.blocks for number in numbers.tolist()], np.bool_)[which]
    own = np.arange(len(integrals))
    order = (owners := np.concatenate([own, owners[kept]])).argsort(kind="stable")
    shifts = Shifts.of(np.concatenate([integrals, images[kept]])[order] - integrals[owners[order]])
    # These shifts move lines to other places, and lose none that counts.
    shifts.lowered[:] = 0
    shape = Shape.of(len(own), owners[order], np.arange(len(order)), np.full(len(order), CONSTANT))
    nodes = np.concatenate([np.full(len(own), MINUS_ONE, np.int32), nodes[kept]])[order]
    identities = Identities(shifts, shape, tape.samples(nodes), nodes, system.point)
    identities.is_explicit = True
    return Equations(identities, integrals, own)


def check_map(system: System, tape: Tape, sector_map: SectorMap, number: int) -> None:
    """The map must take the sector's plain identities to plain ones, which is not how it was found."""
    block, point = system.blocks[number], system.point
    seed = block.corner + block.lines * (2 + np.arange(len(block.corner)) ** 2 % 17)
    entries = Entries([system.identities(number).at(seed[None])])
    weights = point.times(point.random(entries.count)[entries.rows], entries.values)
    owners, images, nodes = _images(system, tape, sector_map, np.vstack([entries.integrals(), seed]))
    # The image of the seed is one term, the last.
    wanted = Vector(images[:-1], point.times(weights[owners[:-1]], tape.samples(nodes[:-1])))
    target = int(system.numbers(images[-1:])[0])
    equations = system.identities(target).at(images[-1:])
    left, _, _ = BlockSystem(system.blocks[target], [equations], images[:0], wanted, system.budget).reduce()
    if len(left.weights):
        raise CheckError(f"self-check failed: the map of {block.name} does not keep the identities")


def _images(
    system: System, tape: Tape, sector_map: SectorMap, integrals: Integers
) -> tuple[Integers, Integers, Nodes]:
    owners, images, nodes = sector_map.images(tape, integrals[:, : len(sector_map.rows)])
    whole = np.zeros((len(images), system.lines + 1), np.int64)
    whole[:, : images.shape[1]], whole[:, -1] = images, sector_map.target.part
    return owners, whole, nodes
