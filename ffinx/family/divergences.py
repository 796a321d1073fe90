"""Sectors that the dimension does not regulate. Their identities would relate the masters below them falsely.

The combinations of lines that are linear in the loop momenta leave U as it is, so the integral over their
Schwinger parameters is Gaussian. If it has a flat direction, neither d nor an oscillation damps that one. The
integral then diverges unless the parameter of some uncut line falls to zero on the way, in either sense.
"""

import random
from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from flint import fmpq

from ffinx.algebra.quotients import Quotient
from ffinx.algebra.rational_arrays import Rationals, inverse, kernel, row_basis, zeros
from ffinx.algebra.sample import draws_for
from ffinx.errors import NoValueError
from ffinx.family.symanzik import Symanzik, is_definite, scale_of
from ffinx.model.families import Family, Sector, line_numbers

# The signs of a flat direction may depend on the invariants and on the Schwinger parameters.
_SAMPLES = 12
# The sign of a cut line's parameter is that of an energy, which a family does not give, so any may serve.
_TRIES_ON_A_CUT = 200


class Divergence(NamedTuple):
    """A sector, and the uncut lines whose parameters grow along its flat direction."""

    sector: Sector
    lines: Sector

    def cause(self, family: Family, numbers: Sequence[int]) -> str:
        """`numbers` has the user's line for each of the family's."""
        sector, lines = (line_numbers(numbers[line] for line in each) for each in self)
        fault = "propagator {} is linear and light-like" if len(self.lines) == 1 else "propagators {} pinch"
        return (
            f"the dimension does not regulate the integrals of {family.name} with the lines {sector}, where "
            f"{fault.format(lines)}{' on the cut' if family.cut else ''}"
        )

    def error(self, family: Family, numbers: Sequence[int]) -> NoValueError:
        return NoValueError(
            f"{self.cause(family, numbers)}; add a constant to such a line, or leave those integrals out"
        )


class _Frame(NamedTuple):
    """The lines as y·quadratic·y + 2 y·linear·f + constant, where the momenta f are held fixed."""

    quadratic: Rationals
    linear: Rationals
    constant: Rationals
    gram: Rationals
    moving: Sector


class Divergences:
    """Judges the sectors of a family whose lines are independent."""

    def __init__(self, family: Family) -> None:
        self._family, self._loops = family, len(family.loop_momenta)
        self._frame, self._growing = cache(self._make_frame), cache(self._find_growing)

    def first(self, tops: Iterable[Sector], tick: Callable[[], None]) -> Divergence | None:
        """That of the smallest unregulated sector below the tops, if there is one."""
        if suspect := [top for top in tops if self._is_suspect(top)]:
            for sector in Symanzik(self._family).nonzero_sectors(suspect, self._family.cut, tick):
                tick()
                if found := self.of(sector):
                    return found
        return None

    def of(self, sector: Sector) -> Divergence | None:
        """The divergence of a sector that is not scaleless, apart from those of its subsectors."""
        for held in self._held_cuts if self._is_suspect(sector) else ():
            if lines := self._growing(held, sector & self._frame(held, 0).moving):
                return Divergence(sector, lines)
        return None

    def _is_suspect(self, sector: Sector) -> bool:
        """Among uncut lines with definite squares, one parameter falls whenever another grows."""
        family = self._family
        return bool(family.cut) or not all(is_definite(family.propagators[i], self._loops) for i in sector)

    @cached_property
    def _held_cuts(self) -> list[Sector]:
        """Sets of cut lines whose momenta are legs, on their shell, to the loops that remain."""
        forms, _, _ = self._numbers(draws_for("frame 0"))
        found = [frozenset[int]()]
        for held in found:
            for line in sorted(self._family.cut - held):
                if len(free := self._free_momenta(forms, held | {line})):
                    closure = frozenset(i for i in self._family.cut if not (free @ forms[i]).any())
                    found += [closure] if closure not in found else []
        return found

    def _find_growing(self, held: Sector, sector: Sector) -> Sector:
        lines, cut, draws = sorted(sector), self._family.cut, draws_for("parameters")
        uncut = [place for place, line in enumerate(lines) if line not in cut]
        for sample in range(_SAMPLES if uncut else 0):
            frame = self._frame(held, sample)
            parameters = np.array([abs(_drawn(draws)) for _ in lines], object)
            for _ in range(_TRIES_ON_A_CUT if sector & cut else 1):
                if not (flat := _flat_directions(frame, lines, parameters)[:, uncut]).any():
                    return frozenset()
                if not (growing := _nonnegative_combination(flat)):
                    break
                for place, line in enumerate(lines):
                    parameters[place] = _drawn(draws) ** 3 if line in cut else parameters[place]
            else:
                return frozenset(lines[uncut[place]] for place in growing)
        return frozenset()

    def _numbers(self, draws: random.Random) -> tuple[Rationals, Rationals, Rationals]:
        """The lines' quadratic forms and constants, and the Gram matrix, at random invariants."""
        family, point = self._family, [_drawn(draws) for _ in self._family.ring.names]

        def value(function: Quotient) -> fmpq:
            return function.numerator(*point) / function.denominator(*point)

        size = self._loops + len(family.external_momenta)
        forms, constants = zeros(len(family.propagators), size, size), zeros(len(family.propagators))
        for number, line in enumerate(family.propagators):
            scale = scale_of(line, self._loops)
            constants[number] = value(line.constant) / scale
            for key, coefficient in line.coefficients.items():
                forms[number][key] = value(coefficient) / (2 * scale)
        gram = zeros(size, size)
        for i, row in enumerate(family.gram, self._loops):
            gram[i, self._loops :] = list(map(value, row))
        return forms + forms.transpose(0, 2, 1), constants, gram

    def _free_momenta(self, forms: Rationals, held: Sector) -> Rationals:
        """A row for each direction in the loop momenta on which none of the held lines depends."""
        legs = np.identity(forms.shape[1], object)[:, self._loops :]
        return kernel(np.hstack([legs, *forms[sorted(held)]]))

    def _make_frame(self, held: Sector, sample: int) -> _Frame:
        draws = draws_for(f"frame {sample}")
        forms, constants, known = self._numbers(draws)
        free = self._free_momenta(forms, held)
        # With the free momenta at zero, the momenta are these combinations of the fixed ones.
        fixed = kernel(free.T)
        loops = self._loops - len(free)
        inner, gram = fixed @ forms @ fixed.T, fixed @ known @ fixed.T
        pairs = [(i, j) for i in range(loops) for j in range(i, len(fixed))]
        shells = [[inner[n][i, j] * (1 + (i != j)) for i, j in pairs] + [constants[n]] for n in held]
        solutions = kernel(np.array(shells, object).reshape(len(held), len(pairs) + 1).T)
        *products, weight = np.array([_drawn(draws) for _ in solutions], object) @ solutions
        for (i, j), product in zip(pairs, products, strict=True):
            gram[i, j] = gram[j, i] = product / weight
        return _Frame(
            free @ forms @ free.T,
            free @ forms @ fixed.T,
            constants + (inner * gram).sum(axis=(1, 2)),
            gram,
            frozenset(line for line, form in enumerate(forms) if (free @ form).any()),
        )


def _flat_directions(frame: _Frame, lines: list[int], parameters: Rationals) -> Rationals:
    """A basis of the directions in the lines' parameters along which U and F are constant.

    There are none if the exponent has no stationary point, since it then oscillates along all of them.
    """
    quadratic, linear, count = frame.quadratic[lines], frame.linear[lines], len(lines)
    combined = kernel(quadratic.reshape(count, -1))
    if not len(combined) or (inverted := inverse(np.tensordot(parameters, quadratic, 1))) is None:
        return zeros(0, count)
    vectors = np.tensordot(combined, linear, 1)
    duals = (inverted @ vectors @ frame.gram).reshape(len(combined), -1)
    flat = kernel(duals @ vectors.reshape(len(combined), -1).T)
    slopes = 2 * duals @ np.tensordot(parameters, linear, 1).ravel() - combined @ frame.constant[lines]
    return zeros(0, count) if (flat @ slopes).any() else flat @ combined


def _nonnegative_combination(rows: Rationals) -> list[int]:
    """The positive places of a combination that has no negative one. The edges of the cone suffice."""
    basis = row_basis(rows)
    for vanishing in combinations(np.flatnonzero(basis.any(axis=0)), len(basis) - 1):
        for edge in kernel(basis[:, list(vanishing)]) @ basis:
            if (edge >= 0).all() or (edge <= 0).all():
                return np.flatnonzero(edge).tolist()
    return []


def _drawn(draws: random.Random) -> fmpq:
    """A number of either sign, over several orders of magnitude."""
    return fmpq(draws.choice((-1, 1)) * draws.randrange(2**30, 2**31), 2 ** draws.randrange(26, 36))
