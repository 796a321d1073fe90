"""The loop over later primes. Each first tests the functions that look complete, then refits the others."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
from flint import fmpq_mpoly

from reconstruct.errors import LimitExceededError
from reconstruct.function import RationalFunction
from reconstruct.interpolation.repeats import Repeats
from reconstruct.interpolation.shapes import Shapes, find_shapes
from reconstruct.lifting.plans import Grid, GridPlan, LinePlan, Plan, UnivariatePlan, line_probes
from reconstruct.lifting.unknowns import Unknowns
from reconstruct.modular.field import Field, UnluckyError
from reconstruct.modular.kernels import Indices
from reconstruct.modular.polynomial import Polynomial, divide_by_powers, monomials_at
from reconstruct.sampler import Request, Residues
from reconstruct.session import Session

TEST_BITS = 48  # A function is accepted once it has passed at fresh primes with this many bits in all.
TEST_POINTS = 2
BAD_PRIMES_IN_A_ROW = 3


class Trial(NamedTuple):
    """A fresh prime, with random points and the functions' values there, less their exact factors."""

    field: Field
    factors: list[Polynomial]
    points: Residues
    values: Residues


class Lifter:
    def __init__(self, session: Session, shapes: Shapes) -> None:
        self._session, self._shapes, self._columns = session, shapes, shapes.repeats.columns
        self._weights, pivots = _choose_lines(session, shapes)
        self._functions = [
            Unknowns(shapes.field, *quotient, pivot)
            for quotient, pivot in zip(shapes.quotients, pivots, strict=True)
        ]
        self._index = {function: index for index, function in enumerate(self._functions)}
        self._grid: Grid | None = None
        self._bad_primes = 0

    def run(self, names: Sequence[str]) -> list[RationalFunction]:
        session, pending, changed = self._session, self._functions, self._functions
        for tested_bits in count(session.prime_bits, session.prime_bits):
            session.report("lifting", len(self._functions) - len(pending), len(self._functions))
            for function in changed:
                # A cheap box refits whole grids, so it has no use for single coefficients.
                function.lift(partly=session.batch == 1 or not function.is_polynomial)
            trial = self._trial()
            changed = [function for function in pending if not self._passes(function, trial)]
            pending = [function for function in pending if function.passed_bits < TEST_BITS]
            if not pending and tested_bits >= TEST_BITS:
                break
            if changed:
                self._refit(changed, trial)
        return self._assemble(names)

    def _trial(self) -> Trial:
        shapes = self._shapes
        field, points, rows = self._session.fresh_prime(TEST_POINTS)
        shapes.repeats.check(field, rows)
        values = rows[:, self._columns]
        factors = [Polynomial.from_flint(field, factor) for factor in shapes.factors]
        return Trial(field, factors, points, divide_by_powers(field, values, points, factors, shapes.powers))

    def _agrees(self, function: Unknowns, image: Residues, trial: Trial) -> bool:
        return function.agrees(trial.field, image, trial.points, trial.values[:, self._index[function]])

    def _passes(self, function: Unknowns, trial: Trial) -> bool:
        if function.fractions is None or not function.fractions.plausible:
            return False
        if self._agrees(function, function.fractions.image(trial.field), trial):
            function.passed_bits += self._session.prime_bits
            return True
        function.passed_bits = 0
        if function.known().all():
            function.fractions = None
        return False

    def _refit(self, functions: list[Unknowns], trial: Trial) -> None:
        session = self._session
        used = max(function.primes for function in functions)
        if used >= session.limits.primes:
            raise LimitExceededError(
                f"the coefficients are no fractions that {used} primes determine: "
                "the box is not one function over the rationals, or Limits.primes must be raised",
                "primes",
            )
        trials = [trial, *(self._trial() for _ in range(session.further_primes(used)))]
        failures = self._fit(functions, trials)
        # A coefficient that merely looked small spoils the others, so try once without trusting any.
        misled = [function for function in failures if function.known().sum() > 1]
        for function in misled:
            function.fractions = None
        if misled:
            failures = [f for f in failures if f not in misled] + self._fit(misled, trials[:1])
        self._bad_primes = self._bad_primes + 1 if failures else 0
        if self._bad_primes >= BAD_PRIMES_IN_A_ROW:
            raise UnluckyError("the terms found at the first prime did not fit the box at later ones")

    def _fit(self, functions: list[Unknowns], trials: list[Trial]) -> list[Unknowns]:
        """Add an image for each prime that yields a right one, and return the functions that got none."""
        session, before = self._session, [function.primes for function in functions]
        jobs = []
        for trial in trials:
            anchor = trial.field.random(session.rng, session.variables)
            for members, plan in self._plans(functions, trial.field, anchor):
                jobs.append((trial, anchor, members, plan, trial.field.multiply(plan.points, anchor)))
        asked = self._outputs_for(functions)
        answers = session.ask([Request(points, trial.field.prime, asked) for trial, *_, points in jobs])
        for (trial, anchor, members, plan, points), samples in zip(jobs, answers, strict=True):
            field, indices = trial.field, [self._index[function] for function in members]
            places = (
                self._columns[indices] if asked is None else np.searchsorted(asked, self._columns[indices])
            )
            try:
                with session.restricted(asked):
                    values = session.repair(field, points, samples)[:, places]
                values = divide_by_powers(field, values, points, trial.factors, self._shapes.powers[indices])
                back = field.inverse(anchor)
                for function, scaled in zip(members, plan.solve(values), strict=True):
                    image = field.multiply(scaled, monomials_at(field, function.exponents, back))
                    if self._agrees(function, image, trial):
                        function.add(field, field.divide(image, image[function.pivot]))
            except UnluckyError:
                continue
        return [
            function for function, primes in zip(functions, before, strict=True) if function.primes == primes
        ]

    def _outputs_for(self, functions: list[Unknowns]) -> Indices | None:
        """The outputs of the box to ask for, or None for all."""
        if self._session.holds_whole_rows:
            return None
        return np.sort(self._columns[[self._index[function] for function in functions]])

    def _plans(
        self, functions: list[Unknowns], field: Field, anchor: Residues
    ) -> Iterator[tuple[list[Unknowns], Plan]]:
        session, variables = self._session, self._shapes.variables
        probes = line_probes(functions, self._weights)
        if len(variables) == 1 and UnivariatePlan.probes(functions, variables[0]) <= 1.3 * probes:
            yield functions, UnivariatePlan(session, field, functions, variables[0])
            return
        rational = [function for function in functions if not function.known()[function.split :].all()]
        polynomial = [function for function in functions if function not in rational]
        allowance = session.grid_allowance(probes, len(functions))
        if rational:
            allowance -= line_probes(rational, self._weights)
        if polynomial and (grid := self._grid_for(polynomial, allowance)):
            yield polynomial, GridPlan(session, field, anchor, polynomial, grid)
            functions = rational
        if functions:
            yield functions, LinePlan(session, field, anchor, functions, variables, self._weights)

    def _grid_for(self, functions: list[Unknowns], allowance: float) -> Grid | None:
        if self._grid is None or list(self._grid.places) != functions:
            self._grid = Grid.within(functions, self._shapes.variables, allowance)
        return self._grid if self._grid and len(self._grid.lower_set.rows) <= allowance else None

    def _assemble(self, names: Sequence[str]) -> list[RationalFunction]:
        shapes, functions = self._shapes, []
        for function, row in zip(self._functions, shapes.powers.tolist(), strict=True):
            scale, powers = function.exact()
            powers += [(f, power) for f, power in zip(shapes.factors, row, strict=True) if power]
            functions.append(RationalFunction(names, scale, powers))
        return shapes.repeats.spread(functions, names)


def one_by_one(
    session: Session, names: Sequence[str], candidates: Sequence[fmpq_mpoly]
) -> list[RationalFunction]:
    """All outputs, each by the steps that suit it."""
    field, points, rows = session.fresh_prime(2)
    shapes = find_shapes(session, candidates, field, points, rows, Repeats.among(field, rows))
    return Lifter(session, shapes).run(names)


def _choose_lines(session: Session, shapes: Shapes) -> tuple[Indices, list[int]]:
    """Weights under which every denominator has a term of a weight of its own, and those terms."""
    highest = np.zeros(session.variables, np.int64)
    for above, _ in shapes.quotients:
        highest = np.maximum(highest, above.exponents.max(axis=0))

    def candidates() -> Iterator[tuple[Sequence[int], Indices | int]]:
        for variable in sorted(shapes.variables, key=lambda v: -highest[v]):
            yield [variable], 1
        yield shapes.variables, 1
        for attempt in count():
            yield shapes.variables, session.rng.integers(0, 2 + attempt // 4, len(shapes.variables))

    for variables, values in candidates():
        weights, pivots = np.zeros(session.variables, np.int64), []
        weights[list(variables)] = values
        for _, below in shapes.quotients:
            _, first, sizes = np.unique(below.exponents @ weights, return_index=True, return_counts=True)
            if sizes.min() > 1:
                break
            pivots.append(int(first[sizes.argmin()]))
        else:
            break
    return weights, pivots
