"""The reductions of several parts, each in coordinates of its own."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Protocol

import numpy as np

from ffinx.bases.routes import Change, Combination, Coordinates, PartSector, Row
from ffinx.model.families import Integral, Sector
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape


class PartReduction(Protocol):
    """A `Reduction` of one part."""

    @property
    def counts(self) -> Mapping[Sector, int]: ...

    def candidates(self, needs_dots: Callable[[Sector], bool]) -> list[Integral]: ...

    def coordinates(self, compared: Sequence[Combination], wanted: Sequence[Combination]) -> Coordinates: ...


class SideBySide:
    def __init__(self, tape: Tape, reductions: Sequence[PartReduction]) -> None:
        self._tape, self._reductions = tape, reductions
        self.counts = {
            PartSector(number, sector): count
            for number, reduction in enumerate(reductions)
            for sector, count in reduction.counts.items()
        }

    def candidates(self, needs_dots: Callable[[PartSector], bool]) -> list[tuple[int, Integral]]:
        return [
            (number, integral)
            for number, reduction in enumerate(self._reductions)
            for integral in reduction.candidates(partial(lambda n, s: needs_dots(PartSector(n, s)), number))
        ]

    def coordinates(self, compared: Sequence[Row], wanted: Sequence[Row]) -> Coordinates:
        pieces = [
            reduction.coordinates(*([row[n] for row in rows if n in row] for rows in (compared, wanted)))
            for n, reduction in enumerate(self._reductions)
        ]
        edges = np.cumsum([0, *(piece.compared.shape[1] for piece in pieces)])

        def widened(number: int, rows: Nodes) -> Nodes:
            return np.pad(rows, [(0, 0), (edges[number], edges[-1] - edges[number + 1])])

        def in_masters(change: Change) -> Nodes:
            width = change(np.zeros((0, edges[-1]), np.int32)).shape[1]
            changes = (partial(lambda n, rows: change(widened(n, rows)), n) for n in range(len(pieces)))
            return self._added(
                wanted, [p.wanted(each) for p, each in zip(pieces, changes, strict=True)], width
            )

        identities = [widened(n, piece.identities) for n, piece in enumerate(pieces)]
        return Coordinates(
            self._added(compared, [widened(n, piece.compared) for n, piece in enumerate(pieces)], edges[-1]),
            np.vstack([np.zeros((0, edges[-1]), np.int32), *identities]),
            in_masters,
        )

    def _added(self, rows: Sequence[Row], blocks: Sequence[Nodes], width: int) -> Nodes:
        """The sum for each row of what the parts that occur in it have found."""
        total = np.zeros((len(rows), width), np.int32)
        for number, block in enumerate(blocks):
            places = np.flatnonzero([number in row for row in rows])
            total[places] = self._tape.plus(total[places], block) if number else block
        return total
