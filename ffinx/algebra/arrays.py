"""The kinds of array that compiled code takes, and their distinct entries."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from reconstruct.jit.compiler import interpreted_at_first, njit
from reconstruct.modular.montgomery import helper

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
    first, which, distinct = np.empty((3, len(keys)), np.int64)
    return first[: _number(np.ascontiguousarray(keys).view(np.int64), distinct, first, which)], which


class KeyTable:
    """The places of some distinct keys."""

    def __init__(self, keys: Integers) -> None:
        self._keys = np.ascontiguousarray(keys)
        self._table = np.zeros(1 << (3 * len(keys) + 8).bit_length(), np.int32)
        _look_up(self._keys, self._table, self._keys, np.empty(len(keys), np.int32), True)

    def places(self, wanted: Integers) -> Indices:
        """-1 for a key that is absent."""
        places = np.empty(len(wanted), np.int32)
        _look_up(self._keys, self._table, np.ascontiguousarray(wanted), places, False)
        return places


def places_in(keys: Integers, wanted: Integers) -> Indices:
    """Where each wanted key is among the keys, which are distinct, or -1."""
    return KeyTable(keys).places(wanted)


def lexical_order(rows: Integers) -> Integers:
    """That of rows with no negative entry, in which the last column counts most."""
    words = _packed(rows)
    return words[0].argsort(kind="stable") if len(words) == 1 else np.lexsort(words)


@interpreted_at_first(lambda rows: rows.size)
@njit(cache=True, nogil=True)
def _packed(rows: Integers) -> Integers:
    """The columns as the digits of as few words as can hold them."""
    height, width = rows.shape
    highest, weights, word_of = np.zeros(width, np.int64), np.ones(width, np.int64), np.zeros(width, np.int64)
    for row in range(height):
        for i in range(width):
            highest[i] = max(highest[i], rows[row, i])
    for i in range(1, width):
        weight = weights[i - 1] * (highest[i - 1] + 1)
        fits = weight <= (1 << 62) // (highest[i] + 1)
        weights[i], word_of[i] = weight if fits else 1, word_of[i - 1] + (0 if fits else 1)
    words = np.zeros((word_of[-1] + 1, height), np.int64)
    for row in range(height):
        for i in range(width):
            words[word_of[i], row] += weights[i] * rows[row, i]
    return words


def spans(starts: Integers, ends: Integers) -> tuple[Integers, Integers]:
    """For every place within some ranges, the number of its range and the place itself."""
    lengths = ends - starts
    owners = np.repeat(np.arange(len(lengths)), lengths)
    return owners, np.arange(len(owners)) + (ends - np.cumsum(lengths))[owners]


@helper
def _slot(keys: Integers, table: Indices, key: int) -> int:
    """The key's, or a free one. Keys are hashes or residues, so a fold of their bits serves to start."""
    slot = (key ^ (key >> 32)) & (len(table) - 1)
    while table[slot] and keys[table[slot] - 1] != key:
        slot = (slot + 1) & (len(table) - 1)
    return slot


@interpreted_at_first(lambda keys, table, wanted, *_: len(wanted))
@njit(cache=True, nogil=True)
def _look_up(keys: Integers, table: Indices, wanted: Integers, places: Indices, enter: bool) -> None:
    for i in range(len(wanted)):
        slot = _slot(keys, table, wanted[i])
        if enter:
            table[slot] = i + 1
        places[i] = table[slot] - 1


@interpreted_at_first(lambda keys, *_: len(keys))
@njit(cache=True, nogil=True)
def _number(keys: Integers, distinct: Integers, first: Integers, which: Integers) -> int:
    """Most keys repeat, so the table starts small enough for the cache, and grows."""
    table, count = np.zeros(1024, np.int32), 0
    for i in range(len(keys)):
        if 3 * count > len(table):
            table = np.zeros(4 * len(table), np.int32)
            for known in range(count):
                table[_slot(distinct, table, distinct[known])] = known + 1
        slot = _slot(distinct, table, keys[i])
        if not table[slot]:
            distinct[count], first[count], count = keys[i], i, count + 1
            table[slot] = count
        which[i] = table[slot] - 1
    return count
