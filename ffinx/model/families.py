"""Families of Feynman integrals, their sectors, and sums of their integrals."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

from ffinx.algebra.polynomials import Ring
from ffinx.algebra.quotients import Quotient

Integral: TypeAlias = tuple[int, ...]
Sector: TypeAlias = frozenset[int]

DIMENSION = "d"


def sector_of(integral: Integral) -> Sector:
    """The lines with a positive index, counted from 0."""
    return frozenset(line for line, index in enumerate(integral) if index > 0)


def line_numbers(lines: Iterable[int]) -> str:
    """The lines as a message names them, counted from 1."""
    return ", ".join(str(line + 1) for line in sorted(lines))


def sector_number(sector: Sector) -> int:
    """Kira's number for a sector: the first line is the lowest bit."""
    return sum(1 << line for line in sector)


@dataclass(frozen=True)
class Propagator:
    """constant + Σ coefficients[i, j] q_i·q_j, where q lists the loop momenta and then the external ones.

    In every key i <= j and q_i is a loop momentum: products of external momenta are in the constant.
    """

    coefficients: dict[tuple[int, int], Quotient]
    constant: Quotient


@dataclass(frozen=True)
class Family:
    """Propagators that span every scalar product with a loop momentum, and their kinematics.

    The propagators may depend on one another, and the last `added` of them are numerators that complete
    the given ones. The ring has no variables. `gram` holds the scalar products of the external momenta.
    `cut` counts propagators from 0. `zero_sectors` are declared to vanish, with all below them. The
    `top_sectors` serve where a problem names no integral, and the masters of the `wanted_sectors` are always
    found. `eliminated` is a further external momentum, and the text of its sum of the others.
    """

    name: str
    ring: Ring
    loop_momenta: tuple[str, ...]
    external_momenta: tuple[str, ...]
    propagators: tuple[Propagator, ...]
    gram: tuple[tuple[Quotient, ...], ...]
    cut: frozenset[int] = frozenset()
    top_sectors: tuple[frozenset[int], ...] = ()
    given_dimension: Quotient | None = None
    added: int = 0
    zero_sectors: tuple[frozenset[int], ...] = ()
    wanted_sectors: tuple[frozenset[int], ...] = ()
    symmetric: bool = True
    eliminated: tuple[str, str] | None = field(default=None, compare=False)

    @property
    def dimension(self) -> Quotient:
        return self.given_dimension or Quotient(self.ring.generator(DIMENSION))

    @property
    def dimension_parameters(self) -> tuple[str, ...]:
        """Those that the dimension depends on. No propagator holds one."""
        return tuple(name for i, name in enumerate(self.ring.names) if self.dimension.derivative(i))

    @property
    def given_lines(self) -> int:
        return len(self.propagators) - self.added

    def padded(self, indices: Integral) -> Integral:
        """The indices with zeros for the added numerators, if they leave those out."""
        return indices + (0,) * (len(self.propagators) - len(indices))

    def declares_zero(self, sector: Sector) -> bool:
        return not self.cut <= sector or any(sector <= zero for zero in self.zero_sectors)


@dataclass(frozen=True, order=True, slots=True)
class NamedIntegral:
    """An integral, with the name of its family."""

    family: str
    indices: Integral

    def __str__(self) -> str:
        return f"{self.family}[{','.join(map(str, self.indices))}]"


Summand: TypeAlias = tuple[NamedIntegral, Quotient]


@dataclass(frozen=True)
class IntegralSum:
    """Σ coefficient × integral, in order and with no coefficient zero. `text` is how the user wrote it."""

    terms: tuple[Summand, ...]
    text: str = field(default="", compare=False)

    def __hash__(self) -> int:
        return hash(tuple(integral for integral, _ in self.terms))

    def __str__(self) -> str:
        return self.text


# A target or a master, as it was written. A lone integral has a name only if there are several families.
Quantity: TypeAlias = Integral | NamedIntegral | IntegralSum
