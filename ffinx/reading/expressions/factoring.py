"""Factor a user's polynomial without risk to the interpreter.

FLINT cannot be interrupted, and aborts when memory runs out. A few characters, such as x^9999 - y^9998*z,
can ask too much of it, so any polynomial that is not plainly small is factored in another process.
"""

import os
import pickle
import subprocess
import sys
from contextlib import suppress
from math import comb, prod

from flint import fmpq

from ffinx.algebra.polynomials import Polynomial, context, factorize
from ffinx.model.limits import Limits

_SMALL_DEGREE, _SMALL_TERMS, _SMALL_BITS = 64, 20_000, 1_000
_INTERPRETER_MEGABYTES = 500


def dense_terms(degrees: list[int], total_degree: int) -> int:
    """The most terms that a polynomial can have, given its degree in each generator and in all."""
    present = [degree for degree in degrees if degree > 0]
    return min(prod(degree + 1 for degree in present), comb(total_degree + len(present), len(present)))


def factorize_within(
    polynomial: Polynomial, limits: Limits, seconds: float
) -> tuple[fmpq, list[tuple[Polynomial, int]]]:
    """What `factorize` returns, or a `LimitError` after `seconds`."""
    degree = int(polynomial.total_degree())
    if degree == 1 or (
        degree <= _SMALL_DEGREE
        and dense_terms([int(d) for d in polynomial.degrees()], degree) <= _SMALL_TERMS
        and all(coefficient.height_bits() <= _SMALL_BITS for coefficient in polynomial.coeffs())
    ):
        return factorize(polynomial)
    ring, what = polynomial.context(), f"factoring a polynomial of degree {degree}"
    try:
        worker = subprocess.run(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            input=pickle.dumps((ring.nvars(), str(polynomial), limits)),
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
            capture_output=True,
            timeout=min(seconds, 10**6),
            check=True,
        )
    except subprocess.TimeoutExpired:
        raise limits.error("reading_seconds", what) from None
    except subprocess.CalledProcessError:
        raise limits.error("reading_megabytes", what) from None
    number, factors = pickle.loads(worker.stdout)
    if factors is None:
        raise limits.error("terms", f"the result of {what}")
    return number, [(Polynomial(text, ring), multiplicity) for text, multiplicity in factors]


def serve() -> None:
    """The other process: a polynomial on standard input, and its factors on standard output."""
    size, text, limits = pickle.load(sys.stdin.buffer)
    with suppress(ImportError, OSError, OverflowError, ValueError):  # not every system has these bounds
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        memory = (_INTERPRETER_MEGABYTES + limits.reading_megabytes) << 20
        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    number, factors = factorize(Polynomial(text, context(size)))
    fits = sum(len(factor) for factor, _ in factors) <= limits.terms
    pickle.dump((number, [(str(f), power) for f, power in factors] if fits else None), sys.stdout.buffer)
