"""[intersect]: the matrix of intersection numbers, and its parts in charts of the user's own."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING, Any, ClassVar, Self

from ffinx.algebra.quotients import Quotient
from ffinx.budget import Budget
from ffinx.model import identity
from ffinx.model.problems import Problem, Request, TwistProblem
from ffinx.model.tables import Axis, Item, Layout, Table
from ffinx.model.twists import Form
from ffinx.reading.reading import Later
from ffinx.reading.sources.keys import Entry
from ffinx.reading.twists.reader import TwistReading

if TYPE_CHECKING:
    from ffinx.planner.plan import Plan
    from ffinx.planner.planning import Planning
    from ffinx.program.recording import Nodes
    from ffinx.psi.workspace import Workspace


@dataclass(frozen=True)
class Intersect(Request):
    left: tuple[Any, ...]
    right: tuple[Form, ...]
    charts: tuple[tuple[Quotient, ...], ...] = ()

    table, keys, takes_families = "intersect", ("left", "right", "charts"), False
    attributes: ClassVar = {"intersect": "intersections", "charts": "residues"}

    @classmethod
    def read(cls, table: Entry, reading: TwistReading) -> Later[Self]:
        left, right = reading.targets(table["left"]), reading.duals(table["right"])
        charts = [reading.chart(entry) for entry in table["charts"].items()]
        return lambda: cls(left().items, right(), tuple(chart() for chart in charts))

    def identity(self) -> dict[str, Any]:
        charts = (
            {"charts": [list(map(identity.quotient, each)) for each in self.charts]} if self.charts else {}
        )
        return {"left": identity.items(self.left), "right": identity.items(self.right)} | charts

    def tables(self, masters: Sequence[Item]) -> list[Table]:
        return [self._table(""), *(self._table(str(number)) for number in range(1, len(self.charts) + 1))]

    def _table(self, chart: str) -> Table:
        mark = f"_{{{chart}}}" if chart else ""
        return Table(
            key="charts" if chart else "intersect",
            name=chart,
            title=f"Residues in chart {chart}" if chart else "Intersection numbers",
            layout=Layout.VALUES,
            rows=Axis("left", self.left),
            columns=Axis("right", self.right),
            text=lambda labels: f"<{labels.row} | {labels.column}>",
            latex=lambda labels: rf"\left\langle {labels.row} \middle| {labels.column} \right\rangle{mark}",
            head="chart" if chart else "intersect",
            noun="intersection number",
        )

    def pair(self, workspace: Workspace, problem: Problem) -> Nodes:
        from ffinx.psi.matrix import intersect

        assert isinstance(problem, TwistProblem)
        return intersect(workspace, problem.twist, self.left, self.right)

    def record(self, planning: Planning) -> list[Nodes]:
        from ffinx.psi.matrix import intersect_in_given_charts

        workspace, problem, tape = planning.workspace, planning.problem, planning.tape
        assert isinstance(problem, TwistProblem)
        total = self.pair(workspace, problem)
        parts = intersect_in_given_charts(workspace, problem.twist, self.left, self.right, self.charts)
        if parts and (tape.samples(reduce(tape.plus, parts)) != tape.samples(total)).any():
            planning.warn(
                "the given charts do not add up to the intersection numbers: some are missing, or those "
                "along a pole of higher order do not share one projection onto it"
            )
        return [total, *parts]

    def by_formulas(
        self, problem: Problem, plan: Plan, watch: Callable[[Quotient], None]
    ) -> list[Quotient] | None:
        from ffinx.formulas.charts import exact_entries, given_charts

        # Only the program takes a limit of regulators, or puts the table together from several pairings.
        if not (plan.pairings and (whole := plan.pairings[0]).is_answer):
            return None
        assert isinstance(problem, TwistProblem)
        given = given_charts(problem.twist, self.left, self.right, self.charts, Budget())
        return [x for each in [(whole.pairing, whole.charts), *given] for x in exact_entries(*each, watch)]

    def checks(self) -> Sequence[str]:
        deltas = ["delta forms"] * any(form.has_deltas for form in self.right)
        return "residues", "variable order", "exact forms", "duality", *deltas
