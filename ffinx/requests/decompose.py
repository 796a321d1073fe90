"""[decompose]: targets in terms of the masters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

from ffinx.model import identity
from ffinx.model.problems import Request
from ffinx.model.tables import MASTER, Axis, Item, Layout, Table
from ffinx.reading.reading import Later, Reading
from ffinx.reading.sources.keys import Entry

if TYPE_CHECKING:
    from ffinx.planner.planning import Planning
    from ffinx.program.recording import Nodes

REDUCTION_CHECKS = ("residues", "variable order", "exact forms", "duality", "routes")


@dataclass(frozen=True)
class Decompose(Request):
    """`selected` says that a range or a job gave the targets, so that a result has to name them."""

    targets: tuple[Any, ...]
    selected: bool = False

    table, keys = "decompose", ("targets",)
    attributes: ClassVar = {"decompose": "coefficients"}

    @classmethod
    def read(cls, table: Entry, reading: Reading[Any]) -> Later[Self]:
        targets = reading.targets(table["targets"])
        return lambda: cls(*targets())

    def identity(self) -> dict[str, Any]:
        return {"targets": identity.items(self.targets)}

    def reduced(self) -> tuple[Sequence[Item], None]:
        return self.targets, None

    def tables(self, masters: Sequence[Item]) -> list[Table]:
        table = Table(
            key="decompose",
            title="Decomposition",
            layout=Layout.SUMS,
            rows=Axis("target", self.targets),
            columns=Axis(MASTER, masters),
            text=lambda labels: labels.bra,
            latex=lambda labels: labels.bra,
            head=None,
            noun="target",
            names_rows=self.selected,
        )
        return [table]

    def record(self, planning: Planning) -> list[Nodes]:
        return [planning.decomposition.targets]

    def checks(self) -> Sequence[str]:
        return REDUCTION_CHECKS
