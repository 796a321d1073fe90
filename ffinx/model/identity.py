"""What tells one problem from another, as JSON. A work directory stores its digest, so this is a format.

A key is left out where it has its first value, so that a later key leaves earlier identities as they are.
The limits, the method and the spelling of forms and sums change no answer, and are no part of it.
"""

import hashlib
import json
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from flint import fmpq

from ffinx.algebra.polynomials import Polynomial, Ring
from ffinx.algebra.quotients import Quotient
from ffinx.model.families import Family, NamedIntegral, Quantity, Sector
from ffinx.model.problems import FamilyProblem, Problem, TwistProblem
from ffinx.model.twists import Form, Twist


def identity(problem: Problem) -> str:
    return json.dumps(["ffinx", _problem(problem)], sort_keys=True)


def seed_of(problem: Problem, point: Iterable[Fraction] = ()) -> int:
    """For the random choices of a problem. No number in it can be chosen to fit them."""
    text = identity(problem) + "".join(f" {x.numerator:x}/{x.denominator:x}" for x in point)
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:16])


def number(value: fmpq) -> str:
    """Hexadecimal, because Python limits the length of a decimal integer."""
    return f"{int(value.p):x}/{int(value.q):x}"


def polynomial(value: Polynomial) -> list[Any]:
    return [[list(map(int, monomial)), number(c)] for monomial, c in value.terms()]


def quotient(value: Quotient) -> list[Any]:
    return [polynomial(value.numerator), polynomial(value.denominator)]


def item(value: Form | Quantity) -> Any:
    """A form, an integral or a sum of integrals."""
    if isinstance(value, tuple):
        return value
    if isinstance(value, NamedIntegral):
        return {"family": value.family, "indices": value.indices}
    if not isinstance(value, Form):
        return {"terms": [[item(integral), quotient(c)] for integral, c in value.terms]}
    terms = (
        {"coefficient": quotient(term.coefficient)}
        | _unless_empty(
            powers=[[polynomial(base), power] for base, power in term.powers],
            boundaries=list(map(polynomial, term.boundaries)),
        )
        for term in value.terms
    )
    return {"terms": list(terms)}


def items(values: Iterable[Form | Quantity]) -> list[Any]:
    return list(map(item, values))


def _problem(problem: Problem) -> dict[str, Any]:
    keys = _unless_empty(masters=items(problem.masters))
    for request in problem.requests:
        keys |= request.identity()
    if isinstance(problem, TwistProblem):
        return keys | {"twist": _twist(problem.twist)}
    assert isinstance(problem, FamilyProblem)
    others = list(map(_family, problem.others))
    keys |= _unless_empty(others=others, preferred=int(problem.preferred), relations=items(problem.relations))
    return keys | {"family": _family(problem.family)}


def _twist(twist: Twist) -> dict[str, Any]:
    return {
        "ring": _ring(twist.ring),
        "factors": list(map(polynomial, twist.factors)),
        "exponents": list(map(quotient, twist.exponents)),
    } | ({} if twist.exponential is None else {"exponential": quotient(twist.exponential)})


def _family(family: Family) -> dict[str, Any]:
    lines = [
        {
            "coefficients": [[key, quotient(line.coefficients[key])] for key in sorted(line.coefficients)],
            "constant": quotient(line.constant),
        }
        for line in family.propagators
    ]
    return {
        "name": family.name,
        "ring": _ring(family.ring),
        "loop_momenta": family.loop_momenta,
        "external_momenta": family.external_momenta,
        "propagators": lines,
        "gram": [list(map(quotient, row)) for row in family.gram],
    } | _unless_empty(
        cut=sorted(family.cut),
        top_sectors=_sectors(family.top_sectors),
        given_dimension=family.given_dimension and quotient(family.given_dimension),
        added=family.added,
        zero_sectors=_sectors(family.zero_sectors),
        wanted_sectors=_sectors(family.wanted_sectors),
        without_symmetries=not family.symmetric,
    )


def _ring(ring: Ring) -> dict[str, Any]:
    return {"variables": ring.variables, "parameters": ring.parameters}


def _sectors(sectors: Iterable[Sector]) -> list[list[int]]:
    return list(map(sorted, sectors))


def _unless_empty(**keys: Any) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value}
