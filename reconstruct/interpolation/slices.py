"""The outputs along each axis through a random point, less the factors found so far.

Coordinates here are ratios to that point, the anchor, and each remaining quotient is scaled to be 1 there.
So a variable that is left at 1 is left at a random value.
"""

from collections.abc import Sequence

import numpy as np
from flint import fmpq_mpoly, nmod_poly

from reconstruct.modular.field import Field, UnluckyError, coefficients_of
from reconstruct.modular.kernels import Indices
from reconstruct.modular.polynomial import Polynomial, divide_by_powers
from reconstruct.sampler import Request, Residues, Samples
from reconstruct.session import Session

ABOVE, BELOW = 0, 1


class Slices:
    def __init__(
        self, session: Session, field: Field, anchor: Residues, row: Residues, columns: Indices
    ) -> None:
        self.session, self.field, self.anchor = session, field, anchor
        self.ratio = int(field.random(session.rng))
        self.steps = field.random(session.rng, len(anchor))
        self.outputs = range(len(columns))
        self.scales = row[columns]
        self.factors: list[Polynomial] = []
        self.exact: list[fmpq_mpoly | None] = []
        self.powers = np.zeros((len(columns), 0), np.int64)
        self.numerators: dict[int, Polynomial] = {}
        self.remembering = True
        self._columns = columns
        self._memory = {np.ones_like(anchor).tobytes(): row}
        scans = [self._scan(variable) for variable in range(len(anchor))]
        # Indexed by output, side and variable.
        self.axes: list[list[list[nmod_poly]]] = [
            [[scan[output][side] for scan in scans] for side in (ABOVE, BELOW)] for output in self.outputs
        ]

    def _scan(self, variable: int) -> list[tuple[nmod_poly, nmod_poly]]:
        self.session.report("degrees", variable, len(self.anchor))

        def sample(nodes: Residues) -> Samples:
            ratios = np.ones((len(nodes), len(self.anchor)), np.uint64)
            ratios[:, variable] = nodes
            return self._recall(ratios, repair=False)

        quotients = self.session.scan(self.field, self.ratio, sample, moving=1)
        if not all(side(1) for quotient in quotients for side in quotient):
            raise UnluckyError("the box gave different values at one point")
        return quotients

    def _recall(self, ratios: Residues, repair: bool) -> Samples:
        """Values of the box, which is asked only where it has not been."""
        width = 8 * len(self.anchor)
        data = ratios.tobytes()
        names = [data[start : start + width] for start in range(0, len(data), width)]
        new = np.array([name not in self._memory for name in names])
        values, valid = np.empty((len(names), len(self._columns)), np.uint64), ~new
        if valid.any():
            values[valid] = np.array([self._memory[names[i]] for i in np.flatnonzero(valid)])[
                :, self._columns
            ]
        if new.any():
            points = self.field.multiply(ratios[new], self.anchor)
            (samples,) = self.session.ask([Request(points, self.field.prime)])
            rows = self.session.repair(self.field, points, samples) if repair else samples.values
            values[new], valid[new] = rows[:, self._columns], samples.valid | repair
            if self.remembering:
                for row, i in enumerate(np.flatnonzero(new)):
                    if valid[i]:
                        self._memory[names[i]] = rows[row]
        return Samples(values, valid)

    def sample(self, ratios: Residues, outputs: Sequence[int]) -> Residues:
        """The remaining quotients, in a column for each output."""
        chosen = list(outputs)
        values = self.field.divide(self._recall(ratios, repair=True).values[:, chosen], self.scales[chosen])
        return divide_by_powers(self.field, values, ratios, self.factors, self.powers[chosen])

    def remembered(self, variables: Sequence[int]) -> int:
        """How many probes have been kept in which the last of these variables moves, and no others."""
        moved = np.frombuffer(b"".join(self._memory), np.uint64).reshape(len(self._memory), -1) != 1
        return int((moved[:, variables[-1]] & ~np.delete(moved, variables, axis=1).any(axis=1)).sum())

    def degrees(self, output: int, side: int) -> list[int]:
        return [axis.degree() for axis in self.axes[output][side]]

    def exponents(self, output: int, side: int, variable: int) -> Indices:
        return np.flatnonzero(coefficients_of(self.axes[output][side][variable]))

    def start(self, output: int, side: int, variable: int) -> Polynomial:
        """A side as a polynomial in its first variable."""
        axis = self.axes[output][side][variable]
        return Polynomial.univariate(axis * axis(1) ** -1, variable, len(self.anchor))

    def divide_out(self, factor: Polynomial, exact: fmpq_mpoly | None = None) -> None:
        """Remove an irreducible factor wherever it occurs. It is given in ratios to the anchor.

        A factor that is known only modulo this prime is removed from denominators alone.
        """
        variables = np.flatnonzero(factor.exponents.any(axis=0)).tolist()
        divisors = {variable: factor.along(self.field, variable) for variable in variables}
        powers = np.zeros((len(self.outputs), 1), np.int64)
        for output in self.outputs:
            if output not in self.numerators:
                powers[output] = -_cancel(self.axes[output][BELOW], divisors)
                if exact is not None and not powers[output]:
                    powers[output] = _cancel(self.axes[output][ABOVE], divisors)
        if powers.any():
            at_anchor = int(divisors[variables[0]](1))
            self.factors.append(
                Polynomial(factor.exponents, self.field.divide(factor.coefficients, at_anchor))
            )
            self.exact.append(exact)
            self.powers = np.hstack([self.powers, powers])

    def divide_out_exact(self, factor: fmpq_mpoly) -> None:
        self.divide_out(Polynomial.from_flint(self.field, factor).rescaled(self.field, self.anchor), factor)


def _cancel(axes: list[nmod_poly], divisors: dict[int, nmod_poly]) -> int:
    """Divide by the divisors as often as all of them go, and say how often."""
    count = 0
    while True:
        quotients = {}
        for variable, divisor in divisors.items():
            if divisor.degree() < 1:
                raise UnluckyError("a factor lost its leading coefficient")
            quotients[variable], remainder = divmod(axes[variable], divisor)
            if remainder:
                return count
        for variable, quotient in quotients.items():
            axes[variable] = quotient
        count += 1
