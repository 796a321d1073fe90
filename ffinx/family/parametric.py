"""The Lee–Pomeransky polynomial U + F of each sector, with its scaling criterion and its canonical form."""

from collections.abc import Hashable
from dataclasses import dataclass
from math import gcd, lcm

from flint import fmpq, fmpq_mat, fmpz_mat

from ffinx.algebra.matrices import common_denominator, determinant
from ffinx.algebra.polynomials import Polynomial, content, context
from ffinx.algebra.quotients import Quotient
from ffinx.problem.model import Family, Propagator


@dataclass(frozen=True)
class CanonicalForm:
    """A key that equivalent sectors of one family share, and every order of the lines that gives it."""

    key: Hashable
    orders: tuple[tuple[int, ...], ...]


class LeePomeransky:
    """U + F for the propagators divided by `scales`, which takes out the conventions of sign and size."""

    def __init__(self, family: Family) -> None:
        self._size = len(family.propagators)
        self.scales = tuple(_scale(each, len(family.loop_momenta)) for each in family.propagators)
        self._parameters = len(family.ring.parameters)
        self._symanzik = _symanzik(family, self.scales)
        coefficients: dict[tuple[int, ...], list[tuple[tuple[int, ...], fmpq]]] = {}
        for exponents, value in (self._symanzik[0] + self._symanzik[1]).terms():
            powers = tuple(map(int, exponents))
            coefficients.setdefault(powers[: self._size], []).append((powers[self._size :], value))
        labels: dict[Hashable, int] = {}
        # Each term as its lines, its exponents, and a label that equal coefficients share.
        self._terms = [
            (
                frozenset(line for line, power in enumerate(exponents) if power),
                exponents,
                labels.setdefault(tuple(coefficient), len(labels)),
            )
            for exponents, coefficient in coefficients.items()
        ]
        self._base = len(family.loop_momenta) + 2

    def is_zero(self, sector: frozenset[int]) -> bool:
        """Lee's criterion: U + F is homogeneous of nonzero degree for some weights."""
        rows = [[powers[line] for line in sector] for lines, powers, _ in self._terms if lines <= sector]
        return not rows or fmpz_mat(rows).rank() == fmpz_mat([[*row, 1] for row in rows]).rank()

    def projective(self, sector: frozenset[int]) -> list[Polynomial]:
        """U and F with the last line's variable set to one, in the other lines and then the parameters."""
        *lines, last = sorted(sector)
        ring = context(len(lines) + self._parameters)
        images = [
            ring.gen(lines.index(line)) if line in lines else ring.constant(int(line == last))
            for line in range(self._size)
        ]
        return [each.compose(*images, *ring.gens()[len(lines) :]) for each in self._symanzik]

    def canonical_form(self, sector: frozenset[int], marked: frozenset[int] = frozenset()) -> CanonicalForm:
        """Pak's form, under the permutations that keep the marked lines marked."""
        terms = [(powers, label) for lines, powers, label in self._terms if lines <= sector]
        columns = {line: [powers[line] for powers, _ in terms] for line in sorted(sector)}
        # An order of some lines, and for each term a number whose digits are its label and their exponents.
        best: list[tuple[tuple[int, ...], list[int]]] = [((), [label for _, label in terms])]
        for place in range(len(sector)):
            lines = [line for line in columns if (line in marked) == (place < len(sector & marked))]
            candidates, best, highest = best, [], [-1]
            for order, codes in candidates:
                for line in lines:
                    if line in order:
                        continue
                    longer = [
                        code * self._base + power for code, power in zip(codes, columns[line], strict=True)
                    ]
                    signature = sorted(longer)
                    if not best or signature > highest:
                        best, highest = [], signature
                    if signature == highest:
                        best.append(((*order, line), longer))
        key = (len(sector), len(sector & marked), tuple(sorted(best[0][1])))
        return CanonicalForm(key, tuple(order for order, _ in best))


def _scale(propagator: Propagator, loops: int) -> fmpq:
    """The number that leaves coprime integers in the part of highest degree in the loop momenta.

    It is negative only for a negative semidefinite quadratic part, as in m^2 - k^2. Elsewhere the sign is no
    convention: it says on which side the pole is passed, and 1/(k·q + i0) is not -1/(-k·q + i0).
    """
    coefficients = {key: value for key, value in propagator.coefficients.items() if value}
    quadratic = {key: value for key, value in coefficients.items() if key[1] < loops}
    sizes = [
        content(each.numerator) / content(each.denominator) for each in (quadratic or coefficients).values()
    ]
    scale = fmpq(gcd(*(int(size.p) for size in sizes)), lcm(*(int(size.q) for size in sizes)))
    if not quadratic or any(value.number() is None for value in quadratic.values()):
        return scale
    matrix = fmpq_mat(loops, loops)
    for key, value in quadratic.items():
        matrix[key] = value.number()
    has_no_positive_eigenvalue = all(each >= 0 for each in (matrix + matrix.transpose()).charpoly().coeffs())
    return -scale if has_no_positive_eigenvalue else scale


def _symanzik(family: Family, scales: tuple[fmpq, ...]) -> tuple[Polynomial, Polynomial]:
    """U and F in one variable for each line and then the parameters, both times a function of the parameters.

    With Σ x_i D_i = k·A·k + 2 k·Q + J they are det A and Q·adj(A)·Q - J det A.
    """
    size, loops, legs = len(scales), len(family.loop_momenta), len(family.external_momenta)
    ring = context(size + len(family.ring.parameters))
    parameters, one = ring.gens()[size:], ring.constant(1)
    zero = Quotient(ring.constant(0))
    form, constant = [[zero] * (loops + legs) for _ in range(loops + legs)], zero
    for line, (propagator, scale) in enumerate(zip(family.propagators, scales, strict=True)):
        variable = ring.gen(line) / scale
        constant += propagator.constant.compose(parameters) * variable
        for (i, j), coefficient in propagator.coefficients.items():
            half = coefficient.compose(parameters) * variable / 2
            form[i][j] += half
            form[j][i] += half
    denominator = common_denominator((entry for row in form for entry in row), one)
    rows = [[(entry * denominator).numerator for entry in row] for row in form]

    def minor(row_numbers: list[int], column_numbers: list[int]) -> Polynomial:
        return determinant([[rows[i][j] for j in column_numbers] for i in row_numbers], one)

    inner = list(range(loops))
    first = minor(inner, inner)
    second = -constant * first
    for i, row in enumerate(family.gram, loops):
        for j, product in enumerate(row, loops):
            if product:
                second -= product.compose(parameters) * minor([*inner, i], [*inner, j]) / denominator
    return first * second.denominator, second.numerator
