"""Interpolation of a quotient of sparse polynomials along lines.

On line j, at node i, a term has the value `coefficient * root^j * ratio^(degree * i)`. The terms of one
degree form a group. A small linear system gives each group's value on a line, and the values on enough
lines give its coefficients. A finished group leaves the system, so each probe determines one unknown.
"""

from collections.abc import Callable, Sequence

import numpy as np

from reconstruct.modular.field import Field, residues
from reconstruct.modular.kernels import Indices
from reconstruct.modular.univariate import Nodes, power_sums, roots_present
from reconstruct.sampler import Residues

_ENDLESS = 2**62
_ENTRIES_AT_ONCE = 2**20


class Side:
    """A numerator or a denominator.

    `candidates` holds, for each degree, the indices into `roots` of the terms that may occur. Without it
    the values on the lines are found, but no coefficients. `total`, if given, is the sum over all degrees of
    the coefficients at each root, which is the polynomial at node 0; it saves a probe on every line.
    """

    def __init__(
        self,
        field: Field,
        degrees: Indices,
        roots: Residues,
        candidates: Sequence[Indices] | None,
        total: Residues | None = None,
    ) -> None:
        self.field, self.degrees, self.roots, self.total = field, degrees, roots, total
        self.found: dict[int, tuple[Indices, Residues]] = {}
        self.values = np.zeros((len(degrees), 0), np.uint64)
        self._candidates = candidates or []
        self._given: list[tuple[int, Residues, Residues]] = []
        self._sizes = np.array([len(rows) for rows in self._candidates] or [_ENDLESS] * len(degrees))
        self._start = 0
        self._known = self.values
        self.settle(0)

    def give(self, group: int, roots: Residues, coefficients: Residues) -> None:
        """Add terms that are known already."""
        self._given.append((group, roots, coefficients))

    @property
    def open(self) -> Indices:
        return np.flatnonzero(self._sizes)

    @property
    def lines(self) -> int:
        """How many lines determine the remaining coefficients for certain."""
        if not self._candidates or not self._sizes.any():
            return 0
        return int(np.sort(self._sizes)[-1 if self.total is None else -2])

    def heights(self, start: int, stop: int) -> Indices:
        """The probes that this side needs on each of these lines."""
        return staircase(self._sizes, start, stop, self.total is not None)

    def next_change(self) -> int:
        return int(self._sizes[self.open].min(initial=_ENDLESS))

    def begin(self, start: int, stop: int) -> None:
        self._start, self._known = start, np.zeros((len(self.degrees), stop - start), np.uint64)
        self.values = np.hstack([self.values, self._known])
        found = [(group, self.roots[rows], values) for group, (rows, values) in self.found.items()]
        for group, roots, coefficients in self._given + found:
            self._note(group, roots, coefficients, start)

    def known(self, start: int, stop: int) -> Residues:
        """The known part of each group, in a row for each line."""
        return self._known[:, start - self._start : stop - self._start].T

    def unknown_total(self, start: int, stop: int) -> Residues:
        assert self.total is not None
        known = self.field.matrix_product(self.known(start, stop), np.ones((len(self.degrees), 1)))
        return self.field.subtract(power_sums(self.field, self.roots, self.total, start, stop), known[:, 0])

    def settle(self, lines: int, sparse: bool = False) -> None:
        """Finish the groups that so many lines determine; if `sparse`, also those with few terms."""
        if not self._candidates:
            return
        spare = self.total is not None
        for group in sorted(self.open.tolist(), key=lambda group: self._sizes[group]):
            rows, sums = self._candidates[group], self.values[group, :lines]
            if spare and len(self.open) == 1:
                break
            if len(rows) > lines:
                worth_trying = sparse and 5 * lines < 4 * len(rows)
                present = roots_present(self.field, sums, self.roots[rows]) if worth_trying else None
                if present is None:
                    continue
                rows = rows[present]
            self._finish(group, rows, Nodes(self.field, self.roots[rows]).weights(sums), lines)
        if self.total is not None and len(self.open) == 1:
            rest = self.total.copy()
            for rows, coefficients in self.found.values():
                rest[rows] = self.field.subtract(rest[rows], coefficients)
            self._finish(int(self.open[0]), np.arange(len(rest)), rest, lines)

    def _finish(self, group: int, rows: Indices, coefficients: Residues, lines: int) -> None:
        present = coefficients != 0
        self.found[group] = rows[present], coefficients[present]
        self._sizes[group] = 0
        self._note(group, self.roots[rows[present]], coefficients[present], lines)

    def _note(self, group: int, roots: Residues, coefficients: Residues, start: int) -> None:
        row = self._known[group, start - self._start :]
        if len(row):
            row[:] = self.field.add(row, power_sums(self.field, roots, coefficients, start, start + len(row)))


def staircase(sizes: Indices, start: int, stop: int, anchored: bool) -> Indices:
    """The probes on each line, for groups of these sizes."""
    unknown = len(sizes) - np.searchsorted(np.sort(sizes), np.arange(start, stop), "right")
    return np.maximum(unknown - anchored, 0)


class Fit:
    """One output, probed at the nodes 1, 2, ... of each line.

    Something must fix the common scale of two sides: a total, or a group that is known in full.
    """

    def __init__(self, ratio: int, above: Side, below: Side | None = None, lines: int = 0) -> None:
        self.sides = [above] if below is None else [above, below]
        self._field, self._least_lines = above.field, lines
        nodes = self._field.power(ratio, np.arange(1, sum(len(side.open) for side in self.sides) + 1))
        self._powers = [self._field.power(nodes, side.degrees[:, None]) for side in self.sides]

    @property
    def lines(self) -> int:
        return max(self._least_lines, *(side.lines for side in self.sides))

    def heights(self, start: int, stop: int) -> Indices:
        heights = np.sum([side.heights(start, stop) for side in self.sides], axis=0)
        return heights * (np.arange(start, stop) < self.lines)

    def advance(self, values: Residues, offsets: Indices, start: int, stop: int, sparse: bool) -> None:
        """Take in the lines from `start` to `stop`, whose values begin at the offsets."""
        line, stop = start, min(stop, self.lines)
        for side in self.sides:
            side.begin(start, stop)
        while line < min(stop, self.lines):
            height = int(self.heights(line, line + 1)[0])
            end = min(stop, *(side.next_change() for side in self.sides))
            end = min(end, line + 1 + _ENTRIES_AT_ONCE // (height + 1) ** len(self.sides))
            self._solve(values[offsets[line - start : end - start, None] + np.arange(height)], line, end)
            line = end
            for side in self.sides:
                side.settle(line, sparse and line == stop)

    def _solve(self, values: Residues, start: int, stop: int) -> None:
        """Solve numerator - values * denominator = 0 for the open groups on each line."""
        field, (count, height) = self._field, values.shape
        powers = [table[:, :height] for table in self._powers]
        known = [
            field.matrix_product(s.known(start, stop), p) for s, p in zip(self.sides, powers, strict=True)
        ]
        groups = [side.open for side in self.sides]
        size, split = sum(map(len, groups)), len(groups[0])
        shared = size == split
        matrices = np.zeros((1 if shared else count, size, size), np.uint64)
        right = np.zeros((count, size), np.uint64)
        scaled = values if len(known) == 1 else field.multiply(values, known[1])
        right[:, :height] = field.subtract(scaled, known[0])
        matrices[:, :height, :split] = powers[0][groups[0]].T
        if not shared:
            matrices[:, :height, split:] = field.multiply(
                field.negate(values)[..., None], powers[1][groups[1]].T
            )
        columns = [slice(split), slice(split, size)]
        row = height
        for side, own in zip(self.sides, columns, strict=False):
            if side.total is not None and len(side.open):
                matrices[:, row, own], right[:, row] = 1, side.unknown_total(start, stop)
                row += 1
        if shared:
            solution = field.solve(matrices, residues(right.T[None]))[0]
        else:
            solution = field.solve(matrices, right[..., None])[..., 0].T
        for side, own in zip(self.sides, columns, strict=False):
            side.values[side.open, start:stop] = solution[own]


class Bundle:
    """The probes that serve several fits on the lines from `start` to `stop`."""

    def __init__(self, fits: Sequence[Fit], start: int, stop: int) -> None:
        self.heights = np.max([fit.heights(start, stop) for fit in fits], axis=0)
        self.offsets = np.cumsum(self.heights) - self.heights
        self._fits, self._start = fits, start

    def points(self, field: Field, steps: Residues, ratio: int, weights: Indices) -> Residues:
        """Coordinate v is `steps[v]^line * ratio^(weights[v] * node)`."""
        lines = np.repeat(np.arange(len(self.heights)), self.heights)
        nodes = np.arange(len(lines)) - self.offsets[lines]
        across = field.power(steps, self._start + np.arange(len(self.heights))[:, None])
        along = field.power(ratio, np.arange(1, self.heights.max() + 1)[:, None] * weights)
        return field.multiply(across[lines], along[nodes])

    def feed(self, values: Residues, sparse: bool, each: Callable[..., object]) -> None:
        """Hand each fit its column of the values at the points. `each` is the map that does it."""
        start, stop = self._start, self._start + len(self.heights)

        def advance(column: int) -> None:
            self._fits[column].advance(values[:, column], self.offsets, start, stop, sparse)

        each(advance, range(len(self._fits)), values.size)
