"""A plan: one program whose outputs are every entry of the answer."""

from dataclasses import dataclass, field

from ffinx.algebra.polynomials import Polynomial
from ffinx.charts.search import ChartedPairing
from ffinx.model.tables import Item, Table
from ffinx.program.program import Program


@dataclass(frozen=True)
class Plan:
    """The program's inputs are the problem's parameters, and its outputs the tables, row by row.

    `pairings` and `plain` serve checks and listings; an answer needs only the other fields. `plain` is the
    program without the optimisations that rest on comparing samples. `method` is the route that gave the
    coefficients, if there are any. `seed` chooses the points and primes of the reconstruction.
    `equations` counts those that elimination recorded.
    """

    program: Program
    tables: list[Table]
    masters: list[Item] | None
    denominators: list[Polynomial]
    warnings: list[str]
    pairings: list[ChartedPairing] = field(default_factory=list)
    plain: Program | None = None
    method: str | None = None
    seed: int = 0
    equations: int = 0
