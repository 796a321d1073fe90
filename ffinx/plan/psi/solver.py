"""The residues Res(ψ φ) of one chart, where ψ solves ∇1…∇n ψ = h for each right form h.

With θ = t ∂/∂t and the measure dlog t, ∇j = θj - θj log u. Each ∇j is solved in turn by a first-order
recurrence, which gives the ψ of the paper's recursion at a cost linear in the number of coefficients.
"""

from dataclasses import dataclass

import numpy as np

from ffinx.charts.chart import Chart
from ffinx.charts.describe import describe_divisor
from ffinx.charts.pairing import Pairing
from ffinx.charts.support import Integers
from ffinx.errors import MethodError
from ffinx.plan.psi.exponents import Exponents
from ffinx.plan.psi.recurrences import record_residues
from ffinx.plan.psi.series import REPEATED_PRODUCTS, Expander, Series
from ffinx.plan.tape.numbers import Numbers
from ffinx.plan.tape.recording import MINUS_ONE, ONE, ZERO, Nodes

LONG_SERIES = 50_000


class ResonanceError(MethodError):
    """The forms have a residue on a divisor that the twist does not regulate."""


@dataclass(frozen=True)
class Residues:
    """A node for each of the chart's pairs.

    `obstructions` has, for each level at which a denominator v + q is zero, what it would have divided. The
    charts inside that level's region must cancel it, and then the term is rightly left out.
    """

    values: Nodes
    obstructions: dict[int, Nodes]


class ChartSolver:
    def __init__(self, chart: Chart, pairing: Pairing, exponents: Exponents, numbers: Numbers) -> None:
        self.chart, self.pairing, self.numbers, self.tape = chart, pairing, numbers, numbers.tape
        self.expander = Expander(chart, numbers)
        self.levels = range(chart.orders.shape[1])
        self.left, self.right = pairing.monomials.left, pairing.monomials.right
        self.forms, self.form_of_pair = np.unique(chart.pairs[:, 0], return_inverse=True)
        self.duals = np.unique(chart.pairs[:, 1]).tolist()
        self.twist = exponents.of_units(chart.powers)
        self.exponents = exponents

    def residues(self) -> Residues:
        if self.pairing.slope is not None:
            return Residues(
                self._pair(self._expansions(), {h: self._traced(self._irregular(h)) for h in self.duals}), {}
            )
        points = {h: self._needed_points(h) for h in self.duals}
        shifts = {
            h: self.chart.support.points[points[h]] + self.right[h] @ self.chart.orders for h in self.duals
        }
        every_shift = np.concatenate(list(shifts.values()))
        divisors = [self.exponents.divisor(self.chart.orders[:, j], every_shift[:, j]) for j in self.levels]
        inverses = {h: [divisors[j].inverses(shifts[h][:, j]) for j in self.levels] for h in self.duals}
        if not (any(divisor.near_resonance for divisor in divisors) or self._integrating_is_cheaper()):
            solved = {h: self._traced(self._recursion(h, points[h], inverses[h])) for h in self.duals}
            return Residues(self._pair(self._expansions(), solved), {})

        # A small denominator would be met again and again by the recursion, and cancel each time. Its
        # integrating factor u meets it once: ψ/u is the integral of h/u, term by term. That is also the way
        # for long series with few forms, since every dual then shares the one series of 1/u.
        expansions = self._expansions(self.twist)

        def pair(changed_level: int | None) -> Nodes:
            solved = {}
            for h in self.duals:
                weights = [ONE * (x == ZERO) if j == changed_level else x for j, x in enumerate(inverses[h])]
                solved[h] = self._integral(h, points[h], weights)
            return self._pair(expansions, solved)

        return Residues(pair(None), {j: pair(j) for j in self.levels if divisors[j].resonant})

    def _integrating_is_cheaper(self) -> bool:
        chart = self.chart
        if chart.cost() * len(self.duals) < LONG_SERIES:
            return False
        terms = np.array([len(unit) - 1 for unit in chart.units])
        twist_terms = terms[self.twist != ZERO].sum()
        powers = abs(self.left[self.forms] @ chart.powers) * (terms > 0)
        own_series = 2 + (powers > REPEATED_PRODUCTS).any(axis=1).sum()
        products = ((powers > 0) * terms).max(axis=1).sum()
        return bool(own_series * twist_terms + products < len(self.duals) * len(self.levels) * twist_terms)

    def _needed_points(self, dual: int) -> Integers:
        pairs = self.chart.pairs
        return np.flatnonzero(self.chart.support.leading_to(pairs[pairs[:, 1] == dual, 2]))

    def _expansion(self, form: Integers, exponents: Nodes | None = None) -> Series:
        powers = form @ self.chart.powers
        return self.numbers.times(self.expander.constant(powers), self.expander.tails(powers, exponents))

    def _expansions(self, exponents: Nodes | None = None) -> Nodes:
        return np.array([self._expansion(self.left[form], exponents) for form in self.forms])

    def _recursion(self, dual: int, points: Integers, inverses: list[Nodes]) -> Series:
        psi, dual_twist = self._expansion(self.right[dual]), self.tape.negative(self.twist)
        for level in self.levels:
            everywhere = np.zeros(len(psi), np.int32)
            everywhere[points] = inverses[level]
            psi = self.expander.solve(level, dual_twist, psi, everywhere, points, np.zeros_like(psi))
        return psi

    def _integral(self, dual: int, points: Integers, inverses: list[Nodes]) -> Series:
        """ψ/u, traced. The trace shares one pass over the series with the dual's constant factor."""
        weight = inverses[0]
        for inverse in inverses[1:]:
            weight = self.tape.times(weight, inverse)
        powers = self.right[dual] @ self.chart.powers
        scale = self.tape.product(
            self.numbers.trace_form, self.numbers.matrices(self.expander.constant(powers))
        )
        integrand = self.tape.dot(
            scale, self.expander.tails(powers, self.tape.negative(self.twist))[:, None, :]
        )
        integral = np.zeros_like(integrand)
        integral[points] = self.tape.times(integrand[points], weight[:, None])
        return integral

    def _irregular(self, dual: int) -> Series:
        """ψ in one variable when u has an exponential, whose pole of order k raises the order of ψ by k."""
        tape, numbers, expander = self.tape, self.numbers, self.expander
        size, slope = len(expander.points), self.pairing.slope
        assert slope is not None
        order = int((self.pairing.slope_row @ self.chart.orders)[0])
        pole = max(0, -order)
        # In the measure dlog t the slope takes the sign of dz, which a product of two forms never sees.
        scale = tape.times(
            self.exponents.value(slope.coefficient), MINUS_ONE if self.chart.path[0].steps[0].pole else ONE
        )
        connection = np.zeros((size + pole + max(order, 0), numbers.dimension), np.int32)
        connection[order + pole :][:size] = tape.times(self._expansion(self.pairing.slope_row), scale)
        connection[pole:][:size] = tape.plus(
            connection[pole:][:size], expander.logarithmic_derivative(self.twist)
        )
        matrices = numbers.matrices(connection[:size])
        shifts = np.arange(size) + pole + int((self.right[dual] @ self.chart.orders)[0])
        divisor = self.exponents.divisor(self.chart.orders[:, 0], shifts)
        if divisor.resonant and not pole:
            raise ResonanceError(describe_divisor(self.pairing, self.chart, 0))
        source, psi = self._expansion(self.right[dual]), np.zeros((size, numbers.dimension), np.int32)
        diagonal = tape.negative(divisor.values(shifts))
        for i in range(size - pole):
            earlier = psi[pole : pole + i][::-1]
            total = tape.dot(
                matrices[1 : i + 1].transpose(1, 0, 2).reshape(numbers.dimension, -1), earlier.ravel()
            )
            total = tape.plus(source[i], total)
            if pole:
                if i >= pole:
                    total = tape.plus(total, psi[i], diagonal[i - pole])
                psi[pole + i] = numbers.times(tape.negative(numbers.inverse(connection[0])), total)
            else:
                psi[i] = tape.times(total, divisor.inverses(shifts[i : i + 1]))
        return psi

    def _traced(self, series: Series) -> Series:
        """The series in the dual basis of the field, so that a dot product with another is a trace."""
        return self.tape.dot(self.numbers.trace_form, series[:, None, :])

    def _pair(self, expansions: Nodes, solved: dict[int, Series]) -> Nodes:
        """The residue of each product, for traced ψ. Solving on the right costs a sign for each variable."""
        chart, tape = self.chart, self.tape
        values = np.zeros(len(chart.pairs), np.int32)
        for dual, psi in solved.items():
            rows = np.flatnonzero(chart.pairs[:, 1] == dual)
            goals = chart.pairs[rows, 2]
            reel = tape.reserve(len(rows), int((goals + 1).sum()) * psi.shape[1])
            values[rows] = record_residues(
                *reel, chart.support.behind, psi, expansions, self.form_of_pair[rows], goals
            )
        return tape.times(values, tape.number(chart.weight * (-1) ** len(self.levels)))
