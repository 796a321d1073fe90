"""Identities that raise no line of a sector: the syzygies of Gluza, Kajda and Kosower, by linear algebra.

A field is a sum of monomials times plain identities, in which all terms that raise a line cancel. So it is a
true identity whatever its weights.
"""

from typing import NamedTuple

import numpy as np

from ffinx.algebra.arrays import Flags, Indices, Integers, Words, distinct_places, keys_of, spans
from ffinx.budget import Budget
from ffinx.elimination.block_system import ENTRY_SIZE
from ffinx.elimination.entries import Entries
from ffinx.elimination.identities import Equations, Identities, Shape
from ffinx.elimination.point import Point
from ffinx.elimination.seeds import monomials_of
from ffinx.elimination.sources.products import Products
from ffinx.errors import CheckError
from ffinx.program.linear.echelon import Echelon, Matrix
from ffinx.program.linear.sparse import combinations_of_rows
from ffinx.program.recording import ONE, Nodes
from ffinx.program.tape import Tape
from reconstruct.jit.compiler import interpreted_at_first, njit
from reconstruct.modular.montgomery import plus, times, unpack


class _Weights(NamedTuple):
    """Field after field, the weight of each of its products. The last of a field has weight one."""

    starts: Integers
    products: Integers
    values: Words


class Fields(Identities):
    """Those that raise none of the `lines`, up to the degree of the products, and new on their cut.

    They begin with the `lower` ones, which are all those of one degree less.
    """

    def __init__(self, products: Products, lines: Flags, lower: "Fields | None", budget: Budget) -> None:
        self._products, self._lines, self.degree = products, lines, products.degree
        key = budget.checkpoints.key("fields", products.plain.values, lines, np.array(self.degree))
        found = budget.checkpoints.remembered(key, lambda: _search(products, lines, lower, budget))
        self._weights = weights = _Weights(*found)
        self.degrees = products.monomials[weights.products[weights.starts[1:] - 1]].sum(axis=1)
        point, width, count = products.plain.point, len(products.indices), len(self.degrees)
        most = min(count * width, int(np.diff(products.matrix.starts)[weights.products].sum()))
        keys, values = np.empty(most, np.int64), np.empty(most, np.uint64)
        end = _expand(tuple(weights), tuple(products.matrix), width, keys, values, point.modulus)
        self._keys = keys[:end].copy()
        owners, columns = np.divmod(self._keys, width)
        shape = Shape.of(count, owners, products.shift_of[columns], products.indices[columns])
        super().__init__(products.shifts, shape, values[:end].copy(), np.zeros(end, np.int32), point)
        self._weight_nodes = np.zeros(len(weights.values), np.int32)

    def raises(self, lines: Flags) -> bool:
        return bool((lines & ~self._lines).any())

    def record(self, tape: Tape, numbers: Integers) -> None:
        products, weights, width = self._products, self._weights, len(self._products.indices)
        is_due = np.zeros(self.count, np.bool_)
        is_due[numbers] = True
        if not len(due := np.flatnonzero(is_due & (self._weight_nodes[weights.starts[1:] - 1] == 0))):
            return
        fields, own = spans(weights.starts[due], weights.starts[due + 1])
        self._weight_nodes[own] = nodes = self._recorded_weights(tape, fields, weights.products[own])
        rows, places = _entries_of(products.matrix, weights.products[own])
        keys = due[fields[rows]] * width + products.matrix.columns[places]
        order = keys.argsort()
        coefficients = np.minimum(self._keys.searchsorted(keys := keys[order]), len(self._keys) - 1)
        live = self._keys[coefficients] == keys
        order = order[live]
        self.nodes += tape.sums(
            coefficients[live], products.nodes(tape)[places[order]], nodes[rows[order]], len(self.nodes)
        )

    def _recorded_weights(self, tape: Tape, fields: Integers, chosen: Integers) -> Nodes:
        products, is_last = self._products, np.append(fields[1:] != fields[:-1], True)
        others, columns = np.unique(chosen[~is_last], return_inverse=True)
        nodes = np.full(len(is_last), ONE, np.int32)
        if len(others):
            rows, places = _entries_of(products.matrix, np.concatenate([others, chosen[is_last]]))
            raising = products.raising(self._lines)[products.matrix.columns[places]]
            rows, places = rows[raising], places[raising]
            conditions = np.unique(products.matrix.columns[places], return_inverse=True)[1]
            entries = rows, conditions, products.nodes(tape)[places]
            solved = combinations_of_rows(tape, entries, len(others), int(fields[-1]) + 1)
            nodes[~is_last] = solved[fields[~is_last], columns]
        return nodes

    def at_point(self, tape: Tape, point: Point) -> Identities:
        """The recorded fields, which must be sums of the plain identities there.

        A random combination at one seed, less the plain identities at the lowered seeds, has no term.
        """
        weights, products = self._weights, self._products
        moved, plain = super().at_point(tape, point), products.plain.at_point(tape, point)
        seed, mixture = 3 + np.arange(self.size) ** 2 % 17, point.random(self.count)
        held = self._weight_nodes.nonzero()[0]
        own, fields = weights.products[held], weights.starts.searchsorted(held, "right") - 1
        summands = Equations(plain, seed - products.monomials[own], products.numbers[own])
        entries = Entries([moved.at(seed[None]), summands])
        of_summands = point.times(mixture[fields], point.values(tape, self._weight_nodes[held]))
        rows = np.concatenate([point.negative(mixture), of_summands])
        first, which = distinct_places(entries.keys)
        if point.sums(which, rows[entries.rows], entries.values, len(first)).any():
            raise CheckError(
                "self-check failed: an identity without dots does not follow from the plain ones"
            )
        return moved

    def _multiples(self, products: Products) -> Matrix:
        """The part on the cut of each field times each monomial in the numerators, in a higher degree."""
        fields, columns = np.divmod(self._keys, len(self._products.indices))
        on_cut = self._products.on_cut(self._lines)[columns].nonzero()[0]
        fields, columns = fields[on_cut], columns[on_cut]
        monomials = monomials_of(products.monomials.any(axis=0) & ~self._lines, products.degree)
        owners, factors = np.nonzero(self.degrees[:, None] + monomials.sum(axis=1) <= products.degree)
        starts = fields.searchsorted(np.arange(self.count + 1))
        rows, places = spans(starts[owners], starts[owners + 1])
        keys = self.shifts.keys[self._products.shift_of[columns[places]]] - keys_of(monomials)[factors[rows]]
        return Matrix(
            rows.searchsorted(np.arange(len(owners) + 1)),
            products.columns(keys, self._products.indices[columns[places]]),
            self.values[on_cut[places]],
        )


def _entries_of(matrix: Matrix, rows: Integers) -> tuple[Integers, Integers]:
    return spans(matrix.starts[rows], matrix.starts[rows + 1])


def _search(products: Products, lines: Flags, lower: Fields | None, budget: Budget) -> _Weights:
    """One elimination, first of the terms that raise a line and then of those on the cut.

    The multiples of the lower fields go first. A product that is left with terms on the cut alone completes
    a new field.
    """
    point, (raising, on_cut) = products.plain.point, products.pivot_order(lines)
    place = np.full(len(products.indices), -1, np.int32)
    place[np.concatenate([raising, on_cut])] = np.arange(width := len(raising) + len(on_cut))
    known = lower._multiples(products) if lower else Matrix(np.zeros(1, np.int64), place[:0], point.random(0))
    first = len(known.starts) - 1
    matrix = Matrix.blank(
        first + len(products.numbers) - 1, len(known.columns) + len(products.matrix.columns)
    )
    _restrict(tuple(known), place, len(raising), tuple(matrix), 0)
    to_cancel = _restrict(tuple(products.matrix), place, len(raising), tuple(matrix), first)
    # As pivots, products with few numerators and few terms to cancel keep the fields short.
    order = np.lexsort([to_cancel, products.monomials @ ~lines, products.monomials.sum(axis=1)])
    echelon = Echelon(matrix, width, point.modulus)
    for _ in echelon.add(np.concatenate([np.arange(first), first + order])):
        budget.check_size(ENTRY_SIZE * echelon.size, "the search for identities without dots")
        budget.tick()

    cancels, solved = echelon.columns < len(raising), echelon.rows - first
    chosen, values = (
        [lower._weights.products if lower else solved[:0]],
        [lower._weights.values if lower else known.values],
    )
    starts, minus_one = lower._weights.starts.tolist() if lower else [0], point.numbers([-1])
    for pivot in np.flatnonzero(~cancels & (solved >= 0)).tolist():
        weights = np.concatenate([echelon.weights_of(pivot, cancels), minus_one])
        chosen.append(solved[held := weights.nonzero()[0]])
        values.append(point.modulus[0] - weights[held])
        starts.append(starts[-1] + len(held))
    return _Weights(np.array(starts), np.concatenate(chosen), np.concatenate(values))


@interpreted_at_first()
@njit(cache=True, nogil=True)
def _restrict(
    given: tuple[Integers, Indices, Words],
    place: Indices,
    raising: int,
    matrix: tuple[Integers, Indices, Words],
    first: int,
) -> Integers:
    """Copy the entries whose columns have a place. Returns how many each row has in the first places."""
    (given_starts, given_columns, given_values), (starts, columns, values) = given, matrix
    counts, end = np.zeros(len(given_starts) - 1, np.int64), starts[first]
    for row in range(len(counts)):
        for i in range(given_starts[row], given_starts[row + 1]):
            column = place[given_columns[i]]
            if column >= 0:
                columns[end], values[end], end = column, given_values[i], end + 1
                counts[row] += column < raising
        starts[first + row + 1] = end
    return counts


@interpreted_at_first()
@njit(cache=True, nogil=True)
def _expand(
    weights: tuple[Integers, Integers, Words],
    matrix: tuple[Integers, Indices, Words],
    width: int,
    keys: Integers,
    found: Words,
    modulus: Words,
) -> int:
    """Each nonzero coefficient of each field, under the key field × width + column. Returns their number."""
    (fields, products, factors), (starts, columns, values) = weights, matrix
    m, totals, end = unpack(modulus), np.zeros(width, np.uint64), 0
    for field in range(len(fields) - 1):
        for k in range(fields[field], fields[field + 1]):
            for i in range(starts[products[k]], starts[products[k] + 1]):
                totals[columns[i]] = plus(totals[columns[i]], times(factors[k], values[i], m), m)
        for column in range(width):
            if totals[column]:
                keys[end], found[end], end = field * width + column, totals[column], end + 1
                totals[column] = 0
    return end
