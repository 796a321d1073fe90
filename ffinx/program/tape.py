"""A straight-line program under construction. Its values are nodes, handled an array at a time."""

from collections.abc import Sequence
from copy import copy
from fractions import Fraction

import numpy as np
from flint import fmpq
from numpy.typing import ArrayLike

from ffinx.algebra.arrays import Integers
from ffinx.algebra.polynomials import Polynomial
from ffinx.algebra.quotients import Quotient
from ffinx.algebra.sample import sample_point, sample_prime
from ffinx.budget import Budget
from ffinx.program.recording import (
    MINUS_ONE,
    NODES,
    ONE,
    WORDS,
    Buffers,
    Nodes,
    record_dots,
    record_inverses,
    record_product,
    record_sums,
)
from reconstruct.modular.montgomery import modulus_of

# The code with room to grow, its samples, and the two programs that are made of it.
_COPIES = 4


class Tape:
    """Records sums of products and inverses of the inputs and of rational constants.

    `equations` counts those of an elimination that it solves.
    """

    def __init__(self, inputs: int, budget: Budget) -> None:
        self.budget, self.prime, self.equations = budget, sample_prime(), 0
        self.modulus = modulus_of(self.prime)
        used = np.append(np.zeros(2, np.int64), self.modulus.view(np.int64))
        self.buffers = Buffers(np.empty(1 << 12, np.int32), np.empty(1 << 10, np.uint64), used)
        self.constants: dict[fmpq | int, int] = {}
        self.numbers([0, 1, -1])
        self.inputs = list(map(self._leaf, sample_point(inputs)))
        self._monomials: dict[tuple[tuple[int, int], ...], int] = {(): ONE}

    @property
    def size(self) -> int:
        return int(self.buffers.used[NODES])

    @property
    def code(self) -> Nodes:
        return self.buffers.code[: self.buffers.used[WORDS]]

    def copy(self) -> "Tape":
        """A tape with the same nodes, for work that is not to be kept."""
        other = copy(self)
        other.buffers = Buffers._make(array.copy() for array in self.buffers)
        other.constants, other._monomials = dict(self.constants), dict(self._monomials)
        return other

    def reserve(self, nodes: int, terms: int) -> Buffers:
        """The arrays, with room for this many more nodes and products."""
        code, samples, used = self.buffers
        words, size = int(used[WORDS]), int(used[NODES])
        self.budget.check_size(max(words // 2, terms // 4), "the program", _COPIES)
        if (needed := words + 3 * nodes + 2 * terms + 4) > len(code):
            code = _grown(code, words, needed)
        if size + nodes > len(samples):
            samples = _grown(samples, size, size + nodes)
        if code is not self.buffers.code or samples is not self.buffers.samples:
            self.buffers = Buffers(code, samples, used)
        return self.buffers

    def samples(self, nodes: ArrayLike) -> np.ndarray:
        """The values at one random point, all scaled alike: good for ranks and for comparisons."""
        return self.buffers.samples[np.asarray(nodes)]

    def number(self, value: fmpq | int) -> int:
        """The node of a rational constant."""
        if isinstance(value, fmpq) and value.q == 1:
            value = int(value.p)
        if value not in self.constants:
            self.constants[value] = self._leaf(residue(value, self.prime))
        return self.constants[value]

    def numbers(self, values: ArrayLike) -> Nodes:
        values = np.asarray(values)
        return np.array([self.number(v) for v in values.ravel().tolist()], np.int32).reshape(values.shape)

    def integers(self, values: Integers) -> Nodes:
        """The same for a long array of small integers."""
        least = int(values.min(initial=0))
        return self.numbers(np.arange(least, values.max(initial=0) + 1))[values - least]

    def reciprocals(self, integers: Integers) -> Nodes:
        """1/k for each positive integer k."""
        return np.array([self.number(fmpq(1, k)) for k in range(1, integers.max() + 1)], np.int32)[
            integers - 1
        ]

    def dot(self, a: ArrayLike, b: ArrayLike) -> Nodes:
        """The sums of products along the last axis, after broadcasting."""
        first, second = np.asarray(a, np.int32), np.asarray(b, np.int32)
        shape = first.shape if first.shape == second.shape else np.broadcast_shapes(first.shape, second.shape)
        if 0 in shape:
            return np.zeros(shape[:-1], np.int32)
        x, y = np.empty((2, *shape), np.int32)
        x[...], y[...] = first, second
        x, y = x.reshape(-1, shape[-1]), y.reshape(-1, shape[-1])
        return record_dots(*self.reserve(len(x), x.size), x, y).reshape(shape[:-1])

    def sums(self, owners: Integers, a: Nodes, b: Nodes, count: int) -> Nodes:
        """Σ a × b over the members of each of `count` sums. The owners rise."""
        starts = np.searchsorted(owners, np.arange(count + 1))
        return record_sums(
            *self.reserve(count, len(a)), starts, np.ascontiguousarray(a), np.ascontiguousarray(b)
        )

    def times(self, a: ArrayLike, b: ArrayLike) -> Nodes:
        return self.dot(np.asarray(a)[..., None], np.asarray(b)[..., None])

    def plus(self, a: ArrayLike, b: ArrayLike, scale: ArrayLike = ONE) -> Nodes:
        """a + scale × b. An entry with nothing to add keeps its node."""
        a, b, scale = np.broadcast_arrays(a, b, scale)
        return self.dot(np.stack([a, b], axis=-1), np.stack([np.full_like(scale, ONE), scale], axis=-1))

    def negative(self, a: ArrayLike) -> Nodes:
        return self.times(a, MINUS_ONE)

    def product(self, a: Nodes, b: Nodes) -> Nodes:
        """The matrix product."""
        return self.dot(a[:, None, :], b.T[None, :, :])

    def inverse(self, a: ArrayLike) -> Nodes:
        """The inverse of each node, and zero for zero."""
        nodes = np.asarray(a, np.int32)
        return record_inverses(*self.reserve(nodes.size, 0), nodes.flatten()).reshape(nodes.shape)

    def polynomial(self, polynomial: Polynomial, first: int, values: Sequence[int] | None = None) -> int:
        """A polynomial whose generators from number `first` on are these nodes, or else the inputs."""
        values = self.inputs if values is None else values
        monomials = [
            self._monomial(
                tuple(
                    (node, int(power)) for node, power in zip(values, powers[first:], strict=False) if power
                )
            )
            for powers in polynomial.monoms()
        ]
        return int(self.dot(monomials, list(map(self.number, polynomial.coeffs()))))

    def quotient(self, quotient: Quotient, first: int) -> int:
        """A rational function whose generators from number `first` on are the inputs."""
        numerator = self.polynomial(quotient.numerator, first)
        if quotient.denominator.is_one():
            return numerator
        return int(self.times(numerator, self.inverse(self.polynomial(quotient.denominator, first))))

    def _monomial(self, powers: tuple[tuple[int, int], ...]) -> int:
        if powers not in self._monomials:
            node, power = powers[-1]
            if len(powers) > 1:
                node = self._times(self._monomial(powers[:-1]), self._monomial(powers[-1:]))
            elif power > 1:
                node = self._times(
                    *(self._monomial(((node, half),)) for half in (power // 2, power - power // 2))
                )
            self._monomials[powers] = node
        return self._monomials[powers]

    def _times(self, a: int, b: int) -> int:
        return record_product(*self.reserve(1, 1), a, b)

    def _leaf(self, value: int) -> int:
        _, samples, used = self.reserve(1, 0)
        node = int(used[NODES])
        samples[node], used[NODES] = (value << 64) % self.prime, node + 1
        return node


def residue(value: fmpq | Fraction | int, prime: int) -> int:
    """A rational number modulo a prime. `ValueError` if the prime divides its denominator."""
    return int(value.numerator) * pow(int(value.denominator), -1, prime) % prime


def _grown(array: np.ndarray, used: int, needed: int) -> np.ndarray:
    larger = np.empty(max(needed, len(array) * 3 // 2), array.dtype)
    larger[:used] = array[:used]
    return larger
