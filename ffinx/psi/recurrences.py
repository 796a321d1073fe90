"""Compiled loops that record a linear recurrence, or the residues of products, over a support."""

import numpy as np
from numpy.typing import NDArray

from ffinx.algebra.arrays import Indices, Integers
from ffinx.program.recording import WORDS, Nodes, finish_sum, push
from reconstruct.jit.compiler import interpreted_at_first, njit


@interpreted_at_first()
@njit(cache=True)
def record_recurrence(
    code: Nodes,
    samples: NDArray[np.uint64],
    used: NDArray[np.int64],
    behind: Indices,
    points: Integers,
    table: Nodes,
    rules: Nodes,
) -> None:
    """Fill in `table[point, column]` at each of the points in turn.

    A rule (column, source, generator, factor) adds factor × table[point - generator, source] to the
    column. A negative factor stands for table[point, -factor]. The rules of a column come together.
    """
    for point in points:
        end = used[WORDS] + 2
        for i in range(len(rules)):
            before = behind[point, rules[i, 2]]
            if before >= 0:
                factor = rules[i, 3] if rules[i, 3] >= 0 else table[point, -rules[i, 3]]
                end = push(code, end, factor, table[before, rules[i, 1]])
            if i + 1 == len(rules) or rules[i + 1, 0] != rules[i, 0]:
                table[point, rules[i, 0]] = finish_sum(code, samples, used, end)
                end = used[WORDS] + 2


@interpreted_at_first()
@njit(cache=True)
def record_residues(
    code: Nodes,
    samples: NDArray[np.uint64],
    used: NDArray[np.int64],
    behind: Indices,
    solved: Nodes,
    expansions: Nodes,
    forms: Integers,
    goals: Integers,
) -> Nodes:
    """Σ_q solved[q] · expansions[form, goal - q], for each form and its goal."""
    result, partner = np.empty(len(forms), np.int32), np.empty(len(behind), np.int64)
    for pair in range(len(forms)):
        end, partner[0] = used[WORDS] + 2, goals[pair]
        for point in range(goals[pair] + 1):
            if point:
                g = 1
                while behind[point, g] < 0:
                    g += 1
                earlier = partner[behind[point, g]]
                partner[point] = behind[earlier, g] if earlier >= 0 else -1
            if partner[point] >= 0:
                for i in range(solved.shape[1]):
                    end = push(code, end, solved[point, i], expansions[forms[pair], partner[point], i])
        result[pair] = finish_sum(code, samples, used, end)
    return result
