"""The outputs of a program at one point, even where a step on the way divides by zero."""

import random
from collections.abc import Sequence
from fractions import Fraction
from functools import cache

import numpy as np
from flint import fmpq, fmpz
from numpy.typing import NDArray

from ffinx.algebra.sample import random_primes
from ffinx.errors import InputError
from ffinx.exact.rebuilding import rebuilt
from ffinx.model.limits import DEFAULT_LIMITS, Limits
from ffinx.program.box import Box
from ffinx.program.program import Program
from ffinx.program.tape import residue
from reconstruct import RationalFunction


def check_prime(prime: int) -> None:
    if not (2 < prime < 2**63 and fmpz(prime).is_prime()):
        raise InputError(f"the modulus must be an odd prime below 2^63, not {prime}")


def values_at(
    program: Program, point: Sequence[Fraction], prime: int | None, limits: Limits = DEFAULT_LIMITS
) -> tuple[list[RationalFunction], int, int]:
    """The values as constant functions, and the probes and primes that they took."""
    if prime is None:
        return _rational_values(program, point, limits)
    values, probes, primes = residues_at(program, point, prime, limits)
    return list(map(cache(RationalFunction.constant), values)), probes, primes


def residues_at(
    program: Program, point: Sequence[Fraction], prime: int, limits: Limits = DEFAULT_LIMITS
) -> tuple[list[int], int, int]:
    """The values modulo a prime, and the probes and primes that they took."""
    check_prime(prime)
    if any(value.denominator % prime == 0 for value in point):
        raise InputError(f"a value of the point has the prime {prime} in its denominator")
    row = _Line(program, point)(np.zeros((1, 0), np.uint64), prime)
    if not np.ma.is_masked(row):
        return row.data[0].tolist(), 1, 1
    functions, probes, primes = _rational_values(program, point, limits)
    values = list(map(_value, functions))
    if any(value.denominator % prime == 0 for value in values):
        raise InputError(f"the answer has a pole at this point modulo {prime}; choose another point or prime")
    return [residue(value, prime) for value in values], probes + 1, primes + 1


def _rational_values(
    program: Program, point: Sequence[Fraction], limits: Limits
) -> tuple[list[RationalFunction], int, int]:
    if not len(program.outputs):
        return [], 0, 0
    numbers = (*point, *program.constants)
    draws = random.Random(" ".join(f"{int(x.numerator):x}/{int(x.denominator):x}" for x in numbers))
    box, seed = _Line(program, point), draws.getrandbits(64)
    if not np.ma.is_masked(box(np.zeros((1, 0), np.uint64), next(random_primes(draws, box.prime_bits)))):
        result = rebuilt(box, [], limits, seed=seed)
        return result.functions, result.probes, result.primes
    # The answer may well be finite here. If a denominator vanishes, it does so on a line through the point,
    # or else it cancels there against the numerator, and has a lower degree than on a line beside it.
    direction, beside = ([draws.randrange(1, 2**20) for _ in point] for _ in range(2))
    lines = _Line(program, point, direction), _Line(program, list(map(Fraction, beside)), direction)
    results = [rebuilt(line, ["t"], limits, batch=line.box.batch, seed=seed) for line in lines]
    for here, there in zip(*(result.functions for result in results), strict=True):
        if here.denominator[0,] == 0 or here.denominator.total_degree() < there.denominator.total_degree():
            raise InputError("the answer has a pole at this point; choose another")
    values = list(map(cache(RationalFunction.constant), map(_value, results[0].functions)))
    return values, sum(result.probes for result in results), max(result.primes for result in results)


def _value(function: RationalFunction) -> fmpq:
    """The value at the origin."""
    origin = (0,) * len(function.variables)
    return function.numerator[origin] / function.denominator[origin]


class _Line:
    """The program at point + t × direction. Without a direction it is a box of no variables."""

    def __init__(self, program: Program, point: Sequence[Fraction], direction: Sequence[int] = ()) -> None:
        self.box, self.point, self.direction = Box(program), point, direction or [0] * len(point)
        self.prime_bits = self.box.prime_bits

    def __call__(self, distances: NDArray[np.uint64], prime: int) -> np.ma.MaskedArray:
        return self.evaluate_outputs(distances, prime, np.arange(len(self.box.program.outputs)))

    def evaluate_outputs(
        self, distances: NDArray[np.uint64], prime: int, outputs: NDArray[np.int64]
    ) -> np.ma.MaskedArray:
        if any(value.denominator % prime == 0 for value in self.point):
            return np.ma.masked_all((len(distances), len(outputs)), np.uint64)
        start = [residue(value, prime) for value in self.point]
        rows = [
            [(x + sum(t) * slope) % prime for x, slope in zip(start, self.direction, strict=True)]
            for t in distances.tolist()
        ]
        return self.box.evaluate_outputs(
            np.array(rows, np.uint64).reshape(len(rows), len(start)), prime, outputs
        )
