"""The compiled steps of the F4 algorithm in `groebner`.

A monomial is a row of exponents, known by a random linear hash of 64 bits, so that multiplying monomials adds
their hashes. Residues are below 2^31, and sums of their products are kept in [0, prime^2).
"""

import numpy as np
from numpy.typing import NDArray

from reconstruct.jit.compiler import interpreted_at_first, njit

Array = NDArray[np.integer]


@njit(cache=True, inline="always")
def _divides(divisors: Array, row: int, multiples: Array, other: int) -> bool:
    variable = 0
    while variable < divisors.shape[1] and divisors[row, variable] <= multiples[other, variable]:
        variable += 1
    return variable == divisors.shape[1]


@interpreted_at_first()
@njit(cache=True, nogil=True)
def add_pairs(leads: Array, new: int, active: Array, pairs: Array, count: int) -> int:
    """Update the first `count` pairs for the element `new` by Gebauer and Möller's criteria; count them.

    A row of `pairs` holds two elements, then the degree and the exponents of the lcm of their leads.
    """
    size = leads.shape[1]
    lcms = np.empty((new, size), np.int32)
    degrees = np.zeros(new, np.int32)
    coprime = np.ones(new, np.int32)
    for old in range(new):
        for variable in range(size):
            lcms[old, variable] = max(leads[old, variable], leads[new, variable])
            degrees[old] += lcms[old, variable]
            if leads[old, variable] > 0 and leads[new, variable] > 0:
                coprime[old] = 0
    kept, pair_lcms = 0, pairs[:, 3:]
    for pair in range(count):
        is_chained = max(degrees[pairs[pair, 0]], degrees[pairs[pair, 1]]) < pairs[pair, 2]
        if not (is_chained and _divides(leads, new, pair_lcms, pair)):
            for field in range(size + 3):
                pairs[kept, field] = pairs[pair, field]
            kept += 1
    # Among equal lcms the coprime pairs come first, so that they rule out the others.
    ranks = 2 * degrees - coprime
    minimal, found, rank = np.empty(new, np.int32), 0, -1
    while True:
        following = 1 << 30
        for old in range(new):
            if active[old] and rank < ranks[old] < following:
                following = ranks[old]
            if not active[old] or ranks[old] != rank:
                continue
            smaller = 0
            while smaller < found and not _divides(lcms, minimal[smaller], lcms, old):
                smaller += 1
            if smaller == found:
                minimal[found] = old
                found += 1
                if not coprime[old]:
                    pairs[kept, 0], pairs[kept, 1], pairs[kept, 2] = old, new, degrees[old]
                    for variable in range(size):
                        pair_lcms[kept, variable] = lcms[old, variable]
                    kept += 1
        if following == 1 << 30:
            break
        rank = following
    for old in range(new):
        if _divides(leads, new, leads, old):
            active[old] = 0
    active[new] = 1
    return kept


@interpreted_at_first()
@njit(cache=True, nogil=True)
def fill_matrix(
    basis: tuple[Array, Array, Array, Array, Array],
    weights: Array,
    reducers: Array,
    given: int,
    rows: tuple[Array, Array, Array],
    columns: Array,
    entries: Array,
) -> tuple[int, int]:
    """Symbolic preprocessing: follow the `given` rows with one pivot row for each reducible monomial.

    A row is an element of the basis, the lead of its multiple, and an offset into `entries`, which lists
    the columns of its terms. Returns the numbers of rows and columns. The first is negative if `columns`
    was too short, and the second if `entries` was.
    """
    leads, starts, terms, monomials, hashes = basis
    elements, row_leads, offsets = rows
    size, mask = leads.shape[1], 2 * len(columns) - 1
    slots = np.zeros(mask + 1, np.int32)
    slot_hashes = np.empty(mask + 1, np.int64)
    height, width, row, end = given, 0, 0, 0
    while row < height:
        element = elements[row]
        if width + starts[element + 1] - starts[element] > len(columns):
            return -1, 0
        if end + starts[element + 1] - starts[element] > len(entries):
            return 0, -1
        offsets[row] = end
        shift = 0
        for variable in range(size):
            shift += weights[variable] * (row_leads[row, variable] - leads[element, variable])
        for term in range(starts[element], starts[element + 1]):
            key = hashes[terms[term]] + shift
            slot = (key >> 32) & mask
            while slots[slot] and slot_hashes[slot] != key:
                slot = (slot + 1) & mask
            if not slots[slot]:
                slots[slot], slot_hashes[slot] = width + 1, key
                for variable in range(size):
                    multiplier = row_leads[row, variable] - leads[element, variable]
                    columns[width, variable] = monomials[terms[term], variable] + multiplier
                    row_leads[height, variable] = columns[width, variable]
                for reducer in reducers:
                    if _divides(leads, reducer, columns, width):
                        elements[height] = reducer
                        height += 1
                        break
                width += 1
            entries[end] = slots[slot] - 1
            end += 1
        row += 1
    offsets[height] = end
    return height, width


@njit(cache=True, inline="always")
def _subtract_product(total: int, left: int, right: int, square: int) -> np.int64:
    difference = total - np.int64(np.uint64(left) * np.uint64(right))
    return difference + ((difference >> 63) & square)


@interpreted_at_first()
@njit(cache=True, nogil=True)
def reduce_combinations(
    matrix: tuple[Array, Array, Array, Array], pivots: Array, factors: Array, width: int, prime: int
) -> Array:
    """Combinations of the first rows, one for each column of `factors`, reduced by the rows `pivots` in turn.

    The combinations are the last axis of the result, which lets one instruction serve several.
    """
    offsets, entries, sources, coefficients = matrix
    given, lanes = factors.shape
    block = np.zeros((width, lanes), np.int64)
    scale = np.empty(lanes, np.uint32)
    for step in range(given + len(pivots)):
        row = step if step < given else pivots[step - given]
        for lane in range(lanes):
            scale[lane] = factors[row, lane] if step < given else block[entries[offsets[row]], lane] % prime
        for term in range(offsets[row + 1] - offsets[row]):
            column = np.uint32(entries[offsets[row] + term])
            coefficient = coefficients[sources[row] + term]
            for lane in range(lanes):
                block[column, lane] = _subtract_product(
                    block[column, lane], scale[lane], coefficient, prime * prime
                )
    return block


@njit(cache=True)
def _inverse(value: int, prime: int) -> int:
    modulus, inverse, other = prime, 1, 0
    while modulus:
        quotient = value // modulus
        value, modulus = modulus, value - quotient * modulus
        inverse, other = other, inverse - quotient * other
    return inverse % prime


@interpreted_at_first()
@njit(cache=True, nogil=True)
def insert_rows(dense: Array, echelon: Array, row_of: Array, rank: int, prime: int) -> int:
    """Add the dense rows to the first `rank` rows of an echelon form, up to the first that depends on them.

    `row_of` gives the row that each column leads, or -1. Returns the new rank.
    """
    for row in range(len(dense)):
        lead = -1
        for column in range(dense.shape[1]):
            value = dense[row, column] % prime
            dense[row, column] = value
            if value and row_of[column] >= 0:
                rest, pivot = dense[row, column:], echelon[row_of[column], column:]
                for place in range(len(rest)):
                    rest[place] = _subtract_product(
                        rest[place], np.uint32(value), pivot[place], prime * prime
                    )
            elif value and lead < 0:
                lead = column
        if lead < 0:
            break
        inverse = _inverse(dense[row, lead], prime)
        for column in range(dense.shape[1]):
            echelon[rank, column] = dense[row, column] * inverse % prime
        row_of[lead] = rank
        rank += 1
    return rank
