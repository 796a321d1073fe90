"""Twists of hyperplanes that are seen to have no integer exponent on a blow-up, without making any.

Their variety ends at infinity and on the blow-ups of subspaces where dependent planes meet. The exponent
there is the sum over those planes, in which the plane at infinity has minus the sum of all others.
"""

from collections.abc import Sequence
from itertools import combinations
from math import comb

from flint import fmpq_mat

from ffinx.algebra.polynomials import Polynomial, variable_degree
from ffinx.algebra.quotients import Quotient
from ffinx.algebra.sample import sample_point
from ffinx.model.twists import Twist

# Past so many sums or sets of planes, the question is left to the blow-ups.
MOST_SUMS, MOST_SETS = 5_000, 20_000


def has_no_integer_end(twist: Twist, poles: Sequence[Polynomial], tied: Sequence[Polynomial]) -> bool:
    """True only if that is sure. A sum is no integer if it holds an exponent other than the `tied` ones."""
    size = len(twist.ring.variables)
    if twist.has_exponential or any(variable_degree(pole, size) > 1 for pole in poles):
        return False
    if _no_sum_is_whole([twist.exponents[twist.factors.index(factor)] for factor in tied]):
        return True
    total = sum(twist.exponents, Quotient(twist.ring.constant(0)))
    return total.integer() is None and _cross_normally(twist, poles)


def _no_sum_is_whole(exponents: Sequence[Quotient]) -> bool:
    sums: dict[str, Quotient] = {}
    for exponent in exponents:
        for total in [exponent, *(exponent + each for each in sums.values())]:
            if total.integer() is not None or len(sums) > MOST_SUMS:
                return False
            sums[repr(total)] = total
    return True


def _cross_normally(twist: Twist, planes: Sequence[Polynomial]) -> bool:
    """Whether the planes and the one at infinity are in general position."""
    size, point = len(twist.ring.variables), sample_point(len(twist.ring.names))
    origin = [0] * size + point[size:]
    rows = [[*(plane.derivative(i)(*point) for i in range(size)), plane(*origin)] for plane in planes]
    rows.append([0] * size + [1])
    together = min(len(rows), size + 1)
    return comb(len(rows), together) <= MOST_SETS and all(
        fmpq_mat(list(chosen)).rank() == together for chosen in combinations(rows, together)
    )
