"""A twist or some families, with what is asked of them."""

from dataclasses import dataclass, field
from typing import Generic, TypeAlias, TypeVar

from ffinx.algebra.quotients import Quotient
from ffinx.model.families import Family, Integral, IntegralSum, NamedIntegral, Quantity, Summand
from ffinx.model.limits import DEFAULT_LIMITS, Limits
from ffinx.model.twists import Form, Twist

Target = TypeVar("Target", covariant=True)

# A problem's `method` is the route to its coefficients.
METHODS = ("auto", "residues", "elimination")


@dataclass(frozen=True)
class Operator(Generic[Target]):
    """Asks for the differential equation of least order that `of` obeys in the parameter `wrt`."""

    of: Target
    wrt: str


@dataclass(frozen=True)
class TwistProblem:
    """A twist and what to compute from it. A table that is absent from the file is `None`."""

    twist: Twist
    masters: tuple[Form, ...] = ()
    left: tuple[Form, ...] | None = None
    right: tuple[Form, ...] | None = None
    charts: tuple[tuple[Quotient, ...], ...] | None = None
    targets: tuple[Form, ...] | None = None
    wrt: tuple[str, ...] | None = None
    limits: Limits = DEFAULT_LIMITS
    method: str = "auto"
    operator: Operator[Form] | None = None

    @property
    def parameters(self) -> tuple[str, ...]:
        return self.twist.ring.parameters


@dataclass(frozen=True)
class FamilyProblem:
    """Families and what to compute from them. A table that is absent from the file is `None`.

    The `others` share the first family's ring and dimension. `selected` says that a range or a job gave the
    targets, so that a result has to name them. `preferred` masters are passed over where those before them
    make them superfluous. The `relations` are declared to vanish. `spellings` has the parameters that came
    from a file in another language, as (language, name, its text there). `once_misread` says that its files
    have a spelling which an earlier release took for something else.
    """

    family: Family
    masters: tuple[Quantity, ...] = ()
    targets: tuple[Quantity, ...] | None = None
    wrt: tuple[str, ...] | None = None
    limits: Limits = DEFAULT_LIMITS
    method: str = "auto"
    selected: bool = False
    operator: Operator[Quantity] | None = None
    others: tuple[Family, ...] = ()
    preferred: bool = False
    relations: tuple[Quantity, ...] = ()
    spellings: frozenset[tuple[str, str, str]] = field(default=frozenset(), compare=False)
    once_misread: bool = field(default=False, compare=False)

    @property
    def families(self) -> tuple[Family, ...]:
        return self.family, *self.others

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

    @property
    def parameters(self) -> tuple[str, ...]:
        return self.family.ring.parameters


Problem: TypeAlias = TwistProblem | FamilyProblem


def asks_for_nothing(problem: Problem) -> bool:
    intersects = isinstance(problem, TwistProblem) and problem.left is not None
    return not intersects and problem.targets is None and problem.wrt is None and problem.operator is None


def has_deltas(problem: Problem) -> bool:
    """Whether some right form holds delta[...]."""
    right = problem.right if isinstance(problem, TwistProblem) else None
    return any(term.boundaries for form in right or () for term in form.terms)
