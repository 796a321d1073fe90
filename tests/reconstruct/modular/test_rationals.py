from fractions import Fraction

import pytest
from sympy import prevprime

from reconstruct.modular.field import residues
from reconstruct.modular.rationals import lift

PRIMES = [prevprime(2**63 - 10**15 * k) for k in range(1, 9)]


def lifted(values, count):
    primes = PRIMES[:count]
    images = [residues([v.numerator * pow(v.denominator, -1, p) % p for v in values]) for p in primes]
    return lift(images, primes, partly=True)


@pytest.mark.parametrize(
    "above, below, shared, primes",
    [(56, 0, True, 1), (200, 200, True, 4), (110, 40, True, 2), (80, 80, False, 3), (10, 220, False, 4)],
)
def test_the_fewest_primes_suffice(draw, above, below, shared, primes):
    common = draw.getrandbits(below) + 1
    values = [
        Fraction(draw.randint(-(2**above), 2**above), common if shared else draw.getrandbits(below) + 1)
        for _ in range(200)
    ]
    fractions = lifted(values, primes)
    assert fractions.plausible
    assert list(map(Fraction, fractions.numerators, fractions.denominators)) == values
    if primes > 1:
        early = lifted(values, primes - 1)
        assert early is None or not early.plausible


def test_only_right_coefficients_are_sure(draw):
    values = [Fraction(draw.getrandbits(bits), 360) for bits in range(1, 400)]
    fractions = lifted(values, 3)
    assert fractions.sure[:150].all()
    assert all(
        Fraction(fractions.numerators[i], fractions.denominators[i]) == values[i]
        for i in fractions.sure.nonzero()[0]
    )
