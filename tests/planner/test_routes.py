"""The two routes against each other on random problems, and the choice between them."""

import random

import pytest

import ffinx
from ffinx.errors import CheckWarning
from ffinx.planner import estimate, resonance, routes
from ffinx.requests.reader import read_problem

PRIME = 2**61 - 1
BUBBLE = ffinx.Family(["k^2 - a", "(k + p)^2 - b"], "k", "p", {"p*p": "s"})


def random_family(draws):
    """One loop with up to three lines, or two loops on a cut, with masses that often coincide."""
    legs = {"p*p": draws.choice(["s", "m", "0"]), "q*q": draws.choice(["t", "0"]), "p*q": "u"}
    loops, lines, products, cut = draws.choice(
        [
            ("k", ["k", "k + p"], {"p*p": draws.choice(["s", "m"])}, []),
            ("k", ["k", "k + p", "k + p + q"], legs, draws.choice([[], [], [2]])),
            ("k l", ["k", "l", "k - l"], {}, []),
            ("k l", ["k", "l", "k + l + p", "k + p", "l + p"], {"p*p": "s"}, [1, 2, 3]),
        ]
    )
    propagators = [f"({line})^2 - {draws.choice(['0', 'm', 'm', 't'])}" for line in lines]
    lowest = [1 if line + 1 in cut else -2 for line in range(len(lines))]
    top = [1 if line < 3 else 0 for line in range(len(lines))]
    targets = [
        top,
        *([draws.randint(low, 2 * high) for low, high in zip(lowest, top, strict=True)] for _ in range(3)),
    ]
    family = {"loop_momenta": loops, "propagators": propagators, "scalar_products": products, "cut": cut}
    family["external_momenta"] = sorted({key[0] for key in products})
    parameters = [name for name in "mstu" if name in str([propagators, list(products.values())])]
    problem = {"family": family, "decompose": {"targets": targets}}
    return problem | ({"derive": {"wrt": draws.choice(parameters)}} if parameters else {}), ["d", *parameters]


def random_twist(draws):
    """Free exponents on the variables, and further factors, poles or an exponential."""
    variables = draws.choice([["x"], ["x", "y"]])
    curves = (
        ["1 - x", "x^2 + s*x + 2", "x + s"]
        if len(variables) == 1
        else ["x + y - s", "x*y - s", "1 - x", "x - y", "y - x^2"]
    )
    pole, *others = draws.sample(curves, draws.randint(2, 3))
    factors = [*variables, *others]
    twist = "*".join(f"({factor})^g{i}" for i, factor in enumerate(factors))
    twist += "*exp(-s*x)" * (len(variables) == 1 and draws.random() < 0.4)
    bases = factors + [pole] * (draws.random() < 0.4)
    targets = ["*".join(f"({base})^{draws.randint(-2, 1)}" for base in bases) for _ in range(2)]
    problem = {"variables": variables, "twist": twist, "decompose": {"targets": targets}}
    holds_s = "s" in twist
    problem |= {"derive": {"wrt": "s"}} if holds_s else {}
    return problem, [f"g{i}" for i in range(len(factors))] + ["s"] * ("s" in twist + "".join(targets))


def compare(draw, seed):
    draws = random.Random(seed)
    problem, parameters = draw(draws)
    point = {name: draws.randrange(PRIME) for name in parameters}
    first, second = (ffinx.run(problem, at=point, prime=PRIME, method=m) for m in ("residues", "elimination"))
    assert (first.method, second.method) == ("residues", "elimination")
    assert first.masters == second.masters, problem
    assert (first.coefficients, first.derivatives) == (second.coefficients, second.derivatives), problem


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("draw", [random_family, random_twist])
def test_both_routes_give_the_same(draw, seed):
    compare(draw, seed)


@pytest.mark.parametrize(
    ("twist", "target", "method"),
    [
        ("x^a * y^b * (1 - x - y)^c", "x/y", "residues"),
        ("x^a * y^b * (1 - x)^c * (s - y)^e * (x - y)^f", "1/(x*y*(x - y)*(1 - x))^6", "elimination"),
        ("(s + x*y + x^3 + y^3)^a", "1/(s + x*y + x^3 + y^3)^4", "elimination"),
        ("x^a * y^b * (1 - x - y)^c", "x^20", "elimination"),
        ("x^a * y^b * z^c * (s + x*y + y*z + x*z)^e", "x", "elimination"),
    ],
)
def test_auto_takes_residues_for_small_twists_alone(twist, target, method):
    variables, point = [v for v in "xyz" if v in twist], {v: 7 + ord(v) ** 3 for v in "abcefs" if v in twist}
    assert ffinx.Twist(twist, variables).decompose(target, at=point, prime=PRIME).method == method


def test_what_residues_refuse_is_eliminated_unless_they_are_named():
    bubble = ffinx.Family(["k^2 - a", "(k + p)^2 - b"], "k", "p", {"p*p": 0})
    assert bubble.decompose([[1, 1]]).method == "elimination"
    with pytest.raises(ffinx.MethodError, match="Gram determinant"):
        bubble.decompose([[1, 1]], method="residues")


def test_what_elimination_refuses_goes_to_residues(monkeypatch):
    def refuse(*_):
        raise ffinx.MethodError("no seeds")

    monkeypatch.setitem(routes._ROUTES, "elimination", refuse)
    assert BUBBLE.decompose([[12, 1]], at="d=1/3,a=2,b=5,s=7").method == "residues"


def test_a_failed_self_check_is_not_handed_on_in_silence(monkeypatch):
    def fail(*_):
        raise ffinx.CheckError("self-check failed: on purpose")

    monkeypatch.setitem(routes._ROUTES, "elimination", fail)
    with pytest.warns(CheckWarning, match="by elimination, self-check failed: on purpose"):
        assert BUBBLE.decompose([[12, 1]], at="d=1/3,a=2,b=5,s=7").method == "residues"


def test_both_routes_share_one_search_for_integer_exponents(monkeypatch):
    search, calls = resonance.integer_boundaries, []
    monkeypatch.setattr(resonance, "integer_boundaries", lambda *given: calls.append(1) or search(*given))
    assert ffinx.Twist("x^a * y^b * (1 - x - y)^2", ["x", "y"]).decompose("x").method == "elimination"
    assert len(calls) == 1


def test_a_refusal_by_both_names_both_causes():
    bubble = ffinx.Family(["k^2 - a", "(k + p)^2 - b"], "k", "p", {"p*p": 0}, limits={"series_terms": 3000})
    with pytest.raises(ffinx.MethodError, match=r"by elimination, .*series_terms; by residues, the Gram"):
        bubble.decompose([[30, 30]])


def test_an_unknown_method_is_refused():
    with pytest.raises(ffinx.InputError, match="method must be one of auto, residues, elimination"):
        BUBBLE.decompose([[1, 1]], method="laporta")


def test_a_bubble_with_many_dots_goes_to_elimination():
    bubble = ffinx.Family(["k^2 - a", "(k + p)^2"], "k", "p", {"p*p": "s"})
    assert bubble.decompose([[80, 1]], at="d=1/3,a=2,s=7", prime=2**31 - 1).method == "elimination"


@pytest.mark.parametrize(
    ("cut", "target", "by_residues"),
    [
        ([1, 2, 3, 4, 5, 6, 7], [19, 1, 1, 1, 1, 1, 1, 0, 0], True),
        ([1, 2, 3, 4, 5, 6], [19, 1, 1, 1, 1, 1, 1, 0, 0], True),
        ([1, 2, 3, 4, 5, 6], [1, 1, 1, 1, 1, 1, 6, -6, -6], False),
        ([1, 2, 3, 4, 5, 6], [1, 1, 1, 1, 1, 1, 1, -20, -20], False),
        ([1, 2, 4, 5, 7], [19, 1, 1, 1, 1, 1, 1, 0, 0], False),
    ],
)
def test_auto_takes_residues_for_many_dots_on_a_large_cut(cut, target, by_residues):
    lines = ["k", "k + p", "k + p + q", "l + p + q", "l + p + q + r", "l", "k - l", "l + p", "k + p + q + r"]
    legs = {"p*p": 0, "q*q": 0, "r*r": 0, "p*q": "s/2", "q*r": "t/2", "p*r": "-(s + t)/2"}
    family = {"loop_momenta": "k l", "external_momenta": "p q r", "scalar_products": legs, "cut": cut}
    family["propagators"] = [f"({line})^2" for line in lines]
    problem = read_problem({"family": family, "decompose": {"targets": [target]}})
    assert estimate.residues_are_cheap(problem) == by_residues


def test_a_triangle_with_many_dots_goes_to_elimination():
    lines, legs = ["k^2 - m", "(k + p)^2", "(k + p + q)^2"], {"p*p": 0, "q*q": "t", "p*q": "s"}
    triangle = ffinx.Family(lines, "k", "p q", legs)
    assert triangle.decompose([[50, 1, 1]], at="d=1/3,m=2,s=7,t=5", prime=PRIME).method == "elimination"
