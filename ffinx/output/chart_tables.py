"""Tables of charts, as text and as JSON."""

import json
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ffinx.algebra.polynomials import Ring
from ffinx.algebra.quotients import Quotient
from ffinx.charts.listing import ChartTable, ListedChart
from ffinx.model.twists import Twist
from ffinx.output.products import infix, quotient_product

# A longer cell does not widen its column.
_WIDEST = 48
_TITLES = {"intersect": "Intersection numbers", "decompose": "Decomposition"}


def title(table: ChartTable) -> str:
    return f"{_TITLES[table.purpose]} in {', '.join(table.twist.ring.variables) or 'no variables'}"


def point_text(table: ChartTable, chart: ListedChart) -> str:
    return _tuple(["∞" if value is None else _text(value, table.ring) for value in chart.point])


def _as_text(tables: Sequence[ChartTable]) -> str:
    blocks = ["\n".join(_lines(table)) + "\n" for table in tables]
    return "\n".join(blocks) or "No chart contributes.\n"


def _lines(table: ChartTable) -> Iterator[str]:
    count, ring = len(table.charts), table.ring
    yield f"{title(table)}: {count} chart{'s' * (count != 1)}"
    yield from (f"  {note}" for note in table.notes)
    limit = f", in the limit {', '.join(table.regulators)} → 0" if table.regulators else ""
    yield f"  u = {_twist_text(table.twist)}{limit}"
    if table.purpose == "decompose":
        yield "  The forms are the problem's, and the solver's own dual forms and test form."
    poles = [table.twist.ring.text(curve) for curve in table.curves if curve not in table.twist.factors]
    yield from (f"  A form has a pole on {pole} = 0" for pole in poles)
    if not (count and ring.variables):
        return
    small = " ≪ ".join(f"|{t}|" for t in ring.variables)
    rows = [["", "point", f"{_tuple(table.twist.ring.variables)} for {small} ≪ 1", "exponents of u", ""]]
    for number, chart in enumerate(table.charts, 1):
        entry = _entry(table, chart)
        notes = [f"{minimal} = 0" for minimal in entry["roots"].values()]
        notes += [f"{chart.sheets} sheets"] * (chart.sheets > 1)
        cells = point_text(table, chart), _tuple(entry["coordinates"]), _tuple(entry["exponents"])
        rows.append([str(number), *cells, ", ".join(notes)])
    widths = [
        max(len(cell) * (len(cell) <= _WIDEST) for cell in column) for column in zip(*rows, strict=True)
    ]
    yield ""
    yield from (("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows)


def _as_json(tables: Sequence[ChartTable]) -> str:
    entries = [
        {
            "purpose": table.purpose,
            "variables": table.twist.ring.variables,
            "twist": _twist_text(table.twist),
            "regulators": table.regulators,
            **({"notes": table.notes} if table.notes else {}),
            "local": table.ring.variables,
            "charts": [_entry(table, chart) for chart in table.charts],
        }
        for table in tables
    ]
    return json.dumps({"pairings": entries}, indent=2, ensure_ascii=False) + "\n"


def _entry(table: ChartTable, chart: ListedChart) -> dict[str, Any]:
    ring = table.ring
    return {
        "point": [None if value is None else _text(value, ring) for value in chart.point],
        "coordinates": [_text(image, ring) for image in chart.images],
        "exponents": [_expanded(exponent, ring) for exponent in chart.exponents],
        "roots": dict(zip(table.roots, map(ring.text, chart.minimal), strict=False)),
        "sheets": chart.sheets,
    }


def _twist_text(twist: Twist) -> str:
    ring = twist.ring

    def bracketed(text: str) -> str:
        return text if text in ring.names else f"({text})"

    factors = [
        f"{bracketed(ring.text(factor))}^{bracketed(_expanded(exponent, ring))}"
        for factor, exponent in zip(twist.factors, twist.exponents, strict=True)
    ]
    if twist.exponential:
        factors.append(f"exp({_text(twist.exponential, ring)})")
    return " * ".join(factors) or "1"


def _text(function: Quotient, ring: Ring) -> str:
    if function.denominator.is_one() and len(function.numerator) <= 4:
        return ring.text(function.numerator)
    return infix(quotient_product(function, ring, {}))


def _expanded(function: Quotient, ring: Ring) -> str:
    return ring.text(function.numerator) if function.denominator.is_one() else _text(function, ring)


def _tuple(entries: Sequence[str]) -> str:
    return entries[0] if len(entries) == 1 else f"({', '.join(entries)})"


CHART_FORMATS: dict[str, Callable[[Sequence[ChartTable]], str]] = {"text": _as_text, "json": _as_json}
