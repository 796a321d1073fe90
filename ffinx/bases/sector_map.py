"""A change of the momenta from one sector to another, which acts on numerators too."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import prod
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from ffinx.algebra.arrays import Integers, distinct_places, keys_of, spans
from ffinx.bases.routes import PartSector
from ffinx.family.momenta import MomentumChange
from ffinx.program.linear.dense import coordinates, identity, independent_rows
from ffinx.program.recording import MINUS_ONE, ONE, Nodes
from ffinx.program.tape import Tape


class Images(NamedTuple):
    """Integral i is Σ coefficient × integral over the terms whose owner is i. The owners rise."""

    owners: Integers
    integrals: Integers
    coefficients: Nodes


@dataclass(frozen=True, eq=False)
class SectorMap:
    """Each propagator becomes its row: a combination of the target's propagators, with a constant last.

    For each of the `lines` that is a factor times one line. `sign` is minus for an odd number of flipped
    delta functions.
    """

    target: PartSector
    lines: Mapping[int, int]
    factors: Mapping[int, fmpq]
    sign: int
    rows: Nodes

    def images(self, tape: Tape, integrals: Integers) -> Images:
        """Of integrals of the sector. Their terms may lack lines, and may be scaleless."""
        lines, size = list(self.lines), self.rows.shape[1] - 1
        numerators = np.maximum(-integrals, 0)
        first, which = distinct_places(keys_of(numerators))
        starts, powers, nodes = self._multiplied_out(tape, numerators[first])
        owners, places = spans(starts[which], starts[which + 1])
        moved = np.zeros((len(integrals), size), np.int64)
        moved[:, list(self.lines.values())] = integrals[:, lines]
        nodes = nodes[places]
        if scaled := [line for line in lines if self.factors[line] != 1]:
            first, which = distinct_places(keys_of(integrals[:, scaled]))
            factors = [
                tape.number(
                    self.sign * prod(self.factors[line] ** -int(integrals[i, line]) for line in scaled)
                )
                for i in first
            ]
            nodes = tape.times(nodes, np.array(factors)[which[owners]])
        elif self.sign < 0:
            nodes = tape.negative(nodes)
        return Images(owners, moved[owners] - powers[places], nodes)

    @property
    def lengths(self) -> Integers:
        """The terms in the image of each propagator."""
        return np.count_nonzero(self.rows, axis=1)

    def _multiplied_out(self, tape: Tape, numerators: Integers) -> tuple[Integers, Integers, Nodes]:
        """Where the terms of each monomial's image start, and their powers and coefficients.

        Those of the highest rank are their last factor times images of one rank less.
        """
        rank, size = numerators.sum(axis=1), self.rows.shape[1] - 1
        if not rank.any():
            ones = np.full(len(rank), ONE, np.int32)
            return np.arange(len(rank) + 1), np.zeros((len(rank), size), np.int64), ones
        last = np.where(rank == rank.max(), len(self.rows) - 1 - (numerators[:, ::-1] > 0).argmax(axis=1), -1)
        lower = numerators - (last[:, None] == np.arange(len(self.rows)))
        first, which = distinct_places(keys_of(lower))
        starts, powers, nodes = self._multiplied_out(tape, lower[first])
        factors = np.vstack([self.rows, identity(size + 1)[-1]])[last]
        monomials, columns = np.nonzero(factors)
        pairs, places = spans(starts[which[monomials]], starts[which[monomials] + 1])
        tape.budget.check_size(size * len(places), "the image of a numerator")
        units = np.eye(size + 1, dtype=np.int64)
        units[:, -1] = 0
        keys = keys_of(powers)[places] + keys_of(units[:, :-1])[columns[pairs]]
        first, sums = distinct_places(keys_of(np.column_stack([keys, monomials[pairs]])))
        order = sums.argsort(kind="stable")
        found = tape.sums(
            sums[order], nodes[places[order]], factors[monomials, columns][pairs[order]], len(first)
        )
        first, found = first[found != 0], found[found != 0]
        return (
            monomials[pairs[first]].searchsorted(np.arange(len(rank) + 1)),
            powers[places[first]] + units[columns[pairs[first]], :-1],
            found,
        )


def image_terms(lengths: Integers, integrals: Integers) -> np.ndarray:
    """An estimate for each integral, as if all its numerators held the same few propagators."""
    numerators = np.maximum(-integrals, 0)
    rank, terms = numerators.sum(axis=1), np.ones(len(integrals))
    spread = numerators @ (lengths - 1) / np.maximum(rank, 1) * np.sqrt(np.count_nonzero(numerators, axis=1))
    for power in range(1, int(rank.max(initial=0)) + 1):
        terms *= np.where(rank >= power, 1 + spread / power, 1)
    return terms


def momenta_of(tape: Tape, change: MomentumChange, grams: tuple[Nodes, Nodes]) -> Nodes | None:
    """The source's momenta in terms of the target's, if their external ones can keep their Gram matrix."""
    legs = _isometry(tape, change, *grams)
    if legs is None or (tape.samples(_products(tape, legs, grams[1])) != tape.samples(grams[0])).any():
        return None
    loops = len(change.signs)
    middle = np.zeros((loops + len(legs), loops + legs.shape[1]), np.int32)
    middle[:loops, :loops], middle[loops:, loops:] = np.diag(tape.numbers(change.signs)), legs
    return tape.product(tape.product(_nodes(tape, change.source), middle), _nodes(tape, change.target))


def moves_with_invariants(change: MomentumChange, legs: int) -> bool:
    """Whether the external momenta that the lines leave open have to be reflected."""
    return len(change.legs) < legs and change.legs != change.images


def _isometry(tape: Tape, change: MomentumChange, gram: Nodes, other: Nodes) -> Nodes | None:
    """With W for legs less images, x - (x·W)(legs·W)^-1 W takes those to these and keeps products."""
    size = len(gram)
    if len(change.legs) == size:
        return tape.numbers(np.array(change.images, object).reshape(size, len(other)))
    if gram.shape != other.shape:
        return None
    pairs = [
        [*(a - b for a, b in zip(*pair, strict=True)), *pair[0]] for pair in zip(*change[-2:], strict=True)
    ]
    moved = [row for row in fmpq_mat(pairs).rref()[0].tolist() if any(row[:size])] if pairs else []
    if not moved:
        return identity(size)
    differences, legs = np.hsplit(_nodes(tape, fmpq_mat(moved)), 2)
    duals = tape.product(gram, differences.T)
    if len(independent_rows(tape, square := tape.product(legs, duals))) < len(square):
        return None
    return tape.plus(identity(size), tape.product(coordinates(tape, square, duals), differences), MINUS_ONE)


def _products(tape: Tape, vectors: Nodes, gram: Nodes) -> Nodes:
    return tape.product(tape.product(vectors, gram), vectors.T)


def _nodes(tape: Tape, matrix: fmpq_mat) -> Nodes:
    return np.array([tape.number(x) if x else 0 for x in matrix.entries()], np.int32).reshape(
        matrix.nrows(), -1
    )
