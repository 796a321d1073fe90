"""The residues Res(ψ φ) of one chart, where ψ solves ∇1…∇n ψ = χ for each dual form χ.

This is the higher-order equation of arXiv:2209.01997, §2.3, solved on the side of the duals, which are few.
With θ = t ∂/∂t, the measure dlog t and u = t^v × a unit, ∇j = θj - θj log u, so the coefficient of t^q in ψ
is divided by q_j - v_j.
"""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from ffinx.algebra.arrays import Integers
from ffinx.charts.chart import Chart
from ffinx.charts.pairing import Pairing
from ffinx.program.recording import ONE, ZERO, Nodes
from ffinx.psi.exponents import Denominators, Exponents
from ffinx.psi.irregular import irregular_psi
from ffinx.psi.numbers import Numbers
from ffinx.psi.outer_exponential import OuterExponential
from ffinx.psi.residues import ResiduePairer
from ffinx.psi.series import REPEATED_PRODUCTS, Expander, Series

# In products. Shorter series take the paper's recursion, whatever it costs.
LONG_SERIES = 5_000


@dataclass(frozen=True)
class Residues:
    """A node for each of the chart's pairs.

    `obstructions` has, for each level at which a denominator q - v is zero, what it would have divided. The
    charts inside that level's region must cancel it, and then the term is rightly left out.
    """

    values: Nodes
    obstructions: dict[int, Nodes]


class ChartSolver:
    """Res(ψ φ) for each pair (φ, χ) of a chart. `residues` chooses among three ways to ψ.

    Every series starts with 1, since the constant factors of φ and χ can wait until the residue is taken.
    """

    def __init__(self, chart: Chart, pairing: Pairing, exponents: Exponents, numbers: Numbers) -> None:
        self.chart, self.pairing, self.exponents = chart, pairing, exponents
        self.numbers, self.tape, self.expander = numbers, numbers.tape, Expander(chart, numbers)
        self.levels = range(chart.orders.shape[1])
        form_of_pair, self._dual_of_pair, self._goal_of_pair = chart.pairs.T
        forms, self._phi_of_pair = np.unique(form_of_pair, return_inverse=True)
        # The forms φ and χ, as powers of the pairing's polynomials.
        self.phi = pairing.monomials.left[forms]
        self.chi = {dual: pairing.monomials.right[dual] for dual in np.unique(self._dual_of_pair).tolist()}
        # The exponent γ of each unit in u.
        self.gamma = exponents.of_units(chart.powers)
        # Whether the exponential of the outermost variable has its pole here.
        self._irregular = bool(pairing.outer_rate and chart.path[0].steps[0].pole)

    def residues(self) -> Residues:
        if self.pairing.slope is not None:
            return self.by_irregular_recursion()
        # The recursion would meet a denominator of the order of ρ again and again, and cancel it each time.
        near_resonance = any(divisor.near_resonance for divisor in self._divisors)
        if near_resonance or self.pairing.outer_rate or self._integrating_is_cheaper():
            return self.by_integrating_factor()
        return self.by_recursion()

    def by_recursion(self) -> Residues:
        """ψ = ∇n^-1 … ∇1^-1 χ, by n first-order recurrences: the paper's ψ of §C.1, at a linear cost."""
        solved = {}
        for dual, chi in self.chi.items():
            psi, points = self.expander.normalised(chi @ self.chart.powers), self._points[dual]
            for level, inverses in enumerate(self._inverses(dual)):
                everywhere = np.zeros(len(psi), np.int32)
                everywhere[points] = inverses
                psi = self.expander.solve(
                    level, self.tape.negative(self.gamma), psi, everywhere, points, np.zeros_like(psi)
                )
            solved[dual] = psi
        return Residues(self._pairer().residues(self.chi, solved), {})

    def by_integrating_factor(self) -> Residues:
        """ψ = u ∫ χ/u term by term (§2.4), so that Res(ψ φ) pairs ψ/u with u φ."""
        u_phi = self._pairer(self.expander.twisted(self.phi, self.gamma))
        chi_over_u = self.expander.twisted(np.array(list(self.chi.values())), self.tape.negative(self.gamma))

        def residues(resonant_level: int | None) -> Nodes:
            """With a level, only the terms that a zero denominator there would divide."""
            solved = {}
            for dual, series in zip(self.chi, chi_over_u, strict=True):
                inverses = self._inverses(dual)
                if resonant_level is not None:
                    inverses[resonant_level] = ONE * (inverses[resonant_level] == ZERO)
                solved[dual] = self._integrated(dual, series, inverses)
            return u_phi.residues(self.chi, solved)

        resonant = [j for j in self.levels[self._irregular :] if self._divisors[j].resonant]
        return Residues(residues(None), {j: residues(j) for j in resonant})

    def by_irregular_recursion(self) -> Residues:
        """ψ in one variable, where an exponential in u gives d log u a pole of higher order."""
        solved = {
            dual: irregular_psi(self.expander, self.exponents, self.gamma, chi)
            for dual, chi in self.chi.items()
        }
        return Residues(self._pairer().residues(self.chi, solved), {})

    def _integrating_is_cheaper(self) -> bool:
        """So it is for long series with few forms, since every dual then shares the one series of 1/u."""
        chart = self.chart
        if chart.cost() * len(self.chi) < LONG_SERIES:
            return False
        terms = np.array([len(unit) - 1 for unit in chart.units])
        twist_terms = terms[self.gamma != ZERO].sum()
        powers = abs(self.phi @ chart.powers) * (terms > 0)
        own_series = 2 + (powers > REPEATED_PRODUCTS).any(axis=1).sum()
        products = ((powers > 0) * terms).max(axis=1).sum()
        return bool(
            own_series * twist_terms + products + len(chart.pairs)
            < len(self.chi) * len(self.levels) * twist_terms
        )

    @cached_property
    def _points(self) -> dict[int, Integers]:
        """For each dual, the points of the support at which some residue needs its ψ."""
        goals = {dual: self._goal_of_pair[self._dual_of_pair == dual] for dual in self.chi}
        return {dual: np.flatnonzero(self.chart.support.leading_to(goals[dual])) for dual in self.chi}

    def _q(self, dual: int) -> Integers:
        """The exponent of t at each of those points."""
        return self.chart.support.points[self._points[dual]] + self.chi[dual] @ self.chart.orders

    @cached_property
    def _divisors(self) -> list[Denominators]:
        q = np.concatenate(list(map(self._q, self.chi)))
        return [self.exponents.divisor(self.chart.orders[:, j], q[:, j]) for j in self.levels]

    def _inverses(self, dual: int) -> list[Nodes]:
        """1/(q_j - v_j) for each level j, and zero where that does not exist."""
        return [divisor.inverses(q) for divisor, q in zip(self._divisors, self._q(dual).T, strict=True)]

    def _pairer(self, series: list[Series] | None = None) -> ResiduePairer:
        """What pairs ψ with a series for each φ, which by default is its own."""
        series = series or list(map(self.expander.normalised, self.phi @ self.chart.powers))
        return ResiduePairer(self.expander, self.phi, self._phi_of_pair, np.array(series))

    def _integrated(self, dual: int, chi_over_u: Series, inverses: list[Nodes]) -> Series:
        """ψ/u, which is χ/u with each term divided by its denominators."""
        tape, points = self.tape, self._points[dual]
        if self.pairing.outer_rate:
            chi_over_u, inverses = self._over_outer_variable(dual, chi_over_u, inverses[0]), inverses[1:]
        integral = np.zeros_like(chi_over_u)
        integral[points] = tape.times(chi_over_u[points], reduce(tape.times, inverses)[:, None])
        return integral

    def _over_outer_variable(self, dual: int, series: Series, inverses: Nodes) -> Series:
        """The first of the n integrations, when u also holds the exponential of the outermost variable."""
        equation, factors = (
            OuterExponential(self.expander, self.pairing.outer_rate),
            np.zeros(len(series), np.int32),
        )
        if self._irregular:
            factors[self._points[dual]] = self._divisors[0].values(self._q(dual)[:, 0])
            return equation.at_infinity(series, factors)
        factors[self._points[dual]] = inverses
        return equation.at_a_finite_value(series, factors)
