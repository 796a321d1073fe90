"""A matrix of intersection numbers on a tape: the residues of all charts, added up."""

from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np

from ffinx.algebra.abbreviations import Constants
from ffinx.algebra.extensions import Field
from ffinx.charts.chart import Chart
from ffinx.charts.describe import describe_divisor
from ffinx.charts.pairing import Combination, Pairing
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape
from ffinx.psi.exponents import Exponents, ResonanceError
from ffinx.psi.numbers import Numbers
from ffinx.psi.solver import ChartSolver


class Intersector:
    """Records the intersection numbers of one pairing. `resonances` describes the resonant divisors met."""

    def __init__(self, tape: Tape, pairing: Pairing) -> None:
        self.tape, self.pairing = tape, pairing
        self.exponents = Exponents(tape, pairing)
        self.resonances: list[str] = []
        self._constants: dict[Constants, list[int]] = {}
        self._numbers: dict[Field, Numbers] = {}
        self._shape = len(pairing.monomials.left), len(pairing.monomials.right)

    def total(self, charts: Iterable[Chart]) -> Nodes:
        """A row for each left form and a column for each right form."""
        return self._combine(self._sum(charts, 0)[0])

    def _sum(self, charts: Iterable[Chart], depth: int) -> tuple[Nodes, dict[int, Nodes]]:
        """Add up region by region, so that the work for a region whose total is zero drops out."""
        total: Nodes = np.zeros(self._shape, np.int32)
        obstructions: dict[int, Nodes] = {}
        if depth == len(self.pairing.ring.variables):
            return next(map(self._residues, charts), (total, obstructions))
        for _, group in groupby(charts, key=lambda chart: id(chart.path[depth])):
            inside = list(group)
            values, unsettled = self._sum(inside, depth + 1)
            if depth in unsettled:
                self.resonances.append(describe_divisor(self.pairing, inside[0], depth))
                if self._combine(unsettled.pop(depth)).any():
                    raise ResonanceError(self.resonances[-1])
            total = self._add(total, values)
            for level, obstruction in unsettled.items():
                obstructions[level] = self._add(obstructions.get(level, np.zeros_like(total)), obstruction)
        return total, obstructions

    def _add(self, total: Nodes, values: Nodes) -> Nodes:
        held = values != 0
        total[held] = self.tape.plus(total[held], values[held])
        return total

    def _residues(self, chart: Chart) -> tuple[Nodes, dict[int, Nodes]]:
        self.tape.budget.tick()
        if chart.field not in self._numbers:
            self._numbers[chart.field] = Numbers(self.tape, chart.field, self._values(chart.field.constants))
        residues = ChartSolver(chart, self.pairing, self.exponents, self._numbers[chart.field]).residues()

        def spread(values: Nodes) -> Nodes:
            matrix = np.zeros(self._shape, np.int32)
            matrix[chart.pairs[:, 0], chart.pairs[:, 1]] = values
            return matrix

        return spread(residues.values), {level: spread(x) for level, x in residues.obstructions.items()}

    def _values(self, constants: Constants) -> list[int]:
        if constants.earlier is None:
            return self.tape.inputs[: constants.parameters]
        if constants not in self._constants:
            earlier = self._values(constants.earlier)
            own = [self.tape.polynomial(each, constants.first, earlier) for each in constants.definitions]
            self._constants[constants] = earlier + own
        return self._constants[constants]

    def _combine(self, matrix: Nodes) -> Nodes:
        """From products of powers to the forms that are sums of them."""
        return self._rows(self._rows(matrix, self.pairing.left).T, self.pairing.right).T

    def _rows(self, matrix: Nodes, combinations: Sequence[Combination]) -> Nodes:
        result = np.zeros((len(combinations), matrix.shape[1]), np.int32)
        for row, terms in zip(result, combinations, strict=True):
            coefficients = [self.exponents.value(coefficient) for coefficient, _ in terms]
            row[:] = self.tape.dot(matrix[[number for _, number in terms]].T, coefficients)
        return result
