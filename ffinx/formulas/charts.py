"""The series formula on the charts that the solver found, in a field of the caller's choice."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Protocol

from ffinx.algebra.extensions import Field
from ffinx.algebra.polynomials import Polynomial, coefficients, context, degree
from ffinx.algebra.quotients import Quotient
from ffinx.budget import Budget
from ffinx.charts.chart import Chart
from ffinx.charts.given import given_chart
from ffinx.charts.pairing import Combination, Pairing
from ffinx.charts.regions import RegionFinder
from ffinx.formulas.fields.functions import Functions
from ffinx.formulas.local import Element, LocalTwist, Series
from ffinx.formulas.series import paired_residues
from ffinx.formulas.vectors import Vector
from ffinx.model.twists import Form, Twist


class Extension(Protocol):
    """The numbers of one chart: a base field with the roots of the chart's minimal polynomials adjoined."""

    one: Element

    @property
    def stack(self) -> Callable[[list[Element]], Element] | None:
        """See `paired_residues`."""

    def element(self, polynomial: Polynomial) -> Element:
        """The value of a polynomial in the roots and the parameters."""

    def embed(self, scalar: Element) -> Element: ...

    def trace(self, element: Element) -> Element: ...

    def watch(self, element: Element) -> None:
        """Raise if the work has grown too large."""


class Base(Protocol):
    """The field of the parameters, or of their values at a point."""

    zero: Element
    regulator: Element

    def value(self, function: Quotient) -> Element:
        """The value of a function of the parameters, which are the last generators of its ring."""

    def extension(self, field: Field) -> Extension: ...


def intersection_matrix(pairing: Pairing, charts: Sequence[Chart], base: Base) -> list[list[Element]]:
    """The sum of the charts' residues, with a row for each left form.

    A term with a vanishing denominator is left out, which is right once a plan has seen it cancel.
    """
    extension = cache(base.extension)
    totals: dict[tuple[int, int], Element] = {}
    for chart in map(Chart.expanded, charts):
        numbers = extension(chart.field)
        residues = _residues(pairing, chart, base, numbers)
        for (left, right, _), residue in zip(chart.pairs.tolist(), residues, strict=True):
            totals[left, right] = totals.get((left, right), base.zero) + numbers.trace(residue) * chart.weight
            numbers.watch(numbers.embed(totals[left, right]))

    def weighted(forms: Sequence[Combination]) -> list[list[tuple[Element, int]]]:
        return [[(base.value(coefficient), number) for coefficient, number in form] for form in forms]

    rights = weighted(pairing.right)
    return [
        [
            sum((a * b * totals[i, j] for a, i in left for b, j in right if (i, j) in totals), base.zero)
            for right in rights
        ]
        for left in weighted(pairing.left)
    ]


def given_charts(
    twist: Twist,
    left: Sequence[Form],
    right: Sequence[Form],
    given: Sequence[Sequence[Quotient]],
    budget: Budget,
) -> list[tuple[Pairing, list[Chart]]]:
    """For each chart that a problem gives, the arguments of `intersection_matrix`."""
    if not given:
        return []
    ring = twist.ring
    finder = RegionFinder(len(ring.variables), len(ring.parameters), budget)
    pairing = Pairing(twist, left, right)
    return [given_chart(finder, pairing, images, k) for k, images in enumerate(given, 1)]


def exact_entries(
    pairing: Pairing, charts: Sequence[Chart], watch: Callable[[Quotient], None]
) -> list[Quotient]:
    """The matrix, row by row, as rational functions of the parameters."""
    field = Field(len(pairing.ring.variables), len(pairing.ring.parameters))
    ring = context(field.parameters)

    def in_parameters(polynomial: Polynomial) -> Polynomial:
        return ring.from_dict({powers[field.first_parameter :]: c for powers, c in polynomial.terms()})

    rows = intersection_matrix(pairing, charts, Functions(field, watch))
    return [Quotient(in_parameters(x.numerator), in_parameters(x.denominator)) for row in rows for x in row]


def _residues(pairing: Pairing, chart: Chart, base: Base, numbers: Extension) -> list[Element]:
    """The local polynomials are the chart's units, then its coordinates, and last the number one."""
    size = chart.orders.shape[1]
    generators = list(map(tuple, chart.support.generators.tolist()))
    polynomials: list[Series] = [
        {generators[g]: numbers.element(c) for g, c in unit.items()} for unit in chart.units
    ]
    polynomials += [{tuple(int(i == j) for i in range(size)): numbers.one} for j in range(size + 1)]
    local = [[*a, *b, 0] for a, b in zip(chart.powers.tolist(), chart.orders.tolist(), strict=True)]
    columns = list(zip(*local, strict=True))

    twisted = [(i, base.value(exponent)) for i, exponent in pairing.exponents.items()]
    twisted += [(i, base.regulator * multiple) for i, multiple in pairing.regulators.items()]
    exponents = [
        numbers.embed(sum((e * column[i] for i, e in twisted if column[i]), base.zero)) for column in columns
    ]

    @cache
    def powers(form: Vector) -> Vector:
        return tuple(sum(a * b for a, b in zip(form, column, strict=True)) for column in columns)

    lefts, rights = pairing.monomials.left.tolist(), pairing.monomials.right.tolist()
    pairs = [(powers(tuple(lefts[i])), powers(tuple(rights[j]))) for i, j, _ in chart.pairs.tolist()]
    twist = LocalTwist(polynomials, exponents, numbers.one, _exponential(pairing, chart, numbers))
    return paired_residues(twist, pairs, omit_resonant=True, stack=numbers.stack, watch=numbers.watch)


def _exponential(pairing: Pairing, chart: Chart, numbers: Extension) -> tuple[Series, Series] | None:
    """The numerator and the denominator of the exponential's argument, which holds one coordinate."""
    argument, field = pairing.twist.exponential, chart.field
    if argument is None or not pairing.twist.has_exponential:
        return None
    sides = [field.embed(argument.numerator), field.embed(argument.denominator)]
    for step in (step for step in chart.path[0].steps if step.variable == 0):
        clear = max(degree(side, 0) for side in sides)
        sides = [step.apply(side, field.generators[0], field, clear) for side in sides]
    others = (0,) * (field.variables - 1)
    series: list[Series] = [
        {(k, *others): numbers.element(c) for k, c in enumerate(coefficients(side, 0))} for side in sides
    ]
    return series[0], series[1]
