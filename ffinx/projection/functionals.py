"""Coordinates on the cohomology of a twist, from intersection numbers with a dual basis.

Coefficients of masters need only enough independent linear functions that vanish on exact forms. Both
properties are checked, and a failure leads to the next attempt.
"""

from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ffinx.algebra.polynomials import Polynomial
from ffinx.charts.pairing import Pairing
from ffinx.charts.search import ChartedPairing, chart_pairing
from ffinx.errors import CheckError, SizeError
from ffinx.model.twists import Form, Term, Twist
from ffinx.program.limit import leading_columns
from ffinx.program.linear.dense import independent_rows, independent_samples
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape
from ffinx.projection.attempts import Approach, Attempts, RankError
from ffinx.projection.duals import Bases, find_bases, numeric_charts
from ffinx.projection.tuning import Choice, Tuner
from ffinx.psi.workspace import Workspace
from ffinx.twist.forms import exact_form, least_growing, most_singular, product_form, with_factors

AFFORDABLE_CHECK = 50_000_000  # products


class Functionals:
    """Finds a basis for one twist, and then the coordinates of any forms."""

    def __init__(self, workspace: Workspace, twist: Twist, approaches: Iterable[Approach]) -> None:
        self.workspace, self.twist = workspace, twist
        self._finder = workspace.region_finder(twist.ring)
        self._regulated_samples = np.zeros((0, 0), np.uint64)
        self._attempts = Attempts(self._finder, approaches)
        self._bases = self._next_bases()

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
        rows = self._regulated_samples[list(forms)]
        return len(independent_samples(rows)) == len(rows)

    def sample(self, forms: Sequence[Form], direction: int = 0) -> np.ndarray:
        """The samples of the forms' coordinates, unchecked. Each direction has other multiples of ρ."""
        bases, tape = self._bases, self.workspace.blank_tape()
        if not bases.forms:
            return np.zeros((len(forms), 0), np.uint64)
        approach, source = (
            replace(bases.approach, direction=direction),
            self.workspace.blank_tape(regulated=True),
        )
        charted = numeric_charts(
            self.workspace, self.twist, [*bases.forms.values(), *forms], approach, bases.choice
        )
        return tape.samples(_limit(source, self.workspace.record(charted, source), tape)[len(bases.forms) :])

    def has_one_limit(self, forms: Sequence[Form], coordinates: Nodes) -> bool:
        """Whether the forms obey the same relations when the regulators vanish from another direction."""
        if len(self._bases.approach.regulators(self.twist)) < 2:
            return True
        own, other = self.workspace.tape.samples(coordinates), self.sample(forms, direction=1)
        return (
            independent_samples(own)
            == independent_samples(other)
            == independent_samples(np.hstack([own, other]))
        )

    def of(self, forms: Sequence[Form]) -> Nodes:
        """A row of coordinates for each form, on the workspace's tape."""
        while True:
            with self._attempts.noting_obstacles():
                return self._evaluate(forms)
            self._bases = self._next_bases()

    def _next_bases(self) -> Bases:
        while True:
            attempt = self._attempts.next()
            with self._attempts.noting_obstacles():
                return find_bases(self.workspace, self.twist, attempt)

    def _evaluate(self, forms: Sequence[Form]) -> Nodes:
        bases, workspace, rank = self._bases, self.workspace, len(self._bases.forms)
        if not rank:
            self._regulated_samples = np.zeros((len(forms), 0), np.uint64)
            return np.zeros((len(forms), 0), np.int32)
        rows, regulators = [*bases.forms.values(), *forms], bases.approach.regulators(self.twist)
        choice = Tuner(self._finder, self.twist, regulators, rows).best(bases.choice, bases.spare_coordinates)
        # Charts on numbers are the exact ones if no polynomial holds a parameter.
        general = Pairing(self.twist, rows, choice.duals, regulators).holds_parameters()
        tape = workspace.blank_tape() if general else workspace.tape
        try:
            charted, expected, limit = self._checked(rows, choice, tape)
        except RankError:
            # Tuning can make the duals dependent.
            charted, expected, limit = self._checked(rows, choice := bases.choice, tape)
        self._regulated_samples = expected[rank:]
        if general:
            pairing = Pairing(self.twist, rows, choice.duals, regulators)
            charted, source = (
                chart_pairing(self._finder, pairing, choice.coordinates),
                workspace.blank_tape(regulated=True),
            )
            matrix = workspace.record(charted, source)
            if not np.array_equal(source.samples(matrix), expected):
                raise CheckError("the exact charts disagree with the numeric ones")
            limit = _limit(source, matrix, workspace.tape)
        workspace.keep(charted)
        return limit[rank:]

    def _checked(
        self, rows: list[Form], choice: Choice, tape: Tape
    ) -> tuple[ChartedPairing, np.ndarray, Nodes]:
        """Numeric charts, the samples of the intersection matrix, and its limit once checked."""
        rank, charted = len(self._bases.forms), self._with_exact_form(rows, choice)
        source = self.workspace.blank_tape(regulated=True)
        matrix = self.workspace.record(charted, source)
        if len(independent_rows(source, matrix[:rank])) < rank:
            raise RankError("the intersection matrix of the masters is singular")
        limit = _limit(source, matrix, tape)
        if limit[-1].any():
            raise CheckError("an exact form does not pair to zero")
        if len(independent_rows(tape, limit[:rank])) < rank:
            raise RankError("a coefficient has no limit as the regulators go to zero")
        return charted, source.samples(matrix[:-1]), limit[:-1]

    def _with_exact_form(self, rows: list[Form], choice: Choice) -> ChartedPairing:
        """The exact form is made from the hardest terms whose derivatives are still affordable."""
        approach, rank, budget = self._bases.approach, len(self._bases.forms), self.workspace.budget
        easy = [*product_form(self.twist.ring, ()).terms, *most_singular(rows[:rank], rank)]
        hard = most_singular(rows[rank:], 2)

        def sample(terms: list[Term]) -> ChartedPairing:
            return numeric_charts(
                self.workspace,
                self.twist,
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


def _limit(source: Tape, matrix: Nodes, target: Tape) -> Nodes:
    return np.array(list(leading_columns(source, matrix, target, matrix.shape[1]).values())).T
