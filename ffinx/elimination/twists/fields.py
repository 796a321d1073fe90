"""Identities that shift no exponent: those of vector fields that are tangent to every pole.

A field is a sum of products, each a monomial times a plain identity, in which the terms that raise a pole
cancel. That is a linear condition on the weights. Products are tried in a monomial order, and a field is led
by its last one. No multiple of a lead is tried again, so the fields are a Gröbner basis up to their degree.
"""

from math import prod

import numpy as np

from ffinx.algebra.arrays import Flags, Integers, distinct_places, keys_of, spans
from ffinx.algebra.sample import draws_for, prime_for
from ffinx.elimination.entries import Entries
from ffinx.elimination.identities import CONSTANT, Equations, Identities, Template
from ffinx.elimination.point import Point
from ffinx.elimination.seeds import monomials_of
from ffinx.elimination.twists.sizes import size_of
from ffinx.elimination.twists.templates import Templates
from ffinx.errors import CheckError
from ffinx.program.linear.dense import independent_samples
from ffinx.program.linear.echelon import Echelon, Matrix
from ffinx.program.linear.sparse import combinations_of_rows
from ffinx.program.recording import ONE, Nodes
from ffinx.program.tape import Tape


class TangentFields:
    """Those up to `degree`, which `extend` raises. In `identities` they follow the plain ones.

    A product is a row with the exponents of its monomial and then the number of its identity.
    """

    def __init__(self, tape: Tape, templates: Templates) -> None:
        self._tape, self._templates, self._all = tape, templates, templates.identities()
        self.identities, self._raising, self._level = (
            Identities.of(tape, each, templates.size, Point())
            for each in (self._all, templates.raising_parts(), templates.level_parts())
        )
        self.degree, self.plain_count = -1, len(self._all)
        self.leads = self._products = np.zeros((0, templates.size + 1), np.int64)
        # The field and the weight of each of the products.
        self._owners, self._weights = np.zeros(0, np.int64), np.zeros(0, np.int32)

    def extend(self) -> None:
        """Add the fields of the next degree."""
        self.degree += 1
        products = self._candidates()
        echelon = self._eliminated(products)
        leads = np.setdiff1d(np.arange(len(products)), echelon.rows)
        if not len(leads):
            return
        needed, terms = np.zeros(len(echelon.rows), np.bool_), 0
        for lead in leads.tolist():
            needed |= (held := echelon.reduce(lead)[2] != 0)
            terms += int(held.sum()) * len(self._level.values) // self.plain_count
            self._admit(size_of(terms, 0, self._templates.size))
        ordered = products[np.concatenate([echelon.rows[needed], leads])]
        weights = self._recorded(ordered, len(leads))
        owners, places = np.nonzero(weights)
        self._all += self._sums(owners, ordered[places], weights[owners, places])
        self.identities = Identities.of(self._tape, self._all, self._templates.size, Point())
        self._owners = np.concatenate([self._owners, owners + len(self.leads)])
        self._products = np.concatenate([self._products, ordered[places]])
        self._weights = np.concatenate([self._weights, weights[owners, places]])
        self.leads = np.concatenate([self.leads, products[leads]])

    def point_everywhere(self) -> bool:
        """Whether they span the tangent space at a random point, without which they cannot be enough."""
        size, point = self._templates.size, Point()
        place = point.random(size).tolist()
        first, which = distinct_places(keys_of(self._products[:, :-1]))
        values = point.numbers(
            prod(map(pow, place, powers)) for powers in self._products[first, :-1].tolist()
        )
        cells, weights = self._owners * size + self._products[:, -1], self._tape.samples(self._weights)
        components = point.sums(cells, weights, values[which], len(self.leads) * size)
        variables = self._templates.variables
        return len(independent_samples(components.reshape(-1, size)[:, size - variables :])) == variables

    def at(self, seeds: Integers, room: Integers) -> Equations:
        """Each field at the seeds that have room for its degree. Of those with one lead, the first serves."""
        by_room, degrees = np.argsort(-room, kind="stable"), self.leads[:, :-1].sum(axis=1)
        counts = np.searchsorted(-room[by_room], -degrees, "right")
        self._admit(size_of(0, int(counts.sum()), 0))
        fields, places = spans(0 * counts, counts)
        padded = np.pad(seeds[by_room], ((0, 0), (0, 1)))
        kept = distinct_places(keys_of(padded)[places] - keys_of(self.leads)[fields])[0]
        return Equations(self.identities, padded[places[kept], :-1], self.plain_count + fields[kept])

    def check(self) -> None:
        """At a fresh point and prime, a random sum of the fields equals its sum of plain identities."""
        tape, size, products = self._tape, self._templates.size, self._products
        draws, prime = draws_for("tangent fields"), prime_for("tangent fields", 62)
        point = Point([draws.randrange(1, prime) for _ in tape.inputs], prime)
        seed, mixture = np.array([draws.randrange(3, 99) for _ in range(size)]), point.random(len(self.leads))
        # An algebraic identity counts with the factor γ - n of its pole.
        poles = slice(self._templates.variables, size)
        factors = np.full(self.plain_count, ONE, np.int32)
        factors[: size - poles.start] = tape.plus(
            self._templates.exponents[poles], tape.numbers(-seed[poles])
        )
        weights = point.values(tape, tape.times(self._weights, factors[products[:, -1]]))
        rows = np.concatenate([point.negative(mixture), point.times(weights, mixture[self._owners])])
        seeds = np.concatenate([np.tile(seed, (len(mixture), 1)), seed - products[:, :-1]])
        numbers = np.concatenate([self.plain_count + np.arange(len(mixture)), products[:, -1]])
        entries = Entries([Equations(self.identities.at_point(tape, point), seeds, numbers)])
        first, which = distinct_places(entries.keys)
        if point.sums(which, rows[entries.rows], entries.values, len(first)).any():
            raise CheckError("self-check failed: a tangent field does not follow from the plain identities")

    def _candidates(self) -> Integers:
        """The algebraic products, and then those of derivatives that keep the poles among the variables."""
        block, poles = self._templates.block, len(self._templates.degrees)
        self._admit(size_of(*self.shape(self.degree)))
        monomials = monomials_of(block.lowered, self.degree)
        monomials = monomials[np.lexsort([*-monomials.T, monomials.sum(axis=1)])]
        allowed: Flags = np.ones((len(monomials), self.plain_count), np.bool_)
        allowed[monomials.sum(axis=1) == self.degree, :poles] = False
        allowed[:, poles:] = ((monomials > 0) | ~block.raised)[:, block.lowered]
        for lead in self.leads:
            allowed[(monomials >= lead[:-1]).all(axis=1), lead[-1]] = False
        places, numbers = np.nonzero(allowed)
        return np.column_stack([monomials[places], numbers])[np.argsort(numbers >= poles, kind="stable")]

    def shape(self, degree: int) -> tuple[int, int, int]:
        """Bounds on the equations, entries and indices of the search at a degree."""
        seeds = self._templates.block.count((0, rank) for rank in range(degree + 1))
        return seeds * self.plain_count, seeds * self._raising.terms, self._templates.size

    def _admit(self, size: int) -> None:
        self._tape.budget.check_size(size, "the tangent fields of the twist")
        self._tape.budget.tick()

    def _conditions(self, products: Integers) -> Entries:
        return Entries([Equations(self._raising, -products[:, :-1], products[:, -1])])

    def _eliminated(self, products: Integers) -> Echelon:
        entries = self._conditions(products)
        first, columns = distinct_places(entries.keys)
        monomials = -entries.integrals(first)
        place = np.argsort(np.lexsort([*monomials.T, -monomials.sum(axis=1)])).astype(np.int32)
        starts = np.searchsorted(entries.rows, np.arange(len(products) + 1))
        echelon = Echelon(Matrix(starts, place[columns], entries.values), len(first) + 1, Point().modulus)
        for _ in echelon.add(np.arange(len(products))):
            self._admit(size_of(0, echelon.size, 0))
        return echelon

    def _recorded(self, products: Integers, count: int) -> Nodes:
        """The weights of the products in each field. The last `count` products are the leads."""
        others, unit = len(products) - count, np.eye(count, dtype=np.int32) * ONE
        if not others:
            return unit
        entries = self._conditions(products)
        matrix = entries.rows, distinct_places(entries.keys)[1], entries.nodes(self._tape)
        return np.hstack([combinations_of_rows(self._tape, matrix, others, count), unit])

    def _sums(self, owners: Integers, products: Integers, weights: Nodes) -> list[Template]:
        """The identity of each field. At the seed n - m, a coefficient c_i adds -m_i c_i to the constant."""
        tape, (numbers, shifts, indices) = self._tape, self._level.coefficients()
        starts = np.searchsorted(numbers, np.arange(self.plain_count + 1))
        of, places = spans(starts[products[:, -1]], starts[products[:, -1] + 1])
        powers = products[of, indices[places]] * (indices[places] != CONSTANT)
        terms = np.column_stack([owners[of], shifts[places] - products[of, :-1], indices[places]])
        nodes, more = self._level.nodes[places], np.flatnonzero(powers)
        nodes = np.concatenate([nodes, tape.times(nodes[more], tape.integers(-powers[more]))])
        terms, of = np.concatenate([terms, terms[more]]), np.concatenate([of, of[more]])
        terms[len(places) :, -1] = CONSTANT
        first, which = distinct_places(keys_of(terms))
        order = np.argsort(which, kind="stable")
        totals = tape.sums(which[order], nodes[order], weights[of[order]], len(first))
        templates: list[Template] = [{} for _ in range(owners[-1] + 1)]
        for (owner, *shift, index), node in zip(terms[first].tolist(), totals.tolist(), strict=True):
            if node:
                templates[owner][tuple(shift), index] = node
        return templates
