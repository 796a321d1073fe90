"""Where to probe at a later prime, now that the terms are known, and how to solve for the coefficients.

Points are ratios to a random anchor. A plan's `solve` takes the values with a column for each of its
functions, and returns their coefficients as functions of those ratios.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from reconstruct.lifting.unknowns import Unknowns
from reconstruct.modular.field import Field, UnluckyError, coefficients_of
from reconstruct.modular.grid import Axis, LowerSet, grid_points, keys, lower_closure, to_ranks, union
from reconstruct.modular.kernels import Indices
from reconstruct.modular.lines import Bundle, Fit, Side, staircase
from reconstruct.modular.polynomial import Polynomial, evaluate, monomials_at
from reconstruct.modular.univariate import Nodes
from reconstruct.sampler import Residues
from reconstruct.session import Session


class Plan(Protocol):
    points: Residues

    def solve(self, values: Residues) -> list[Residues]: ...


def scaled_image(field: Field, function: Unknowns, anchor: Residues) -> Residues:
    return field.multiply(function.known_image(field), monomials_at(field, function.exponents, anchor))


class Grid:
    """A lower set that holds the numerators of some functions. It serves every prime."""

    def __init__(self, functions: Sequence[Unknowns], tables: dict[int, Indices], rows: Indices) -> None:
        self.tables, self.lower_set = tables, LowerSet(rows, tables)
        self.places = {f: self.lower_set.locate(to_ranks(f.exponents[: f.split], tables)) for f in functions}

    @classmethod
    def within(cls, functions: Sequence[Unknowns], variables: Sequence[int], limit: float) -> "Grid | None":
        exponents = union(f.exponents[: f.split] for f in functions)
        tables = {v: np.unique(exponents[:, v]) for v in variables}
        # Different functions may have terms that differ only in a dropped variable.
        ranks = to_ranks(exponents, tables)
        rows = lower_closure(ranks[np.unique(keys(ranks), return_index=True)[1]], limit)
        return None if rows is None else cls(functions, tables, rows)


class GridPlan:
    """For functions whose denominators are known."""

    def __init__(
        self, session: Session, field: Field, anchor: Residues, functions: Sequence[Unknowns], grid: Grid
    ) -> None:
        self._session, self._field, self._anchor = session, field, anchor
        self._functions, self._grid = functions, grid
        ratio = int(field.random(session.rng))
        self._axes = {v: Axis(field, ratio, table) for v, table in grid.tables.items()}
        self.points = grid_points(grid.lower_set.rows, self._axes)

    def solve(self, values: Residues) -> list[Residues]:
        field, grid = self._field, self._grid
        maps = [(v, axis.values_to_newton) for v, axis in self._axes.items()]
        maps += [(v, axis.newton_to_monomials) for v, axis in self._axes.items()]

        def solve(columns: Indices) -> list[Residues]:
            block = np.ascontiguousarray(values[:, columns])
            functions = [self._functions[column] for column in columns]
            denominators = [self._denominator(function) for function in functions]
            for column, below in enumerate(denominators):
                if below.exponents.any():
                    block[:, column] = field.multiply(
                        block[:, column], evaluate(field, [below], self.points)[0]
                    )
            for variable, triangle in maps:
                grid.lower_set.transform(field, block, variable, triangle)
            return [
                np.concatenate([column[grid.places[function]], below.coefficients])
                for column, function, below in zip(block.T, functions, denominators, strict=True)
            ]

        shares = np.array_split(np.arange(values.shape[1]), self._session.workers(values.size))
        return [image for share in self._session.each(solve, shares, values.size) for image in share]

    def _denominator(self, function: Unknowns) -> Polynomial:
        if function.is_polynomial:
            return Polynomial.one(len(self._anchor))
        image = scaled_image(self._field, function, self._anchor)
        return Polynomial(function.exponents[function.split :], image[function.split :])


def line_probes(functions: Sequence[Unknowns], weights: Indices) -> int:
    """The number of points in a `LinePlan`."""
    sizes = []
    for function in functions:
        degrees = 2 * (function.exponents @ weights)
        degrees[function.split :] += 1
        sizes.append(np.bincount(degrees[~function.known()]))
    lines = max(row.max(initial=0) for row in sizes)
    return int(np.max([staircase(row, 0, lines, anchored=False) for row in sizes], axis=0).sum())


class LinePlan:
    """One probe for each unknown coefficient. A pivot must be alone at its weight in the denominator."""

    def __init__(
        self,
        session: Session,
        field: Field,
        anchor: Residues,
        functions: Sequence[Unknowns],
        variables: Sequence[int],
        weights: Indices,
    ) -> None:
        self._session = session
        ratio, steps = int(field.random(session.rng)), np.ones_like(anchor)
        steps[list(variables)] = field.random(session.rng, len(variables))
        self._images = [scaled_image(field, function, anchor) for function in functions]
        self._fits = []
        for function, image in zip(functions, self._images, strict=True):
            roots, degrees = monomials_at(field, function.exponents, steps), function.exponents @ weights
            terms = np.split(np.arange(len(image)), [function.split])
            known = function.known()
            image[~known] = 0
            above, below = (_side(field, own, degrees, roots, known, image) for own in terms)
            self._fits.append(Fit(ratio, above, below))
        self._bundle = Bundle(self._fits, 0, max(1, *(fit.lines for fit in self._fits)))
        self.points = self._bundle.points(field, steps, ratio, weights)

    def solve(self, values: Residues) -> list[Residues]:
        self._bundle.feed(values, False, self._session.each)
        for image, fit in zip(self._images, self._fits, strict=True):
            for side in fit.sides:
                for terms, coefficients in side.found.values():
                    image[terms] = coefficients
        return self._images


def _side(
    field: Field, terms: Indices, degrees: Indices, roots: Residues, known: np.ndarray, image: Residues
) -> Side:
    terms = terms[np.argsort(degrees[terms], kind="stable")]
    distinct, starts = np.unique(degrees[terms], return_index=True)
    groups = np.split(terms, starts[1:])
    side = Side(field, distinct, roots, [group[~known[group]] for group in groups])
    for index, group in enumerate(groups):
        if len(given := group[known[group]]):
            side.give(index, roots[given], image[given])
    return side


class UnivariatePlan:
    """Euclid's algorithm, for functions of one variable, where it is much faster than a linear system."""

    def __init__(self, session: Session, field: Field, functions: Sequence[Unknowns], variable: int) -> None:
        self._field, self._functions, self._variable = field, functions, variable
        count = self.probes(functions, variable)
        self.points = np.ones((count, session.variables), np.uint64)
        self.points[:, variable] = field.power(field.random(session.rng), np.arange(count))

    @staticmethod
    def probes(functions: Sequence[Unknowns], variable: int) -> int:
        return 2 + max(
            sum(int(d.max()) for d in np.split(f.exponents[:, variable], [f.split])) for f in functions
        )

    def solve(self, values: Residues) -> list[Residues]:
        nodes, images = Nodes(self._field, self.points[:, self._variable]), []
        for function, column in zip(self._functions, values.T, strict=True):
            quotient = nodes.rational_function(column)
            if quotient is None:
                raise UnluckyError("a function had a higher degree at another prime")
            sides = np.zeros((2, len(column) + 1), np.uint64)
            for row, side in zip(sides, quotient, strict=True):
                row[: side.length()] = coefficients_of(side)
            is_below = np.arange(len(function.exponents)) >= function.split
            images.append(sides[is_below.astype(np.int64), function.exponents[:, self._variable]])
        return images
