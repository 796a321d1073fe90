"""The masters of a twist, for a route that can give the coordinates of any forms.

Where the twist has an integer exponent, the masters are chosen among the forms that converge there. A form
that diverges would take part in a relation with a coefficient that vanishes, and leave a finite term out.
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Protocol

import numpy as np

from ffinx.algebra.polynomials import Polynomial, merged_powers
from ffinx.bases.basis import Basis, Decomposition
from ffinx.bases.forms import power_products, simple_forms
from ffinx.errors import BeyondMethodError, InputError
from ffinx.model.problems import TwistProblem
from ffinx.model.twists import Form
from ffinx.program.linear.dense import independent_rows
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape
from ffinx.twist.boundaries import Boundary
from ffinx.twist.forms import derivative_form, product_form, with_factors
from ffinx.twist.variety import whole_powers

GROWTHS = 4
# So many forms are looked at for each candidate that has to converge.
SEARCH = 50


class Cohomology(Protocol):
    """Linear functions of forms, which together vanish on the relations that hold and on nothing else."""

    poles: list[Polynomial]
    expected: int | None
    """The least number of masters, if that is known."""

    def coordinates(self, tape: Tape, forms: Sequence[Form]) -> Nodes: ...


def decompose_on_simple_forms(
    tape: Tape, problem: TwistProblem, cohomology: Cohomology, boundaries: Sequence[Boundary]
) -> Decomposition[Form]:
    """Targets and derivatives on the listed masters, completed by the simplest forms."""
    targets, wrt = list(problem.targets or ()), problem.wrt or ()
    # A boundary on which some form of the problem diverges is no end of the user's chamber.
    passed = _divergences(boundaries, [*problem.masters, *targets])
    extra: list[Form] = []
    while True:
        tape.budget.begin("finding the masters")
        masters = _choose(tape.copy(), problem, cohomology, [b for b in boundaries if b not in passed], extra)
        _require_listed(problem.masters, masters, passed)
        wanted = [*targets, *(derivative_form(problem.twist, m, name) for name in wrt for m in masters)]
        if more := {b: form for b, form in _divergences(boundaries, wanted).items() if b not in passed}:
            passed |= more
            continue
        tape.budget.begin("eliminating exact forms")
        rows = cohomology.coordinates(tape, masters + wanted)
        basis = Basis(tape, rows[: len(masters)], rows[:0])
        if basis.dependent is None and basis.spans(rows[len(masters) :]):
            break
        # The simple forms miss something, so the wanted ones join the candidates.
        known = {form.text for form in extra}
        if not (new := [form for form in _terms(problem, wanted) if form.text not in known]):
            raise BeyondMethodError("the forms do not reduce to a fixed set of masters")
        extra += new
    coefficients = basis.coefficients(rows[len(masters) :])
    warnings = [
        f"{form.text} diverges on {boundary.name}; the relations may fail on a chamber that touches it"
        for boundary, form in passed.items()
    ]
    matrices = np.split(coefficients[len(targets) :], len(wrt)) if wrt else []
    return Decomposition(masters, coefficients[: len(targets)], matrices, list(dict.fromkeys(warnings)))


def dependent_master(listed: Sequence[Form], culprit: int) -> str:
    fault = "a combination of the masters before it" if culprit else "zero in cohomology"
    return f"master {culprit + 1}, {listed[culprit].text}, is {fault}"


def _require_listed(listed: Sequence[Form], masters: Sequence[Form], passed: dict[Boundary, Form]) -> None:
    lacking = [i for i, form in enumerate(listed) if i >= len(masters) or masters[i] is not form]
    if not lacking:
        return
    fault = dependent_master(listed, lacking[0])
    for boundary, form in passed.items():
        if boundary.admits(listed[lacking[0]]):
            raise BeyondMethodError(
                f"the coefficients have no limit at these exponents: {form.text} diverges on "
                f"{boundary.name}, and beside such forms {fault}; choose another"
            )
    raise InputError(f"{fault}; remove it or choose another")


def _divergences(boundaries: Sequence[Boundary], forms: Sequence[Form]) -> dict[Boundary, Form]:
    """The first form that diverges, for each boundary that has one."""
    return {b: form for b in boundaries if (form := next((f for f in forms if not b.admits(f)), None))}


def _terms(problem: TwistProblem, forms: Sequence[Form]) -> list[Form]:
    products = (
        product_form(problem.twist.ring, merged_powers(t.powers)) for form in forms for t in form.terms
    )
    return list({form.text: form for form in products}.values())


def _choose(
    tape: Tape,
    problem: TwistProblem,
    cohomology: Cohomology,
    boundaries: Sequence[Boundary],
    extra: list[Form],
) -> list[Form]:
    """The first independent candidates. There are more of them while they are too few, or keep growing."""
    listed, expected = list(problem.masters), cohomology.expected
    size, before = 2 * max(expected or 0, len(listed)) + 4, -1
    for _ in range(GROWTHS):
        forms = [*listed, *_candidates(problem, cohomology.poles, boundaries, size), *extra]
        chosen = independent_rows(tape, cohomology.coordinates(tape, forms))
        if len(chosen) in (expected, before) and (len(chosen) or before == 0 or not boundaries):
            break
        size, before = 3 * size, len(chosen)
    return [forms[i] for i in chosen]


def _candidates(
    problem: TwistProblem, poles: list[Polynomial], boundaries: Sequence[Boundary], count: int
) -> list[Form]:
    """Simple forms that converge on the boundaries, and if those are too few, other products of powers."""
    ring, ends = problem.twist.ring, [b.factor for b in boundaries if b.factor is not None]
    # A whole power belongs to the forms, unless it makes the integrand vanish at an end of the chamber.
    shift = [(f, -power) for f, power in whole_powers(problem.twist) if power < 0 or f not in ends]

    def convergent(forms: Iterator[Form]) -> list[Form]:
        shifted = (
            with_factors(f, shift, renamed=ring) if shift else f for f in islice(forms, SEARCH * count)
        )
        return list(islice((form for form in shifted if all(b.admits(form) for b in boundaries)), count))

    found = convergent(simple_forms(ring, poles))
    if len(found) < count:
        found += convergent(power_products(ring, poles))
    return list({form.text: form for form in found}.values())
