"""A twist or some families, with what is asked of them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self, TypeVar

from ffinx.algebra.polynomials import Ring
from ffinx.algebra.quotients import Quotient
from ffinx.model.families import Family, Integral, IntegralSum, NamedIntegral, Quantity, Summand
from ffinx.model.limits import DEFAULT_LIMITS, Limits
from ffinx.model.tables import Item, Table
from ffinx.model.twists import Form, Twist

Kind = TypeVar("Kind", bound="Request")

# A problem's `method` is the route to its coefficients.
METHODS = ("auto", "residues", "elimination")


class Request(ABC):
    """One table of a problem file, and all that is particular to it. Each has a module in `ffinx/requests`.

    The arguments of type `Any` come from later stages, which this module may not import.
    """

    table: ClassVar[str]
    keys: ClassVar[tuple[str, ...]]
    attributes: ClassVar[Mapping[str, str]]
    """For each of its keys in JSON, the attribute of a `Result` in Python."""
    takes_families: ClassVar[bool] = True

    @classmethod
    @abstractmethod
    def read(cls, table: Any, reading: Any) -> Callable[[], Self]:
        """Hand the table's expressions to the reading. The request is made once that knows all parameters."""

    @abstractmethod
    def identity(self) -> dict[str, Any]:
        """Its part of the problem's identity, which work directories store."""

    @abstractmethod
    def tables(self, masters: Sequence[Item]) -> list[Table]:
        """The labels of each matrix of its result."""

    @abstractmethod
    def record(self, planning: Any) -> list[Any]:
        """Those matrices, as nodes of the tape."""

    def checks(self) -> Sequence[str]:
        """The names of the solver's general checks that bear on it."""
        return ()

    def own_checks(self) -> Mapping[str, Callable[[Any], str]]:
        """Further checks, each of which takes a trial and says what it found."""
        return {}

    def reduced(self) -> tuple[Sequence[Item] | None, Sequence[str] | None]:
        """The targets and the parameters of derivatives that it wants on the problem's masters."""
        return None, None

    def systems(self, problem: Problem) -> list[Problem]:
        """The problems that it has reduced for itself, on masters of their own."""
        return []

    def pair(self, workspace: Any, problem: Problem) -> Any:
        """Its matrix of intersection numbers, if it has one. `ffinx charts` lists the charts of that."""
        return None

    def by_formulas(self, problem: Problem, plan: Any, watch: Any) -> list[Quotient] | None:
        """Its entries for `--symbolic`, if there is a way to them apart from the plan's program."""
        return None


@dataclass(frozen=True, kw_only=True)
class Problem(ABC):
    """`masters` are the listed ones."""

    masters: tuple[Any, ...] = ()
    requests: tuple[Request, ...] = ()
    limits: Limits = DEFAULT_LIMITS
    method: str = "auto"

    @property
    @abstractmethod
    def ring(self) -> Ring: ...

    @property
    @abstractmethod
    def in_exponents(self) -> tuple[str, ...]:
        """The parameters in which a derivative would hold a logarithm."""

    @property
    def parameters(self) -> tuple[str, ...]:
        return self.ring.parameters

    @property
    def heads(self) -> tuple[str, ...]:
        """The names of its families."""
        return ()

    @cached_property
    def targets(self) -> tuple[Any, ...] | None:
        """What the requests want in terms of the masters, and `None` if none of them asks for any."""
        return _joined(request.reduced()[0] for request in self.requests)

    @cached_property
    def wrt(self) -> tuple[str, ...] | None:
        """The parameters in which the requests want the masters derived."""
        return _joined(request.reduced()[1] for request in self.requests)

    @property
    def needs_masters(self) -> bool:
        return self.targets is not None or self.wrt is not None

    def request(self, kind: type[Kind]) -> Kind | None:
        return next((each for each in self.requests if isinstance(each, kind)), None)

    def asking(self, *requests: Request | None) -> Self:
        """The problem with these requests in place of its own."""
        return replace(self, requests=tuple(filter(None, requests)))

    def tables(self, masters: Sequence[Item] = ()) -> list[Table]:
        return [table for request in self.requests for table in request.tables(masters)]

    def systems(self) -> list[Problem]:
        return [system for request in self.requests for system in request.systems(self)]

    def on_one_basis(self) -> Problem:
        """The requests that share the problem's masters, or else the first system of the others."""
        sharing = [request for request in self.requests if not request.systems(self)]
        return self.asking(*sharing) if sharing or not self.requests else self.systems()[0]

    def named(self, item: Any) -> Any:
        """The item with all that it needs to stand alone."""
        return item

    @property
    def has_deltas(self) -> bool:
        """Whether some form holds delta[...]."""
        columns = (item for table in self.tables() for item in table.columns.items)
        return any(isinstance(item, Form) and item.has_deltas for item in columns)


def _joined(parts: Iterator[Sequence[Any] | None]) -> tuple[Any, ...] | None:
    given = [part for part in parts if part is not None]
    return tuple(each for part in given for each in part) if given else None


@dataclass(frozen=True)
class TwistProblem(Problem):
    twist: Twist

    @property
    def ring(self) -> Ring:
        return self.twist.ring

    @property
    def in_exponents(self) -> tuple[str, ...]:
        names, exponents = self.ring.names, self.twist.exponents
        return tuple(x for x in self.parameters if any(e.derivative(names.index(x)) for e in exponents))


@dataclass(frozen=True)
class FamilyProblem(Problem):
    """The `others` share the first family's ring and dimension.

    `preferred` masters are passed over where those before them make them superfluous. The `relations` are
    declared to vanish. `spellings` has the parameters that came from a file in another language, as
    (language, name, its text there). `once_misread` says that its files have a spelling which an earlier
    release took for something else.
    """

    family: Family
    others: tuple[Family, ...] = ()
    preferred: bool = False
    relations: tuple[Quantity, ...] = ()
    spellings: frozenset[tuple[str, str, str]] = field(default=frozenset(), compare=False)
    once_misread: bool = field(default=False, compare=False)

    @property
    def ring(self) -> Ring:
        return self.family.ring

    @property
    def in_exponents(self) -> tuple[str, ...]:
        return self.family.dimension_parameters

    @property
    def families(self) -> tuple[Family, ...]:
        return self.family, *self.others

    @property
    def heads(self) -> tuple[str, ...]:
        return tuple(family.name for family in self.families)

    def lone(self, integral: NamedIntegral) -> Integral | NamedIntegral:
        """The integral as this problem writes one that stands alone."""
        return integral if self.others else integral.indices

    def named(self, quantity: Quantity) -> NamedIntegral | IntegralSum:
        return NamedIntegral(self.family.name, quantity) if isinstance(quantity, tuple) else quantity

    def terms(self, quantity: Quantity) -> tuple[Summand, ...]:
        """The quantity as a sum of integrals, each with an index for every propagator."""
        if isinstance(named := self.named(quantity), IntegralSum):
            return named.terms
        family = next(family for family in self.families if family.name == named.family)
        return (
            (NamedIntegral(family.name, family.padded(named.indices)), Quotient(family.ring.constant(1))),
        )
