"""Random functions come back exactly, whichever way the options steer the interpolation."""

import pytest

from reconstruct import Limits

pytestmark = [
    pytest.mark.parametrize("case", range(4)),
    # One attempt only, so that a retry cannot hide a fault.
    pytest.mark.parametrize(
        "options",
        [
            {"limits": Limits(attempts=1)},
            {"limits": Limits(attempts=1), "batch": 16, "prime_bits": 50},
            {"prime_bits": 31},
        ],
        ids=["default", "cheap", "small primes"],
    ),
]


def bits(draw):
    return draw.choice([3, 20, 45, 130])


def test_dense(quotients, draw, options, case):
    n = draw.randint(1, 4)
    pairs = [[draw.dense(n, draw.randint(0, 9 - n), bits(draw)) for _ in "ab"] for _ in range(case + 1)]
    quotients(*pairs).check(**options)


def test_sparse(quotients, draw, options, case):
    n, degree = draw.randint(1, 8), draw.choice([1, 3, 12])
    pairs = [[draw.sparse(n, degree, draw.randint(1, 20), bits(draw)) for _ in "ab"] for _ in range(case + 1)]
    quotients(*pairs).check(**options)


def test_factored(quotients, draw, options, case):
    n = draw.randint(2, 5)
    pool = [draw.sparse(n, 1, 2, 3) * draw.dense(n, 1, 2) for _ in range(2)]
    pool += [draw.sparse(n, 2, 4, draw.choice([3, 3, 70])) for _ in range(4)]
    pairs = [
        (draw.sparse(n, 3, 9, bits(draw)) * draw.product(pool, 1), draw.product(pool, 2, power=2))
        for _ in range(case + 1)
    ]
    quotients(*pairs).check(**options)


def test_products_with_a_few_large_coefficients(quotients, draw, options, case):
    def product():
        return (draw.sparse(3, 2, case + 1, 100) + draw.dense(3, 2, 2)) * draw.dense(3, 2, 2)

    quotients((product(), product())).check(**options)


def test_weighted_homogeneous(quotients, draw, options, case):
    weights = [1] + [draw.randint(1, 3) for _ in range(draw.randint(1, 4))]
    pairs = [
        [draw.homogeneous(weights, draw.randint(0, 9), draw.randint(1, 12), bits(draw)) for _ in "ab"]
        for _ in range(case + 1)
    ]
    quotients(*pairs).check(**options)


def test_coefficients_with_denominators_of_their_own(quotients, draw, options, case):
    n = draw.randint(1, 3)
    polynomial = draw.dense(n, 3, bits(draw))
    terms = {monomial: c / draw.randint(1, 2 ** bits(draw)) for monomial, c in polynomial.terms()}
    polynomial = polynomial.context().from_dict(terms)
    common = 1
    for coefficient in polynomial.coeffs():
        common = coefficient.q.lcm(common)
    quotients((polynomial * common, draw.dense(n, case, 5) * common)).check(**options)
