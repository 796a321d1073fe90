"""One block of intersection numbers from its own charts, with the checks that guard it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ffinx.algebra.polynomials import Polynomial, distinct, factorize, merged_powers
from ffinx.algebra.quotients import Quotient
from ffinx.algebra.sample import sample_point
from ffinx.charts.branch_points import harmless_powers
from ffinx.charts.coordinates import (
    free_factors,
    has_free_frame,
    random_frame,
    safe_coordinates,
    tied_factors,
)
from ffinx.charts.divisors import regulates_every_end
from ffinx.charts.pairing import Pairing, Regulators, regulators_on
from ffinx.charts.search import ChartedPairing, Coordinates, chart_pairing
from ffinx.charts.steps import AlgebraicCentreError
from ffinx.errors import BeyondMethodError, CheckError
from ffinx.model.twists import Form
from ffinx.program.expansion import Expansion
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape
from ffinx.psi.blocks import Block, exponential_poles
from ffinx.psi.chart_sums import Intersector
from ffinx.psi.exponents import ResonanceError
from ffinx.psi.laplace import POWERS, needs_outer_variable, with_outer_variable
from ffinx.psi.lowering import Lowered, lower_poles
from ffinx.psi.workspace import Workspace
from ffinx.twist.forms import exact_form, most_singular, poles_of

EXACT_TERMS = 6
# The regulators go to zero from one direction for the answer, and from another for its check.
ANSWER, CHECK = 0, 1


class NoLimitError(BeyondMethodError):
    """The entry in this row and column has no limit as the regulators go to zero."""

    def __init__(self, row: int, column: int, cause: str) -> None:
        super().__init__(cause)
        self.row, self.column = row, column


class TiedExponentsError(ResonanceError):
    """Exact forms could lower the poles, if the constant and tied exponents were freed."""


@dataclass(frozen=True)
class _Prepared:
    """Charts, and the tape for their residues. If the left forms were lowered, that is on the same tape."""

    charted: ChartedPairing
    source: Tape
    lowered: Lowered | None


class CheckedBlock:
    """A block with further regulators: on the `freed` factors, and if `framed` on random hyperplanes."""

    def __init__(
        self, workspace: Workspace, block: Block, freed: Sequence[Polynomial] = (), framed: bool = False
    ) -> None:
        self.workspace, self.block, self._freed, self._framed = workspace, block, freed, framed
        twist = block.twist
        self._laplace = needs_outer_variable(twist)
        # With w for the exponential's argument, its poles are regulated by nothing where w alone is large.
        irregular = [p for p in exponential_poles(twist) if self._laplace and p not in free_factors(twist)]
        self._on_deltas = [factorize(delta)[1] for delta in block.deltas]
        taken = [factor for factors in self._on_deltas for factor, _ in factors]
        self._others = [p for p in distinct([*block.unregulated, *irregular, *freed]) if p not in taken]
        self._regulated = [*self._others, *taken]
        self._resonances: list[str] = []

    def record(self) -> Nodes:
        """The matrix on the workspace's tape, once its definition in other coordinates has given the same.

        Regulators enter the program only if the numbers are wrong without them.
        """
        workspace, tape = self.workspace, self.workspace.tape
        regulated = bool(self.block.deltas or self._freed or self._framed)
        workspace.budget.begin("finding the charts")
        coordinates = self._coordinates()
        prepared = self._prepared(coordinates, ANSWER, tape, regulated)
        chosen = prepared.charted.coordinates
        expected = self.samples(chain(coordinates, [chosen]))
        workspace.budget.begin("solving for ψ")
        if self._others and not regulated:
            with suppress(ResonanceError):
                if np.array_equal(tape.samples(matrix := self._limit(prepared, ANSWER, tape)), expected):
                    workspace.keep(prepared.charted)
                    return matrix
            prepared = self._prepared([chosen], ANSWER, tape)
        charted, matrix = prepared.charted, self._limit(prepared, ANSWER, tape)
        if len(different := np.argwhere(tape.samples(matrix) != expected)):
            if charted.pairing.regulators and np.array_equal(self.samples([chosen]), expected):
                row, column = different[0]
                raise NoLimitError(row, column, "its limit depends on how the regulators go to zero")
            raise self._failed("other coordinates give other numbers")
        workspace.keep(charted)
        return matrix

    def samples(self, coordinates: Iterable[Coordinates] | None = None) -> np.ndarray:
        """The limit that defines the block, at the sample point, once an exact form has paired to zero."""
        self.workspace.budget.begin("checking the solver")
        scratch = self.workspace.blank_tape()
        prepared = self._prepared(coordinates or self._coordinates(), CHECK, scratch)
        return scratch.samples(self._limit(prepared, CHECK, scratch))

    def _regulators(self, direction: int) -> tuple[Regulators, list[int]]:
        """The multiple of ρ on each polynomial, and that of each delta."""
        frame = random_frame(self.block.twist.ring, direction) if self._framed else []
        drawn = list(regulators_on([*self.block.deltas, *self._others, *frame], direction))
        own = [multiple for _, multiple in drawn[: len(self._on_deltas)]]
        shared = [(f, n * c) for factors, c in zip(self._on_deltas, own, strict=True) for f, n in factors]
        return merged_powers([*shared, *drawn[len(own) :]]), own

    def _pairing(self, direction: int, regulated: bool = True) -> tuple[Pairing, tuple[str, ...]]:
        """The pairing, and its notes. For the check, the last left form is exact."""
        block, regulators = self.block, self._regulators(direction)[0] if regulated else ()
        if direction == CHECK:
            block = replace(block, left=[*block.left, self._exact_form(regulators)])
        if self._laplace:
            block, regulators = with_outer_variable(block, regulators, POWERS[direction])
        return Pairing(block.twist, block.left, block.right, regulators), block.notes

    def _exact_form(self, regulators: Regulators) -> Form:
        """It is exact for the regulated twist, at the sample value of ρ."""
        twist, left, rho = self.block.twist, self.block.left, sample_point(self.workspace.parameters + 1)[-1]
        shifts = [(p, Quotient(twist.ring.constant(multiple * rho))) for p, multiple in regulators]
        powers = merged_powers([*zip(twist.factors, twist.exponents, strict=True), *shifts])
        regulated = replace(twist, factors=tuple(p for p, _ in powers), exponents=tuple(e for _, e in powers))
        poles = [*regulated.factors, *poles_of(left)]
        return exact_form(regulated, most_singular(left, EXACT_TERMS), poles, not has_free_frame(twist))

    def _coordinates(self) -> Iterator[Coordinates]:
        pairing, _ = self._pairing(CHECK)
        return safe_coordinates(self.workspace.region_finder(pairing.ring), pairing, self._framed)

    def _prepared(
        self, candidates: Iterable[Coordinates], direction: int, tape: Tape, regulated: bool = True
    ) -> _Prepared:
        """The charts in the first coordinates that serve, for a limit that is to be on the tape."""
        pairing, notes = self._pairing(direction, regulated)
        finder = self.workspace.region_finder(pairing.ring)
        has_rho = pairing.regulators or self.block.deltas
        source = self.workspace.blank_tape(regulated=True) if has_rho else tape
        for coordinates in candidates:
            with suppress(AlgebraicCentreError):
                lowered = self._lowered(source, pairing, coordinates, direction)
                own = lowered.pairing if lowered else pairing
                charted = chart_pairing(finder, own, coordinates, numeric=direction == CHECK)
                if lowered:
                    charted, notes = replace(charted, lowered=True), (*notes, lowered.note)
                return _Prepared(replace(charted, purpose="intersect", notes=notes), source, lowered)
        cause = ", as a curved pole of the exponential or a whole curve of its critical points can make it"
        raise AlgebraicCentreError(
            "in every order of the variables that was tried, a region is centred on an algebraic function of "
            f"the other variables{cause * self._laplace}; ffinx cannot chart this twist"
        )

    def _lowered(
        self, source: Tape, pairing: Pairing, coordinates: Coordinates, direction: int
    ) -> Lowered | None:
        """Poles are lowered only if no divisor resonates, since an exact form would leave a term there."""
        twist, finder = self.block.twist, self.workspace.region_finder(pairing.ring)
        if twist.has_exponential or not self.block.lowerable:
            return None
        if not (goals := harmless_powers(finder, pairing, coordinates)):
            return None
        if any(factor not in self._regulated for factor in tied_factors(twist)):
            if direction == ANSWER:
                raise TiedExponentsError
            return None
        safe = regulates_every_end(finder, twist, pairing.singular_polynomials())
        return lower_poles(source, pairing, goals) if safe else None

    def _limit(self, prepared: _Prepared, direction: int, tape: Tape) -> Nodes:
        """The matrix times the ρ of each delta, at ρ = 0."""
        source = prepared.source
        intersector = Intersector(source, prepared.charted.pairing)
        matrix = intersector.total(prepared.charted.charts)
        self._resonances += intersector.resonances
        if prepared.lowered:
            matrix = source.product(prepared.lowered.weights, matrix)
        if direction == CHECK:
            matrix, exact = matrix[:-1], matrix[-1]
            if exact.any():
                raise self._failed("an exact form does not pair to zero")
        for multiple in self._regulators(direction)[1]:
            matrix = source.times(matrix, source.times(source.inputs[-1], source.number(multiple)))
        value = matrix if source is tape else Expansion(source, matrix, tape).value()
        if value is not None:
            return value
        row, column = next(
            (i, j)
            for i, j in np.argwhere(matrix)
            if Expansion(source, matrix[[i]][:, [j]], self.workspace.blank_tape()).value() is None
        )
        raise NoLimitError(row, column, "it is infinite as the regulators go to zero")

    def _failed(self, fault: str) -> CheckError:
        advice = [
            f". The twist is resonant on {r}; give the factors free exponents" for r in self._resonances
        ]
        return CheckError(f"self-check failed: {fault}{advice[0] if advice else ''}")
