"""Relations among the masters of lower sectors that only the identities of a higher one show.

Such an identity vanishes on the sector's maximal cut. Equal masses beside a light-like leg are the usual
cause, and the sector then has more masters than its Euler characteristic.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from ffinx.elimination.check import Check
from ffinx.elimination.identities import Equations
from ffinx.elimination.selection import Selector
from ffinx.elimination.solution import Combinations, select_for, solve
from ffinx.elimination.system import System
from ffinx.program.linear.dense import identity, independent_samples
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape

# Seeds of these degrees are tried whether or not the last ones showed anything.
ALWAYS_TRIED = 2


def hidden_relations(selector: Selector, check: Check, counts: Mapping[int, int], is_mapped: bool) -> Nodes:
    """A basis of such relations, as rows on the system's masters.

    Maps turn some into nothing, and bring symmetries among them. Their number then tells nothing.
    """
    system = selector.system
    excess = {number: len(system.masters[number]) - count for number, count in counts.items()}
    irregular = sorted(
        (number for number, more in excess.items() if more), key=lambda n: system.blocks[n].level
    )
    # A negative excess is cohomology of a still lower degree, which need not cancel any relation.
    most = sum(more for more in excess.values() if more > 0)
    most = -1 if is_mapped and most else most
    rows = identity(len(system.all_masters()))[:0]
    degree, grew = 0, True
    while irregular and len(rows) != most and (grew or degree <= ALWAYS_TRIED):
        groups = [
            (number, system.seeded(number, system.blocks[number].up_to_degree(degree)))
            for number in irregular
        ]
        # A random combination shows whether a group has anything new, and only then is it taken apart.
        telling, _ = _new_relations(selector, check, rows, groups)
        if singles := [
            (number, group.some(np.array([e]))) for number, group in telling for e in range(len(group.seeds))
        ]:
            singles, new = _new_relations(selector, check, rows, singles)
            rows = np.vstack([rows, new])
        grew, degree = bool(singles), degree + 1
    return rows


def _new_relations(
    selector: Selector, check: Check, known: Nodes, groups: list[tuple[int, Equations]]
) -> tuple[list[tuple[int, Equations]], Nodes]:
    """The groups that say something about the masters which the known rows do not, and what they say.

    Only the rows can be kept. In another selection, an equation may be among those that reduce it.
    """
    system, tape = selector.system, selector.tape
    wanted, unit = _combinations(system, tape, groups), identity(known.shape[1])
    selection = select_for(selector, wanted)
    rows = solve(system, tape, wanted, selection, unit)
    check.of_rows(wanted, rows, selection, unit)
    nonzero = np.flatnonzero(rows.any(axis=1))
    kept = independent_samples(tape.samples(np.vstack([known, rows[nonzero]])))[len(known) :]
    new = [nonzero[row - len(known)] for row in kept]
    return [groups[row] for row in new], rows[new]


def _combinations(system: System, tape: Tape, groups: Sequence[tuple[int, Equations]]) -> Combinations:
    """Each group of equations as one combination of integrals, with random weights if it has several."""
    parts, draws = [], np.random.default_rng(2)
    for number, equations in groups:
        entries = system.entries(number, [equations])
        nodes = entries.nodes(tape)
        if len(equations.seeds) > 1:
            nodes = tape.times(
                nodes, tape.numbers(draws.integers(1, 2**40, len(equations.seeds)))[entries.rows]
            )
        parts.append(Combinations(1, np.zeros(len(nodes), np.int64), entries.integrals(), nodes))
    return Combinations.joined(parts)
