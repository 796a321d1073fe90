"""A basis and a dual basis for one twist: candidates whose intersection matrix has the expected rank."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from ffinx.charts.pairing import Pairing
from ffinx.charts.search import ChartedPairing, Coordinates, chart_pairing
from ffinx.model.twists import Form, Twist
from ffinx.program.limit import leading_columns
from ffinx.program.linear.dense import independent_rows
from ffinx.projection.attempts import Approach, Attempt, RankError
from ffinx.projection.tuning import Choice, Tuner, balanced
from ffinx.psi.workspace import Workspace

GROWTHS = 4


@dataclass(frozen=True)
class Bases:
    """The basis `forms`, by their labels in the pool, and the dual basis in `choice`."""

    approach: Approach
    choice: Choice
    spare_coordinates: list[Coordinates]
    forms: dict[Hashable, Form]


def numeric_charts(
    workspace: Workspace, twist: Twist, forms: Sequence[Form], approach: Approach, choice: Choice
) -> ChartedPairing:
    """The charts of ⟨forms | duals⟩ at the sample point."""
    pairing = Pairing(twist, forms, choice.duals, approach.regulators(twist))
    return chart_pairing(workspace.region_finder(twist.ring), pairing, choice.coordinates, numeric=True)


def find_bases(workspace: Workspace, twist: Twist, attempt: Attempt) -> Bases:
    """The first independent forms and duals of a pool, which grows while they are too few."""
    approach, finder = attempt.approach, workspace.region_finder(twist.ring)
    pool, regulators, rank, growths = approach.new_pool(), approach.regulators(twist), 0, 0
    while growths < GROWTHS:
        labelled = pool.forms()
        forms, duals = list(labelled.values()), [balanced(twist, dual) for dual in pool.duals()]
        choice = Tuner(finder, twist, regulators, forms).best(Choice(attempt.coordinates, duals))
        charted = numeric_charts(workspace, twist, forms, approach, choice)
        if pool.reach(_resonant_exponents(charted)):
            continue
        source, tape = workspace.blank_tape(regulated=True), workspace.blank_tape()
        matrix = workspace.record(charted, source)
        before, rank = rank, len(independent_rows(source, matrix))
        rank = min(rank, approach.dimension) if approach.partial else rank
        columns = leading_columns(source, matrix, tape, rank) if rank else {}
        rows = independent_rows(tape, np.array(list(columns.values()), np.int32).T)
        found = dict(list(labelled.items())[row] for row in rows)
        settled = growths > 0 and rank == before
        # Cohomology of lower degree makes the count too small, as for concentric circles.
        if rank == approach.dimension or (rank > approach.dimension and approach.sheared and settled):
            chosen = Choice(attempt.coordinates, [choice.duals[k] for k in columns])
            return Bases(approach, chosen, attempt.alternatives, found)
        if settled or (rank > approach.dimension and not approach.sheared):
            break
        pool.grow(list(found))
        growths += 1
    raise RankError(f"the intersection matrix has rank {rank} where {approach.dimension} is expected")


def _resonant_exponents(charted: ChartedPairing) -> set[int]:
    """The integers to which the exponents of the charts' divisors go with the regulators."""
    divisors = {orders.tobytes(): orders for chart in charted.charts for orders in chart.orders.T}
    exponents = map(charted.pairing.exponent, divisors.values())
    return {
        whole for exponent, multiple in exponents if multiple and (whole := exponent.integer()) is not None
    }
