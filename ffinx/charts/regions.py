"""The regions of a twist: how the inner variables can scale as the outer one nears a special value."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from ffinx.algebra.extensions import Factor, Field
from ffinx.algebra.polynomials import Polynomial, coefficients, degree, order, substitute
from ffinx.budget import Budget
from ffinx.charts.projection import Factors, Projector, in_order
from ffinx.errors import MethodError


class AlgebraicCentreError(MethodError):
    """A region is centred on an algebraic function of the other variables."""


@dataclass(frozen=True)
class Step:
    """variable → numerator / (denominator × t^pole), where t is the outer variable.

    In t a step may also ramify: the numerator is then t^ramification. The measure dlog t dy gains
    t^measure / denominator.
    """

    variable: int
    numerator: Polynomial
    denominator: Polynomial
    pole: int = 0
    measure: int = 0
    ramification: int = 1

    def apply(self, polynomial: Polynomial, outer: Polynomial, field: Field, clear: int) -> Polynomial:
        """The image of a polynomial, times (denominator × t^pole)^clear."""
        if not clear:
            return polynomial
        denominator = self.denominator * outer**self.pole if self.pole else self.denominator
        return field.reduce(substitute(polynomial, self.variable, self.numerator, denominator, clear))


@dataclass(frozen=True)
class Region:
    """Substitutions after which the outer variable is a small t and the others are of order one."""

    field: Field
    steps: tuple[Step, ...]


class Atlas:
    """Finds regions, and keeps them: the same inner twist turns up in many places."""

    def __init__(self, variables: int, parameters: int, budget: Budget) -> None:
        self.field, self.budget = Field(variables, parameters), budget
        self._projectors: dict[Field, Projector] = {}
        self._regions: dict[tuple[Factors, tuple[int, ...]], list[Region]] = {}

    def projector(self, field: Field) -> Projector:
        if field not in self._projectors:
            self._projectors[field] = Projector(field, self.budget)
        return self._projectors[field]

    def regions(self, field: Field, factors: Factors, variables: tuple[int, ...]) -> list[Region]:
        """Every region at every special value of `variables[0]`."""
        if (factors, variables) not in self._regions:
            levels = self.projector(field).levels(factors, variables)
            found = [] if levels is None else list(_Walk(variables, self.budget).regions(field, levels))
            self._regions[factors, variables] = found
        return self._regions[factors, variables]


def points_on_a_line(field: Field, factors: Factors, budget: Budget) -> list[Region]:
    """The roots of the factors, however few, and infinity: the regions of a twist with an exponential."""
    return list(_Walk((0,), budget).regions(field, [in_order(factors)]))


@dataclass(frozen=True)
class _Branch:
    """A region under construction, with the singular polynomials of the variable being placed."""

    field: Field
    steps: tuple[Step, ...]
    singular: list[Polynomial]


class _Walk:
    """The Newton–Puiseux trees of the inner variables, one inside the other."""

    def __init__(self, variables: tuple[int, ...], budget: Budget) -> None:
        self.outer, self.inner, self.budget = variables[0], variables[1:], budget

    def regions(self, field: Field, levels: list[list[Factor]]) -> Iterator[Region]:
        inner = [[factor.polynomial for factor in level] for level in levels[1:]]
        for factor in levels[0]:
            larger, step = self._centre(field, factor, self.outer, measure=1)
            yield from self._place(larger, (step,), inner, 0)
        infinity = Step(self.outer, field.one, field.one, pole=1, measure=-1)
        yield from self._place(field, (infinity,), inner, 0)

    def _place(
        self, field: Field, steps: tuple[Step, ...], levels: list[list[Polynomial]], depth: int
    ) -> Iterator[Region]:
        if depth == len(self.inner):
            yield Region(field, steps)
            return
        root = self._advance(_Branch(field, (), levels[depth]), *steps)
        for vertex in self._vertices(root, self.inner[depth], inside=False):
            yield from self._place(vertex.field, vertex.steps, levels, depth + 1)

    def _vertices(self, branch: _Branch, variable: int, inside: bool) -> Iterator[_Branch]:
        """The scales at which roots part. Inside a cluster, only those smaller than the present one."""
        self.budget.tick()
        slopes = {slope for p in branch.singular for slope in self._slopes(p, variable)}
        for slope in sorted(slope for slope in slopes if slope > 0 or not inside):
            scaled = self._advance(branch, *self._scaling(branch.field, variable, slope))
            roots = self._leading_roots(scaled, variable)
            if sum(factor.degrees[variable] for factor in roots) > 1:
                yield scaled
            for factor, multiplicity in roots.items():
                if multiplicity > 1 and factor.polynomial != scaled.field.generators[variable]:
                    larger, step = self._centre(scaled.field, factor, variable)
                    cluster = self._advance(_Branch(larger, scaled.steps, scaled.singular), step)
                    yield from self._vertices(cluster, variable, inside=True)

    def _slopes(self, polynomial: Polynomial, variable: int) -> list[Fraction]:
        """The orders in t of the nonzero roots, from the lower hull of the Newton polygon."""
        hull: list[tuple[int, int]] = []
        for x, coefficient in enumerate(coefficients(polynomial, variable)):
            if not coefficient.is_zero():
                y = order(coefficient, self.outer)
                while len(hull) > 1 and _slope(hull[-2], hull[-1]) <= _slope(hull[-1], (x, y)):
                    hull.pop()
                hull.append((x, y))
        return [_slope(left, right) for left, right in pairwise(hull)]

    def _scaling(self, field: Field, variable: int, slope: Fraction) -> list[Step]:
        t, y, power = field.generators[self.outer], field.generators[variable], slope.numerator
        steps = []
        if slope.denominator > 1:
            steps.append(Step(self.outer, t**slope.denominator, field.one, ramification=slope.denominator))
        if power:
            steps.append(Step(variable, y * t ** max(power, 0), field.one, max(-power, 0), power))
        return steps

    def _leading_roots(self, branch: _Branch, variable: int) -> dict[Factor, int]:
        roots: dict[Factor, int] = {}
        for polynomial in branch.singular:
            leading = polynomial % branch.field.generators[self.outer]
            if degree(leading, variable):
                for factor, multiplicity in branch.field.factor(leading).items():
                    if factor.degrees[variable]:
                        roots[factor] = roots.get(factor, 0) + multiplicity
        return roots

    def _centre(self, field: Field, factor: Factor, variable: int, measure: int = 0) -> tuple[Field, Step]:
        """The step that moves a root of the factor to zero, and the field in which that root lies."""
        if factor.degrees[variable] == 1:
            offset, scale = coefficients(factor.polynomial, variable)
        elif sum(factor.degrees) == factor.degrees[variable]:
            field, scale, offset = field.adjoin(factor, variable)
        else:
            raise AlgebraicCentreError("a region is centred on an algebraic function of the other variables")
        return field, Step(variable, field.generators[variable] - offset, scale, measure=measure)

    def _advance(self, branch: _Branch, *steps: Step) -> _Branch:
        t, singular = branch.field.generators[self.outer], []
        for polynomial in branch.singular:
            for step in steps:
                polynomial = step.apply(polynomial, t, branch.field, degree(polynomial, step.variable))
            power = order(polynomial, self.outer)
            singular.append(polynomial / t**power if power else polynomial)
        return _Branch(branch.field, branch.steps + steps, singular)


def _slope(left: tuple[int, int], right: tuple[int, int]) -> Fraction:
    return Fraction(left[1] - right[1], right[0] - left[0])
