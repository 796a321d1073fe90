"""The exponents of an iterated Laurent series that can reach a residue.

After its leading monomial is divided out, every series in a chart has its exponents in the monoid that the
terms of the polynomials generate. A residue needs the exponents q for which q and goal - q both lie in it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ffinx.algebra.arrays import Indices, Integers
from reconstruct.jit.compiler import interpreted_at_first, njit

FAR = 1 << 40


@dataclass(frozen=True)
class Support:
    """Exponents in lexicographic order, the origin first.

    `behind[i, g]` is the index of `points[i] - generators[g]`, or -1. Generator 0 is the origin.
    """

    points: Integers
    generators: Integers
    behind: Indices

    @classmethod
    def origin(cls) -> Support:
        nothing = np.zeros((1, 0), np.int64)
        return cls(nothing, nothing, np.zeros((1, 1), np.int32))

    def window(self, lowest: Integers, goals: Integers, heights: Integers) -> tuple[Integers, Integers]:
        """For each point, the range of the next coordinate in which a goal can still be met.

        `lowest[g]` is the least next coordinate among the extensions of generator g. The goals are the
        points `goals`, extended by `heights`.
        """
        return _window(self.behind, lowest, np.ascontiguousarray(goals), heights)

    def places(self) -> Integers:
        """The index of each generator among the points."""
        return np.argmax(self.behind == 0, axis=0)

    def along_first_axis(self, power: int) -> int | None:
        """The number of the generator t1^power, if it is one."""
        found = (self.generators[:, 0] == power) & ~self.generators[:, 1:].any(axis=1)
        return int(found.argmax()) if found.any() else None

    def extend(
        self, window: tuple[Integers, Integers], generators: Integers, goals: Integers, heights: Integers
    ) -> tuple[Support, Integers, Integers]:
        """The support with one more coordinate, and in it each generator's number and each goal's index.

        A new generator is a row (old generator, next coordinate), and the first is (0, 0). Those that
        cannot contribute, like goals that cannot be met, get -1.
        """
        goals = np.ascontiguousarray(goals)  # Each layout would be compiled anew.
        parents, last, behind, numbers, indices = _extend(self.behind, *window, generators, goals, heights)
        kept = generators[numbers >= 0]
        support = Support(
            np.column_stack([self.points[parents], last]),
            np.column_stack([self.generators[kept[:, 0]], kept[:, 1]]),
            behind,
        )
        return support, numbers, indices

    def leading_to(self, goals: Integers) -> NDArray[np.bool_]:
        """The points from which one of these goals can be reached."""
        return _leading_to(self.behind, goals)


@interpreted_at_first(lambda behind, *_: behind.size)
@njit(cache=True)
def _window(
    behind: Indices, lowest: Integers, goals: Integers, heights: Integers
) -> tuple[Integers, Integers]:
    size, count = behind.shape
    low, high = np.empty(size, np.int64), np.empty(size, np.int64)
    for point in range(size):
        low[point], high[point] = FAR if point else 0, -FAR
        for g in range(1, count):
            if behind[point, g] >= 0:
                low[point] = min(low[point], low[behind[point, g]] + lowest[g])
    for i in range(len(goals)):
        high[goals[i]] = max(high[goals[i]], heights[i])
    for point in range(size - 1, 0, -1):
        if high[point] >= low[point]:
            for g in range(1, count):
                if behind[point, g] >= 0:
                    high[behind[point, g]] = max(high[behind[point, g]], high[point] - lowest[g])
    return low, high


@interpreted_at_first(lambda _, low, high, generators, *__: (high - low).clip(1).sum() * len(generators))
@njit(cache=True)
def _extend(
    behind: Indices, low: Integers, high: Integers, generators: Integers, goals: Integers, heights: Integers
) -> tuple[Integers, Integers, Indices, Integers, Integers]:
    start, total = np.empty(len(low), np.int64), 0
    for point in range(len(low)):
        start[point] = total - low[point]
        total += max(0, high[point] - low[point] + 1)

    def cell(point: int, height: int) -> int:
        return start[point] + height if point >= 0 and low[point] <= height <= high[point] else -1

    active = np.empty(len(generators), np.int64)

    def activate(point: int) -> int:
        """List the generators that have a point behind this one. In a thin support most have none."""
        count = 0
        if high[point] >= low[point]:
            for g in range(len(generators)):
                earlier = behind[point, generators[g, 0]]
                if earlier >= 0 and high[earlier] >= low[earlier]:
                    active[count], count = g, count + 1
        return count

    reached, useful = np.zeros(total, np.bool_), np.zeros(total, np.bool_)
    reached[0] = True
    for point in range(len(low)):
        live = activate(point)
        for height in range(low[point], high[point] + 1):
            for g in active[1:live]:
                before = cell(behind[point, generators[g, 0]], height - generators[g, 1])
                if before >= 0 and reached[before]:
                    reached[start[point] + height] = True
                    break
    for i in range(len(goals)):
        goal = cell(goals[i], heights[i])
        if goal >= 0:
            useful[goal] = reached[goal]
    numbers = np.zeros(len(generators), np.int64)
    for point in range(len(low) - 1, -1, -1):
        live = activate(point)
        for height in range(high[point], low[point] - 1, -1):
            if useful[start[point] + height]:
                for g in active[:live]:
                    before = cell(behind[point, generators[g, 0]], height - generators[g, 1])
                    if before >= 0 and reached[before]:
                        useful[before], numbers[g] = True, 1

    count, size, index = 0, 0, np.empty(total, np.int32)
    for g in range(len(generators)):
        numbers[g], count = count if numbers[g] else -1, count + numbers[g]
    for i in range(total):
        index[i], size = size if useful[i] else -1, size + useful[i]
    parents, last, table = (
        np.empty(size, np.int64),
        np.empty(size, np.int64),
        np.full((size, count), -1, np.int32),
    )
    for point in range(len(low)):
        live = activate(point)
        for height in range(low[point], high[point] + 1):
            row = index[start[point] + height]
            if row >= 0:
                parents[row], last[row] = point, height
                for g in active[:live]:
                    if numbers[g] >= 0:
                        before = cell(behind[point, generators[g, 0]], height - generators[g, 1])
                        table[row, numbers[g]] = index[before] if before >= 0 else -1
    indices = np.empty(len(goals), np.int64)
    for i in range(len(goals)):
        goal = cell(goals[i], heights[i])
        indices[i] = index[goal] if goal >= 0 else -1
    return parents, last, table, numbers, indices


@interpreted_at_first(lambda behind, _: behind.size)
@njit(cache=True)
def _leading_to(behind: Indices, goals: Integers) -> NDArray[np.bool_]:
    useful = np.zeros(len(behind), np.bool_)
    for goal in goals:
        useful[goal] = True
    for point in range(len(behind) - 1, 0, -1):
        if useful[point]:
            for before in behind[point]:
                if before >= 0:
                    useful[before] = True
    return useful
