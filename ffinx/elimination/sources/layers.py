"""Whole layers: identities at every seed with given dots and rank."""

from collections.abc import Iterable

import numpy as np

from ffinx.algebra.arrays import Integers
from ffinx.budget import Budget
from ffinx.elimination.block_system import ENTRY_SIZE
from ffinx.elimination.identities import Equations, Identities
from ffinx.elimination.seeds import Block, Layer


def in_layers(
    identities: Identities, block: Block, layers: Iterable[Layer], budget: Budget, numbers: Integers | None = None
) -> Equations:
    """All identities, or those with some numbers. The limit on size is tested before any seed is written."""
    numbers = np.arange(identities.count) if numbers is None else numbers
    size = ENTRY_SIZE * block.count(layers) * int(identities.lengths[numbers].sum())
    budget.check_size(size, f"the identities of {block.name}")
    return identities.at(block.integrals(layers), numbers)


def most_seeds(identities: Identities, budget: Budget) -> int:
    """In one block, within that limit."""
    return budget.terms // (ENTRY_SIZE * max(1, identities.terms))
