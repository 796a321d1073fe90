"""Intersection numbers of the forms that a problem lists: which way each block of them takes."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ffinx.algebra.quotients import Quotient
from ffinx.charts.coordinates import has_free_frame, tied_factors
from ffinx.charts.given import given_chart
from ffinx.charts.pairing import Pairing
from ffinx.charts.steps import AlgebraicCentreError
from ffinx.errors import BeyondMethodError, CheckError, MethodError
from ffinx.model.twists import Form, Twist
from ffinx.program.recording import Nodes
from ffinx.psi.blocks import Block, column_blocks, row_blocks, unregulated_poles
from ffinx.psi.boundary import crosses_normally, on_a_boundary
from ffinx.psi.chart_sums import Intersector
from ffinx.psi.checked import CheckedBlock, NoLimitError, TiedExponentsError
from ffinx.psi.exponents import ResonanceError
from ffinx.psi.laplace import needs_outer_variable
from ffinx.psi.workspace import Workspace

Result = TypeVar("Result")


class UnregulatedError(BeyondMethodError):
    """An intersection number does not exist, because of poles that the twist does not regulate."""


_OBSTACLES = AlgebraicCentreError, CheckError, ResonanceError, UnregulatedError


def intersect(
    workspace: Workspace, twist: Twist, left: Sequence[Form], right: Sequence[Form], boundaries: bool = True
) -> Nodes:
    """The matrix. Without `boundaries`, delta forms are taken by their definition as a limit."""
    matrix, before = np.zeros((len(left), len(right)), np.int32), len(workspace.pairings)
    for columns, block in column_blocks(twist, left, right):
        values = _Solver(workspace, boundaries).together(block)
        for column, part in zip(columns, values.T, strict=True):
            matrix[:, column] = workspace.tape.plus(matrix[:, column], part)
    own, deltas = workspace.pairings[before:], any(form.has_deltas for form in right)
    if len(own) == 1 and not (deltas or own[0].pairing.regulators or own[0].lowered):
        workspace.pairings[before] = replace(own[0], is_answer=True)
    return matrix


@dataclass(frozen=True)
class _Solver:
    workspace: Workspace
    boundaries: bool

    def together(self, block: Block) -> Nodes:
        """All rows at once if that serves, and else those with the same unregulated poles.

        The regulator of one form's pole can spoil the limit of another's. Without a free frame it can even
        change the limit, since it changes the cohomology.
        """
        parts = row_blocks(block)
        if len(parts) > 1 and has_free_frame(block.twist):
            with suppress(*_OBSTACLES):
                return self._solve(block)
        matrix = np.zeros((len(block.left), len(block.right)), np.int32)
        for rows, part in parts:
            matrix[rows] = self._solve(part)
        return matrix

    def _solve(self, block: Block) -> Nodes:
        """On a boundary where that is certain or agrees with the definition, and else in the whole space."""
        workspace, kept = self.workspace, len(self.workspace.pairings)
        if not (any(form.terms for form in block.left) and any(form.terms for form in block.right)):
            return np.zeros((len(block.left), len(block.right)), np.int32)
        if self.boundaries and (boundary := on_a_boundary(block)):
            with suppress(*_OBSTACLES):
                matrix = self.together(boundary)
                if crosses_normally(block) or np.array_equal(
                    workspace.tape.samples(matrix), self._freeing(block, CheckedBlock.samples)
                ):
                    return matrix
            del workspace.pairings[kept:]
        return self._freeing(block, CheckedBlock.record)

    def _freeing(self, block: Block, work: Callable[[CheckedBlock], Result]) -> Result:
        """The work with as few regulators as serve. Further ones must have one limit from every direction.

        Constant or tied exponents can resonate at a mere branch point of the projection, so they are freed.
        They are freed too before exact forms lower a pole. The power that stands for an exponential can also
        resonate, which regulators on random hyperplanes cure.
        """
        twist, obstacles = block.twist, (AlgebraicCentreError, CheckError, NoLimitError, ResonanceError)
        try:
            return work(CheckedBlock(self.workspace, block))
        except obstacles as failure:
            whole = [
                f for f, e in zip(twist.factors, twist.exponents, strict=True) if e.integer() is not None
            ]
            tied = [factor for factor in tied_factors(twist) if factor not in whole]
            if tied and not isinstance(failure, AlgebraicCentreError):
                with suppress(*obstacles):
                    return work(CheckedBlock(self.workspace, block, tied))
            if needs_outer_variable(twist) and not has_free_frame(twist):
                with suppress(*obstacles):
                    return work(CheckedBlock(self.workspace, block, tied, framed=True))
            if isinstance(failure, TiedExponentsError):
                return self._freeing(replace(block, lowerable=False), work)
            if isinstance(failure, NoLimitError):
                raise _no_limit(block, failure) from None
            if not isinstance(failure, ResonanceError):
                raise
            raise _resonant(twist, failure) from None


def _resonant(twist: Twist, divisor: ResonanceError) -> ResonanceError:
    """With free exponents, only a divisor on which no factor vanishes or is infinite can resonate."""
    if tied_factors(twist):
        return ResonanceError(
            f"the twist is resonant: the forms have a residue on {divisor}. Give the factors free exponents, "
            "or ask for [decompose], which regulates them"
        )
    return ResonanceError(
        f"the forms have a residue on {divisor}. No factor of the twist vanishes or is infinite there, so no "
        "exponent regulates it. Multiply the twist by a power of a variable, or ask for [decompose]"
    )


def _no_limit(block: Block, failure: NoLimitError) -> MethodError:
    """Name the poles that both forms have, or failing those, that either has."""
    twist, left, right = block.twist, block.left[failure.row], block.right[failure.column]
    fault = f"<{left.text} | {right.text}> does not exist: {failure}"
    lefts, rights = unregulated_poles(twist, [left], 1), unregulated_poles(twist, [right], -1)
    shared = [pole for pole in lefts if pole in rights and pole not in block.deltas]
    names = [
        twist.ring.text(pole) for pole in shared or replace(block, left=[left], right=[right]).unregulated
    ]
    if not names:
        return ResonanceError(f"the twist is resonant, and {fault}. Give the factors free exponents")
    divisors = " and ".join(f"{name} = 0" for name in names)
    regulators = " * ".join(f"({name})^rho{i if names[1:] else ''}" for i, name in enumerate(names, 1))
    advice = f"Write delta[{names[0]}] on the right in place of the pole"
    if not shared:
        advice = "A delta[...] takes a pole only where such divisors cross normally. Choose other forms"
    return UnregulatedError(
        f"{fault}. There is an unregulated pole on the divisor {divisors}. {advice}, or multiply the twist "
        f"by {regulators}"
    )


def intersect_in_given_charts(
    workspace: Workspace,
    twist: Twist,
    left: Sequence[Form],
    right: Sequence[Form],
    given: Sequence[Sequence[Quotient]],
) -> list[Nodes]:
    """The matrix of residues at the origin of each chart that a problem gives."""
    if not given:
        return []
    if any(form.has_deltas for form in right):
        raise BeyondMethodError("a delta form has no residue in one given chart; remove intersect.charts")
    if needs_outer_variable(twist):
        raise BeyondMethodError(
            "given charts take an exponential in one variable only; remove intersect.charts"
        )
    pairing = Pairing(twist, left, right)
    finder, matrices = workspace.region_finder(pairing.ring), []
    for number, images in enumerate(given, 1):
        own, charts = given_chart(finder, pairing, images, number)
        try:
            matrices.append(Intersector(workspace.tape, own).total(charts))
        except ResonanceError as error:
            raise ResonanceError(f"chart {number} is resonant: the forms have a residue on {error}") from None
    return matrices
