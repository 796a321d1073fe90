"""Reconstruction within the limits of a problem, with its refusals in the words of one."""

from collections.abc import Sequence
from math import ceil, log2
from typing import Any

import reconstruct
from ffinx.errors import RunLimitError
from ffinx.model.limits import Limits


def rebuilt(box: Any, variables: Sequence[str], limits: Limits, **options: Any) -> reconstruct.Result:
    """`options` go to `reconstruct`."""
    # A numerator and a denominator, each with room for the longest number of a problem times another.
    primes = ceil(4 * limits.digits * log2(10) / (box.prime_bits - 1))
    own = reconstruct.Limits(degree=limits.degree, primes=max(primes, reconstruct.Limits.primes))
    try:
        return reconstruct.reconstruct(box, variables, limits=own, **options)
    except reconstruct.LimitExceededError as error:
        cause = {
            "degree": f"its degree in a parameter exceeds limits.degree = {limits.degree}",
            "primes": f"its numbers are over twice as long as limits.digits = {limits.digits}",
        }.get(error.limit or "", f"it needs more than {own.probes} probes")
        advice = ". --at gives it at one point" if variables and error.limit != "primes" else ""
        limit = {"degree": "degree", "primes": "digits"}.get(error.limit or "")
        raise RunLimitError(f"the answer is too large to rebuild: {cause}{advice}", limit) from error
