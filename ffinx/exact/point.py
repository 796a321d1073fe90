"""The outputs of a program at one point, even where a step on the way divides by zero."""

import random
from collections.abc import Sequence
from fractions import Fraction
from functools import cache

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

from ffinx.algebra.sample import random_primes
from ffinx.errors import InputError
from ffinx.exact.cancellation import Cancelled
from ffinx.exact.rebuilding import rebuilt
from ffinx.model.limits import DEFAULT_LIMITS, Limits
from ffinx.program.box import Box
from ffinx.program.program import Program
from ffinx.program.tape import residue
from reconstruct import RationalFunction

_NO_VARIABLES = np.zeros((1, 0), np.uint64)


def check_prime(prime: int) -> None:
    if not (2 < prime < 2**63 and fmpz(prime).is_prime()):
        raise InputError(f"the modulus must be an odd prime below 2^63, not {prime}")


def values_at(
    program: Program, point: Sequence[Fraction], prime: int | None, limits: Limits = DEFAULT_LIMITS
) -> tuple[list[RationalFunction], int, int]:
    """The values as constant functions, and the probes and primes that they took."""
    if prime is not None:
        values, probes, primes = residues_at(program, point, prime, limits)
        return list(map(cache(RationalFunction.constant), values)), probes, primes
    return _rational_values(_box_at(program, point, limits), limits) if len(program.outputs) else ([], 0, 0)


def residues_at(
    program: Program, point: Sequence[Fraction], prime: int, limits: Limits = DEFAULT_LIMITS
) -> tuple[list[int], int, int]:
    """The values modulo a prime, and the probes and primes that they took."""
    check_prime(prime)
    if any(value.denominator % prime == 0 for value in point):
        raise InputError(f"a value of the point has the prime {prime} in its denominator")
    if not np.ma.is_masked(row := _AtPoint(Box(program, vectorised=False), point)(_NO_VARIABLES, prime)):
        return row.data[0].tolist(), 1, 1
    box = _box_at(program, point, limits)
    if isinstance(box, Cancelled) and not np.ma.is_masked(row := box(_NO_VARIABLES, prime)):
        return row.data[0].tolist(), box.probes + 1, 2
    functions, probes, primes = _rational_values(box, limits)
    values = [function.numerator[()] / function.denominator[()] for function in functions]
    if any(value.denominator % prime == 0 for value in values):
        raise InputError(f"the answer has a pole at this point modulo {prime}; choose another point or prime")
    return [residue(value, prime) for value in values], probes + 1, primes + 1


class _AtPoint:
    """The program at a point, as a box of no variables."""

    def __init__(self, box: Box, point: Sequence[Fraction]) -> None:
        self.box, self.point, self.prime_bits = box, point, box.prime_bits

    def __call__(self, points: NDArray[np.uint64], prime: int) -> np.ma.MaskedArray:
        return self.evaluate_outputs(points, prime, np.arange(len(self.box.program.outputs)))

    def evaluate_outputs(
        self, points: NDArray[np.uint64], prime: int, outputs: NDArray[np.int64]
    ) -> np.ma.MaskedArray:
        if any(value.denominator % prime == 0 for value in self.point):
            return np.ma.masked_all((len(points), len(outputs)), np.uint64)
        row = np.array([[residue(value, prime) for value in self.point]], np.uint64)
        return self.box.evaluate_outputs(row.repeat(len(points), axis=0), prime, outputs)


def _box_at(program: Program, point: Sequence[Fraction], limits: Limits) -> _AtPoint | Cancelled:
    """One point would leave the lanes of the vector interpreter idle, and a line does not."""
    box, draws = _AtPoint(Box(program, vectorised=False), point), _draws(program, point)
    if np.ma.is_masked(box(_NO_VARIABLES, next(random_primes(draws, box.prime_bits)))):
        return Cancelled(Box(program), point, draws, limits)
    return box


def _draws(program: Program, point: Sequence[Fraction]) -> random.Random:
    return random.Random(
        " ".join(f"{int(x.numerator):x}/{int(x.denominator):x}" for x in (*point, *program.constants))
    )


def _rational_values(box: _AtPoint | Cancelled, limits: Limits) -> tuple[list[RationalFunction], int, int]:
    result = rebuilt(box, [], limits, seed=_draws(box.box.program, box.point).getrandbits(64))
    return result.functions, box.probes if isinstance(box, Cancelled) else result.probes, result.primes
