"""Thin seeds: cells around the paths from some integrals to the corner.

A cell is an integral times all monomials up to a degree, its radius. Once that is large enough, every cell
spans the cohomology, and neighbouring cells overlap in a basis. So a pole of order k costs k cells, where
whole layers hold every way to share k among the poles.
"""

import numpy as np

from ffinx.algebra.arrays import Integers, distinct_places, distinct_rows, keys_of, places_in
from ffinx.budget import Budget
from ffinx.elimination.identities import Equations, Identities
from ffinx.elimination.seeds import Block
from ffinx.elimination.twists.fields import TangentFields
from ffinx.elimination.twists.sizes import size_of
from ffinx.elimination.twists.templates import Templates


class Cells:
    """`room` is the degree of the monomials by which each seed can be multiplied within a cell."""

    def __init__(self, templates: Templates, around: Integers, radius: int, budget: Budget) -> None:
        self._templates, self._budget, self.radius = templates, budget, radius
        block = templates.block
        self._corner = corner_of(block)
        self.seeds = edge = self._corner + self._paths(_nearer(around - self._corner, radius - 1))
        self.room, steps = np.full(len(edge), radius), -np.eye(templates.size, dtype=np.int64)[block.lowered]
        for room in reversed(range(radius)):
            self._admit(len(self.seeds) + len(edge) * len(steps) // 4)
            keys = np.concatenate([keys_of(self.seeds), (keys_of(edge)[:, None] + keys_of(steps)).ravel()])
            new = distinct_places(keys)[0][len(self.seeds) :] - len(self.seeds)
            edge = edge[new // len(steps)] + steps[new % len(steps)]
            self.seeds = np.concatenate([self.seeds, edge])
            self.room = np.concatenate([self.room, np.full(len(edge), room)])

    def interior(self) -> Integers:
        """The integrals that have all their identities, the simplest first. Masters are best among these."""
        inner = self.seeds[self.room > 0]
        excess = inner - self._corner
        return inner[np.lexsort([*abs(excess).T, np.maximum(excess, 0).sum(axis=1), abs(excess).sum(axis=1)])]

    def plain(self, identities: Identities, radius: int) -> Equations:
        """The plain identities within a radius. They imply every tangent field of that degree."""
        poles, room = len(self._templates.degrees), self.room - (self.radius - radius)
        return self._equations(identities, [room > 0] * poles + [room >= 0] * self._templates.variables)

    def with_fields(self, fields: TangentFields) -> list[Equations]:
        """The fields, and the algebraic identities that lead from one cell into another."""
        templates, inner = self._templates, keys_of(self.seeds[self.room > 0])
        raised = keys_of(self.seeds) + keys_of(np.eye(templates.size, dtype=np.int64))[:, None]
        links = [
            (self.room > degree) & (places_in(inner, keys) >= 0)
            for keys, degree in zip(raised[templates.variables :], templates.degrees, strict=True)
        ]
        return [fields.at(self.seeds, self.room), self._equations(fields.identities, links)]

    def _equations(self, identities: Identities, chosen: list[np.ndarray]) -> Equations:
        """Each identity at the seeds that are flagged for it."""
        numbers, places = np.nonzero(chosen)
        self._admit(len(places))
        return Equations(identities, self.seeds[places], numbers)

    def _paths(self, points: Integers) -> Integers:
        """Every point on the way to zero. All lose their powers in one order, so that the ways merge."""
        found = points = distinct_rows(points)
        while len(points := points[points.any(axis=1)]):
            self._admit(len(found))
            lowered, rows = points < 0, np.arange(len(points))
            places = np.where(lowered.any(axis=1), lowered.argmax(axis=1), (points > 0).argmax(axis=1))
            points[rows, places] -= np.sign(points[rows, places])
            known, found = len(found), distinct_rows(np.concatenate([found, points]))
            points = found[known:]
        return found

    def _admit(self, equations: int) -> None:
        self._budget.check_size(size_of(equations, 0, self._templates.size), "the identities of the twist")
        self._budget.tick()


def corner_of(block: Block) -> Integers:
    """The logarithmic form with a pole on each variable that may have one."""
    return (block.raised & block.lowered).astype(np.int64)


def _nearer(points: Integers, degree: int) -> Integers:
    """The points with so many powers fewer in their numerators, the highest powers going first."""
    points, rows = points.copy(), np.arange(len(points))
    for _ in range(degree):
        places = points.argmin(axis=1)
        points[rows, places] += points[rows, places] < 0
    return points
