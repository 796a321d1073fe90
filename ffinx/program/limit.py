"""The limit ρ → 0 of a pairing, taken in what it says about the left forms and not in its entries.

Each column is a linear function of the left forms that vanishes on exact ones. Columns may be scaled by
powers of ρ and added to one another, so they are reduced until their leading terms are independent. Those
terms are then such functions at ρ = 0, and give the same coefficients as the master decomposition formula
does in the limit.
"""

import numpy as np

from ffinx.errors import BeyondMethodError
from ffinx.program.expansion import Expansion
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape

DEPTHS = (1, 2, 3, 5, 8, 13, 21, 34)


def leading_columns(source: Tape, matrix: Nodes, target: Tape, rank: int) -> dict[int, Nodes]:
    """`rank` independent leading terms on the target tape, each under the last column that it involves."""
    expansion = Expansion(source, matrix, target)
    for depth in DEPTHS:
        found = _reduce(target, expansion.columns(depth), rank)
        if len(found) == rank:
            return found
    raise BeyondMethodError(f"the regulators do not have a limit within {DEPTHS[-1]} orders")


def _reduce(tape: Tape, columns: list[Nodes], rank: int) -> dict[int, Nodes]:
    accepted: dict[int, Nodes] = {}
    echelon: list[tuple[int, Nodes]] = []
    pending = list(enumerate(columns))
    while pending:
        deferred = []
        for number, column in pending:
            if not column.any() or len(accepted) == rank:
                continue
            column = column[column.any(axis=1).argmax() :]
            leading = column[0]
            for pivot, other in echelon:
                if column[0, pivot]:
                    depth = min(len(column), len(other))
                    column = tape.plus(column[:depth], other[:depth], tape.negative(column[0, pivot]))
            if column[0].any():
                pivot = int(np.flatnonzero(column[0])[0])
                echelon.append((pivot, tape.times(column, tape.inverse(column[0, pivot]))))
                accepted[number] = leading
            else:
                deferred.append((number, column))
        pending = deferred
    return accepted
