"""The exponents of the twist on a tape, and the denominators q - v that they give."""

import numpy as np

from ffinx.algebra.arrays import Integers
from ffinx.algebra.quotients import Quotient
from ffinx.charts.pairing import Pairing
from ffinx.errors import BeyondMethodError
from ffinx.program.recording import MINUS_ONE, Nodes
from ffinx.program.tape import Tape


class ResonanceError(BeyondMethodError):
    """The forms have a residue on a divisor that the twist does not regulate."""


class Denominators:
    """The denominators q - v along a divisor where u has the exponent v, for a range of integers q."""

    def __init__(self, tape: Tape, exponent: Quotient, multiple: int, node: int, shifts: Integers) -> None:
        self.shifts = np.unique(shifts)
        self._values = tape.plus(tape.numbers(self.shifts), node, MINUS_ONE)
        self._inverses = tape.inverse(self._values)
        self.near_resonance = exponent.integer() in self.shifts.tolist()
        self.resonant = self.near_resonance and not multiple

    def values(self, shifts: Integers) -> Nodes:
        """q - v for each q."""
        return self._values[np.searchsorted(self.shifts, shifts)]

    def inverses(self, shifts: Integers) -> Nodes:
        """1/(q - v) for each q, and zero where q = v."""
        return self._inverses[np.searchsorted(self.shifts, shifts)]


class Exponents:
    """The tape's inputs are the parameters, and then ρ if there are regulators."""

    def __init__(self, tape: Tape, pairing: Pairing) -> None:
        self.tape, self.pairing = tape, pairing
        self._twisted = sorted({*pairing.exponents, *pairing.regulators})
        rows = np.eye(len(pairing.polynomials), dtype=np.int64)
        self.of_polynomials = np.array([self._node(*pairing.exponent(row)) for row in rows])
        self._seen: dict[bytes, tuple[Quotient, int, int]] = {}

    def value(self, function: Quotient) -> int:
        return self.tape.quotient(function, len(self.pairing.ring.variables))

    def of_units(self, powers: Integers) -> Nodes:
        """The exponent of each unit of a chart."""
        return self.tape.dot(self.tape.numbers(powers[self._twisted].T), self.of_polynomials[self._twisted])

    def divisor(self, orders: Integers, shifts: Integers) -> Denominators:
        """The denominators along the divisor on which the polynomials vanish to these orders."""
        key = orders[self._twisted].tobytes()
        if key not in self._seen:
            exponent, multiple = self.pairing.exponent(orders)
            self._seen[key] = exponent, multiple, self._node(exponent, multiple)
        return Denominators(self.tape, *self._seen[key], shifts)

    def _node(self, exponent: Quotient, multiple: int) -> int:
        node = self.value(exponent)
        return (
            int(self.tape.plus(node, self.tape.inputs[-1], self.tape.number(multiple))) if multiple else node
        )
