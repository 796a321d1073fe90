from itertools import product
from math import comb
from random import Random

import pytest

from ffinx.algebra.critical_points import count_masters
from ffinx.algebra.polynomials import context

x, y, z, s = context(4).gens()


def generic(random, degree, variables):
    monomials = [each for each in product(range(degree + 1), repeat=variables) if sum(each) <= degree]
    return context(variables).from_dict({monomial: random.randint(1, 10**6) for monomial in monomials})


@pytest.mark.parametrize(
    ("polynomials", "variables", "count"),
    [
        ([], 0, 1),
        ([x - 1], 0, 1),
        ([x * 0], 0, 0),
        ([], 1, -1),
        ([s], 3, -1),
        ([x, s * 0], 2, 0),
        ([x**2 * (x - s), x**2 - s**2], 1, 2),
        ([x, x - 1], 2, -1),
        ([x * y - s], 2, 1),
        ([x * y - s, x, y], 2, 0),
        ([y - x**2], 2, 0),
        ([y**2 - x**3], 2, 0),
        ([y**2 - x**2 * (x + 1)], 2, 1),
        ([y**2 - x * (x - 1) * (x - s)], 2, 2),
        ([x**2 + y**2 - 1, x**2 + y**2 - s], 2, 1),
        ([x + x**2 * y], 2, 0),
        ([x + x**2 * y - s], 2, 1),
        ([x**2 + y**2 - s], 3, -1),
        ([x**2 + y**2 + z**2], 3, 0),
        ([x * y * z - s], 3, -1),
        ([x, y, x + y, x - y], 2, 0),
        ([x, y, z, x - 1, y - 1, z - 1, x - y, y - z, x - z], 3, 6),
    ],
)
def test_known_euler_characteristics(polynomials, variables, count):
    assert count_masters(polynomials, variables) == count


@pytest.mark.parametrize(("planes", "variables"), [(2, 3), (5, 2), (7, 3), (11, 4)])
def test_generic_arrangements(planes, variables):
    random = Random(1)
    arrangement = [generic(random, 1, variables) for _ in range(planes)]
    assert count_masters(arrangement, variables) == comb(planes - 1, variables)


@pytest.mark.parametrize(("degree", "variables"), [(2, 2), (5, 2), (2, 4), (3, 3), (4, 3)])
def test_smooth_hypersurfaces(degree, variables):
    assert count_masters([generic(Random(2), degree, variables)], variables) == (degree - 1) ** variables


def test_curves_in_general_position():
    random, degrees = Random(3), (1, 1, 1, 2, 3)
    curves = [generic(random, degree, 2) for degree in degrees]
    crossings = (sum(degrees) ** 2 - sum(degree**2 for degree in degrees)) // 2
    assert count_masters(curves, 2) == 1 - sum(2 * degree - degree**2 for degree in degrees) + crossings


@pytest.mark.parametrize("seed", range(30))
def test_an_automorphism_keeps_the_count(seed):
    random = Random(seed)
    monomials = [x**0, x, y, z, x * y, x * z, y * z, x * x, z * z]
    polynomials = [sum(random.sample(monomials, random.randint(1, 4))) for _ in range(random.randint(1, 3))]
    moved = [each.compose(x + y * z + 2, y - 3 * z, z + 1, s) for each in polynomials]
    assert count_masters(moved, 3) == count_masters(polynomials, 3)


def test_tick_can_end_the_work():
    def tick():
        raise TimeoutError

    with pytest.raises(TimeoutError):
        count_masters([x**3 + y**3 - 1], 2, tick)
