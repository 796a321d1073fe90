"""Charts and their divisors in words."""

from ffinx.charts.chart import Chart
from ffinx.charts.pairing import Pairing


def describe_divisor(pairing: Pairing, chart: Chart, level: int) -> str:
    """Where one of a chart's coordinates vanishes, and the exponent of the twist there."""
    ring, places = pairing.ring, []
    for depth in range(level + 1):
        orders = chart.orders[:, depth]
        parts = [f"{name} → ∞" for name, order in zip(ring.variables, orders, strict=False) if order < 0]
        for i, polynomial in enumerate(pairing.polynomials):
            if orders[i] > 0 and pairing.monomials.singular[i]:
                parts.append(f"{ring.text(polynomial)} → 0")
        places.append(", ".join(parts) or "a special fibre")
    exponent = pairing.exponent(chart.orders[:, level])[0].number()
    return f"the divisor where {' and then '.join(places)}, on which the twist has the exponent {exponent}"
