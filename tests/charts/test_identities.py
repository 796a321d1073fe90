"""What intersection numbers must satisfy, on random curves, arrangements and quadrics."""

import random
from dataclasses import dataclass, replace
from itertools import combinations

import pytest
import sympy
from sympy import Matrix, Rational, prod

import ffinx

PRIME = 2**61 - 1
VARIABLES = x, y, z = sympy.symbols("x y z")
EXPONENTS = sympy.symbols("g:6")
POINT = dict(zip(EXPONENTS, random.Random(0).sample(range(10**9), 6), strict=True))


@dataclass(frozen=True)
class Case:
    variables: tuple
    factors: list
    left: list
    right: list
    sign: int = 1

    def numbers(self):
        twist = "*".join(f"({f})^({self.sign * g})" for f, g in zip(self.factors, EXPONENTS, strict=False))
        point = {g: POINT[g] for g in EXPONENTS[: len(self.factors)]}
        return ffinx.Twist(twist, self.variables).intersect(self.left, self.right, at=point, prime=PRIME)


def modulo(matrix):
    return matrix.applyfunc(lambda value: value.p * pow(value.q, -1, PRIME) % PRIME)


def linear(draws, variables):
    return draws.randint(-9, 9) + sum(draws.choice([-3, -2, -1, 1, 2, 3]) * v for v in variables)


def curves(draws):
    shapes = [x**2 + y**2, x**2 - 2 * y**2, x * y, x**2, x**3, x**2 * y]
    special = [y, x - y, y - x**2, y**2 - x**3, x**2 + y**2 - 2 * y, x * y - 1]
    return (x, y), [draws.choice(shapes) + linear(draws, (x, y)), draws.choice(special)]


def planes(draws):
    """Small coefficients, so that many planes are parallel or share a line."""
    return VARIABLES, [x, y, z, *draws.sample([x - 1, x - y, y + z, x + y - 1, y - z + 1, x + y + z], 2)]


def quadric(draws):
    terms = draws.sample([x * y, y * z, x * z, x**2], 2)
    return VARIABLES, [x, y, sum(terms) + z**2 + linear(draws, VARIABLES)]


@pytest.fixture(
    scope="module",
    params=[
        (kind, seed) for kind, count in ((curves, 8), (planes, 3), (quadric, 3)) for seed in range(count)
    ],
    ids=lambda param: f"{param[0].__name__}-{param[1]}",
)
def solved(request):
    kind, seed = request.param
    variables, factors = kind(draws := random.Random(seed))
    common = 1 / prod(factors)
    case = Case(variables, factors, *([common, common / draws.choice(factors)] for _ in range(2)))
    numbers = case.numbers()
    assert any(numbers)
    return case, numbers


def test_exact_forms_pair_to_zero(solved):
    case, numbers = solved
    form, variable = case.left[0], case.variables[-1]
    slope = sum(g * f.diff(variable) / f for f, g in zip(case.factors, EXPONENTS, strict=False))
    assert (
        replace(case, left=[f + form.diff(variable) + slope * form for f in case.left]).numbers() == numbers
    )


def test_a_linear_change_of_variables_changes_nothing(solved):
    case, numbers = solved
    change = {x: 2 * y + 1, y: x - y}

    def moved(expressions, jacobian):
        return [jacobian * each.subs(change, simultaneous=True) for each in expressions]

    assert (
        Case(case.variables, moved(case.factors, 1), moved(case.left, -2), moved(case.right, -2)).numbers()
        == numbers
    )


def test_the_dual_twist_gives_the_transpose(solved):
    case, numbers = solved
    dual = replace(case, left=case.right, right=case.left, sign=-1).numbers()
    assert modulo((-1) ** len(case.variables) * dual.T) == numbers


@pytest.mark.parametrize(("size", "count", "seed"), [(1, 4, 0), (2, 4, 0), (2, 5, 1), (3, 4, 0), (3, 5, 1)])
def test_logarithmic_forms_on_a_generic_arrangement(size, count, seed):
    """Matsumoto's formula: each vertex adds the product of the two residues over that of its exponents."""
    draws, variables = random.Random(seed), VARIABLES[:size]
    rows = [[draws.randint(-999, 999) for _ in range(size + 1)] for _ in range(count)]
    factors = [Matrix(row).dot([1, *variables]) for row in rows]
    exponents = [POINT[g] for g in EXPONENTS[:count]]
    exponents.append(-sum(exponents))
    chosen = list(combinations(range(count), size))
    forms = [Matrix([rows[i][1:] for i in each]).det() / prod(factors[i] for i in each) for each in chosen]

    def residue(each, vertex):
        """That of ∧ dlog(f_i / f_∞), where the plane at infinity comes last."""
        return Matrix([[int(i == j) - int(j == count) for j in vertex] for i in each]).det()

    vertices = list(combinations(range(count + 1), size))
    residues = Matrix([[residue(each, vertex) for vertex in vertices] for each in chosen])
    weights = sympy.diag(*(Rational(1, prod(exponents[i] for i in vertex)) for vertex in vertices))
    assert Case(variables, factors, forms, forms).numbers() == modulo(residues * weights * residues.T)


def test_a_product_of_twists_gives_the_product_of_the_numbers():
    first = Case((x,), [x, x**2 - 3], [1 / x**2], [1 / (x**2 - 3) ** 2])
    second = ffinx.Twist("(y^3 + y + 1)^g2", "y").intersect(
        "y", "1/(y^3 + y + 1)^2", at={"g2": POINT[EXPONENTS[2]]}
    )
    both = Case((x, y), [*first.factors, y**3 + y + 1], [y / x**2], [first.right[0] / (y**3 + y + 1) ** 2])
    assert both.numbers() == modulo(first.numbers() * second) != Matrix([0])


@pytest.mark.parametrize("twist", ["exp(-z^2/2 + s*z)", "z^a*exp(s*z^3)", "(z^2 + 1)^a*exp(s/(z^2 + 1))"])
def test_exponentials_pair_exact_forms_to_zero_and_are_dual(twist):
    u, point = (
        sympy.sympify(twist),
        {name: value for name, value in (("a", "2/7"), ("s", 5)) if name in twist},
    )
    exact = 2 * z + z**2 * sympy.expand_log(sympy.log(u), force=True).diff(z)
    forms = [1, z, z**2, z**5]
    numbers = ffinx.Twist(twist, "z").intersect([*forms, exact], forms, at=point)
    assert any(numbers) and not any(numbers[-1, :])
    assert ffinx.Twist(f"1/({twist})", "z").intersect(forms, forms, at=point) == -numbers[:-1, :].T


def test_centres_that_are_conjugate_lines_are_accepted():
    """The cylinders touch at infinity along y² + z² = 0. In r = y² + z² the twist is a product."""
    factors = [x, x - 1, y**2 + z**2 + x, y**2 + z**2 + 2 * x + 3, y - 1]
    form = 1 / (x * factors[2] * factors[3])
    case = Case(VARIABLES, factors, [form], [form / factors[2]])
    swapped = [
        [each.subs({x: z, z: x}, simultaneous=True) for each in part]
        for part in (factors, case.left, case.right)
    ]
    assert case.numbers() == Case(VARIABLES, *swapped).numbers() != Matrix([0])


def test_a_centre_that_is_algebraic_in_every_order_is_refused():
    """The spheres meet at infinity in a smooth conic."""
    spheres = [x**2 + y**2 + z**2 - 1, (x - 1) ** 2 + (y - 2) ** 2 + (z - 4) ** 2 - 3]
    with pytest.raises(ffinx.MethodError, match="algebraic function"):
        Case(VARIABLES, spheres, [1], [1]).numbers()


@pytest.mark.parametrize("quadric", [x * y + x * z + y * z, x * y - z**2, x * y + z**2 + z], ids=str)
def test_a_quadric_whose_projection_loses_a_root_is_not_taken_for_zero(quadric):
    def numbers(polynomial, jacobian):
        forms = [jacobian, jacobian / (polynomial - 5) ** 2]
        return Case(VARIABLES, [polynomial - 5], forms, forms).numbers()

    sheared = quadric.subs({x: x + 3 * y + 7 * z, y: 2 * y - 5 * z}, simultaneous=True)
    assert numbers(quadric, 1) == numbers(sheared, 2)
    assert all(numbers(quadric, 1))


@pytest.mark.parametrize("curve", ["x^2*y^2 + x + y - 3", "(x + y)*(1 + 2*x + 2*y) - 5*x*y"])
def test_a_square_root_of_a_curve_gives_the_numbers_of_a_free_exponent(curve):
    """It resonates at the branch points of a projection, which are no divisors of the twist."""
    forms, point = (["1/y", "x^2"], ["x^2", "1/(y - x^2)"]), {"a": "2/7", "b": "3/11"}
    constant, free = (ffinx.Twist(f"y^a * (y - x^2)^b * ({curve})^({c})", (x, y)) for c in ("-1/2", "c"))
    assert constant.intersect(*forms, at=point) == free.intersect(*forms, at=point | {"c": "-1/2"})
