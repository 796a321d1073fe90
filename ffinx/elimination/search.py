"""The search for the equations of one block, attempt after attempt."""

import os
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from ffinx.algebra.arrays import Integers, Words, keys_of, places_in
from ffinx.bases.sector_map import image_terms
from ffinx.budget import Budget
from ffinx.elimination.block_system import BlockSystem, Vector
from ffinx.elimination.identities import Equations
from ffinx.elimination.sources.choice import Seeding
from ffinx.elimination.sources.sources import Sources
from ffinx.errors import CheckError

FREE_TERMS, TERMS_OF_AN_EQUATION, ATTEMPTS_BEFORE_A_MAP = eval(os.environ.get("MAP", "3000, 30, 4"))


class Found(NamedTuple):
    """wanted = left + Σ weight × equation, within the block."""

    left: Vector
    used: list[Equations]
    weights: Words


@dataclass(frozen=True)
class Search:
    """For equations that leave only masters, or in an image only what is cheap to map.

    An image has `lengths`, which are those of its propagators' images.
    """

    sources: Sources
    masters: Integers
    wanted: Vector
    spine: Integers | None = None
    lengths: Integers | None = None

    def run(self, budget: Budget) -> Found:
        """An attempt keeps the equations that the last one used."""
        sources, checkpoints = self.sources, budget.checkpoints
        budget.begin(f"eliminating in {sources.block.name}")
        found = Found(self.wanted, [], self.wanted.weights[:0])
        if not len(unreduced := self._unreduced(found.left)):
            return found
        key = checkpoints.key("used equations", sources.plain.values, self.masters, *self.wanted)
        seeding = Seeding(sources, self.masters, self.wanted.integrals, self.spine, budget)
        if (noted := checkpoints.recall(key, 2 + sources.plain.size)) is not None:
            return (
                self._reduced_by(sources.equations(noted, budget), seeding, budget) if len(noted) else found
            )
        for _ in count() if self.lengths is None else range(ATTEMPTS_BEFORE_A_MAP):
            found = self._reduced_by([*found.used, *seeding.next(unreduced)], seeding, budget)
            if not len(unreduced := self._unreduced(found.left)):
                break
        checkpoints.note(key, sources.listed(found.used))
        return found

    def _unreduced(self, left: Vector) -> Integers:
        integrals = left.integrals
        if self.lengths is None:
            return integrals[places_in(keys_of(self.masters), keys_of(integrals)) < 0]
        terms = image_terms(self.lengths, integrals[:, : len(self.lengths)])
        is_cheap = terms.sum() <= FREE_TERMS + TERMS_OF_AN_EQUATION * len(terms)
        return integrals[:0] if is_cheap else integrals[terms > TERMS_OF_AN_EQUATION]

    def _reduced_by(self, equations: list[Equations], seeding: Seeding, budget: Budget) -> Found:
        block = self.sources.block
        solved = BlockSystem(
            block, self.sources.joined(equations), self.masters, self.wanted, budget, seeding.cost
        )
        if len(solved.irreducible()) < len(self.masters):
            raise CheckError(f"self-check failed: wider seeds relate the masters of {block.name}")
        return Found(*solved.reduce())
