"""Masters, decompositions and differential equations for one twist."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ffinx.algebra.polynomials import Polynomial
from ffinx.bases.basis import Basis, Decomposition
from ffinx.bases.twists import dependent_master
from ffinx.charts.coordinates import has_free_frame
from ffinx.errors import BeyondMethodError, InputError
from ffinx.model.problems import TwistProblem
from ffinx.model.twists import Form, Twist
from ffinx.projection.attempts import Approach
from ffinx.projection.functionals import Functionals
from ffinx.projection.twists.pool import TwistPool
from ffinx.psi.workspace import Workspace
from ffinx.twist.forms import derivative_form, with_factors
from ffinx.twist.variety import expected_masters, singular_polynomials, whole_powers, without_constants


def decompose_twist(workspace: Workspace, problem: TwistProblem) -> Decomposition[Form]:
    """Targets and derivatives, by the master decomposition formula (arXiv:2209.01997, §2.2)."""
    twist, whole = _without_whole_powers(problem.twist)
    listed, targets, wrt = list(problem.masters), list(problem.targets or ()), problem.wrt or ()

    def moved(forms: Sequence[Form]) -> list[Form]:
        return [with_factors(form, whole) for form in forms]

    workspace.budget.begin("finding the masters")
    poles = singular_polynomials(twist, moved(listed + targets))
    expected = _dimension(workspace, twist, poles)
    functionals = Functionals(workspace, twist, _approaches(workspace, twist, poles, expected))
    candidates = [form for label, form in functionals.basis.items() if isinstance(label, str)]
    candidates = [with_factors(form, [(f, -n) for f, n in whole], renamed=twist.ring) for form in candidates]

    workspace.budget.begin("solving for ψ")
    known = listed + candidates
    derivatives = [derivative_form(problem.twist, form, name) for name in wrt for form in known]
    forms = moved(known + targets + derivatives)
    rows = functionals.of(forms)
    if not functionals.has_one_limit(forms, rows):
        raise BeyondMethodError("the coefficients have no limit: it depends on how the regulators go to zero")
    basis = Basis(workspace.tape, rows[: len(listed)], rows[len(listed) : len(known)])
    if basis.dependent is not None:
        raise _dependence(functionals, listed, basis.dependent)
    masters = [*range(len(listed)), *(len(listed) + i for i in basis.added)]
    if len(masters) < expected or (len(masters) > expected and len(functionals.poles) > len(poles)):
        raise BeyondMethodError(
            f"the limit of the regulators leaves {len(masters)} masters where {expected} are expected"
        )
    first = len(known) + len(targets)
    wanted = [
        *range(len(known), first),
        *(first + k * len(known) + i for k in range(len(wrt)) for i in masters),
    ]
    if not basis.spans(rows[wanted]):
        raise BeyondMethodError(
            "the coefficients have no limit as the regulators go to zero: a master is missing"
        )
    coefficients = basis.coefficients(rows[wanted])
    matrices = np.split(coefficients[len(targets) :], len(wrt)) if wrt else []
    return Decomposition([known[i] for i in masters], coefficients[: len(targets)], matrices)


def _dependence(functionals: Functionals, listed: list[Form], culprit: int) -> Exception:
    fault = dependent_master(listed, culprit)
    if functionals.independent_while_regulated(range(culprit + 1)):
        return BeyondMethodError(
            f"the coefficients have no limit as the regulators go to zero, since then {fault}; choose another"
        )
    return InputError(f"{fault}; remove it or choose another")


def _without_whole_powers(twist: Twist) -> tuple[Twist, list[tuple[Polynomial, int]]]:
    """A factor with an integer exponent regulates nothing, so it belongs to the forms."""
    twist, whole = without_constants(twist), whole_powers(twist)
    kept = [i for i, exponent in enumerate(twist.exponents) if exponent.integer() is None]
    if not kept and not twist.has_exponential:
        raise BeyondMethodError(
            "the twist is a rational function of the variables, so there is no ψ to solve for"
        )
    factors, exponents = tuple(twist.factors[i] for i in kept), tuple(twist.exponents[i] for i in kept)
    return replace(twist, factors=factors, exponents=exponents), whole


def _approaches(
    workspace: Workspace, twist: Twist, poles: list[Polynomial], masters: int
) -> Iterator[Approach]:
    """From the cheapest to the dearest. `masters` is the count for these poles."""
    ring = twist.ring

    def approach(extra: list[Polynomial], dimension: int) -> Approach:
        if dimension < 0:
            raise BeyondMethodError(
                "the twist has cohomology below the highest degree, which residues do not see"
            )
        return Approach(poles + extra, dimension, lambda: TwistPool(ring, poles, extra, dimension))

    # 1. The given coordinates keep the polynomials sparse.
    plain = approach([], masters)
    yield plain
    # 2. A special fibre can hide cohomology unless the factors hold a frame, and a shear uncovers it.
    if len(ring.variables) > 1 and not has_free_frame(twist):
        yield replace(plain, sheared=True)
    # 3. Regulators on the variables end every resonance, at the price of a larger cohomology.
    if extra := [z for z in map(ring.generator, ring.variables) if z not in poles]:
        yield approach(extra, _dimension(workspace, twist, poles + extra))


def _dimension(workspace: Workspace, twist: Twist, poles: list[Polynomial]) -> int:
    """The number of critical points of log u, for generic exponents on the poles."""
    if (count := expected_masters(twist, poles, workspace.budget.tick)) is None:
        raise BeyondMethodError("residues decompose with an exponential only if there is just one variable")
    return count
