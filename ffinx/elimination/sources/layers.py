"""Whole layers: identities at every seed with given dots and rank."""

from collections.abc import Iterable

import numpy as np

from ffinx.algebra.arrays import Integers
from ffinx.budget import Budget
from ffinx.elimination.block_system import ENTRY_SIZE
from ffinx.elimination.identities import Equations, Identities, bits_of
from ffinx.elimination.seeds import Block, Layer


def in_layers(
    identities: Identities,
    block: Block,
    layers: Iterable[Layer],
    budget: Budget,
    numbers: Integers | None = None,
) -> Equations:
    """All identities, or those with some numbers. The limit on size is tested before any seed is written."""
    numbers = np.arange(identities.count) if numbers is None else numbers
    _check_size(identities, block, block.count(layers), budget, numbers)
    return identities.at(block.integrals(layers), numbers)


def at_seeds(
    identities: Identities, block: Block, seeds: Integers, budget: Budget, numbers: Integers
) -> Equations:
    _check_size(identities, block, len(seeds), budget, numbers)
    return identities.at(seeds, numbers)


def most_seeds(identities: Identities, budget: Budget) -> int:
    """In one block, within that limit."""
    return budget.terms // (ENTRY_SIZE * max(1, identities.terms))


def _check_size(identities: Identities, block: Block, seeds: int, budget: Budget, numbers: Integers) -> None:
    """Most terms of a field lie in lower blocks, and are not written out for the search."""
    terms = int(identities.lengths[numbers].sum())
    if ENTRY_SIZE * seeds * terms > budget.terms and not identities.raises(block.lines):
        terms = int(identities.lengths_keeping(int(bits_of(block.lines)))[numbers].sum())
    budget.check_size(ENTRY_SIZE * seeds * terms, f"the identities of {block.name}")
