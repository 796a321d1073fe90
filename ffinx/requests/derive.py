"""[derive]: the matrices A in d(master i)/dx = Σ A[i][j] master j."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

from ffinx.model.problems import Request
from ffinx.model.tables import MASTER, Axis, Item, Layout, Table
from ffinx.reading.reading import Later, Reading
from ffinx.reading.sources.keys import Entry
from ffinx.requests.decompose import REDUCTION_CHECKS

if TYPE_CHECKING:
    from ffinx.planner.planning import Planning
    from ffinx.program.recording import Nodes


@dataclass(frozen=True)
class Derive(Request):
    wrt: tuple[str, ...]

    table, keys = "derive", ("wrt",)
    attributes: ClassVar = {"derive": "derivatives"}

    @classmethod
    def read(cls, table: Entry, reading: Reading[Any]) -> Later[Self]:
        wrt = reading.parameters(table["wrt"])
        return lambda: cls(wrt())

    def identity(self) -> dict[str, Any]:
        return {"wrt": self.wrt}

    def reduced(self) -> tuple[None, Sequence[str]]:
        return None, self.wrt

    def tables(self, masters: Sequence[Item]) -> list[Table]:
        return [_table(name, Axis(MASTER, masters)) for name in self.wrt]

    def record(self, planning: Planning) -> list[Nodes]:
        return planning.decomposition.derivatives

    def checks(self) -> Sequence[str]:
        return *REDUCTION_CHECKS, "integrability", "quadratic relation"


def _table(name: str, masters: Axis) -> Table:
    return Table(
        key="derive",
        name=name,
        title="Derivatives",
        layout=Layout.SUMS,
        rows=masters,
        columns=masters,
        text=lambda labels: f"d/d{name} {labels.bra}",
        latex=lambda labels: rf"\partial_{{{labels.spelled(name)}}} {labels.bra}",
        head="derive",
        noun=f"derivatives in {name}",
    )
