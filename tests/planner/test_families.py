"""Reductions of families, against Laporta elimination and published tables."""

import random

import pytest
import sympy
from sympy import Matrix

import ffinx
from oracles import Laporta


def family(loops, legs, lines, masses, products=None, **others):
    propagators = [f"({line})^2 - {mass}" for line, mass in zip(lines, masses, strict=True)]
    keys = {"loop_momenta": list(loops), "external_momenta": list(legs), "scalar_products": products or {}}
    return {"propagators": propagators, **keys, **others}


def bubble(masses, square="s", **others):
    return family("k", "p", ["k", "k + p"], masses, {"p*p": square}, **others)


def triangle(masses, first=0, second=0, **others):
    products = {"p*p": first, "q*q": second, "p*q": f"(s - {first} - {second})/2"}
    return family("k", "pq", ["k", "k + p", "k + p + q"], masses, products, **others)


def box(masses, last=0):
    products = {"p*p": 0, "q*q": 0, "r*r": 0, "p*q": "s/2", "q*r": "t/2", "p*r": f"({last} - s - t)/2"}
    return family("k", "pqr", ["k", "k + p", "k + p + q", "k + p + q + r"], masses, products)


def kite(masses, square="s", **others):
    return family("kl", "p", ["k", "l", "k - l", "l + p", "k + p"], masses, {"p*p": square}, **others)


def vacuum(masses):
    return family("kl", "", ["k", "l", "k - l"], masses)


def integrals(text):
    """One character an index, with n for -1."""
    return [tuple(-1 if index == "n" else int(index) for index in word) for word in text.split()]


HEAVY_QUARK = bubble("m0") | {"propagators": ["k^2 - m", "2*k*p + t"]}

# The family, its targets, listed masters, the number of masters, and pairs that only a symmetry makes equal.
FAMILIES = {
    "bubble on its threshold": (bubble("mm", "4*m"), "21 3n", "", 1, "10 01"),
    "bubble on shell": (bubble("0m", "m"), "21 12 n2", "", 1, ""),
    "linear propagator": (HEAVY_QUARK, "21 12 2n", "", 2, ""),
    "numeric kinematics": (triangle("235", 7, 11), "211 1n2", "", 7, ""),
    "masters with a dot and a numerator": (triangle("0m0", 0, "t"), "211 112", "121 1n1", 4, ""),
    "on-shell vertex": (triangle("m0m", "m", "m"), "111 2n1", "", 2, "100 001"),
    "hidden masters": (triangle("mmm", 0, "t"), "211 1n2", "", 4, "100 010 100 001"),
    "cut with dots": (triangle("mt0", "t", 0, cut=[1, 3]), "311 2n2", "", 2, ""),
    "several top sectors": (triangle("mt0", "t", "m"), "210 n12 201", "", 5, ""),
    "box with one massive leg": (box("0000", "m"), "2111 1n21", "", 4, ""),
    "box with one massive line": (box("m000"), "1211 11n1", "", 5, ""),
    "vacuum with two masses": (vacuum("mmt"), "211 1n2", "", 3, "101 011"),
    "sunrise with two masters": (kite("m0000"), "20110 1n11n", "", 2, ""),
    "maximal cut of the equal-mass sunrise": (
        kite("m0mm0", cut=[1, 3, 4]),
        "20110 1n110",
        "",
        2,
        "20110 10210 20110 10120",
    ),
    "kite with one massive line": (
        kite("00m00"),
        "11111 11201",
        "",
        6,
        "10110 01101 1n110 n1101 10101 01110 11100 00111",
    ),
}


ROUTES = pytest.mark.parametrize("method", ["residues", "elimination"])


@ROUTES
@pytest.mark.parametrize("name", FAMILIES)
def test_reductions_and_derivatives_match_laporta_elimination(name, method):
    keys, targets, listed, count, equal = FAMILIES[name]
    targets, listed, equal = map(integrals, (targets, listed, equal))
    text, draws = str([keys["propagators"], keys["scalar_products"]]), random.Random(name)
    wrt = [parameter for parameter in "mst" if parameter in text]
    point = {parameter: draws.randrange(10**9) for parameter in ["d", *wrt]}
    problem = {"family": keys, "masters": listed, "decompose": {"targets": targets}, "derive": {"wrt": wrt}}
    result = ffinx.run(problem, at=point, prime=Laporta.prime, method=method)
    masters = result.masters
    assert masters[: len(listed)] == listed

    oracle = Laporta(keys, point, targets, dots=2, rank=2)
    oracle.identify(zip(equal[::2], equal[1::2], strict=True))
    wanted = [[(target, 1)] for target in targets] + [oracle.derivative(m, x) for x in wrt for m in masters]
    rows = Matrix.vstack(result.coefficients, *(result.derivatives[x] for x in wrt)).tolist()
    for terms, row in zip(wanted, rows, strict=True):
        assert oracle.reduce(terms) == oracle.reduce(zip(masters, row, strict=True))
    assert oracle.rank(masters) == len(masters) == count


DOUBLE_BOX = family(
    "kl",
    "pqr",
    ["k", "k + p", "k + p + q", "l + p + q", "l + p + q + r", "l", "k - l", "l + p", "k + p + q + r"],
    "0" * 9,
    box("0000")["scalar_products"],
    cut=list(range(1, 8)),
)

# The family, masters, targets, point and coefficients, under the name of their source.
TABLES = {
    "gg → H triangle, by Laporta elimination": (
        (triangle("mmm"), "111 101 001", "211 131 210", "d=990945553,m=924939708,s=789325794"),
        [[0, 1493341894, 1980829731], [911720529, 1756028150, 282658191], [0, 0, 1768330980]],
    ),
    "vacuum, from github.com/alphal00p/alphaloop at d20cb27786": (
        (vacuum(["m^2"] * 3), "110 111", "112 113 124", "d=198287084,m=1326416744"),
        [[0, 84271105], [2034018798, 128502276], [527080574, 1953782043]],
    ),
    "massless kite, from github.com/FeynCalc/feyncalc at 46c4fcb260": (
        (kite("00000"), "01101 11011", "11111 11121 n1121", "d=127966379,s=1025311457"),
        [[1120647686, 1585131219], [604045301, 964813314], [629162126, 0]],
    ),
    "maximal cut of the double box, by Laporta elimination": (
        (DOUBLE_BOX, "111111100 1111111n0", "211111100 1111113n0", "d=1038207219,s=1971828959,t=2020474187"),
        [[511453092, 0], [605183073, 767576324]],
    ),
}


@ROUTES
@pytest.mark.parametrize("name", TABLES)
def test_values_from_other_programs(name, method):
    (keys, masters, targets, point), values = TABLES[name]
    listed = ffinx.Family(**keys, masters=integrals(masters))
    assert listed.decompose(
        integrals(targets), at=point, prime=2**31 - 1, method=method
    ).coefficients == Matrix(values)


@pytest.mark.parametrize(("masses", "count"), [("m0mm0", 3), ("m0mt0", 5), ("m0tu0", 7), ("00000", 1)])
def test_symmetries_give_the_known_counts_of_the_sunrise(masses, count):
    assert len(ffinx.Family(**kite(masses)).masters(integrals("10110"))) == count


def test_scaleless_integrals_and_those_off_the_cut_are_zero():
    result = ffinx.Family(**bubble("m0")).decompose(integrals("02 n1 00 nn 11"))
    assert result.masters == integrals("10 11")
    assert result.coefficients == Matrix([[0, 0]] * 4 + [[0, 1]])
    assert ffinx.Family(**vacuum("000")).decompose(integrals("111 21n")).masters == []
    assert ffinx.Family(**bubble("mt", cut=[1, 2])).decompose(integrals("20 11")).coefficients == Matrix(
        [0, 1]
    )


@pytest.mark.parametrize(
    ("masters", "message"),
    [("10 20", r"master 2, \[2, 0\], is a combination"), ("11 01", r"master 2, \[0, 1\], is zero")],
)
def test_a_dependent_master_is_named(masters, message):
    with pytest.raises(ffinx.InputError, match=message):
        ffinx.Family(**bubble("m0"), masters=integrals(masters)).decompose(integrals("21"))


def test_the_matrices_for_two_parameters_are_integrable():
    d, m, s, t = sympy.symbols("d m s t")
    matrices = ffinx.Family(**triangle("m00", 0, "t")).derive([m, s]).derivatives
    first, second, point = matrices[m], matrices[s], {d: 23, m: 3, s: 7, t: 13}
    curl = (first.diff(s) - second.diff(m)).subs(point)
    first, second = first.subs(point), second.subs(point)
    assert curl == second * first - first * second
    assert any(curl)
