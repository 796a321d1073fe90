"""Answers, as SymPy objects."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy

from ffinx.api.symbols import Symbols
from ffinx.charts.listing import ChartTable
from ffinx.errors import InputError
from ffinx.exact.solution import Solution
from ffinx.model.families import Integral, Quantity
from ffinx.model.problems import FamilyProblem
from ffinx.output.equations import read_master
from ffinx.output.formats import render
from ffinx.output.latex import latex_body
from ffinx.output.names import warn_of_renamings
from ffinx.reading.expressions.tokens import plain_name


class Result:
    """The answer to a problem. What the problem did not ask for is `None`.

    It prints as the text of `ffinx run`, and a notebook displays it as formulas.
    """

    def __init__(self, solution: Solution, symbols: Symbols) -> None:
        """Internal: results come from `run`, `decompose`, `derive` and `operator`."""
        self._solution, self._symbols = solution, symbols

    @cached_property
    def masters(self) -> Any:
        """A list: expressions for a twist, tuples for a family, and strings for sums or several families."""
        masters: Any = self._solution.masters
        problem = self._solution.problem
        if masters is None or isinstance(problem, FamilyProblem):
            return masters and _plain(masters)
        return [self._symbols.form(read_master(text, problem), problem.twist.ring) for text in masters]

    @cached_property
    def targets(self) -> Any:
        """A list like `masters`, with the target of each row of `coefficients`."""
        problem = self._solution.problem
        if self._solution.decompose is None:
            return None
        if isinstance(problem, FamilyProblem):
            return _plain(problem.targets or ())
        return [self._symbols.form(form, problem.twist.ring) for form in problem.targets or ()]

    @cached_property
    def intersections(self) -> Any:
        """A matrix with a row for each left form and a column for each right form."""
        rows = self._solution.intersect
        return None if rows is None else self._symbols.matrix(rows)

    @cached_property
    def residues(self) -> Any:
        """A list with such a matrix for each chart that the problem gives."""
        charts = self._solution.charts
        return None if charts is None else list(map(self._symbols.matrix, charts))

    @cached_property
    def coefficients(self) -> Any:
        """A matrix with a row for each target and a column for each master."""
        rows = self._solution.decompose
        return None if rows is None else self._symbols.matrix(rows)

    @cached_property
    def derivatives(self) -> Any:
        """For each parameter x, by name or symbol, the matrix A in d(master i)/dx = Σ A[i, j] master j."""
        matrices = self._solution.derive
        return matrices and _ByName({name: self._symbols.matrix(rows) for name, rows in matrices.items()})

    @cached_property
    def operator(self) -> Any:
        """The list c_0 … c_k in c_0 f + c_1 f′ + … + c_k f^(k) = 0, with c_k = 1."""
        coefficients = self._solution.operator
        return coefficients and list(self._symbols.matrix([coefficients]))

    @property
    def method(self) -> str | None:
        """The route that gave the coefficients: "residues" or "elimination"."""
        return self._solution.method

    def render(self, format: str = "text") -> str:
        """What `ffinx run --format` writes: "text", "json", "mathematica", "form" or "latex"."""
        text = render(self._solution, format)
        warn_of_renamings(self._solution.problem, format)
        return text

    def __repr__(self) -> str:
        return self.render().rstrip()

    def _repr_latex_(self) -> str | None:
        try:
            return f"$\\displaystyle {latex_body(self._solution)}$"
        except InputError:  # LaTeX cannot spell some name, so the notebook shows the text.
            return None


def _plain(quantities: Iterable[Quantity]) -> list[Integral | str]:
    return [each if isinstance(each, tuple) else str(each) for each in quantities]


class _ByName(dict[str, Any]):
    def __missing__(self, key: Any) -> Any:
        if (name := plain_name(str(key))) not in self:
            raise KeyError(key)
        return self[str(name)]


@dataclass(frozen=True, kw_only=True)
class Chart:
    """A change of coordinates in which, for |t1| ≪ … ≪ |tn| ≪ 1, the twist goes as Π t^exponent."""

    coordinates: dict[Any, Any]
    """Each integration variable as a function of t1…tn."""
    point: tuple[Any, ...]
    """The limit of the variables, with `sympy.zoo` for infinity."""
    exponents: dict[Any, Any]
    """For each of t1…tn."""
    roots: dict[Any, Any]
    """Each algebraic number α and its minimal polynomial. The chart stands for all its conjugates."""
    sheets: int
    """How many times the chart covers its region."""
    twist: Any
    """The twist, with any regulators ρ. For a family, the Baikov twist on one cut."""


def sympy_charts(table: ChartTable, symbols: Symbols) -> list[Chart]:
    ring, twist = table.ring, symbols.twist(table.twist)

    def named(names: tuple[str, ...], values: list[Any]) -> dict[Any, Any]:
        return dict(zip(map(symbols.symbol, names), values, strict=False))

    return [
        Chart(
            coordinates=named(table.twist.ring.variables, [symbols.quotient(z, ring) for z in chart.images]),
            point=tuple(sympy.zoo if z is None else symbols.quotient(z, ring) for z in chart.point),
            exponents=named(ring.variables, [symbols.quotient(e, ring) for e in chart.exponents]),
            roots=named(table.roots, [symbols.polynomial(minimal, ring) for minimal in chart.minimal]),
            sheets=chart.sheets,
            twist=twist,
        )
        for chart in table.charts
    ]
