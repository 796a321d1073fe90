"""Identities that raise no line of a sector: the syzygies of Gluza, Kajda and Kosower, by linear algebra.

A field is a sum of monomials times plain identities, in which all terms that raise a line cancel. So it is a
true identity whatever its weights.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ffinx.algebra.arrays import Flags, Integers, Words, distinct_places, places_in
from ffinx.budget import Budget
from ffinx.elimination.identities import CONSTANT, Coefficients, Entries, Equations, Identities
from ffinx.elimination.products import Products, Terms, coefficient_keys
from ffinx.elimination.seeds import monomials_of
from ffinx.errors import CheckError
from ffinx.program.linear.echelon import Echelon, Matrix
from ffinx.program.linear.sparse import combinations_of_rows
from ffinx.program.recording import ONE, Nodes
from ffinx.program.tape import Tape


class _Weights(NamedTuple):
    """Field after field, the weight of each of its products. The last of a field has weight one."""

    fields: Integers
    products: Integers
    values: Words

    def some(self, chosen: np.ndarray) -> "_Weights":
        return _Weights(self.fields[chosen], self.products[chosen], self.values[chosen])


class Fields(Identities):
    """Sums of products that raise none of the `lines`."""

    def __init__(self, products: Products, lines: Flags, weights: _Weights) -> None:
        support, places = np.unique(weights.products, return_inverse=True)
        self._products, self._lines = products.some(support), lines
        self._weights, plain = weights._replace(products=places), products.identities
        point, summands = plain.point, _Summands(self._products, self._weights, lines)
        first, sums = distinct_places(summands.keys)
        terms = point.times(point.integers(summands.factors), plain.values[summands.places])
        values = point.sums(sums, terms, weights.values[summands.weights], len(first))
        kept = np.flatnonzero(values)
        kept = kept[np.lexsort([summands.shift_keys[first[kept]], summands.fields[first[kept]]])]
        count = int(weights.fields.max(initial=-1)) + 1
        super().__init__(count, summands.coefficients(first[kept]), values[kept], point)

    @classmethod
    def of_degree(
        cls, plain: Identities, lines: Flags, lower: Sequence["Fields"], budget: Budget
    ) -> "Fields":
        """Given the fields of each lower degree, those of the next that are new on the cut of the lines."""
        degree = len(lower)
        products = Products.of(plain, monomials_of(np.ones(plain.size, np.bool_), degree))
        # As pivots, products with few numerators and few terms to cancel keep the fields short.
        terms = Terms(products)
        raising = np.bincount(terms.owners[terms.raise_any(lines)], minlength=len(products.numbers))
        products = products.some(np.lexsort([raising, products.monomials[:, ~lines].sum(axis=1)]))
        multiples = [Products.of(each, monomials_of(~lines, degree - n)) for n, each in enumerate(lower)]
        return cls(products, lines, _search(products, lines, multiples, budget))

    def moved(self, plain: Identities, numbers: Integers, budget: Budget) -> "Fields":
        """Some of the fields at the point of other plain identities, against which they are checked."""
        wanted = self._weights.some(np.isin(self._weights.fields, numbers))
        products = self._products.some(np.unique(wanted.products))._replace(identities=plain)
        weights = _search(products, self._lines, (), budget)
        if len(np.unique(weights.fields)) == len(numbers):
            other = Fields(products, self._lines, weights._replace(fields=numbers[weights.fields]))
            if other._are_sums_of_plain_identities():
                return other
        raise CheckError("self-check failed: an identity without dots does not follow from the plain ones")

    def record(self, tape: Tape, numbers: Integers) -> Nodes:
        weights, own = self._weights.some(np.isin(self._weights.fields, numbers)), self.coefficients
        summands = _Summands(self._products, weights, self._lines)
        sums = places_in(coefficient_keys(self.shift_keys, own.indices, own.identities), summands.keys)
        live = np.flatnonzero(sums >= 0)
        live = live[np.argsort(sums[live], kind="stable")]
        terms = self._products.identities.nodes[summands.places[live]]
        if len(scaled := np.flatnonzero(summands.factors[live] != 1)):
            terms[scaled] = tape.times(terms[scaled], tape.integers(summands.factors[live[scaled]]))
        nodes = self._recorded(tape, weights)[summands.weights[live]]
        return tape.sums(sums[live], terms, nodes, len(self.values))

    def _recorded(self, tape: Tape, weights: _Weights) -> Nodes:
        is_last = np.diff(weights.fields, append=-1) != 0
        others, columns = np.unique(weights.products[~is_last], return_inverse=True)
        nodes = np.full(len(is_last), ONE, np.int32)
        if len(others):
            terms = Terms(self._products.some(np.concatenate([others, weights.products[is_last]])))
            raising = terms.raise_any(self._lines)
            conditions = distinct_places(coefficient_keys(terms.shift_keys(), terms.indices)[raising])[1]
            entries = (
                terms.owners[raising],
                conditions,
                self._products.identities.nodes[terms.places[raising]],
            )
            solved = combinations_of_rows(tape, entries, len(others), int(is_last.sum()))
            nodes[~is_last] = solved[np.cumsum(is_last)[~is_last], columns]
        return nodes

    def _are_sums_of_plain_identities(self) -> bool:
        """A random combination at one seed, less the plain identities at the lowered seeds, has no term."""
        point, weights = self.point, self._weights
        seed, mixture = 3 + np.arange(self.size) ** 2 % 17, point.random(self.count)
        plain, monomials, numbers = self._products
        entries = Entries([self.at(seed[None]), Equations(plain, seed - monomials, numbers)])
        of_products = point.sums(weights.products, mixture[weights.fields], weights.values, len(numbers))
        rows = np.concatenate([point.negative(mixture), of_products])
        first, which = distinct_places(entries.keys)
        return not point.sums(which, rows[entries.rows], entries.values, len(first)).any()


class _Summands:
    """The fields' coefficient with each of the `keys` has the summand weight × plain coefficient × factor."""

    def __init__(self, products: Products, weights: _Weights, lines: Flags) -> None:
        self._terms = terms = Terms(products.some(weights.products))
        # At the seed n - m, a coefficient c_i adds -m_i c_i to the constant.
        powers = terms.powers
        own, more = np.flatnonzero(~terms.raise_any(lines)), np.flatnonzero(powers)
        self._origins = np.concatenate([own, more])
        self.weights, self.places = terms.owners[self._origins], terms.places[self._origins]
        self.factors = np.concatenate([np.ones(len(own), np.int64), -powers[more]])
        self._indices = np.concatenate([terms.indices[own], np.full(len(more), CONSTANT)])
        self.fields = weights.fields[self.weights]
        self.shift_keys = terms.shift_keys()[self._origins]
        self.keys = coefficient_keys(self.shift_keys, self._indices, self.fields)

    def coefficients(self, chosen: Integers) -> Coefficients:
        return Coefficients(
            self.fields[chosen], self._terms.shifts(self._origins[chosen]), self._indices[chosen]
        )


def _search(products: Products, lines: Flags, known: Sequence[Products], budget: Budget) -> _Weights:
    """One elimination, first of the terms that raise a line and then of those on the cut.

    The `known` fields go first. A product that is left with terms on the cut alone completes a new field.
    """
    parts, count, point = [], 0, products.identities.point
    for group in [*known, products]:
        terms = Terms(group)
        raises = terms.raise_any(lines)
        kept = np.flatnonzero(raises | ((terms.shift_keys(lines) == 0) & (terms.indices != CONSTANT)))
        own = coefficient_keys(terms.shift_keys(), terms.indices)[kept]
        parts.append(
            (count + terms.owners[kept], own, group.identities.values[terms.places[kept]], raises[kept])
        )
        count += len(group.numbers)
    rows, keys, values, raising = map(np.concatenate, zip(*parts, strict=True))
    first, columns = distinct_places(keys)
    # Rare columns first, for little fill-in.
    place = np.argsort(np.lexsort([np.bincount(columns), ~raising[first]])).astype(np.int32)
    matrix = Matrix(np.searchsorted(rows, np.arange(count + 1)), place[columns], values)
    echelon = Echelon(matrix, len(first), point.modulus)
    for _ in echelon.add(np.arange(count)):
        budget.tick()
    cancels, solved = echelon.columns < raising[first].sum(), echelon.rows - (count - len(products.numbers))
    found, minus_one = [(rows[:0], rows[:0], values[:0])], point.numbers([-1])
    for number, pivot in enumerate(np.flatnonzero(~cancels & (solved >= 0)).tolist()):
        weights = np.append(echelon.weights_of(pivot, cancels), minus_one)
        held = np.flatnonzero(weights)
        found.append((np.full(len(held), number), solved[held], point.negative(weights[held])))
    return _Weights(*map(np.concatenate, zip(*found, strict=True)))
