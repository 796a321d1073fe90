"""The search for the equations of one block, attempt after attempt."""

from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from ffinx.algebra.arrays import Integers, Words, keys_of, places_in
from ffinx.bases.sector_map import image_terms
from ffinx.budget import Budget
from ffinx.elimination.block_system import BlockSystem, Vector
from ffinx.elimination.identities import Equations
from ffinx.elimination.sources.choice import Seeding
from ffinx.elimination.sources.sources import Sources
from ffinx.errors import CheckError

# An image is mapped once that takes few terms in all, or about as many for each integral as an equation has.
FEW_TERMS, TERMS_OF_AN_EQUATION = 3000, 30
# What these leave of an image is mapped whatever it takes.
ATTEMPTS_BEFORE_A_MAP = 4


class Found(NamedTuple):
    """wanted = left + Σ weight × equation, within the block."""

    left: Vector
    used: list[Equations]
    weights: Words


@dataclass(frozen=True)
class Search:
    """For equations that leave only masters, or in an image only what is cheap to map. It can be pickled.

    The `spine` is that of the targets above. An image has `lengths`, those of its propagators' images.
    """

    sources: Sources
    masters: Integers
    wanted: Vector
    spine: Integers | None = None
    lengths: Integers | None = None

    @property
    def size(self) -> int:
        """The entries of plain identities in the layers of what is not reduced, as a measure of the work."""
        block, unreduced = self.sources.block, self._unreduced(self.wanted)
        return block.count(block.layers_under(block.layers_of(unreduced))) * self.sources.plain.terms

    def key(self, budget: Budget) -> str:
        return budget.checkpoints.key("search", self.sources.plain.values, self.masters, *self.wanted)

    def run(self, budget: Budget) -> Found:
        budget.begin(f"eliminating in {self.sources.block.name}")
        if not len(unreduced := self._unreduced(self.wanted)):
            return Found(self.wanted, [], self.wanted.weights[:0])
        if noted := budget.checkpoints.recall(key := self.key(budget)):
            integrals, left, degree, listed, weights = noted
            return Found(Vector(integrals, left), self.sources.equations(degree, listed, budget), weights)
        found = self._searched(unreduced, budget)
        if budget.checkpoints.saves:
            budget.checkpoints.note(key, *found.left, *self.sources.listed(found.used), found.weights)
        return found

    def _searched(self, unreduced: Integers, budget: Budget) -> Found:
        """An attempt keeps the equations that the last one used."""
        sources, masters, used = self.sources, self.masters, list[Equations]()
        seeding = Seeding(sources, masters, self.wanted.integrals, self.spine, budget)
        for attempt in count(1):
            equations = sources.joined([*used, *seeding.next(unreduced)])
            solved = BlockSystem(sources.block, equations, masters, self.wanted, budget, seeding.cost)
            if len(solved.irreducible()) < len(masters):
                raise CheckError(f"self-check failed: wider seeds relate the masters of {sources.block.name}")
            left, used, weights = solved.reduce()
            del solved, equations
            is_last = self.lengths is not None and attempt == ATTEMPTS_BEFORE_A_MAP
            if is_last or not len(unreduced := self._unreduced(left)):
                break
        return Found(left, used, weights)

    def _unreduced(self, left: Vector) -> Integers:
        integrals = left.integrals
        if self.lengths is None:
            return integrals[places_in(keys_of(self.masters), keys_of(integrals)) < 0]
        terms = image_terms(self.lengths, integrals[:, : len(self.lengths)])
        is_cheap = terms.sum() <= FEW_TERMS + TERMS_OF_AN_EQUATION * len(terms)
        return integrals[np.logical_and(terms > TERMS_OF_AN_EQUATION, not is_cheap)]
