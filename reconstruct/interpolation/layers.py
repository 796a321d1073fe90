"""The dense way to add a variable: Newton interpolation on a grid, layer by layer, for all outputs at once.

A point whose Newton coefficient vanishes is left out of later layers, so the grid follows the shape of
the polynomials even where no bound on degrees describes it.
"""

from collections.abc import Sequence
from typing import Self

import numpy as np

from reconstruct.interpolation.slices import ABOVE, Slices
from reconstruct.interpolation.stages import Extension
from reconstruct.modular.grid import Axis, LowerSet, grid_points, lower_closure, to_ranks, union
from reconstruct.modular.kernels import Indices
from reconstruct.modular.polynomial import Polynomial
from reconstruct.sampler import Residues


class Layers:
    def __init__(
        self, slices: Slices, extensions: dict[int, Extension], tables: dict[int, Indices], rows: Indices
    ) -> None:
        self._slices, self._extensions, self._tables = slices, extensions, tables
        self._axes = {v: Axis(slices.field, slices.ratio, table) for v, table in tables.items()}
        *self._old, self._new = tables
        self._base = LowerSet(rows[rows[:, self._new] == 0], self._old)
        rows[:, self._new] = 0
        self._heights = np.bincount(self._base.locate(rows))

    @classmethod
    def within(
        cls, slices: Slices, extensions: dict[int, Extension], variables: Sequence[int], limit: float
    ) -> Self | None:
        """The grid for these extensions, unless it has more points than the limit."""
        tables = {
            v: np.unique(np.concatenate([slices.exponents(output, ABOVE, v) for output in extensions]))
            for v in variables
        }

        def tops(extension: Extension) -> Indices:
            exponents = extension.polynomial.exponents.copy()
            exponents[:, extension.variable] = extension.degrees[np.maximum(extension.last, 1) - 1]
            return exponents

        rows = lower_closure(to_ranks(union(map(tops, extensions.values())), tables), limit)
        return None if rows is None else cls(slices, extensions, tables, rows)

    def interpolate(self) -> dict[int, Polynomial]:
        field, new = self._slices.field, self._axes[self._new]
        rows, values = map(np.concatenate, zip(*self._probe(), strict=True))
        grid = LowerSet(rows, self._axes)
        maps = [(self._new, new.values_to_newton)]
        maps += [(v, axis.newton_to_monomials) for v, axis in self._axes.items()]
        exponents = np.zeros_like(rows)
        for v, table in self._tables.items():
            exponents[:, v] = table[rows[:, v]]

        def solve(columns: Indices) -> list[Polynomial]:
            block = np.ascontiguousarray(values[:, columns])
            for variable, triangle in maps:
                grid.transform(field, block, variable, triangle)
            return [Polynomial(exponents[column != 0], column[column != 0]) for column in block.T.copy()]

        session = self._slices.session
        shares = np.array_split(np.arange(values.shape[1]), session.workers(values.size))
        polynomials = [p for share in session.each(solve, shares, values.size) for p in share]
        return dict(zip(self._extensions, polynomials, strict=True))

    def _first_layer(self) -> Residues:
        values = np.zeros((len(self._base.rows), len(self._extensions)), np.uint64)
        for column, extension in enumerate(self._extensions.values()):
            exponents, coefficients = extension.polynomial
            values[self._base.locate(to_ranks(exponents, self._tables)), column] = coefficients
        for v in self._old:
            self._base.transform(self._slices.field, values, v, self._axes[v].monomials_to_newton)
        return values

    def _probe(self) -> list[tuple[Indices, Residues]]:
        """Rows of the grid and their values, in Newton's basis for the old variables."""
        slices, heights = self._slices, self._heights
        field, session = slices.field, slices.session
        fewest = np.inf if session.queued else 1 if session.batch == 1 else 32 * session.batch
        parts = [(self._base.rows, self._first_layer())]
        # A random sum of the outputs tells where all of them have ended.
        mixture = field.random(session.rng, len(self._extensions), 1)
        mixed = np.zeros((heights.max(), len(heights)), np.uint64)
        mixed[0] = field.matrix_product(parts[0][1], mixture)[:, 0]
        layer = 1
        while layer < heights.max():
            first = layer
            members: list[Indices] = []
            while layer < heights.max() and sum(len(m) for m in members) < fewest:
                members.append(np.flatnonzero(heights > layer))
                layer += 1
            places = np.concatenate(members)
            rows = self._base.rows[places]
            rows[:, self._new] = np.repeat(np.arange(first, layer), [len(m) for m in members])
            values = np.ascontiguousarray(
                slices.sample(grid_points(rows, self._axes), list(self._extensions))
            )
            part = LowerSet(rows, self._old)
            for v in self._old:
                part.transform(field, values, v, self._axes[v].values_to_newton)
            parts.append((rows, values))
            mixed[rows[:, self._new], places] = field.matrix_product(values, mixture)[:, 0]
            filter_ = self._axes[self._new].filters[layer - 1 : layer, :layer]
            newton = field.matrix_product(filter_, mixed[:layer, members[-1]])[0]
            heights[members[-1][newton == 0]] = layer
        return parts
