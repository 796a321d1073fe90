"""What the matrices A of differential equations must satisfy."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import Any

from flint import nmod, nmod_mat

from ffinx.errors import BeyondMethodError
from ffinx.family.baikov import Baikov
from ffinx.family.span import Span
from ffinx.model.families import Sector, sector_of
from ffinx.model.problems import FamilyProblem, TwistProblem
from ffinx.model.twists import Form, Twist
from ffinx.planner.plan import Plan
from ffinx.reading.messages import counted
from ffinx.requests.decompose import Decompose
from ffinx.requests.derive import Derive
from ffinx.requests.intersect import Intersect
from ffinx.trials.probes import INTERSECT, Probe, Tables, submatrix
from ffinx.trials.trial import Trial, require_equal
from ffinx.twist.forms import derivative_form


def check_integrability(trial: Trial) -> str:
    """∂y Ax + Ax Ay = ∂x Ay + Ay Ax. A lone parameter is paired with another of the problem."""
    wrt = list(trial.problem.wrt or ())
    plans = dict.fromkeys(wrt, trial.plan)
    if len(wrt) < 2:
        spare = [name for name in trial.problem.parameters if name not in (*wrt, *trial.problem.in_exponents)]
        if not spare:
            raise BeyondMethodError("there is only one parameter to differentiate in")
        # A family that names no integral would have all its sectors.
        sectors = [
            each for each in trial.problem.requests if isinstance(each, Decompose) and not trial.masters
        ]
        plans[spare[0]] = trial.on_our_masters(*sectors, Derive((spare[0],)))
    matrices = {x: trial.probe.tables(plan)["derive", x] for x, plan in plans.items()}
    slopes: dict[tuple[int, str], Tables] = {}

    def second_derivative(x: str, y: str) -> nmod_mat:
        if (key := (id(plans[x]), y)) not in slopes:
            slopes[key] = _slopes(trial, plans[x], y)
        return slopes[key]["derive", x] + matrices[x] * matrices[y]

    for x, y in combinations(plans, 2):
        message = f"the derivatives in {x} and {y} do not commute"
        require_equal(second_derivative(x, y), second_derivative(y, x), message)
    return f"the derivatives in {', '.join(plans)} commute"


def check_quadratic_relation(trial: Trial) -> str:
    """∂C = A C + C Bᵀ, where C pairs the masters with those of 1/u, whose equations have the matrix B."""
    problem = trial.problem
    masters: Any = trial.masters
    if isinstance(problem, TwistProblem):
        matrices = {x: trial.answer["derive", x] for x in problem.wrt or ()}
        _require_relation(trial, problem.twist, masters, matrices)
        return "dC = A C + C B^T for the intersection matrix C of the masters"
    assert isinstance(problem, FamilyProblem)
    if not all(isinstance(master, tuple) for master in masters) or Span(problem.family).lines:
        raise BeyondMethodError(
            "it needs lone integrals as masters, of one family with independent propagators"
        )
    baikov, sectors = Baikov(problem.family), list(dict.fromkeys(map(sector_of, masters)))
    tops = [sector for sector in sectors if not any(sector < other for other in sectors)]
    trial.every(tops, lambda top: _on_maximal_cut(trial, problem, baikov, top), "top sector")
    return f"dC = A C + C B^T on the maximal cut of {counted(len(tops), 'top sector')}"


def _on_maximal_cut(trial: Trial, problem: FamilyProblem, baikov: Baikov, sector: Sector) -> None:
    """The sector's own block of A belongs to its twist, apart from a prefactor that all its forms share."""
    masters: Any = trial.masters
    twist, own = baikov.twist(sector), [i for i, m in enumerate(masters) if sector_of(m) == sector]
    if twist is None or not twist.ring.variables:
        raise BeyondMethodError("the maximal cut leaves nothing to integrate")
    corner = tuple(int(line in sector) for line in range(len(problem.family.propagators)))
    plain, matrices = baikov.form(corner, sector), {}
    variables = Probe.fresh(len(twist.ring.variables), trial.draws).point
    everywhere = Probe(variables + trial.probe.point, trial.probe.prime)
    for x in problem.wrt or ():
        whole, inner = baikov.derivative(corner, x, sector), derivative_form(twist, plain, x)
        prefactor = (_value(whole, everywhere) - _value(inner, everywhere)) / _value(plain, everywhere)
        matrices[x] = submatrix(trial.answer["derive", x], own, own)
        for i in range(len(own)):
            matrices[x][i, i] -= prefactor
    _require_relation(
        trial, twist, [baikov.form(problem.family.padded(masters[i]), sector) for i in own], matrices
    )


def _require_relation(
    trial: Trial, twist: Twist, masters: Sequence[Form], matrices: dict[str, nmod_mat]
) -> None:
    dual_problem = TwistProblem(twist.inverse).asking(Derive(tuple(matrices)))
    dual = trial.planned(dual_problem)
    duals = tuple(form for form in dual.masters or () if isinstance(form, Form))
    if len(duals) != len(masters):
        raise BeyondMethodError(
            f"the twist alone has {counted(len(duals), 'master')} and the answer {len(masters)}, "
            "as with symmetries or regulated poles"
        )
    if not masters:
        raise BeyondMethodError("there are no masters")
    pairing = trial.planned(TwistProblem(twist).asking(Intersect(tuple(masters), duals)))
    c, b = trial.probe.tables(pairing)[INTERSECT], trial.probe.tables(dual)
    if c.rank() < len(masters):
        raise BeyondMethodError("the intersection matrix of the masters is singular, so it does not fix A")
    for x, a in matrices.items():
        expected = a * c + c * b["derive", x].transpose()
        message = f"the derivative of the intersection matrix in {x} is not A C + C B^T"
        require_equal(_slopes(trial, pairing, x)[INTERSECT], expected, message)


def _value(form: Form, probe: Probe) -> nmod:
    total = nmod(0, probe.prime)
    for term in form.terms:
        value = probe.value(term.coefficient)
        for polynomial, power in term.powers:
            value *= nmod(polynomial(*probe.residues), probe.prime) ** power
        total += value
    return total


def _slopes(trial: Trial, plan: Plan, parameter: str) -> Tables:
    """The derivative of every entry, by the chain rule through the plan's program."""
    return trial.taylor_coefficients(plan, parameter, 2)[1]
