"""Coordinates of forms modulo the exact ones, at given exponents."""

from collections.abc import Callable, Sequence

from ffinx.algebra.arrays import Integers
from ffinx.algebra.polynomials import Polynomial
from ffinx.elimination.check import Check
from ffinx.elimination.identities import Identities
from ffinx.elimination.pivoting import pivoted
from ffinx.elimination.point import Point
from ffinx.elimination.solution import random_combination, solve
from ffinx.elimination.system import System
from ffinx.elimination.twists.layers import ONLY_BLOCK, through_layers
from ffinx.elimination.twists.searches import first_of
from ffinx.elimination.twists.templates import Templates
from ffinx.elimination.twists.thin import Task, through_cells, through_fields
from ffinx.model.twists import Form, Twist
from ffinx.program.linear.dense import identity
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape


class ExactForms:
    """Those of a twist, with `regulators` as in `Templates`.

    Layers stop at `expected` masters. Cells serve only with a `count`, which is not asked until they do.
    """

    def __init__(
        self,
        twist: Twist,
        poles: Sequence[Polynomial],
        expected: int | None,
        count: Callable[[], int] | None,
        regulators: Sequence[int] = (),
    ) -> None:
        self._twist, self._poles, self._regulators = twist, poles, regulators
        self._expected, self._count = expected, count
        self._basis: Integers | None = None

    def coordinates(self, tape: Tape, forms: Sequence[Form]) -> Nodes:
        """A row for each form, with a column for each integral that is left."""
        templates = Templates(tape, self._twist, self._poles, self._regulators)
        plain = Identities.of(tape, templates.identities(), templates.size, Point())
        wanted = templates.combinations(forms)

        def system_of(identities: Identities, masters: Integers) -> System:
            return System([identities], 0, {ONLY_BLOCK: templates.block}, {ONLY_BLOCK: masters}, tape.budget)

        system = system_of(plain, wanted.integrals[:0])
        vector = random_combination(system, tape, wanted)
        searches = [through_layers(tape, system, vector, self._expected)]
        if self._count:
            task = Task(tape, templates, vector, self._count, self._basis)
            searches.append(through_cells(task, plain))
            if self._fields_may_pay(templates):
                searches.append(through_fields(task))
        equations, masters, is_basis = first_of(searches)
        searches.clear()
        if is_basis:
            self._basis = masters
        system = system_of(equations[0].identities if equations else plain, masters)
        blocks = pivoted(system, {ONLY_BLOCK: equations} if equations else {})
        rows = solve(system, tape, wanted, blocks, unit := identity(len(masters)))
        Check(system, tape).of_rows(wanted, rows, blocks, unit)
        return rows

    def _fields_may_pay(self, templates: Templates) -> bool:
        """The plain identities of hyperplanes are the shortest, and no field keeps an essential pole."""
        f = self._twist.exponential
        is_essential = f is not None and self._twist.ring.holds_variables(f.denominator)
        return max(templates.degrees, default=0) > 1 and not is_essential
