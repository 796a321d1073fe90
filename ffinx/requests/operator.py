"""[operator]: the differential equation of least order that one integral obeys."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from math import factorial
from typing import TYPE_CHECKING, Any, ClassVar, Self

from flint import nmod_mat

from ffinx.errors import CheckError
from ffinx.model import identity
from ffinx.model.problems import Problem, Request
from ffinx.model.tables import ORDERS, Axis, Item, Labels, Layout, Table
from ffinx.reading.reading import Later, Reading
from ffinx.reading.sources.keys import Entry
from ffinx.requests.decompose import Decompose
from ffinx.requests.derive import Derive

if TYPE_CHECKING:
    from ffinx.planner.planning import Planning
    from ffinx.program.recording import Nodes
    from ffinx.program.tape import Tape
    from ffinx.trials.trial import Trial


@dataclass(frozen=True)
class Operator(Request):
    """The coefficients c_0 … c_k in Σ c_j f^(j) = 0, with c_k = 1, for the integral f of `of`."""

    of: Item
    wrt: str

    table, keys = "operator", ("of", "wrt")
    attributes: ClassVar = {"operator": "operator"}

    @classmethod
    def read(cls, table: Entry, reading: Reading[Any]) -> Later[Self]:
        if not table["of"].given:
            raise table["of"].expected("the form or integral whose equation is wanted")
        items, parameters = reading.one(table["of"]), reading.parameters(table["wrt"])

        def request() -> Any:
            names, targets = parameters(), items()
            if len(targets) != 1:
                raise table["of"].error(f"an operator belongs to one form or integral, not to {len(targets)}")
            if len(names) != 1:
                raise table["wrt"].error("an operator is in one parameter; [derive] takes several")
            return cls(targets[0], names[0])

        return request

    def identity(self) -> dict[str, Any]:
        return {"operator": {"of": identity.item(self.of), "wrt": self.wrt}}

    def systems(self, problem: Problem) -> list[Problem]:
        """Listed masters are left out: no symmetry removes one, so they could raise the order."""
        return [replace(problem, masters=()).asking(Decompose((self.of,)), Derive((self.wrt,)))]

    def tables(self, masters: Sequence[Item]) -> list[Table]:
        def text(labels: Labels) -> str:
            power = f"^{labels.order}" * (labels.order > 1)
            return f"d{power}/d{self.wrt}{power} " * (labels.order > 0) + labels.bra

        def latex(labels: Labels) -> str:
            power = f"^{{{labels.order}}}" * (labels.order > 1)
            return rf"\partial_{{{labels.spelled(self.wrt)}}}{power} " * (labels.order > 0) + labels.bra

        table = Table(
            key="operator",
            title="Operator",
            layout=Layout.RELATION,
            rows=Axis("operator", [self.of]),
            columns=ORDERS,
            text=text,
            latex=latex,
            head="operator",
            noun="the operator",
        )
        return [table]

    def record(self, planning: Planning) -> list[Nodes]:
        system = planning.decomposed(self.systems(planning.problem)[0])
        parameter = planning.problem.parameters.index(self.wrt)
        return [_least_operator(planning.tape, system.targets[0], system.derivatives[0], parameter)[None, :]]

    def own_checks(self) -> Mapping[str, Callable[[Trial], str]]:
        return {"operator": self._annihilates}

    def _annihilates(self, trial: Trial) -> str:
        """Σ c_j f^(j) = 0 for f = v Y, where Y′ = A Y and Y = 1 at the point. No lower order does that."""
        operator, wrt, prime = trial.answer["operator", ""], self.wrt, trial.probe.prime
        order = operator.ncols() - 1
        tables = trial.taylor_coefficients(trial.planned(self.systems(trial.problem)[0]), wrt, order + 1)
        v, a = [table["decompose", ""] for table in tables], [table["derive", wrt] for table in tables]
        size = a[0].nrows()
        y = [nmod_mat(size, size, [int(i == j) for i in range(size) for j in range(size)], prime)]
        for k in range(order):
            y.append(_convolved(a, y, k) * pow(k + 1, -1, prime))
        entries = [entry * factorial(k) for k in range(order + 1) for entry in _convolved(v, y, k).entries()]
        if any((operator * nmod_mat(order + 1, size, entries, prime)).entries()):
            raise CheckError("it does not annihilate the series solutions of the masters' equations")
        if nmod_mat(order, size, entries[: order * size], prime).rank() < order:
            raise CheckError(f"an operator of an order below {order} annihilates the integral")
        return f"it annihilates the series solutions in {wrt}, and none of an order below {order} does"


def _least_operator(tape: Tape, row: Nodes, system: Nodes, parameter: int) -> Nodes:
    """For f = row · masters, where masters′ = system · masters in the input with the number `parameter`.

    The j-th derivative of f has the row v_j, with v_(j+1) = v_j′ + v_j · system.
    """
    import numpy as np

    from ffinx.program.linear.dense import coordinates_in_span, independent_rows
    from ffinx.program.recording import ONE
    from ffinx.program.replay import around_the_inputs

    tape.budget.begin("differentiating the program")
    expansion = around_the_inputs(tape, np.vstack([row, system]), parameter)
    # series[j][m] is the coefficient of h^m in v_j. To know v_k takes those with j + m ≤ k.
    series, rows = [[row]], row[None, :]
    while len(independent_rows(tape, rows)) == (k := len(rows)):
        given = expansion.orders(0, k + 1)
        series[0].append(given[k][0])
        series.append([])
        for j in range(k):
            m, earlier = k - 1 - j, series[j]
            factors = np.vstack([given[m - i][1:] for i in range(m + 1)])
            product = tape.dot(np.concatenate(earlier[: m + 1]), factors.T)
            series[j + 1].append(tape.plus(product, earlier[m + 1], tape.number(m + 1)))
        rows = np.vstack([rows, series[k][0]])
    lower = coordinates_in_span(tape, rows[:-1], rows[-1:])[0]
    return np.append(tape.negative(lower), ONE).astype(np.int32)


def _convolved(first: list[nmod_mat], second: list[nmod_mat], k: int) -> nmod_mat:
    """The coefficient of h^k in the product of two series."""
    return sum((first[j] * second[k - j] for j in range(1, k + 1)), first[0] * second[k])
