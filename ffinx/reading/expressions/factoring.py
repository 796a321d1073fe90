"""Factor a user's polynomial without risk to the interpreter.

A few characters, such as x^9999 - y^9998*z, can ask too much of FLINT, so any polynomial that is not plainly
small is factored in another process.
"""

from functools import partial
from math import comb, prod

from flint import fmpq

from ffinx.algebra.polynomials import Polynomial, factorize
from ffinx.apart import apart
from ffinx.model.limits import Limits

_SMALL_DEGREE, _SMALL_TERMS, _SMALL_BITS = 64, 20_000, 1_000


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
        number, factors = apart(partial(_as_text, polynomial, limits), seconds, limits.reading_megabytes)
    except TimeoutError:
        raise limits.error("reading_seconds", what) from None
    except MemoryError:
        raise limits.error("reading_megabytes", what) from None
    if factors is None:
        raise limits.error("terms", f"the result of {what}")
    return number, [(Polynomial(text, ring), multiplicity) for text, multiplicity in factors]


def _as_text(polynomial: Polynomial, limits: Limits) -> tuple[fmpq, list[tuple[str, int]] | None]:
    """The factors in a form that can leave their process, unless they are too long."""
    number, factors = factorize(polynomial)
    fits = sum(len(factor) for factor, _ in factors) <= limits.terms
    return number, [(str(factor), power) for factor, power in factors] if fits else None
