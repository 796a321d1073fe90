"""Coordinates on the cohomology of a twist, from intersection numbers with a dual basis.

Coefficients of masters need only enough independent linear functions that vanish on exact forms. Both
properties are checked, so cheap ways to get such functions are tried before dear ones.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ffinx.algebra.polynomials import Polynomial
from ffinx.budget import SizeError
from ffinx.charts.coordinates import ranked_orders, shears, tied_factors
from ffinx.charts.pairing import Pairing, Regulators, regulators_on
from ffinx.charts.regions import AlgebraicCentreError
from ffinx.charts.search import ChartedPairing, Coordinates, chart_pairing
from ffinx.errors import CheckError, MethodError
from ffinx.plan.forms import exact_form, least_growing, most_singular, product_form, with_factors
from ffinx.plan.masters.limit import leading_columns
from ffinx.plan.masters.tuning import Choice, Tuner, balanced
from ffinx.plan.psi.solver import ResonanceError
from ffinx.plan.tape.linear import independent_rows, independent_shadows
from ffinx.plan.tape.recording import Nodes
from ffinx.plan.tape.tape import Tape
from ffinx.plan.workspace import Workspace
from ffinx.problem.model import Form, Term, Twist

GROWTHS = 4
ORDERS_AFTER_A_FAILED_CHECK = 2
ORDERS_COMPARED = 3
AFFORDABLE_CHECK = 50_000_000  # products


class Pool(Protocol):
    """Candidates for a basis and for a dual basis, the preferred ones first."""

    def forms(self) -> dict[Hashable, Form]: ...

    def duals(self) -> list[Form]: ...

    def grow(self, found: Sequence[Hashable]) -> None:
        """Add candidates, given the independent ones so far."""

    def reach(self, exponents: set[int]) -> bool:
        """Add candidates that have residues on divisors with these integer exponents, if any are lacking."""


@dataclass(frozen=True)
class Approach:
    """The poles that forms may have, the dimension of that cohomology, and where to look for its bases."""

    poles: Sequence[Polynomial]
    dimension: int
    new_pool: Callable[[], Pool]
    sheared: bool = False
    partial: bool = False  # The dimension is that of one sector alone, and others supply the rest.
    direction: int = 0

    def regulators(self, twist: Twist) -> Regulators:
        """Every pole that has no free exponent gets one."""
        tied = tied_factors(twist)
        return regulators_on(
            (pole for pole in self.poles if pole in tied or pole not in twist.factors), self.direction
        )


@dataclass(frozen=True)
class _Bases:
    approach: Approach
    choice: Choice
    spare_coordinates: list[Coordinates]
    forms: dict[Hashable, Form]


class _RankError(MethodError):
    """The intersection matrix, or its limit, has another rank than the cohomology has dimension."""


class Functionals:
    """Finds a basis for one twist, and then the coordinates of any forms."""

    def __init__(self, workspace: Workspace, twist: Twist, approaches: Iterable[Approach]) -> None:
        self.workspace, self.twist = workspace, twist
        self._atlas = workspace.atlas(twist.ring)
        self._failures: list[MethodError] = []
        self._regulated_shadows = np.zeros((0, 0), np.uint64)
        self._attempts = self._every_attempt(approaches)
        self._bases = self._next_attempt()

    @property
    def basis(self) -> dict[Hashable, Form]:
        return self._bases.forms

    @property
    def poles(self) -> Sequence[Polynomial]:
        return self._bases.approach.poles

    @property
    def excess(self) -> int:
        """By how much the basis exceeds the count."""
        return len(self._bases.forms) - self._bases.approach.dimension

    def independent_while_regulated(self, forms: Iterable[int]) -> bool:
        """Whether some of the forms last given are independent before the regulators go to zero."""
        rows = self._regulated_shadows[list(forms)]
        return len(independent_shadows(rows)) == len(rows)

    def sample(self, forms: Sequence[Form], direction: int = 0) -> np.ndarray:
        """The shadows of the forms' coordinates, unchecked. Each direction has other multiples of ρ."""
        bases, tape = self._bases, self.workspace.blank_tape()
        if not bases.forms:
            return np.zeros((len(forms), 0), np.uint64)
        approach, source = (
            replace(bases.approach, direction=direction),
            self.workspace.blank_tape(regulated=True),
        )
        charted = self._numeric_charts([*bases.forms.values(), *forms], approach, bases.choice)
        return tape.shadows(_limit(source, self.workspace.record(charted, source), tape)[len(bases.forms) :])

    def has_one_limit(self, forms: Sequence[Form], coordinates: Nodes) -> bool:
        """Whether the forms obey the same relations when the regulators vanish from another direction."""
        if len(self._bases.approach.regulators(self.twist)) < 2:
            return True
        own, other = self.workspace.tape.shadows(coordinates), self.sample(forms, direction=1)
        return (
            independent_shadows(own)
            == independent_shadows(other)
            == independent_shadows(np.hstack([own, other]))
        )

    def of(self, forms: Sequence[Form]) -> Nodes:
        """A row of coordinates for each form, on the workspace's tape."""
        while True:
            try:
                return self._evaluate(forms)
            except (AlgebraicCentreError, ResonanceError, CheckError, _RankError) as failure:
                self._failures.append(failure)
                self._bases = self._next_attempt()

    def _next_attempt(self) -> _Bases:
        if (bases := next(self._attempts, None)) is None:
            raise MethodError(_explain(self._failures))
        return bases

    def _every_attempt(self, approaches: Iterable[Approach]) -> Iterator[_Bases]:
        for approach in approaches:
            singular = approach.poles
            before = len(self._failures)
            orders = [] if approach.sheared else ranked_orders(self._atlas, singular)
            for number, coordinates in enumerate(orders or shears(self._atlas, singular)):
                failed = [f for f in self._failures[before:] if not isinstance(f, AlgebraicCentreError)]
                if len(failed) == ORDERS_AFTER_A_FAILED_CHECK:
                    break
                try:
                    yield self._find_bases(
                        approach, coordinates, orders[number + 1 : number + ORDERS_COMPARED]
                    )
                except (AlgebraicCentreError, ResonanceError, _RankError) as failure:
                    self._failures.append(failure)

    def _numeric_charts(self, forms: Sequence[Form], approach: Approach, choice: Choice) -> ChartedPairing:
        pairing = Pairing(self.twist, forms, choice.duals, approach.regulators(self.twist))
        return chart_pairing(self._atlas, pairing, choice.coordinates, numeric=True)

    def _find_bases(self, approach: Approach, coordinates: Coordinates, spare: list[Coordinates]) -> _Bases:
        pool, rank, growths = approach.new_pool(), 0, 0
        while growths < GROWTHS:
            labelled = pool.forms()
            forms, duals = list(labelled.values()), [balanced(self.twist, dual) for dual in pool.duals()]
            regulators = approach.regulators(self.twist)
            choice = Tuner(self._atlas, self.twist, regulators, forms).best(Choice(coordinates, duals))
            charted = self._numeric_charts(forms, approach, choice)
            if pool.reach(_resonant_exponents(charted)):
                continue
            source, tape = self.workspace.blank_tape(regulated=True), self.workspace.blank_tape()
            matrix = self.workspace.record(charted, source)
            before, rank = rank, len(independent_rows(source, matrix))
            rank = min(rank, approach.dimension) if approach.partial else rank
            columns = leading_columns(source, matrix, tape, rank) if rank else {}
            rows = independent_rows(tape, np.array(list(columns.values()), np.int32).T)
            found = dict(list(labelled.items())[row] for row in rows)
            settled = growths > 0 and rank == before
            # Cohomology of lower degree makes the count too small, as for concentric circles.
            if rank == approach.dimension or (rank > approach.dimension and approach.sheared and settled):
                return _Bases(approach, Choice(coordinates, [choice.duals[k] for k in columns]), spare, found)
            if settled or (rank > approach.dimension and not approach.sheared):
                break
            pool.grow(list(found))
            growths += 1
        raise _RankError(f"the intersection matrix has rank {rank} where {approach.dimension} is expected")

    def _evaluate(self, forms: Sequence[Form]) -> Nodes:
        bases, workspace, rank = self._bases, self.workspace, len(self._bases.forms)
        if not rank:
            self._regulated_shadows = np.zeros((len(forms), 0), np.uint64)
            return np.zeros((len(forms), 0), np.int32)
        rows, regulators = [*bases.forms.values(), *forms], bases.approach.regulators(self.twist)
        choice = Tuner(self._atlas, self.twist, regulators, rows).best(bases.choice, bases.spare_coordinates)
        # Charts on numbers are the exact ones if no polynomial holds a parameter.
        general = Pairing(self.twist, rows, choice.duals, regulators).holds_parameters()
        tape = workspace.blank_tape() if general else workspace.tape
        try:
            charted, expected, limit = self._checked(rows, choice, tape)
        except _RankError:
            # Tuning can make the duals dependent.
            charted, expected, limit = self._checked(rows, choice := bases.choice, tape)
        self._regulated_shadows = expected[rank:]
        if general:
            pairing = Pairing(self.twist, rows, choice.duals, regulators)
            charted, source = (
                chart_pairing(self._atlas, pairing, choice.coordinates),
                workspace.blank_tape(regulated=True),
            )
            matrix = workspace.record(charted, source)
            if not np.array_equal(source.shadows(matrix), expected):
                raise CheckError("the exact charts disagree with the numeric ones")
            limit = _limit(source, matrix, workspace.tape)
        workspace.keep(charted)
        return limit[rank:]

    def _checked(
        self, rows: list[Form], choice: Choice, tape: Tape
    ) -> tuple[ChartedPairing, np.ndarray, Nodes]:
        """Numeric charts, the shadows of the intersection matrix, and its limit once checked."""
        rank, charted = len(self._bases.forms), self._with_exact_form(rows, choice)
        source = self.workspace.blank_tape(regulated=True)
        matrix = self.workspace.record(charted, source)
        if len(independent_rows(source, matrix[:rank])) < rank:
            raise _RankError("the intersection matrix of the masters is singular")
        limit = _limit(source, matrix, tape)
        if limit[-1].any():
            raise CheckError("an exact form does not pair to zero")
        if len(independent_rows(tape, limit[:rank])) < rank:
            raise _RankError("a coefficient has no limit as the regulators go to zero")
        return charted, source.shadows(matrix[:-1]), limit[:-1]

    def _with_exact_form(self, rows: list[Form], choice: Choice) -> ChartedPairing:
        """The exact form is made from the hardest terms whose derivatives are still affordable."""
        approach, rank, budget = self._bases.approach, len(self._bases.forms), self.workspace.budget
        easy = [*product_form(self.twist.ring, ()).terms, *most_singular(rows[:rank], rank)]
        hard = most_singular(rows[rank:], 2)

        def sample(terms: list[Term]) -> ChartedPairing:
            return self._numeric_charts(
                [*rows, exact_form(self.twist, terms, approach.poles, mixing=approach.sheared)],
                approach,
                choice,
            )

        for terms in (easy + hard, easy):
            with suppress(SizeError), budget.at_most(AFFORDABLE_CHECK):
                return sample(terms)
        # One more power of the twist's factors keeps the derivative free of new poles.
        mild = with_factors(Form((least_growing(rows),)), [(factor, 1) for factor in self.twist.factors])
        return sample(list(mild.terms))


def _resonant_exponents(charted: ChartedPairing) -> set[int]:
    """The integers to which the exponents of the charts' divisors go with the regulators."""
    divisors = {orders.tobytes(): orders for chart in charted.charts for orders in chart.orders.T}
    exponents = map(charted.pairing.exponent, divisors.values())
    return {
        whole for exponent, multiple in exponents if multiple and (whole := exponent.integer()) is not None
    }


def _limit(source: Tape, matrix: Nodes, target: Tape) -> Nodes:
    return np.array(list(leading_columns(source, matrix, target, matrix.shape[1]).values())).T


def _explain(failures: list[MethodError]) -> str:
    causes = list(
        dict.fromkeys(f"resonance on {f}" if isinstance(f, ResonanceError) else str(f) for f in failures)
    )
    return f"none of {len(failures)} choices of coordinates and regulators serves: {'; '.join(causes[:4])}"
