"""Twists in many variables, against Dirichlet's Gamma functions and against the reduction of a family."""

import random
import tracemalloc
from fractions import Fraction
from itertools import combinations, count, islice
from math import prod

import pytest
import sympy

import ffinx
from ffinx.algebra.polynomials import Ring, monomials, variable_degree
from ffinx.bases.forms import simple_forms
from ffinx.budget import Budget
from ffinx.charts import divisors
from ffinx.elimination.twists.fields import TangentFields
from ffinx.errors import SizeError
from ffinx.planner.resonance import Ends
from ffinx.psi.workspace import Workspace
from ffinx.requests.reader import read_problem
from ffinx.twist.forms import product_form


def rising(x, n):
    """Γ(x + n) / Γ(x)."""
    return prod(x + k for k in range(n)) if n >= 0 else 1 / prod(x - k for k in range(1, 1 - n))


def simplex(size, sheared=False):
    """Its variables, and its walls, which add up to one."""
    names = [f"z{i}" for i in range(size)]
    walls = [f"({z} + 2*{names[-1]} + {names[0]}*{i} + 1)" if sheared else z for i, z in enumerate(names)]
    return names, [*walls, f"(1 - {' - '.join(walls)})"]


@pytest.mark.parametrize(
    ("size", "exponents", "sheared"),
    [
        (10, "equal", False),
        (20, "equal", False),
        (12, "free", False),
        (10, "numbers", False),
        (7, "free", True),
    ],
)
def test_dirichlets_integral_gives_its_gamma_functions(size, exponents, sheared):
    draws, (variables, walls) = random.Random(size), simplex(size, sheared)
    names = {"equal": ["a"] * size + ["b"], "free": [f"a{i}" for i in range(size + 1)]}.get(exponents)
    point = {name: Fraction(draws.randint(1, 999), 1009) for name in names or ()}
    values = [point[name] for name in names] if names else [Fraction(1, 3)] * (size + 1)
    twist = "*".join(f"{wall}^({power})" for wall, power in zip(walls, names or values, strict=True))
    shifts = [[0] * (size + 1) for _ in range(3)]
    for shift in shifts:
        for place, power in zip(draws.sample(range(size + 1), 3), (2, -1, -3), strict=True):
            shift[place] = power
    targets = ["*".join(f"{w}^({n})" for w, n in zip(walls, shift, strict=True)) for shift in shifts]
    result = ffinx.Twist(twist, variables).decompose(["1", *targets], **({"at": point} if point else {}))
    (one,), *rows = result.coefficients.tolist()
    for shift, (coefficient,) in zip(shifts, rows, strict=True):
        above = prod(rising(value + 1, n) for value, n in zip(values, shift, strict=True))
        assert coefficient / one == above / rising(sum(values) + size + 1, sum(shift))


def test_a_baikov_twist_gives_the_reduction_of_its_family(monkeypatch):
    """The double box on a cut of three lines has six variables, and four unregulated poles."""
    lines = ["k", "k + p", "k + p + q", "l + p + q", "l + p + q + r", "l", "k - l", "l + p", "k + p + q + r"]
    legs = {"p*p": 0, "q*q": 0, "r*r": 0, "p*q": "3/2", "q*r": "5/2", "p*r": "-4"}
    cut, point = [2, 5, 7], {"d": Fraction(1234, 567)}
    family = ffinx.Family([f"({x})^2" for x in lines], "k l", "p q r", legs, cut=cut, symmetries=False)
    targets = [[1, 1, 1, 1, 1, 1, 1, -2, -1], [2, 1, 1, 0, 1, 1, 1, 0, -1], [1, 1, -1, 1, 1, 2, 1, 0, 0]]
    reduced = family.decompose(targets, at=point)

    momenta, z = sympy.symbols("k l p q r"), sympy.symbols("z1:10")
    gram = sympy.Matrix(
        5, 5, lambda i, j: sympy.Symbol("*".join(map(str, (momenta[min(i, j)], momenta[max(i, j)]))))
    )
    gram = gram.subs({sympy.Symbol(key): sympy.sympify(value) for key, value in legs.items()})
    vectors = [sympy.Matrix([sympy.sympify(line)]).jacobian(momenta) for line in lines]
    squares = [(v * gram * v.T)[0] - (0 if i + 1 in cut else z[i]) for i, v in enumerate(vectors)]
    baikov = gram.subs(sympy.solve(squares, gram.free_symbols)).det(method="berkowitz").expand()
    free = [i for i in range(9) if i + 1 not in cut]

    def form(indices):
        assert all(indices[line - 1] == 1 for line in cut)
        return prod(z[i] ** -indices[i] for i in free)

    checked, check = [], TangentFields.check
    monkeypatch.setattr(TangentFields, "check", lambda self: checked.append(check(self)))
    masters = list(map(form, reduced.masters))
    twist = ffinx.Twist(f"({baikov})^((d - 6)/2)", [z[i] for i in free], masters=masters)
    result = twist.decompose(list(map(form, targets)), at=point)
    assert checked
    assert len(result.masters) == len(masters)
    assert result.coefficients == reduced.coefficients


@pytest.mark.parametrize("size", [10, 30])
def test_an_integer_exponent_in_many_variables_is_refused_in_little_memory(size):
    variables, walls = simplex(size)
    twist = "*".join(f"{z}^a{z}" for z in variables) + f"*{walls[-1]}^2"
    tracemalloc.start()
    try:
        with pytest.raises(SizeError, match="series_terms"):
            ffinx.Twist(twist, variables).decompose("z0", method="elimination")
        assert tracemalloc.get_traced_memory()[1] < 200 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("seed", range(12))
def test_arrangements_have_the_boundaries_that_blow_ups_find(monkeypatch, seed):
    draws = random.Random(seed)
    planes = draws.sample(["x", "y", "z", "1 - x", "x - y", "y - z", "1 - x - y - z", "2 + x + 3*y + 7*z"], 5)
    exponents = draws.choice([["a"], ["a", "b"], ["a", "-a"], ["1/3"], ["1/2", "1/7"], ["a", "1 - 2*a"]])
    twist = "*".join(f"({plane})^({draws.choice(exponents)})" for plane in planes)
    problem = read_problem({"variables": ["x", "y", "z"], "twist": twist, "decompose": {"targets": ["1/x"]}})

    def names():
        return [each.name for each in Ends(Workspace(len(problem.parameters), Budget()), problem).boundaries]

    quick = names()
    monkeypatch.setattr(divisors, "has_no_integer_end", lambda *_: False)
    assert quick == names()


def test_simple_forms_come_by_their_cost():
    ring = Ring(("x", "y", "z"), ())
    x, y, z = variables = list(map(ring.generator, ring.variables))
    poles = [x * y * z - 1, x, x + y + 1, x * x + z, z]

    def by_trial():
        for cost, below in ((cost, below) for cost in count() for below in range(5)):
            for chosen in combinations(poles, below):
                free, excess = [v for v in variables if v not in chosen], 3
                excess -= sum(variable_degree(pole, 3) for pole in chosen)
                for above in (n for n in range(cost + 1) if below + n + 2 * abs(excess + n) == cost):
                    for powers in monomials(len(free), above):
                        yield product_form(
                            ring, [*zip(free, powers, strict=True), *((f, -1) for f in chosen)]
                        )

    assert list(islice(simple_forms(ring, poles), 400)) == list(islice(by_trial(), 400))
