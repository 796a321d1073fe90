"""A chart that the user supplies: a change of coordinates, taken at its origin."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ffinx.algebra.matrices import common_denominator, determinant
from ffinx.algebra.polynomials import Polynomial, Ring, merged_powers
from ffinx.algebra.quotients import Quotient
from ffinx.charts.chart import Chart
from ffinx.charts.pairing import Pairing
from ffinx.charts.regions import Region, RegionFinder
from ffinx.charts.steps import Step
from ffinx.errors import InputError
from ffinx.model.twists import Form, Term
from ffinx.twist.forms import factored_term


def given_chart(
    finder: RegionFinder, pairing: Pairing, images: Sequence[Quotient], number: int
) -> tuple[Pairing, list[Chart]]:
    """The pairing in the new coordinates, and its chart at their origin unless that has no residue."""
    ring, twist = pairing.ring, pairing.twist
    jacobian = _jacobian(ring, images)
    if not jacobian:
        raise InputError(f"chart {number} is no change of coordinates: its Jacobian is zero")
    pulled = [
        factored_term(twist, _pull_back(ring, polynomial, images)) for polynomial in pairing.polynomials
    ]
    measure = factored_term(twist, jacobian)

    def form(terms: list[tuple[Quotient, int]], rows: np.ndarray) -> Form:
        return Form(
            tuple(_product(c, zip([*pulled, measure], rows[row].tolist(), strict=True)) for c, row in terms)
        )

    exponents = merged_powers(
        (factor, exponent * power)
        for i, exponent in pairing.exponents.items()
        for factor, power in pulled[i].powers
    )
    exponential = twist.exponential and (
        _pull_back(ring, twist.exponential.numerator, images)
        / _pull_back(ring, twist.exponential.denominator, images)
    )
    factors, values = tuple(f for f, _ in exponents), tuple(e for _, e in exponents)
    own = Pairing(
        replace(twist, factors=factors, exponents=values, exponential=exponential),
        [form(terms, pairing.monomials.left) for terms in pairing.left],
        [form(terms, pairing.monomials.right) for terms in pairing.right],
    )
    origin = dict.fromkeys(range(len(ring.variables)), 0)
    for polynomial, singular in zip(own.polynomials, own.monomials.singular, strict=True):
        if singular and len(polynomial) > 1 and polynomial.subs(origin).is_zero():
            raise InputError(
                f"chart {number} has no series expansion: in its coordinates the factor "
                f"{ring.text(polynomial)} vanishes at the origin. Blow that point up first"
            )
    field = finder.field
    chart: Chart | None = Chart.whole(field, own.monomials)
    for variable in origin:
        region = Region(field, (Step(variable, field.generators[variable], field.one, measure=1),))
        chart = chart and chart.enter(region, own.monomials, finder.budget, dense=own.slope is not None)
    return own, [chart] if chart else []


def _product(coefficient: Quotient, powers: Iterable[tuple[Term, int]]) -> Term:
    factors: list[tuple[Polynomial, int]] = []
    for term, power in powers:
        coefficient *= term.coefficient**power
        factors += [(factor, own * power) for factor, own in term.powers]
    return Term(coefficient, tuple(factors))


def _pull_back(ring: Ring, polynomial: Polynomial, images: Sequence[Quotient]) -> Quotient:
    total = Quotient(ring.constant(0))
    for exponents, coefficient in polynomial.terms():
        term = Quotient(ring.context.term(coefficient, (0,) * len(images) + exponents[len(images) :]))
        for image, power in zip(images, exponents, strict=False):
            term *= image ** int(power)
        total += term
    return total


def _jacobian(ring: Ring, images: Sequence[Quotient]) -> Quotient:
    rows = [[image.derivative(j) for j in range(len(images))] for image in images]
    one = ring.constant(1)
    scale = common_denominator((entry for row in rows for entry in row), one)
    return Quotient(
        determinant([[(entry * scale).numerator for entry in row] for row in rows], one), scale ** len(rows)
    )
