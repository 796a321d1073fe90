"""The compiled loops. Arrays hold plain residues."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from reconstruct.jit.compiler import interpreted_at_first, njit
from reconstruct.modular.montgomery import (
    ONE,
    helper,
    minus,
    plus,
    raised,
    raised_inverse,
    raised_power,
    times,
    unpack,
)
from reconstruct.sampler import Residues

Indices: TypeAlias = NDArray[np.int64]

kernel = njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True)


@interpreted_at_first()
@kernel
def multiply(left: Residues, right: Residues, modulus: Residues) -> None:
    m = unpack(modulus)
    for i in range(len(left)):
        left[i] = times(left[i], raised(right[i], m), m)


@interpreted_at_first()
@kernel
def power(bases: Residues, exponents: Residues, modulus: Residues) -> None:
    m = unpack(modulus)
    for i in range(len(bases)):
        bases[i] = times(raised_power(bases[i], exponents[i], m), ONE, m)


@interpreted_at_first()
@kernel
def invert(values: Residues, out: Residues, modulus: Residues) -> None:
    """All inverses for the price of one. No value may be zero."""
    m = unpack(modulus)
    running = ONE
    for i in range(len(values)):
        out[i] = running
        running = times(running, raised(values[i], m), m)
    running = raised_inverse(running, m)
    for i in range(len(values) - 1, -1, -1):
        out[i] = times(out[i], running, m)
        running = times(running, raised(values[i], m), m)


@interpreted_at_first()
@kernel
def add_matrix_product(left: Residues, right: Residues, out: Residues, modulus: Residues) -> None:
    m = unpack(modulus)
    for i in range(left.shape[0]):
        for k in range(left.shape[1]):
            if left[i, k]:
                factor = raised(left[i, k], m)
                for j in range(right.shape[1]):
                    out[i, j] = plus(out[i, j], times(factor, right[k, j], m), m)


@interpreted_at_first()
@kernel
def eliminate(systems: Residues, modulus: Residues) -> bool:
    """Replace the right-hand sides of augmented matrices by the solutions. False if one is singular."""
    m = unpack(modulus)
    count, size, width = systems.shape
    for index in range(count):
        a = systems[index]
        for k in range(size):
            pivot = k
            while a[pivot, k] == 0:
                pivot += 1
                if pivot == size:
                    return False
            inverse = raised_inverse(a[pivot, k], m)
            for j in range(k, width):
                entry = a[pivot, j]
                a[pivot, j] = a[k, j]
                a[k, j] = times(entry, inverse, m)
            for i in range(k + 1, size):
                _subtract_multiple(a[i, k:], a[k, k:], raised(a[i, k], m), m)
        for k in range(size - 1, 0, -1):
            for i in range(k):
                _subtract_multiple(a[i, size:], a[k, size:], raised(a[i, k], m), m)
    return True


@helper
def _subtract_multiple(target: Residues, source: Residues, raised: Any, m: Any) -> None:
    for j in range(len(source)):
        target[j] = minus(target[j], times(raised, source[j], m), m)


@interpreted_at_first()
@kernel
def transform_lines(
    values: Residues, order: Indices, starts: Indices, matrix: Residues, lower: bool, modulus: Residues
) -> None:
    """Multiply the rows `order[starts[i]:starts[i + 1]]`, for each i, by a corner of a triangular matrix.

    The entries of the matrix are already multiplied by 2^64.
    """
    m = unpack(modulus)
    for line in range(len(starts) - 1):
        first, length = starts[line], starts[line + 1] - starts[line]
        for step in range(length):
            i = length - 1 - step if lower else step
            target = order[first + i]
            for column in range(values.shape[1]):
                values[target, column] = times(matrix[i, i], values[target, column], m)
            for j in range(0 if lower else i + 1, i if lower else length):
                source, factor = order[first + j], matrix[i, j]
                for column in range(values.shape[1]):
                    term = times(factor, values[source, column], m)
                    values[target, column] = plus(values[target, column], term, m)


@interpreted_at_first()
@kernel
def add_power_sums(roots: Residues, terms: Residues, out: Residues, modulus: Residues) -> None:
    """Add Σ terms[i] roots[i]^j to out[j]. Both inputs are overwritten."""
    m = unpack(modulus)
    for i in range(len(roots)):
        roots[i] = raised(roots[i], m)
    for j in range(len(out)):
        total = out[j]
        for i in range(len(roots)):
            total = plus(total, terms[i], m)
            terms[i] = times(terms[i], roots[i], m)
        out[j] = total


@interpreted_at_first()
@kernel
def expand_roots(roots: Residues, out: Residues, modulus: Residues) -> None:
    """The coefficients of Π (z - root), highest first, into zeros."""
    m = unpack(modulus)
    out[0] = 1
    for i in range(len(roots)):
        root = raised(roots[i], m)
        for j in range(i + 1, 0, -1):
            out[j] = minus(out[j], times(root, out[j - 1], m), m)


@interpreted_at_first()
@kernel
def horner(coefficients: Residues, points: Residues, out: Residues, modulus: Residues) -> None:
    """The values of a polynomial, highest coefficient first, into zeros. The points are overwritten."""
    m = unpack(modulus)
    for i in range(len(points)):
        points[i] = raised(points[i], m)
    for coefficient in coefficients:
        for i in range(len(points)):
            out[i] = plus(times(out[i], points[i], m), coefficient, m)


@interpreted_at_first()
@kernel
def add_convolution(left: Residues, right: Residues, out: Residues, modulus: Residues) -> None:
    m = unpack(modulus)
    for i in range(min(len(left), len(out))):
        _subtract_multiple(out[i:], right[: len(out) - i], raised(m[0] - left[i], m), m)


@interpreted_at_first()
@kernel
def berlekamp_massey(sequence: Residues, scratch: Residues, modulus: Residues) -> int:
    """The length of the shortest recurrence, which is left in the first of three rows of zeros."""
    m = unpack(modulus)
    current, previous, spare = scratch[0], scratch[1], scratch[2]
    current[0] = previous[0] = 1
    length, previous_length, shift, inverse = 0, 0, 1, raised(ONE, m)
    for n in range(len(sequence)):
        error = np.uint64(0)
        for i in range(length + 1):
            error = plus(error, times(current[i], sequence[n - i], m), m)
        error = raised(error, m)
        grows = error != 0 and 2 * length <= n
        for i in range(length + 1 if grows else 0):
            spare[i] = current[i]
        factor = raised(times(error, inverse, m), m)
        _subtract_multiple(current[shift:], previous[: previous_length + 1], factor, m)
        shift += 1
        if grows:
            previous, spare, inverse = spare, previous, raised_inverse(error, m)
            length, previous_length, shift = n + 1 - length, length, 1
    return length


@interpreted_at_first()
@kernel
def euclid(rows: Residues, cofactors: Residues, modulus: Residues) -> int:
    """Divide two polynomials, lowest coefficient first, by each other until a quotient is not linear.

    Returns the row of that divisor, or -1. The cofactors undergo the same steps.
    """
    m = unpack(modulus)
    size = rows.shape[1]
    high, divisor = size - 1, 1
    while high > 1:
        if rows[divisor, high - 1] == 0:
            return divisor
        inverse = raised_inverse(rows[divisor, high - 1], m)
        for shift in (1, 0):
            factor = raised(times(rows[1 - divisor, high - 1 + shift], inverse, m), m)
            _subtract_multiple(rows[1 - divisor, shift:], rows[divisor, :high], factor, m)
            _subtract_multiple(cofactors[1 - divisor, shift:], cofactors[divisor, : size - high], factor, m)
        high, divisor = high - 1, 1 - divisor
    return -1


@interpreted_at_first()
@kernel
def add_values(
    exponents: Indices,
    coefficients: Residues,
    owners: Indices,
    coordinates: Residues,
    out: Residues,
    modulus: Residues,
) -> None:
    """Add each term, at the points whose coordinates are given in rows, to the row of its owner."""
    m = unpack(modulus)
    count = coordinates.shape[1]
    term = np.empty(count, np.uint64)
    highest = 1
    for t in range(len(exponents)):
        for v in range(len(coordinates)):
            highest = max(highest, exponents[t, v])
    powers = np.empty((len(coordinates), highest + 1, count), np.uint64)
    for v in range(len(coordinates)):
        for i in range(count):
            powers[v, 1, i] = raised(coordinates[v, i], m)
        for e in range(1, highest):
            for i in range(count):
                powers[v, e + 1, i] = times(powers[v, e, i], powers[v, 1, i], m)
    for t in range(len(coefficients)):
        for i in range(count):
            term[i] = coefficients[t]
        for v in range(len(coordinates)):
            if exponents[t, v]:
                for i in range(count):
                    term[i] = times(term[i], powers[v, exponents[t, v], i], m)
        for i in range(count):
            out[owners[t], i] = plus(out[owners[t], i], term[i], m)


@interpreted_at_first()
@kernel
def multiply_by_powers(rows: Residues, bases: Residues, exponents: Indices, modulus: Residues) -> None:
    """Multiply rows[r] by bases[b]^exponents[r, b], for all r and b. The bases are overwritten."""
    m = unpack(modulus)
    for b in range(len(bases)):
        for i in range(bases.shape[1]):
            bases[b, i] = raised(bases[b, i], m)
        for r in range(len(rows)):
            for _ in range(exponents[r, b]):
                for i in range(bases.shape[1]):
                    rows[r, i] = times(rows[r, i], bases[b, i], m)


@interpreted_at_first()
@kernel
def small_fractions(numerators: Indices, denominators: Indices, prime: int, bound: int) -> None:
    """Replace residues by fractions with both parts within the bound; the denominator is 0 if none exists."""
    for i in range(len(numerators)):
        previous, remainder, before, cofactor = prime, numerators[i], 0, 1
        while remainder > bound and abs(cofactor) <= bound:
            quotient = previous // remainder
            previous, remainder = remainder, previous - quotient * remainder
            before, cofactor = cofactor, before - quotient * cofactor
        numerators[i] = remainder if cofactor > 0 else -remainder
        denominators[i] = abs(cofactor) if abs(cofactor) <= bound else 0
