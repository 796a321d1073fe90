"""Sectors that a rule like the triangle's reduces: a linear motion of the loop momenta keeps their cut.

If it changes the volume, it acts on the cut's cohomology as a multiple of d plus a number. It also acts as
zero, like any motion. So the sector has no master and relates none.
"""

from flint import nmod, nmod_mat

from ffinx.algebra.quotients import Quotient
from ffinx.algebra.sample import sample_point, sample_prime
from ffinx.model.families import Family, Sector


class Scalings:
    """At random invariants. A line is a row of coefficients of the scalar products, with a constant last."""

    def __init__(self, family: Family) -> None:
        self._prime, point = sample_prime(), sample_point(len(family.ring.names))
        loops, momenta = len(family.loop_momenta), len(family.loop_momenta) + len(family.external_momenta)
        pairs = [(i, j) for i in range(loops) for j in range(i, momenta)]
        width = len(pairs) + 1

        def value(function: Quotient) -> nmod:
            return nmod(function.numerator(*point) / function.denominator(*point), self._prime)

        gram = [list(map(value, row)) for row in family.gram]
        self._lines, self._changes = [], []
        for line in family.propagators:
            given = {pair: value(coefficient) for pair, coefficient in line.coefficients.items()}
            self._lines.append([*(given.get(pair, 0) for pair in pairs), value(line.constant)])
            # What q_v·∂/∂q_k makes of the line.
            changes = nmod_mat(loops * momenta, width, self._prime)
            for pair, coefficient in given.items():
                for k, other in (pair, pair[::-1])[: 1 + (pair[1] < loops)]:
                    for v in range(momenta):
                        if min(v, other) < loops:
                            changes[k * momenta + v, pairs.index((min(v, other), max(v, other)))] += (
                                coefficient
                            )
                        else:
                            changes[k * momenta + v, len(pairs)] += (
                                coefficient * gram[v - loops][other - loops]
                            )
            self._changes.append(changes.transpose())
        self._trace = [int(k == v) for k in range(loops) for v in range(momenta)]

    def reduce(self, sector: Sector) -> bool:
        """Whether some motion with a trace keeps each line at zero on the cut."""
        cut, size = nmod_mat([self._lines[line] for line in sector], self._prime).nullspace()
        points = nmod_mat([row[:size] for row in cut.tolist()], self._prime).transpose()
        conditions = [entry for line in sector for entry in (points * self._changes[line]).entries()]
        rows, motions = size * len(sector), len(self._trace)
        without = nmod_mat(rows, motions, conditions, self._prime).rank()
        return nmod_mat(rows + 1, motions, conditions + self._trace, self._prime).rank() > without
