"""The simple factor, if there is one, by which two entries differ."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from flint import nmod

import reconstruct

_LARGEST_NUMBER = 1000
_LONGEST_TEXT = 60
_EFFORT = reconstruct.Limits(degree=12, probes=500, primes=3, attempts=1, misses=5)


def constant_factor(ratios: Sequence[nmod]) -> str | None:
    """The small fraction that every ratio equals, if chance could not have made it one."""
    first = ratios[0]
    prime = first.modulus()
    bound = _LARGEST_NUMBER if prime > 2**30 else 1
    for denominator in range(1, bound + 1):
        numerator = (int(first * denominator) + bound) % prime - bound
        if numerator <= bound and all(ratio * denominator == numerator for ratio in ratios):
            return str(Fraction(numerator, denominator))
    return None


def symbolic_factor(ratio: Callable[..., nmod], names: Sequence[str]) -> str | None:
    """The ratio, a function of one value for each name, if it is short."""
    try:
        (function,) = reconstruct.reconstruct(reconstruct.pointwise(ratio), names, limits=_EFFORT).functions
    except reconstruct.ReconstructionError:
        return None
    return text if len(text := str(function)) <= _LONGEST_TEXT else None
