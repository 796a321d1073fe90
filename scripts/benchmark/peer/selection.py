"""The equations that a reduction needs, found with numbers as Kira finds them, and written in its format."""

import random
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ffinx.family.numeric import with_values
from ffinx.model.families import Integral, Quantity
from ffinx.model.problems import FamilyProblem
from ffinx.program.linear.echelon import Echelon, Matrix
from reconstruct.modular.montgomery import modulus_of

from ..processes import NoFigureError
from .identities import Equation
from .seeds import Seeding, seedings
from .system import Style, System
from .values import PRIME, RandomPoint

_BASE = 60
_DIGITS = 4


class TooFewSeedsError(NoFigureError):
    """Integrals other than the masters are left."""


class Selection(NamedTuple):
    """The equations that are needed, of those at these seeds."""

    seeding: Seeding
    style: Style
    equations: list[Equation]


class Reduction:
    """A problem's targets and masters, which are lone integrals of one family, with one scale set to 1."""

    def __init__(self, problem: FamilyProblem, scale: str) -> None:
        self.targets = lone_integrals(problem, problem.targets or ())
        self.masters = lone_integrals(problem, problem.masters)
        family = with_values(problem.family, {scale: Fraction(1)})
        self.system = System(family, self.targets, self.masters)
        self.seedings = seedings(self.targets, self.masters)
        value = RandomPoint(problem.parameters, scale).value
        # In Montgomery form.
        self._number = cache(lambda text: (value(text) << 64) % PRIME)

    def select(self, style: Style, among: Iterable[Seeding] | None = None) -> Selection:
        """From the first seeds that suffice."""
        return self._first((seeding, style) for seeding in among or self.seedings)

    def thinnest(self) -> Selection:
        """Where the rank falls, a sector that is an image can need its own identities, so they come first."""
        return self._first((seeding, Style(mapped=seeding.spared is None)) for seeding in self.seedings)

    def no_thinner(self, least: Seeding) -> list[Seeding]:
        """The seeds to try in another style. A falling rank stays, since wider seeds cost much more."""
        if least.spared is not None:
            return [least]
        whole = (each for each in self.seedings if each.spared is None)
        return [each for each in whole if each.dots >= least.dots and each.rank >= least.rank]

    def text(self, selection: Selection) -> Iterator[str]:
        others = self._in_order(selection.equations, selection.style)
        names = {integral: _name_at(place) for place, integral in enumerate(others)}
        names |= {master: integral_name("master", master) for master in self.masters}
        for equation in selection.equations:
            yield "".join(f"{names[n]}*({text})\n" for n, text in equation.items()) + "\n"
        for target in filter(names.__contains__, self.targets):
            yield f"{integral_name('target', target)}*(-1)\n{names[target]}*(1)\n\n"

    def _first(self, trials: Iterable[tuple[Seeding, Style]]) -> Selection:
        for seeding, style in trials:
            if (needed := self._needed(self.system.equations(seeding, style), style)) is not None:
                return Selection(seeding, style, needed)
        raise TooFewSeedsError("the identities do not reduce the targets to the masters")

    def _in_order(self, equations: list[Equation], style: Style) -> list[Integral]:
        """The integrals other than masters, the simplest first."""
        return sorted(set().union(*equations) - set(self.masters), key=partial(self.system.complexity, style))

    def _needed(self, equations: list[Equation], style: Style) -> list[Equation] | None:
        """Those that take a random combination of the targets to the masters, if there are such."""
        targets = [target for target in self.targets if not self.system.is_zero(target)]
        draws = random.Random(1)
        rows = [*equations, {target: str(draws.randrange(1, PRIME)) for target in targets}]
        columns = {n: column for column, n in enumerate([*self._in_order(rows, style)[::-1], *self.masters])}
        matrix = Matrix(
            np.cumsum([0, *map(len, rows)]),
            np.fromiter((columns[n] for row in rows for n in row), np.int32),
            np.fromiter((self._number(text) for row in rows for text in row.values()), np.uint64),
        )
        echelon, others = Echelon(matrix, len(columns), modulus_of(PRIME)), len(columns) - len(self.masters)
        list(echelon.add(np.arange(len(equations))))
        if (echelon.pivot_of_column[others:] >= 0).any():
            raise NoFigureError("the identities relate the masters")
        left, _, weights = echelon.reduce(len(equations))
        return None if (left < others).any() else [equations[row] for row in echelon.rows[weights != 0]]


def families(lines: int) -> dict[str, int]:
    """The names in the text, from the simplest to the first to be eliminated, with how many indices."""
    return {"master": lines, "other": 2 * _DIGITS, "target": lines}


def integral_name(kind: str, integral: Iterable[int]) -> str:
    return f"{kind}[{','.join(map(str, integral))}]"


def _name_at(place: int) -> str:
    """A name that ratracer sorts by this place. It compares the sums of the indices first, so those agree."""
    digits = [place // _BASE**power % _BASE for power in reversed(range(_DIGITS))]
    return integral_name("other", [*(1 + digit for digit in digits), *(_BASE - digit for digit in digits)])


def lone_integrals(problem: FamilyProblem, quantities: Iterable[Quantity]) -> list[Integral]:
    return [integral.indices for each in quantities for integral, _ in problem.terms(each)]
