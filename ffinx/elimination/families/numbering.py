"""The sectors of all parts as the blocks of one system."""

from collections.abc import Sequence

import numpy as np

from ffinx.algebra.arrays import Integers
from ffinx.bases.maps import SectorMaps
from ffinx.bases.routes import PartSector
from ffinx.elimination.identities import MOST_LINES
from ffinx.elimination.seeds import Block
from ffinx.errors import BeyondMethodError
from ffinx.model.families import Integral, sector_number


class Numbering:
    """An integral has an index for each propagator of the largest part, and then the number of its part."""

    def __init__(self, maps: SectorMaps) -> None:
        self._maps, self._sizes = maps, [len(part.family.propagators) for part in maps.parts]
        self.lines = max(self._sizes)
        if self.lines > (most := MOST_LINES - (len(self._sizes) - 1).bit_length()):
            raise BeyondMethodError(f"elimination takes at most {most} propagators")
        self.sectors = {self.number(sector): sector for sector in maps.sectors}

    def number(self, sector: PartSector) -> int:
        return sector_number(sector.lines) + (sector.part << self.lines)

    def block(self, sector: PartSector) -> Block:
        """A map leads to an earlier sector with as many lines, which has fewer before it."""
        places, (name, whole) = np.arange(self.lines + 1), self._maps.place(sector)
        lines = np.array([line in sector.lines for line in range(self.lines + 1)])
        corner = np.append(lines[:-1], sector.part)
        name = f"sector {sector_number(whole)}" + f" of {name}" * (len(self._sizes) > 1)
        level = len(sector.lines), len(self._maps.earlier[sector])
        return Block(corner, lines, ~lines & (places < self._sizes[sector.part]), name, level)

    def rows(self, parts: Sequence[int], integrals: Sequence[Integral]) -> Integers:
        ends = [(*[0] * (self.lines - size), part) for part, size in enumerate(self._sizes)]
        rows = [integral + ends[part] for part, integral in zip(parts, integrals, strict=True)]
        return np.array(rows, np.int64).reshape(-1, self.lines + 1)

    def integrals(self, rows: Integers) -> list[tuple[int, Integral]]:
        return [(row[-1], tuple(row[: self._sizes[row[-1]]])) for row in rows.tolist()]
