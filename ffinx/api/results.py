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
from ffinx.model.tables import Item
from ffinx.model.twists import Form
from ffinx.output.formats import render
from ffinx.output.latex import latex_body
from ffinx.output.names import warn_of_renamings
from ffinx.reading.expressions.tokens import plain_name
from ffinx.requests.decompose import Decompose
from ffinx.requests.registry import KINDS

_KEYS = {attribute: key for kind in KINDS for key, attribute in kind.attributes.items()}


class Result:
    """The answer to a problem. What the problem did not ask for is `None`.

    Beside `masters` and `targets` it has the matrices that docs/python.md lists, such as `coefficients`. It
    prints as the text of `ffinx run`, and a notebook displays it as formulas.
    """

    def __init__(self, solution: Solution, symbols: Symbols) -> None:
        """Internal: results come from `run`, `decompose`, `derive` and `operator`."""
        self._solution, self._symbols = solution, symbols

    @cached_property
    def masters(self) -> Any:
        """A list: expressions for a twist, tuples for a family, and strings for sums or several families."""
        return None if self._solution.masters is None else self._items(self._solution.masters)

    @cached_property
    def targets(self) -> Any:
        """A list like `masters`, with the target of each row of `coefficients`."""
        rows = (table.rows for table, _ in self._solution.tables if table.key == Decompose.table)
        return next((self._items(axis.items) for axis in rows), None)

    def __getattr__(self, name: str) -> Any:
        """The matrices of each request, nested as in JSON."""
        if name not in _KEYS:
            raise AttributeError(f"'Result' object has no attribute {name!r}")
        value = self._solution.value(_KEYS[name], self._symbols.matrix)
        self.__dict__[name] = value = _ByName(value) if isinstance(value, dict) else value
        return value

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *_KEYS]

    def _items(self, items: Iterable[Item]) -> list[Any]:
        def plain(item: Item) -> Any:
            if isinstance(item, Form):
                return self._symbols.form(item, self._solution.problem.ring)
            return item if isinstance(item, tuple) else str(item)

        return list(map(plain, items))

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
