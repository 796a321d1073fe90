"""Twists and forms that the checks derive from a problem's own."""

import random
from collections.abc import Sequence

from ffinx.algebra.polynomials import factorize
from ffinx.model.twists import Form, Term, Twist
from ffinx.twist.forms import derivative_form, with_factors


def divergence(twist: Twist, forms: Sequence[Form], draws: random.Random) -> Form:
    """An exact form: a random combination of ∂(u φ)/∂z / u over the forms φ and the variables z."""
    terms = []
    for form in forms:
        for variable in twist.ring.variables:
            weight = draws.randint(1, 10**6)
            for term in form.terms:
                # delta[P] stands for a multiple of 1/P, which is differentiated too.
                poles = tuple((f, -n) for each in term.boundaries for f, n in factorize(each)[1])
                derivative = derivative_form(twist, with_factors(Form((term,)), poles), variable)
                cleared = with_factors(derivative, [(f, -n) for f, n in poles])
                terms += [Term(t.coefficient * weight, t.powers, term.boundaries) for t in cleared.terms]
    return Form(tuple(terms), f"∇({', '.join(form.text for form in forms)})")
