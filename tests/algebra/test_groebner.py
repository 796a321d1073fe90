from itertools import product
from random import Random

import pytest
import sympy

from ffinx.algebra.groebner import count_standard_monomials, leading_monomials

PRIME = 2**31 - 1


def monomials_up_to(degree, variables):
    return [each for each in product(range(degree + 1), repeat=variables) if sum(each) <= degree]


@pytest.mark.parametrize("seed", range(40))
def test_leads_equal_those_of_sympy(seed):
    random = Random(seed)
    variables = random.randint(1, 4)
    monomials = monomials_up_to(3, variables)
    system = [
        {
            monomial: random.choice([1, 2, PRIME - 1])
            for monomial in random.sample(monomials, random.randint(2, 3))
        }
        for _ in range(random.randint(1, variables + 1))
    ]
    symbols = sympy.symbols(f"x:{variables}")
    polynomials = [sympy.Poly.from_dict(dict(terms), *symbols, modulus=PRIME) for terms in system]
    basis = sympy.groebner(polynomials, *symbols, modulus=PRIME, order="grevlex")
    expected = [max(each.monoms(), key=sympy.grevlex) for each in basis.polys]
    assert sorted(leading_monomials(system, PRIME)) == sorted(expected)


@pytest.mark.parametrize(("degree", "variables"), [(1, 5), (2, 8), (3, 5), (12, 2)])
def test_generic_systems_meet_the_bound_of_bezout(degree, variables):
    random = Random(1)
    monomials = monomials_up_to(degree, variables)
    system = [{monomial: random.randrange(1, PRIME) for monomial in monomials} for _ in range(variables)]
    assert count_standard_monomials(leading_monomials(system, PRIME), variables) == degree**variables


@pytest.mark.parametrize(("size", "solutions"), [(4, None), (5, 70), (6, 156)])
def test_cyclic_roots(size, solutions):
    system = [
        {tuple(int((index - start) % size < length) for index in range(size)): 1 for start in range(size)}
        for length in range(1, size + 1)
    ]
    system[-1][(0,) * size] = PRIME - 1
    assert count_standard_monomials(leading_monomials(system, PRIME), size) == solutions


def test_zero_and_unit_ideals():
    assert count_standard_monomials(leading_monomials([{}], PRIME), 2) is None
    assert count_standard_monomials(leading_monomials([{(1, 1): 1, (0, 0): 1}, {(1, 0): 1}], PRIME), 2) == 0
