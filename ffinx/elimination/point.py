"""A point modulo a prime, at which identities are eliminated with numbers. Values are in Montgomery form."""

from collections.abc import Iterable, Sequence

import numpy as np

from ffinx.algebra.arrays import Indices, Integers, Words
from ffinx.algebra.sample import sample_prime
from ffinx.errors import CheckError
from ffinx.program.evaluation import Evaluation
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape
from reconstruct.jit.compiler import interpreted_at_first, njit
from reconstruct.modular.montgomery import modulus_of, plus, times, unpack


class Point:
    """Values for the inputs of a tape. Without any it is the sample point, whose values the tape holds."""

    def __init__(self, coordinates: Sequence[int] | None = None, prime: int | None = None) -> None:
        self._coordinates, self.prime = coordinates, prime or sample_prime()
        self.modulus = modulus_of(self.prime)
        self._evaluation: Evaluation | None = None

    def values(self, tape: Tape, nodes: Nodes) -> Words:
        if self._coordinates is None:
            return tape.samples(nodes)
        if self._evaluation is None or self._evaluation.tape is not tape:
            self._evaluation = Evaluation(tape, self._coordinates, self.prime)
        try:
            return self._evaluation.values(nodes)
        except ZeroDivisionError:
            raise CheckError("self-check failed: the program divides by zero at a random point") from None

    def numbers(self, integers: Iterable[int]) -> Words:
        return np.array([(integer << 64) % self.prime for integer in integers], np.uint64)

    def integers(self, integers: Integers) -> Words:
        """The same for an array of small ones."""
        least = int(integers.min(initial=0))
        return self.numbers(range(least, int(integers.max(initial=0)) + 1))[integers - least]

    def random(self, count: int, seed: int = 0) -> Words:
        return np.random.default_rng(seed).integers(1, self.prime, count, np.uint64)

    def negative(self, values: Words) -> Words:
        return np.where(values, self.modulus[0] - values, values)

    def sums(self, groups: Integers | Indices, left: Words, right: Words, count: int) -> Words:
        """Σ left × right over the members of each of `count` groups."""
        totals = np.zeros(count, np.uint64)
        factors = np.ascontiguousarray(left), np.ascontiguousarray(right)
        _add_products(np.ascontiguousarray(groups, np.int64), *factors, totals, self.modulus)
        return totals

    def totals(self, groups: Integers | Indices, values: Words, count: int) -> Words:
        return self.sums(groups, values, self.numbers([1]).repeat(len(values)), count)

    def times(self, left: Words, right: Words) -> Words:
        return self.sums(np.arange(len(left)), left, right, len(left))


@interpreted_at_first()
@njit(cache=True, nogil=True)
def _add_products(groups: Integers, left: Words, right: Words, totals: Words, modulus: Words) -> None:
    m = unpack(modulus)
    for i in range(len(groups)):
        totals[groups[i]] = plus(totals[groups[i]], times(left[i], right[i], m), m)
