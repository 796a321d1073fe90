import random
from math import prod

import numpy as np
import pytest
from flint import nmod_mpoly_ctx

from reconstruct import RationalFunction, reconstruct
from reconstruct.function import ring


class Quotients:
    """A box for pairs of polynomials with integer coefficients, evaluated by FLINT."""

    def __init__(self, *pairs):
        self.context = pairs[0][0].context()
        self.names = [f"v{i}" for i in range(self.context.nvars())]
        self.pairs = [(above, below + self.context.constant(0)) for above, below in pairs]
        self.calls = []
        self._reduced = {}

    def __call__(self, points, prime):
        self.calls.append((prime, len(points)))
        if prime not in self._reduced:
            context = nmod_mpoly_ctx.get(self.names, modulus=prime)
            self._reduced[prime] = [
                [context.from_dict({m: int(c) % prime for m, c in side.terms()}) for side in pair]
                for pair in self.pairs
            ]
        values = np.ma.masked_all((len(points), len(self.pairs)), np.uint64)
        for row, point in enumerate(points.tolist()):
            sides = [[int(side(*point)) for side in pair] for pair in self._reduced[prime]]
            if all(below for _, below in sides):
                values[row] = np.array([a * pow(b, -1, prime) % prime for a, b in sides], np.uint64)
        return values

    @property
    def functions(self):
        return [RationalFunction.from_polynomials(self.names, *pair) for pair in self.pairs]

    def check(self, **options):
        self.calls = []
        result = reconstruct(self, self.names, **options)
        assert result.functions == self.functions
        assert result.probes == sum(count for _, count in self.calls)
        return result


class Polynomials(random.Random):
    """Random polynomials with integer coefficients."""

    def on(self, monomials, bits):
        coefficients = {m: self.choice([-1, 1]) * self.randint(1, 2**bits) for m in monomials}
        return ring(len(next(iter(coefficients)))).from_dict(coefficients)

    def dense(self, variables, degree, bits):
        return self.on(((1 + sum(ring(variables).gens())) ** degree).monoms(), bits)

    def sparse(self, variables, degree, terms, bits):
        def exponent():
            return self.randint(0, degree) if self.random() < 0.6 else 0

        return self.on([tuple(exponent() for _ in range(variables)) for _ in range(terms)], bits)

    def homogeneous(self, weights, degree, terms, bits):
        """The first weight must be 1."""
        monomials = []
        for _ in range(terms):
            exponents, left = [0] * len(weights), degree
            while left:
                variable = self.choice([v for v, weight in enumerate(weights) if weight <= left])
                exponents[variable] += 1
                left -= weights[variable]
            monomials.append(tuple(exponents))
        return self.on(monomials, bits)

    def product(self, pool, count, power=1):
        return prod(factor ** self.randint(1, power) for factor in self.sample(pool, count))


@pytest.fixture
def quotients():
    return Quotients


@pytest.fixture
def draw(request):
    """Seeded by the name and parameters of the test."""
    return Polynomials(request.node.name)
