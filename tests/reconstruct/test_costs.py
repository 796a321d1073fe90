"""The structure of a function saves the probes that it should."""

from math import comb, prod

import pytest
import sympy

from reconstruct.function import ring


@pytest.mark.parametrize("variables, degree", [(2, 20), (3, 9)])
def test_a_dense_quotient_costs_a_probe_for_each_coefficient(quotients, draw, variables, degree):
    result = quotients([draw.dense(variables, degree, 15) for _ in "ab"]).check()
    assert result.probes < 1.1 * 2 * comb(variables + degree, degree)
    assert result.primes == 2


def test_outputs_share_probes(quotients, draw):
    below = draw.dense(3, 8, 10)
    pairs = [(draw.dense(3, 8, 10), below) for _ in range(6)]
    assert quotients(*pairs).check().probes < 1.2 * quotients(pairs[0]).check().probes


def test_linear_factors_cost_only_their_slices(quotients, draw):
    x, y, z, w = ring(4).gens()
    above = prod(x + 2 * y - z + k for k in range(8)) * prod(3 * w - k for k in range(1, 6))
    below = prod(x + y + z + w + k for k in range(9)) * (y - z) ** 3 * x**2
    assert quotients((above * (x * y + w + 1), below)).check().probes < 120


def test_a_product_of_small_factors_is_never_expanded(quotients, draw):
    factors = [draw.sparse(6, 2, 7, 4) for _ in range(4)]
    below = prod(factors) * factors[0]
    assert quotients((draw.dense(6, 1, 4), below)).check().probes < len(below) / 2


@pytest.mark.parametrize("weights", [[1, 1, 1], [1, 2, 3], [1, 0, 1]])
def test_homogeneity_drops_a_variable(quotients, draw, weights):
    rest = draw.dense(2, 12, 10)
    degree = 12 * max(weights)
    above = ring(3).from_dict(
        {(degree - weights[1] * j - weights[2] * k, j, k): c for (j, k), c in rest.terms()}
    )
    assert quotients((above, 1)).check().probes < len(rest) + degree + 50


def test_twenty_variables_of_high_degree(quotients, draw):
    above, below = draw.sparse(20, 3, 6, 70) + ring(20).gen(4) ** 300, draw.sparse(20, 3, 5, 70)
    assert quotients((above, below)).check().probes < 3000


def test_a_common_denominator_saves_primes(quotients, draw):
    # One by one, these fractions of 300 bits would need five primes and one more for the test.
    assert quotients([draw.dense(1, 30, 150) for _ in "ab"]).check().primes == 4


def test_later_primes_cost_only_the_unknown_coefficients(quotients, draw):
    x, y = ring(2).gens()
    above = draw.dense(2, 20, 10) + 3**200 * x**5 * y**7 + 5**100 * y**20
    result = quotients((above, x + y)).check()
    assert result.primes == 7
    assert result.probes < len(above) + 90


def test_candidates_save_probes_and_wrong_ones_do_no_harm(quotients, draw):
    x, y, z = ring(3).gens()
    gram = draw.dense(3, 5, 100)
    box = quotients((x + y * z, gram**2 * (x - z)))
    wrong = [x + y + k for k in range(100)] + [x * y - 1, ring(3).constant(0), ring(3).constant(2)]
    helped = box.check(factors=[*wrong, gram * (x * x + 7) / 3])
    assert helped.probes < 70 < box.check(factors=wrong).probes


def test_sympy_candidates_are_matched_by_name(quotients):
    x, y = ring(2).gens()
    box = quotients((x + 1, x * x + 10**30 * y))
    v0, v1 = sympy.symbols("v0 v1", positive=True)
    assert box.check(factors=[v0**2 / 2 + 5 * 10**29 * v1, sympy.Integer(3)]).primes == 2
    assert box.check().primes > 2


def test_a_cheap_box_is_called_less_often(quotients, draw):
    box = quotients((draw.dense(3, 12, 10), draw.dense(3, 1, 3)))
    box.check()
    calls = len(box.calls)
    box.check(batch=32)
    assert len(box.calls) < calls / 2
