"""Pictures of a twist in two variables: its singular curves, and the points where its charts lie.

The real plane is drawn with one more edge for each variable's infinity. A point with a coordinate that is
not real cannot be drawn, and is listed under the picture.
"""

import importlib.util
import math
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq

from ffinx.algebra.polynomials import Polynomial, Ring, coefficients, factorize
from ffinx.charts.listing import ChartTable, ListedChart
from ffinx.errors import InputError
from ffinx.model.problems import Problem, TwistProblem
from ffinx.output.chart_tables import title

# A coordinate at infinity is `math.inf`.
Point: TypeAlias = tuple[complex, ...]
Interval: TypeAlias = tuple[float, float]

_SUFFIXES = (".png", ".pdf", ".svg")
_GRID = 700
# Roots that meet are found only to the square root of the machine's precision.
_TOLERANCE = 1e-6
# How far beyond the window infinity is drawn, in widths of the window.
_GAP = 0.1


def check_plot(problem: Problem, path: Path) -> None:
    """Refuse now what would otherwise fail after the work."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"the name of the picture must end in {', '.join(_SUFFIXES)}, unlike {path}")
    if isinstance(problem, TwistProblem) and (count := len(problem.twist.ring.variables)) != 2:
        raise InputError(f"a picture needs two variables, and this twist has {count}")
    if importlib.util.find_spec("matplotlib") is None:
        raise InputError("a picture needs matplotlib: pip install matplotlib")


def plotted_parameters(groups: Iterable[tuple[Ring, Sequence[Polynomial]]]) -> set[str]:
    """The parameters on which some curves depend."""
    return {
        name
        for ring, curves in groups
        for curve in filter(ring.holds_variables, curves)
        for name, degree in zip(ring.names, curve.degrees(), strict=True)
        if degree and name in ring.parameters
    }


def plot(tables: Sequence[ChartTable], values: Mapping[str, Fraction], path: Path) -> None:
    """A panel for each table."""
    if not tables:
        raise InputError("a picture needs two variables, and no cut of this family leaves two")
    from matplotlib.figure import Figure

    columns = min(len(tables), 3)
    rows = math.ceil(len(tables) / columns)
    figure = Figure(figsize=(6 * columns, 7 * rows), layout="constrained")
    for number, table in enumerate(tables, 1):
        _draw(figure.add_subplot(rows, columns, number), table, values)
    figure.savefig(path, dpi=120, bbox_inches="tight")


def numeric_points(table: ChartTable, values: Mapping[str, Fraction]) -> dict[Point, list[int]]:
    """Each point, conjugates included, and the numbers of its charts."""
    found: dict[Point, list[int]] = {}
    for number, chart in enumerate(table.charts, 1):
        for point in _conjugates(table, chart, values):
            same = (other for other in found if np.allclose(other, point, rtol=_TOLERANCE, atol=0))
            if number not in (numbers := found.setdefault(next(same, point), [])):
                numbers.append(number)
    return found


def _conjugates(table: ChartTable, chart: ListedChart, values: Mapping[str, Fraction]) -> Iterator[Point]:
    ring = table.ring
    towers: list[list[Any]] = [[0j] * len(ring.names)]
    for name, minimal in zip(table.roots, chart.minimal, strict=False):
        place = ring.names.index(name)
        parts = coefficients(_at(minimal, ring, values), place)[::-1]
        towers = [
            [*tower[:place], root, *tower[place + 1 :]]
            for tower in towers
            for root in np.roots([_value(part, tower) for part in parts])
        ]

    def coordinate(value: Any, tower: list[Any]) -> complex:
        if value is None:
            return math.inf
        if (below := _value(_at(value.denominator, ring, values), tower)) == 0:
            raise InputError("a point of a chart runs off to infinity at these values; choose others")
        number = _value(_at(value.numerator, ring, values), tower) / below
        return number.real if abs(number.imag) <= _TOLERANCE * abs(number) else number

    return (tuple(coordinate(value, tower) for value in chart.point) for tower in towers)


def _at(polynomial: Polynomial, ring: Ring, values: Mapping[str, Fraction]) -> Polynomial:
    numbers = {ring.names.index(name): fmpq(x.numerator, x.denominator) for name, x in values.items()}
    return polynomial.subs(numbers) if numbers else polynomial


def _value(polynomial: Polynomial, point: Sequence[Any]) -> Any:
    """In floating point, on numbers or arrays. A number that is lost in the rounding of its terms is zero."""
    try:
        terms = [
            int(c.p) / int(c.q) * math.prod(x ** int(e) for x, e in zip(point, monomial, strict=False) if e)
            for monomial, c in polynomial.terms()
        ]
    except OverflowError:
        raise InputError("the numbers are too large for a picture; choose smaller values") from None
    total = sum(terms)
    return total if np.ndim(total) or abs(total) > 1e-12 * sum(map(abs, terms)) else 0


def _draw(axes: Any, table: ChartTable, values: Mapping[str, Fraction]) -> None:
    ring, points = table.twist.ring, numeric_points(table, values)
    real = {point: numbers for point, numbers in points.items() if not any(z.imag for z in point)}
    curves = [_at(curve, ring, values) for curve in table.curves]
    if not all(map(ring.holds_variables, curves)):
        raise InputError("a singular curve disappears at these values; choose others")
    windows = [_window([p[i].real for p in real] + _landmarks(curves, i)) for i in range(2)]

    grid = np.meshgrid(*(np.linspace(*window, _GRID) for window in windows))
    for number, (curve, original) in enumerate(zip(curves, table.curves, strict=True)):
        is_pole = original not in table.twist.factors
        style = {"color": f"C{number % 10}", "linestyle": "--" if is_pole else "-"}
        # A contour follows a change of sign, which a repeated factor lacks.
        heights = [_value(factor, grid) for factor, _ in factorize(curve)[1]]
        visible = [height for height in heights if height.min() < 0 < height.max()]
        for height in visible:
            axes.contour(*grid, height, [0], colors=style["color"], linestyles=style["linestyle"])
        label = textwrap.shorten(ring.text(original), 50, placeholder=" …") + " = 0" + ", a pole" * is_pole
        axes.plot([], [], label=label + " (no real arc in view)" * (not visible), **style)

    edges = [_frame(axes, i, window, ring.variables[i]) for i, window in enumerate(windows)]
    for point, numbers in real.items():
        place = [min(z.real, edge) for z, edge in zip(point, edges, strict=True)]
        axes.plot(*place, "o", color="black", markerfacecolor="white" if math.inf in point else "black")
        backing = {"boxstyle": "round,pad=0.15", "color": "white", "alpha": 0.8}
        axes.annotate(_numbers(numbers), place, (-7, 7), textcoords="offset points", ha="right", bbox=backing)
    for point, numbers in points.items():
        if point not in real:
            label = f"not real: {_numbers(numbers)} at ({', '.join(map(_complex_text, point))})"
            axes.plot([], [], "x", color="black", label=label)
    at = ", ".join(f"{name} = {value}" for name, value in values.items())
    axes.set_title(textwrap.fill(title(table) + f" at {at}" * bool(at), 60))
    axes.legend(loc="upper left", bbox_to_anchor=(0, -0.1), frameon=False)


def _landmarks(curves: Sequence[Polynomial], axis: int) -> list[float]:
    """Where along one axis the curves turn or cross, so that the window shows their shape."""
    other, found = 1 - axis, []
    projections = [curve.discriminant(other) if curve.degrees()[other] else curve for curve in curves]
    projections += [a.resultant(b, other) for i, a in enumerate(curves) for b in curves[:i]]
    for projection in filter(None, projections):
        for factor, _ in factorize(projection)[1]:
            roots = np.roots([_value(part, ()) for part in coefficients(factor, axis)[::-1]])
            found += [root.real for root in roots if abs(root.imag) <= _TOLERANCE * abs(root)]
    return found


def _window(coordinates: Sequence[float]) -> Interval:
    finite = [x for x in coordinates if x != math.inf] or [0]
    margin = 0.4 * (max(finite) - min(finite)) or abs(finite[0]) or 1
    return min(finite) - margin, max(finite) + margin


def _frame(axes: Any, axis: int, window: Interval, name: str) -> float:
    """Lay out one axis, and return where its infinity is drawn."""
    low, high = window
    gap, letter, direction = _GAP * (high - low), "xy"[axis], "vh"[axis]
    ticks = [
        x
        for x in getattr(axes, f"{letter}axis").get_major_locator().tick_values(low, high)
        if low <= x <= high
    ]
    getattr(axes, f"set_{letter}ticks")([*ticks, high + gap], [*(f"{x:g}" for x in ticks), "∞"])
    axes.set(**{f"{letter}lim": (low, high + 1.7 * gap), f"{letter}label": name})
    getattr(axes, f"ax{direction}span")(high, high + 1.7 * gap, color="0.93", zorder=0)
    getattr(axes, f"ax{direction}line")(high + gap, color="0.5", linestyle=":", zorder=1)
    return high + gap


def _numbers(numbers: Sequence[int]) -> str:
    return ", ".join(map(str, numbers))


def _complex_text(number: complex) -> str:
    if number == math.inf:
        return "∞"
    real = number.real * (abs(number.real) > _TOLERANCE * abs(number))
    return f"{real + 0.0:.3g}" + (f"{number.imag:+.3g}i" if number.imag else "")
