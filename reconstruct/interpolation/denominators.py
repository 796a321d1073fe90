"""The denominators that are left once the linear factors and the caller's candidates are gone.

The simplest one is interpolated, factored and divided out of all outputs, until none is left.
"""

from collections.abc import Sequence
from math import prod

import numpy as np

from reconstruct.interpolation.homogeneity import restore
from reconstruct.interpolation.slices import ABOVE, BELOW, Slices
from reconstruct.interpolation.stages import Extension, run_fits, steps_of
from reconstruct.modular import hensel
from reconstruct.modular.field import UnluckyError, residues
from reconstruct.modular.hensel import Factors
from reconstruct.modular.kernels import Indices
from reconstruct.modular.lines import Fit, Side
from reconstruct.modular.polynomial import Polynomial, evaluate
from reconstruct.modular.rationals import lift_polynomial
from reconstruct.sampler import Residues, Samples

_WORTH_FACTORING = 200  # Probes in one stage.


def find_denominators(slices: Slices, order: Sequence[int], weights: dict[int, Indices]) -> None:
    while pending := [output for output in slices.outputs if any(slices.degrees(output, BELOW))]:
        slices.session.report("denominators", len(slices.outputs) - len(pending), len(slices.outputs))
        output = min(pending, key=lambda output: sum(slices.degrees(output, BELOW)))
        variables = [v for v in order if slices.degrees(output, BELOW)[v]]
        if not variables:
            raise UnluckyError("a denominator was not homogeneous after all")
        search = _search(slices, output, variables)
        _divide_out(slices, search, weights)
        if any(slices.degrees(output, BELOW)):
            raise UnluckyError("a denominator did not agree with its slices")
        if search.above is not None and not any(
            slices.degrees(output, ABOVE)[v] for v in order if v not in variables
        ):
            slices.numerators[output] = search.above


def _search(slices: Slices, output: int, variables: list[int]) -> "_Search":
    if len(variables) == 1:
        return _Search(slices, output, variables, (0, 0))
    degrees = [{slices.degrees(output, side)[v] for v in variables} for side in (ABOVE, BELOW)]
    if len(variables) == 2 and all(len(found) == 1 for found in degrees):
        # With two variables a line for the total degrees is a large part of the cost, so guess them first.
        search = _Search(slices, output, variables, (degrees[ABOVE].pop(), degrees[BELOW].pop()))
        if search.is_right():
            return search
    field, direction = slices.field, steps_of(slices, variables)

    def sample(nodes: Residues) -> Samples:
        line = np.where(direction == 1, direction, field.add(direction, nodes[:, None]))
        return Samples(slices.sample(line, [output]), np.ones(len(nodes), bool))

    least = 2 + sum(max(found, default=0) for found in degrees)
    ((above, below),) = slices.session.scan(field, slices.ratio, sample, len(variables), least)
    return _Search(slices, output, variables, (above.degree(), below.degree()))


class _Search:
    """One output's denominator, built variable by variable under bounds on the total degrees.

    The numerator is found along with it, as long as that costs few more probes. If the denominator turns
    out to be a product of much smaller factors, those are extended in its place.
    """

    def __init__(self, slices: Slices, output: int, variables: list[int], totals: tuple[int, int]) -> None:
        self._slices, self._output, self._totals, self.variables = slices, output, totals, variables
        self.above: Polynomial | None = slices.start(output, ABOVE, variables[0])
        self.below: Factors = [(slices.start(output, BELOW, variables[0]), 1)]
        self.is_factored = False
        self.factorize = hensel.Factorizer(slices.field, slices.steps)
        for count in range(2, len(variables) + 1):
            self._extend(variables[:count])

    def is_right(self) -> bool:
        if self.above is None or self.is_factored:
            return False
        slices = self._slices
        point = np.ones((1, len(slices.anchor)), np.uint64)
        point[0, self.variables] = slices.field.random(slices.session.rng, len(self.variables))
        above, below = evaluate(slices.field, [self.above, self.below[0][0]], point)
        return bool(slices.field.multiply(slices.sample(point, [self._output])[0], below) == above)

    def _extension(self, polynomial: Polynomial, side: int, variable: int) -> Extension:
        extension = Extension(polynomial, variable, self._slices.exponents(self._output, side, variable))
        extension.bound(polynomial.exponents.sum(axis=1), 0, self._totals[side])
        return extension

    def _values_only(self, side: int, variable: int) -> Side:
        degrees, one = self._slices.exponents(self._output, side, variable), residues([1])
        return Side(self._slices.field, degrees, one, None, one if side == BELOW else None)

    def _extend(self, variables: list[int]) -> None:
        slices, variable = self._slices, variables[-1]
        if self.is_factored:
            if self._extend_factors(self.below, variables):
                return
            self.below, self.is_factored = [(_product(slices, self.below), 1)], False
        below = self._extension(self.below[0][0], BELOW, variable)
        below_side, above_side = below.side(slices), self._values_only(ABOVE, variable)
        probes = int(Fit(slices.ratio, above_side, below_side).heights(0, below_side.lines).sum())
        if len(variables) > 2 and probes > _WORTH_FACTORING:
            factors = self.factorize(below.polynomial, variables[:-1])
            pays = factors and hensel.lines_needed(factors) < 0.7 * below_side.lines
            if factors and pays and self._extend_factors(factors, variables):
                return
        above = None if self.above is None else self._extension(self.above, ABOVE, variable)
        if above is not None and above.sizes().sum() <= 3 * (below_side.lines + 1) * len(above.degrees):
            above_side = above.side(slices)
        else:
            above = None
        run_fits(slices, {self._output: Fit(slices.ratio, above_side, below_side)}, variables)
        self.above = None if above is None else above.result(above_side)
        self.below = [(below.result(below_side), 1)]

    def _extend_factors(self, factors: Factors, variables: list[int]) -> bool:
        slices, variable = self._slices, variables[-1]
        above, below = (self._values_only(side, variable) for side in (ABOVE, BELOW))
        if not hensel.is_affordable(factors, below.degrees[-1]):
            return False
        count = hensel.lines_needed(factors)
        run_fits(slices, {self._output: Fit(slices.ratio, above, below, count)}, variables, sparse=False)
        lines = np.zeros((count, below.degrees[-1] + 1), np.uint64)
        lines[:, below.degrees] = below.values.T
        steps = steps_of(slices, variables[:-1])
        extended = hensel.extend(slices.field, factors, lines, variable, steps, slices.steps)
        if extended is not None:
            self.above, self.below, self.is_factored = None, extended, True
        return extended is not None


def _product(slices: Slices, factors: Factors) -> Polynomial:
    """The product, scaled to be 1 at the anchor."""
    field = slices.field
    exponents, coefficients = Polynomial.from_flint(field, prod(f.to_flint(field) ** m for f, m in factors))
    return Polynomial(exponents, field.divide(coefficients, sum(coefficients.tolist()) % field.prime))


def _divide_out(slices: Slices, search: _Search, weights: dict[int, Indices]) -> None:
    """Divide by as many exact factors as this one prime gives, and by the rest as it is."""
    field = slices.field

    def divide_exactly(factor: Polynomial) -> bool:
        exact = lift_polynomial(field, restore(factor, weights).rescaled(field, field.inverse(slices.anchor)))
        for irreducible, _ in [] if exact is None else exact.factor()[1]:
            slices.divide_out_exact(irreducible)
        return exact is not None

    factors = search.below
    if not search.is_factored:
        if divide_exactly(factors[0][0]):
            return
        factors = search.factorize(factors[0][0], search.variables) or factors
    rest = [(factor, multiplicity) for factor, multiplicity in factors if not divide_exactly(factor)]
    # A factor over the rationals may have split modulo the prime.
    for multiplicity in sorted({m for _, m in rest}):
        alike = [(factor, 1) for factor, m in rest if m == multiplicity]
        if len(alike) == 1 or not divide_exactly(_product(slices, alike)):
            for factor, _ in alike:
                slices.divide_out(restore(factor, weights))
