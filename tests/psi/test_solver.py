"""The three ways to ψ, against one another on one chart."""

import sympy

import ffinx
from ffinx.psi.solver import ChartSolver

LEFT, RIGHT = ["1/z", "1/z^3", "1/(z^2*(1 - z))"], ["1/z", "1/z^2", "1/(z^3*(1 - z)^2)"]


def residues_at_zero(monkeypatch, way, twist):
    calls = []
    monkeypatch.setattr(ChartSolver, "residues", lambda self: calls.append(way) or getattr(self, way)())
    table = {"left": LEFT, "right": RIGHT, "charts": [["z"]]}
    result = ffinx.run({"twist": twist, "variables": ["z"], "intersect": table})
    assert calls
    return sympy.Matrix(result.residues[0])


def test_the_recursion_agrees_with_the_integrating_factor(monkeypatch):
    first, second = (
        residues_at_zero(monkeypatch, way, "z^a * (1 - z)^b")
        for way in ("by_recursion", "by_integrating_factor")
    )
    assert first[0, 0] == 1 / sympy.Symbol("a") and (first - second).applyfunc(sympy.cancel).is_zero_matrix


def test_the_irregular_recursion_agrees_where_the_exponential_is_one(monkeypatch):
    plain = residues_at_zero(monkeypatch, "by_recursion", "z^a * (1 - z)^b")
    irregular = residues_at_zero(monkeypatch, "by_irregular_recursion", "z^a * (1 - z)^b * exp(c*z)")
    assert irregular.has(c := sympy.Symbol("c"))
    assert (plain - irregular.subs(c, 0)).applyfunc(sympy.cancel).is_zero_matrix
