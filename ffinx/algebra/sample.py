"""The random point and the primes at which planning looks at a problem.

Shapes, ranks and zeros are read off there, since that is far cheaper than with symbols. They are drawn from a
digest of the problem, so a run can be repeated and yet no number in a problem can be made to fit them.
"""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache

from flint import fmpz

_SEED = ContextVar("seed", default=0)


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Within the block, everything here is drawn from this seed."""
    token = _SEED.set(seed)
    try:
        yield
    finally:
        _SEED.reset(token)


def draws_for(purpose: str) -> random.Random:
    """The same numbers each time for one purpose, and others for another."""
    return random.Random(f"{purpose} {_SEED.get()}")


def sample_point(count: int) -> list[int]:
    """The same first values for any count. A polynomial of degree D vanishes with a chance of D/2^44."""
    draws = draws_for("point")
    return [draws.randrange(2**44, 2**45) for _ in range(count)]


def sample_prime() -> int:
    return prime_for("samples", 62)


def prime_for(purpose: str, bits: int) -> int:
    return _prime(f"{purpose} {_SEED.get()}", bits)


def random_primes(draws: random.Random, bits: int) -> Iterator[int]:
    while True:
        if fmpz(candidate := draws.randrange(3 << (bits - 2), 1 << bits) | 1).is_prime():
            yield candidate


@lru_cache
def _prime(seed: str, bits: int) -> int:
    return next(random_primes(random.Random(seed), bits))
