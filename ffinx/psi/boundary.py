"""Delta forms as intersection numbers on their boundary, in one variable fewer and with no regulator.

With u0 the twist on P = 0,

    ⟨φ | delta[P] χ⟩ = ⟨Res(φ u/u0) | Res(χ u0/(P u))⟩  for u0,

since of all the terms along P = 0 only this one is divided by ρ. P must be linear in some variable.
"""

from collections.abc import Iterable
from dataclasses import replace
from math import factorial, prod

from ffinx.algebra.polynomials import (
    Polynomial,
    Ring,
    coefficients,
    degree,
    factorize,
    merged_powers,
    substitute,
    variable_degree,
)
from ffinx.algebra.quotients import Quotient
from ffinx.charts.coordinates import has_free_frame, tied_factors
from ffinx.model.twists import Form, Term, Twist
from ffinx.psi.blocks import Block, exponential_poles, unregulated_poles
from ffinx.twist.forms import derivative_form, factored_term


class Boundary:
    """The hypersurface a z + b = 0, with the variables other than z for coordinates."""

    def __init__(self, ring: Ring, polynomial: Polynomial, variable: int) -> None:
        self.polynomial, self._variable, self._name = polynomial, variable, ring.variables[variable]
        self._b, self._a = coefficients(polynomial, variable)
        self.ring = Ring(tuple(z for z in ring.variables if z != self._name), ring.parameters)
        self._images = [
            self.ring.constant(0) if z == self._name else self.ring.generator(z) for z in ring.names
        ]
        self._terms: dict[str, Term | None] = {}

    def value(self, polynomial: Polynomial) -> Quotient:
        """The polynomial on the boundary."""
        power = max(0, degree(polynomial, self._variable))
        top = substitute(polynomial, self._variable, -self._b, self._a, power) if power else polynomial
        return Quotient(top, self._a**power).compose(self._images)

    def twist(self, twist: Twist) -> Twist:
        """u0, up to a constant factor."""
        powers = merged_powers(
            (factor, exponent.compose(self._images) * power)
            for polynomial, exponent in zip(twist.factors, twist.exponents, strict=True)
            for own in self._restricted(Term(Quotient(polynomial**0), ((polynomial, 1),)))
            for factor, power in own.powers
        )
        f = twist.exponential and self.value(twist.exponential.numerator) / self.value(
            twist.exponential.denominator
        )
        varies = f and any(map(self.ring.holds_variables, (f.numerator, f.denominator)))
        return Twist(
            self.ring, tuple(p for p, _ in powers), tuple(e for _, e in powers), f if varies else None
        )

    def residue(self, twist: Twist, form: Form) -> Form:
        """Res(form × u/u0). For a pole of order m that is the derivative of order m - 1 of its numerator."""
        residues: list[Term] = []
        for term in _collected(form.terms):
            pole = -sum(power for p, power in term.powers if p == self.polynomial)
            if pole > 0:
                others = tuple(each for each in term.powers if each[0] != self.polynomial)
                regular = Form((Term(term.coefficient / factorial(pole - 1), others),))
                for _ in range(pole - 1):
                    regular = Form(_collected(derivative_form(twist, regular, self._name).terms))
                for each in regular.terms:
                    residues += self._restricted(replace(each, powers=(*each.powers, (self._a, -pole))))
        return Form(_collected(residues), form.text)

    def _restricted(self, term: Term) -> list[Term]:
        """The term on the boundary, unless it vanishes there."""
        coefficient, powers = term.coefficient.compose(self._images), []
        for polynomial, power in term.powers:
            if (key := str(polynomial)) not in self._terms:
                value = self.value(polynomial)
                self._terms[key] = factored_term(Twist(self.ring, (), ()), value) if value else None
            if (own := self._terms[key]) is None:
                return []
            coefficient *= own.coefficient**power
            powers += [(factor, count * power) for factor, count in own.powers]
        return [Term(coefficient, tuple(powers))]


def on_a_boundary(block: Block) -> Block | None:
    """The block on one of its deltas, unless none is linear in a variable and apart from the rest."""
    ring, twist = block.twist.ring, block.twist
    for number, variable in _linear_variables(ring, block.deltas):
        delta, others = block.deltas[number], block.deltas[:number] + block.deltas[number + 1 :]
        boundary = Boundary(ring, delta, variable)
        values = list(map(boundary.value, others))
        if delta in [*twist.factors, *exponential_poles(twist)] or not all(values):
            continue
        # The regulator of another delta now sits on its zeros. Without any, nothing makes up for its ρ.
        zeros = [_varying_part(boundary.ring, value.numerator) for value in values]
        return Block(
            boundary.twist(twist),
            [boundary.residue(twist, form) for form in block.left],
            [boundary.residue(twist.inverse, form) for form in block.right],
            tuple(zeros),
            (*block.notes, f"On the boundary {ring.text(delta)} = 0"),
        )
    return None


def crosses_normally(block: Block) -> bool:
    """Whether the formula is certain, as no divisor but the deltas can have an exponent of the order of ρ
    and a pole of the right forms. So it is for free exponents, and hyperplanes that meet in nothing singular.
    """
    twist, ring, deltas = block.twist, block.twist.ring, list(block.deltas)
    if not has_free_frame(twist) or tied_factors(twist):
        return False
    if any(variable_degree(delta, len(ring.variables)) > 1 for delta in deltas):
        return False
    raised = [
        Form(tuple(Term(t.coefficient, (*t.powers, *((p, 1) for p in deltas))) for t in form.terms))
        for form in block.right
    ]
    if unregulated_poles(twist, raised, -1) or any(p not in twist.factors for p in exponential_poles(twist)):
        return False
    others = [p for p in (*twist.factors, *block.unregulated) if p not in deltas]
    while deltas:
        if not ring.holds_variables(delta := deltas.pop()):
            return not delta.is_zero()
        boundary = Boundary(ring, delta, next(i for i in range(len(ring.variables)) if degree(delta, i)))
        ring = boundary.ring
        deltas, others = ([boundary.value(p).numerator for p in each] for each in (deltas, others))
    return not any(other.is_zero() for other in others)


def _linear_variables(ring: Ring, deltas: Iterable[Polynomial]) -> list[tuple[int, int]]:
    """Each irreducible delta with each variable z in which it is a z + b. The simplest a comes first."""
    size = len(ring.variables)
    found = [
        (variable_degree(a := coefficients(delta, z)[1], size), len(a), number, -z)
        for number, delta in enumerate(deltas)
        if factorize(delta)[1] == [(delta, 1)]
        for z in range(size)
        if degree(delta, z) == 1
    ]
    return [(number, -z) for *_, number, z in sorted(found)]


def _varying_part(ring: Ring, polynomial: Polynomial) -> Polynomial:
    held = (f**power for f, power in factorize(polynomial)[1] if ring.holds_variables(f))
    return prod(held, start=ring.constant(1))


def _collected(terms: Iterable[Term]) -> tuple[Term, ...]:
    """The terms, with those of equal powers added up."""
    sums: dict[frozenset[tuple[str, int]], Term] = {}
    for term in terms:
        powers = merged_powers(term.powers)
        key = frozenset((str(p), power) for p, power in powers)
        sums[key] = Term(
            term.coefficient + sums[key].coefficient if key in sums else term.coefficient, powers
        )
    return tuple(term for term in sums.values() if term.coefficient)
