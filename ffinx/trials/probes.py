"""Fresh points and primes, and the matrices of a plan there."""

from __future__ import annotations

import random
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from math import prod
from typing import TypeAlias

from flint import nmod, nmod_mat

from ffinx.algebra.quotients import Quotient
from ffinx.algebra.sample import random_primes
from ffinx.exact.point import residues_at
from ffinx.model.tables import Key
from ffinx.planner.plan import Plan
from ffinx.program.program import Program
from ffinx.program.tape import residue
from ffinx.program.vector import PRIME_BITS

Tables: TypeAlias = dict[Key, nmod_mat]

INTERSECT, DECOMPOSE = ("intersect", ""), ("decompose", "")


@dataclass(frozen=True)
class Probe:
    point: tuple[Fraction, ...]
    prime: int

    @classmethod
    def fresh(cls, size: int, draws: random.Random) -> Probe:
        """The prime is one that the fast interpreter takes, so that it is the one checked."""
        prime = next(random_primes(draws, PRIME_BITS))
        return cls(tuple(Fraction(draws.randrange(1, prime)) for _ in range(size)), prime)

    @property
    def residues(self) -> list[int]:
        return [residue(value, self.prime) for value in self.point]

    def value(self, function: Quotient) -> nmod:
        """The value of a function of the last generators of its ring."""
        point = [0] * (function.numerator.context().nvars() - len(self.point)) + self.residues
        return nmod(function.numerator(*point), self.prime) / nmod(function.denominator(*point), self.prime)

    def outputs(self, program: Program) -> list[int]:
        return residues_at(program, self.point, self.prime)[0] if len(program.outputs) else []

    def tables(self, plan: Plan) -> Tables:
        return as_tables(plan, self.outputs(plan.program), self.prime)


def as_tables(plan: Plan, outputs: Iterable[int | nmod], prime: int) -> Tables:
    remaining = iter(outputs)
    return {t.place: nmod_mat(*t.shape, list(islice(remaining, prod(t.shape))), prime) for t in plan.tables}


def submatrix(matrix: nmod_mat, rows: Iterable[int], columns: Iterable[int] | None = None) -> nmod_mat:
    rows, columns = list(rows), list(range(matrix.ncols()) if columns is None else columns)
    return nmod_mat(len(rows), len(columns), [matrix[i, j] for i in rows for j in columns], matrix.modulus())


def is_zero(matrix: nmod_mat) -> bool:
    return not any(matrix.entries())
