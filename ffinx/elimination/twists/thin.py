"""The searches through cells, with plain identities or with tangent fields. They need a count of the masters.

Thin seeds may miss a relation, so what they leave is no basis merely because nothing changes. It must have as
many integrals as the count, its neighbours must reduce to it, and wider cells must leave it independent. It
then spans all forms, and so has no master to spare, whichever identities found it.
"""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ffinx.algebra.arrays import Integers, distinct_rows, keys_of, places_in
from ffinx.elimination.block_system import BlockSystem, Vector
from ffinx.elimination.identities import Equations, Identities, joined
from ffinx.elimination.point import Point
from ffinx.elimination.twists.cells import Cells
from ffinx.elimination.twists.fields import TangentFields
from ffinx.elimination.twists.searches import Found, Search
from ffinx.elimination.twists.sizes import shape_of, size_of, work_of
from ffinx.elimination.twists.templates import Templates
from ffinx.errors import CheckError
from ffinx.program.tape import Tape

# Up to this work, layers take a tenth of a second and have no rival.
HEAD_START = 400_000
# A radius is passed over unless it has so many times the work of the last that was tried.
GROWTH = 1.6
# Cells have more integrals beyond their seeds than layers have, and take so much more memory for them.
SURFACE = 1.5

# The equations in some cells. The flag asks for those of a confirmation.
Source: TypeAlias = Callable[[Cells, bool], list[Equations]]


@dataclass(frozen=True)
class Task:
    """`count` gives the number of masters, and `basis` is one that an earlier search has confirmed."""

    tape: Tape
    templates: Templates
    wanted: Vector
    count: Callable[[], int]
    basis: Integers | None


def through_cells(task: Task, identities: Identities) -> Search:
    yield HEAD_START
    attempts = _Attempts(task, lambda cells, _: [cells.plain(identities, cells.radius)], gain=1)
    for radius in _radii(1) if task.count() >= 0 else ():
        if found := (yield from attempts.at(radius)):
            return found
    return None


def through_fields(task: Task) -> Search:
    """It gives up unless there are enough fields of low degree."""
    yield HEAD_START
    fields = TangentFields(task.tape, task.templates)

    def extend() -> Iterator[int]:
        yield work_of(*fields.shape(fields.degree + 1))
        fields.extend()

    def source(cells: Cells, confirming: bool) -> list[Equations]:
        # Plain identities bring what the search for fields may have missed.
        return cells.with_fields(fields) + [cells.plain(fields.identities, fields.degree)] * confirming

    while not fields.point_everywhere():
        if fields.degree >= _most_degree(task.templates) or task.count() < 0:
            return None
        yield from extend()
    # Raised poles are what fills the rows of plain identities, and the more so the higher their degree.
    attempts = _Attempts(task, source, gain=max(task.templates.degrees))
    for radius in _radii(max(1, fields.degree)):
        while fields.degree <= radius // 3:
            yield from extend()
        if found := (yield from attempts.at(radius)):
            fields.check()
            return found
    return None


def _most_degree(templates: Templates) -> int:
    """From the degree of the product of its poles on, every twist has fields, and they gain nothing."""
    return sum(templates.degrees) - 1


def _radii(radius: int) -> Iterator[int]:
    while True:
        yield radius
        radius += 1 + radius // 12


class _Attempts:
    """Reduces the wanted integrals in ever wider cells, together with the neighbours of what they leave."""

    def __init__(self, task: Task, source: Source, gain: int) -> None:
        self._task, self._source, self._gain = task, source, gain
        self._proposal: Found | None = None
        self._last_work = 0
        self._neighbours = task.wanted.integrals[:0]

    def at(self, radius: int) -> Generator[int, None, Found | None]:
        task, proposal = self._task, self._proposal
        tape, templates, wanted, basis = task.tape, task.templates, task.wanted, task.basis
        vector = Vector(
            np.concatenate([wanted.integrals, self._neighbours]),
            np.concatenate([wanted.weights, Point().random(len(self._neighbours), seed=1)]),
        )
        masters = proposal.masters if proposal else wanted.integrals[:0] if basis is None else basis
        cells = Cells(templates, np.concatenate([vector.integrals, masters]), radius, tape.budget)
        equations = joined(self._source(cells, proposal is not None))
        tape.budget.check_size(int(SURFACE * size_of(*shape_of(equations))), "the identities of the twist")
        work = work_of(*shape_of(equations))
        if not proposal and work < GROWTH * self._last_work:
            return None
        yield work // self._gain
        self._last_work = work
        preferred = distinct_rows(np.concatenate([masters, cells.interior()]))
        solved = BlockSystem(templates.block, equations, preferred, vector, tape.budget)
        left, used, _ = solved.reduce()
        stand = np.count_nonzero(solved.irreducible() < len(masters)) == len(masters)
        if stand and (places_in(keys_of(masters), keys_of(left.integrals)) >= 0).all():
            return proposal or Found(used, left.integrals, is_basis=False)
        if basis is not None and not stand:
            raise CheckError("self-check failed: wider seeds relate the masters of the twist")
        if basis is None and not (proposal and stand):
            self._proposal = Found(used, left.integrals, True) if len(left.weights) == task.count() else None
            if len(left.weights) <= task.count():
                self._neighbours = neighbours(templates, left.integrals)
        return None


def neighbours(templates: Templates, integrals: Integers) -> Integers:
    """The integrals, each times each variable, and each over each unregulated pole that it lacks.

    A pole with an exponent brings nothing new.
    """
    unit = np.eye(templates.size, dtype=np.int64)
    lowered = (integrals[:, None] - unit[templates.block.lowered]).reshape(-1, templates.size)
    rows, poles = np.nonzero((integrals <= 0) & templates.unregulated)
    return distinct_rows(np.concatenate([integrals, lowered, integrals[rows] + unit[poles]]))
