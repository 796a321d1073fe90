"""What a route does for families: it reduces parts, each complete and with independent propagators."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol, TypeAlias

from ffinx.model.families import Integral, Sector
from ffinx.program.recording import ONE, Nodes


class PartSector(NamedTuple):
    """A sector of the part with this number."""

    part: int
    lines: Sector


class Term(NamedTuple):
    """The node `coefficient` times an integral, or times its derivative in a parameter."""

    integral: Integral
    coefficient: int = ONE
    parameter: str | None = None


Combination: TypeAlias = tuple[Term, ...]
# A combination of the integrals of each part, by its number.
Row: TypeAlias = dict[int, Combination]
# A linear map from rows of coordinates to rows of coefficients of the masters.
Change: TypeAlias = Callable[[Nodes], Nodes]


class Coordinates(NamedTuple):
    """A row for each combination that is compared, and rows that stand for zero.

    These decide on the masters. Given the change to those, `wanted` has a row for each wanted combination.
    """

    compared: Nodes
    identities: Nodes
    wanted: Callable[[Change], Nodes]


class Reduction(Protocol):
    """The integrals below the top sectors of all parts, in coordinates of the route's own."""

    @property
    def counts(self) -> Mapping[PartSector, int]:
        """The masters of each sector, before symmetries."""

    def candidates(self, needs_dots: Callable[[PartSector], bool]) -> list[tuple[int, Integral]]:
        """Simple integrals that span all others, each with its part. This is called before `coordinates`."""

    def coordinates(self, compared: Sequence[Row], wanted: Sequence[Row]) -> Coordinates: ...
