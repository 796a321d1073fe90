"""The kernels against Python's integers and FLINT."""

from math import prod

import numpy as np
import pytest
from flint import nmod_mat, nmod_poly

from reconstruct.modular import univariate
from reconstruct.modular.field import Field, UnluckyError, residues
from reconstruct.modular.grid import Axis, LowerSet, grid_points, lower_closure
from reconstruct.modular.hensel import Factorizer
from reconstruct.modular.polynomial import Polynomial, evaluate
from reconstruct.modular.univariate import Nodes, power_sums, roots_of, roots_present


@pytest.fixture(params=[2**31 - 1, 2**63 - 25])
def field(request):
    return Field(request.param)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def test_arithmetic(field, rng):
    p = field.prime
    left = residues([0, 1, p - 1, *field.random(rng, 9)])[:, None]
    right = residues([1, p - 1, *field.random(rng, 9)])
    a, b = left.astype(object), right.astype(object)
    assert (field.add(left, right) == (a + b) % p).all()
    assert (field.subtract(left, right) == (a - b) % p).all()
    assert (field.multiply(left, right) == a * b % p).all()
    assert (field.divide(left, right).astype(object) * b % p == a).all()
    assert field.power(left, right).tolist() == [[pow(x, e, p) for e in b] for x in a[:, 0]]
    with pytest.raises(UnluckyError):
        field.inverse(left)


def test_linear_systems(field, rng):
    matrix, right = field.random(rng, 6, 6), field.random(rng, 6, 2)
    matrix[0, 0] = 0
    solution = field.solve(matrix[None], right[None])[0]
    a, x, b = (nmod_mat(m.tolist(), field.prime) for m in (matrix, solution, right))
    assert a * x == b
    assert (field.matrix_product(matrix, solution) == right).all()
    matrix[3] = matrix[1]
    with pytest.raises(UnluckyError):
        field.solve(matrix[None], right[None])


@pytest.mark.parametrize("long", [False, True], ids=["compiled", "quasi-linear"])
def test_power_sums_and_back(field, rng, monkeypatch, long):
    for name in ["_LONG_PRODUCT", "_LONG_SUMS", "_LONG_EVALUATION", "_LONG_RECURRENCE"] * long:
        monkeypatch.setattr(univariate, name, 10)
    roots, weights = field.random(rng, 2, 60)
    terms = list(zip(roots.tolist(), weights.tolist(), strict=True))
    expected = [sum(w * r**j for r, w in terms) % field.prime for j in range(121)]
    assert power_sums(field, roots, weights, 5, 121).tolist() == expected[5:]
    assert (Nodes(field, roots).weights(residues(expected)) == weights).all()
    table = np.concatenate([field.random(rng, 40), roots])
    assert roots_present(field, residues(expected), table).tolist() == list(range(40, 100))
    assert roots_present(field, residues(expected[:120]), table) is None
    assert roots_present(field, residues(expected), table[:-1]) is None


@pytest.mark.parametrize("degrees", [(0, 0), (0, 9), (9, 0), (5, 5), (2, 11)])
def test_a_rational_function_needs_one_spare_value(field, rng, degrees):
    above, below = (field.polynomial(field.random(rng, degree + 1)) for degree in degrees)
    nodes = field.random(rng, sum(degrees) + 2)
    values = residues([int(above(x) / below(x)) for x in nodes.tolist()])
    top, bottom = Nodes(field, nodes).rational_function(values)
    assert (top.degree(), bottom.degree()) == degrees
    assert top * below == bottom * above
    assert Nodes(field, nodes[1:]).rational_function(values[1:]) is None


def test_roots(field):
    z = nmod_poly([0, 1], field.prime)
    assert sorted(roots_of(z * (z - 5) ** 2 * (z * z + 1))) == [0, 5]


def test_newton_interpolation_on_a_lower_set(field, rng):
    rows = lower_closure(np.array([[3, 0, 1], [1, 2, 2], [0, 3, 0]]), 100)
    assert len(rows) == 23
    assert lower_closure(rows, 22) is None
    tables = [np.array(table) for table in ([0, 1, 2, 3], [1, 4, 5, 40], [0, 2, 4])]
    axes = {v: Axis(field, 12345, table) for v, table in enumerate(tables)}
    exponents = np.transpose([table[rows[:, v]] for v, table in enumerate(tables)])
    polynomial = Polynomial(exponents, field.random(rng, len(rows)))
    points = grid_points(rows, axes)
    values = residues([[int(polynomial.to_flint(field)(*point))] for point in points.tolist()])
    assert (evaluate(field, [polynomial], points) == values.T).all()
    grid = LowerSet(rows, axes)
    for step in "values_to_newton", "newton_to_monomials":
        for v, axis in axes.items():
            grid.transform(field, values, v, getattr(axis, step))
    assert (values[:, 0] == polynomial.coefficients).all()


def test_hensel_factoring(field, rng):
    x, y, z = Polynomial.one(3).to_flint(field).context().gens()
    # Some of these split when a variable is fixed, and some have the same terms.
    powers = [(x * x * y * y - z, 1), (x * y + 2**30 * z, 2), (x * y + 5 * z, 2), (y * y + z, 1), (z + 3, 3)]
    scales = field.random(rng, 3)
    product = Polynomial.from_flint(field, prod(f**m for f, m in powers)).rescaled(field, scales)
    found = Factorizer(field, field.random(rng, 3))(product, [0, 1, 2])
    found = [(f.rescaled(field, field.inverse(scales)).to_flint(field), m) for f, m in found]
    assert sorted((str(f / f.leading_coefficient()), m) for f, m in found) == sorted(
        (str(f), m) for f, m in powers
    )
