"""The kinds of array that compiled code takes, and their distinct entries."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from reconstruct.jit.compiler import interpreted_at_first, njit

Integers = NDArray[np.int64]
Indices = NDArray[np.int32]
Words = NDArray[np.uint64]
Flags = NDArray[np.bool_]


@cache
def _multipliers(size: int) -> Integers:
    return np.random.default_rng(1).integers(-(2**63), 2**63, size, np.int64) | 1


def keys_of(rows: NDArray[np.signedinteger]) -> Integers:
    """A linear hash of 64 bits, by which rows of integers are told apart."""
    return rows @ _multipliers(rows.shape[1])


def distinct_rows(rows: Integers) -> Integers:
    """Each once, in the order of first appearance."""
    return rows[distinct_places(keys_of(rows))[0]]


def distinct_places(keys: Integers | Words) -> tuple[Integers, Integers]:
    """Where each distinct key first occurs, in that order, and which of those each key is."""
    first, which = np.empty((2, len(keys)), np.int64)
    return first[: _number(np.ascontiguousarray(keys).view(np.int64), first, which)], which


def places_in(keys: Integers, wanted: Integers) -> Integers:
    """Where each wanted key is among the keys, which are distinct, or -1."""
    which = distinct_places(np.concatenate([keys, wanted]))[1][len(keys) :]
    return np.where(which < len(keys), which, -1)


def lexical_order(rows: Integers) -> Integers:
    """That of rows with no negative entry, in which the last column counts most."""
    words, weights, weight = [], np.zeros(rows.shape[1], np.int64), 1
    for column, highest in enumerate(rows.max(axis=0, initial=0).tolist()):
        if weight * (highest + 1) >= 2**63:
            words.append(rows @ weights)
            weights[:], weight = 0, 1
        weights[column], weight = weight, weight * (highest + 1)
    return np.lexsort([*words, rows @ weights]) if words else (rows @ weights).argsort(kind="stable")


def spans(starts: Integers, ends: Integers) -> tuple[Integers, Integers]:
    """For every place within some ranges, the number of its range and the place itself."""
    lengths = ends - starts
    owners = np.repeat(np.arange(len(lengths)), lengths)
    return owners, np.arange(len(owners)) + (ends - np.cumsum(lengths))[owners]


@interpreted_at_first(lambda keys, *_: len(keys))
@njit(cache=True, nogil=True)
def _number(keys: Integers, first: Integers, which: Integers) -> int:
    """The keys are hashes or residues, so a fold of their bits serves as their place in a table."""
    mask, count = 15, 0
    while mask < len(keys) + len(keys) // 2:
        mask = 2 * mask + 1
    table = np.zeros(mask + 1, np.int32)
    for i in range(len(keys)):
        place = (keys[i] ^ (keys[i] >> 32)) & mask
        while table[place] and keys[first[table[place] - 1]] != keys[i]:
            place = (place + 1) & mask
        if not table[place]:
            first[count] = i
            count += 1
            table[place] = count
        which[i] = table[place] - 1
    return count
