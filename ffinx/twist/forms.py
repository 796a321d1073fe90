"""Forms made from other forms: exact ones, derivatives in a parameter, and simple products of powers."""

import random
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ffinx.algebra.polynomials import Polynomial, Ring, distinct, factorize, merged_powers
from ffinx.algebra.quotients import Quotient
from ffinx.model.twists import Form, Term, Twist


def product_form(ring: Ring, powers: Iterable[tuple[Polynomial, int]]) -> Form:
    """Π polynomial^power, with its text."""
    kept = tuple((polynomial, power) for polynomial, power in powers if power)

    def text(sign: int) -> list[str]:
        held = [(p, sign * n) for p, n in kept if sign * n > 0]
        return [(ring.text(p) if len(p) == 1 else f"({ring.text(p)})") + f"^{n}" * (n > 1) for p, n in held]

    poles = text(-1)
    above, below = "*".join(text(1)) or "1", "*".join(poles)
    quotient = f"{above}/({below})" if len(poles) > 1 else f"{above}/{below}"
    return Form((Term(Quotient(ring.constant(1)), kept),), quotient if below else above)


def with_factors(form: Form, powers: Sequence[tuple[Polynomial, int]], renamed: Ring | None = None) -> Form:
    """The form times some powers. A plain product can be given the text of the result, in a ring."""
    terms = tuple(replace(term, powers=merged_powers([*term.powers, *powers])) for term in form.terms)
    return product_form(renamed, terms[0].powers) if renamed else Form(terms, form.text)


def poles_of(forms: Iterable[Form]) -> list[Polynomial]:
    """The distinct polynomials that have a negative power in some term."""
    return distinct(p for form in forms for term in form.terms for p, power in term.powers if power < 0)


def exact_form(
    twist: Twist, terms: Sequence[Term], poles: Sequence[Polynomial], mixing: bool = False
) -> Form:
    """∇ξ for a random sum ξ of these terms along a random vector field, so it must pair to zero.

    The field is tangent to the coordinate planes among the poles, which keeps the orders of the terms there.
    With `mixing` it also rotates the variables into one another, which tests more and costs more.
    """
    ring, draws = twist.ring, random.Random(3)
    rates = [draws.randint(1, 99) for _ in ring.variables]
    variables, field = list(map(ring.generator, ring.variables)), []
    for rate, z in zip(rates, variables, strict=True):
        others = [] if z in poles else [1, *(other for other in variables if mixing and other != z)]
        field.append(rate * z + sum(draws.randint(1, 99) * other for other in others))
    f, result = twist.exponential, []
    rate_of_f = sum(f.derivative(i) * component for i, component in enumerate(field)) if f else None
    slope = factored_term(twist, rate_of_f) if rate_of_f else None
    for term in terms:
        weighted = Term(Quotient(ring.constant(draws.randint(1, 10**6))), term.powers)
        result.append(_times(weighted, Quotient(ring.constant(sum(rates)))))
        for factor, exponent in _all_powers(twist, term):
            moved = sum(component * factor.derivative(i) for i, component in enumerate(field))
            result += _logarithmic_term(twist, weighted, exponent, moved, factor)
        if slope:
            result.append(_times(weighted, slope.coefficient, *slope.powers))
    return Form(tuple(result))


def derivative_form(twist: Twist, form: Form, parameter: str) -> Form:
    """∂(u φ)/∂parameter divided by u."""
    index, result = twist.ring.names.index(parameter), []
    rate = twist.exponential.derivative(index) if twist.exponential else None
    for term in form.terms:
        if own := term.coefficient.derivative(index):
            result.append(Term(own, term.powers))
        for factor, exponent in _all_powers(twist, term):
            result += _logarithmic_term(twist, term, exponent, factor.derivative(index), factor)
        if rate:
            exponential = factored_term(twist, rate)
            result.append(_times(term, exponential.coefficient, *exponential.powers))
    return Form(tuple(result), f"d({form.text})/d{parameter}")


def _all_powers(twist: Twist, term: Term) -> list[tuple[Polynomial, Quotient]]:
    own = [(polynomial, Quotient(twist.ring.constant(power))) for polynomial, power in term.powers]
    return [*zip(twist.factors, twist.exponents, strict=True), *own]


def _logarithmic_term(
    twist: Twist, term: Term, exponent: Quotient, numerator: Polynomial, factor: Polynomial
) -> list[Term]:
    """term × exponent × numerator / factor, unless that is zero."""
    if numerator.is_zero():
        return []
    quotient, remainder = divmod(numerator, factor)
    powers = [(quotient, 1)] if remainder.is_zero() else [(numerator, 1), (factor, -1)]
    ring = twist.ring
    for polynomial, power in powers:
        if not ring.holds_variables(polynomial):
            exponent *= Quotient(polynomial) ** power
    return [_times(term, exponent, *(each for each in powers if ring.holds_variables(each[0])))]


def _times(term: Term, coefficient: Quotient, *powers: tuple[Polynomial, int]) -> Term:
    return Term(term.coefficient * coefficient, term.powers + powers)


def most_singular(forms: Iterable[Form], count: int) -> list[Term]:
    """The terms with the highest powers."""
    terms = [term for form in forms for term in form.terms]
    return sorted(terms, key=lambda term: -sum(abs(n) * int(p.total_degree()) for p, n in term.powers))[
        :count
    ]


def least_growing(forms: Iterable[Form]) -> Term:
    """The term of the lowest degree."""
    terms = (term for form in forms for term in form.terms)
    return min(terms, key=lambda term: sum(n * int(p.total_degree()) for p, n in term.powers))


def exponential_slope(twist: Twist) -> Term | None:
    """The derivative of the exponential's argument in the one variable, unless that is zero."""
    slope = twist.exponential.derivative(0) if twist.exponential and twist.ring.variables else None
    return factored_term(twist, slope) if slope else None


def factored_term(twist: Twist, function: Quotient) -> Term:
    """A nonzero rational function as a term."""
    coefficient, powers = Quotient(twist.ring.constant(1)), []
    for polynomial, sign in (function.numerator, 1), (function.denominator, -1):
        number, factors = factorize(polynomial)
        coefficient *= number**sign
        for factor, multiplicity in factors:
            if twist.ring.holds_variables(factor):
                powers.append((factor, sign * multiplicity))
            else:
                coefficient *= Quotient(factor) ** (sign * multiplicity)
    return Term(coefficient, tuple(powers))
