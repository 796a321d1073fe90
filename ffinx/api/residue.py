"""One chart's residue as a SymPy expression, by the route that the user chooses."""

from collections.abc import Sequence
from typing import Any, Literal

from ffinx.algebra.quotients import Quotient
from ffinx.api.symbols import Symbols
from ffinx.errors import InputError
from ffinx.formulas.closed import closed_residue
from ffinx.formulas.local import rescale
from ffinx.formulas.pullback import pull_back
from ffinx.formulas.recursion import recursion_residue
from ffinx.formulas.series import series_residue
from ffinx.model.problems import TwistProblem
from ffinx.requests.intersect import Intersect
from ffinx.requests.reader import read_problem

_ROUTES = {"recursion": recursion_residue, "series": series_residue, "closed": closed_residue}


def local_residue(
    twist: Any,
    left: Any,
    right: Any,
    variables: Sequence[Any],
    *,
    chart: Sequence[Any] | None = None,
    route: Literal["recursion", "series", "closed"] = "recursion",
    rescaling: Literal["left", "right"] | None = None,
) -> Any:
    """Res(ψ φR) at the origin of one chart, where ∇1 … ∇n ψ = φL, as a factored SymPy expression.

    Expressions are strings in the syntax of a problem file, or SymPy expressions.

    Args:
        twist: The twist u.
        left, right: Rational functions, each standing for itself times dz1 ∧ … ∧ dzn.
        variables: The integration variables.
        chart: What to put in place of each variable, in the variables' own names. By default, itself.
        route: The recursion for ψ, the series formula, or the closed formula over vector compositions.
        rescaling: The side whose form is moved into the twist first. Like the route, it changes only
            how the residue is reached.

    Raises:
        InputError: The input is malformed, or the twist or a form has no expansion in the chart.
        MethodError: The chart is resonant, or the poles are too deep for the closed formula.

    >>> local_residue("z1^a * z2^b * (z1 + z2 - s)^c", "1/(z1*z2)", "1/(z1*z2)", ["z1", "z2"])
    1/(a*b)
    """
    if route not in tuple(_ROUTES):
        raise InputError(f"route must be one of {', '.join(_ROUTES)}, not {route!r}")
    if rescaling not in (None, "left", "right"):
        raise InputError(f"rescaling must be None, 'left' or 'right', not {rescaling!r}")
    forms = {"left": [left], "right": [right], "charts": None if chart is None else [chart]}
    table = {"variables": variables, "twist": twist, "intersect": forms}
    problem = read_problem(table, source="local_residue")
    asked = problem.request(Intersect)
    assert isinstance(problem, TwistProblem) and asked
    if problem.has_deltas:
        raise InputError("a delta form has no residue in one chart; Twist.intersect takes it")
    ring = problem.twist.ring
    images = asked.charts[0] if asked.charts else [Quotient(ring.generator(z)) for z in ring.variables]
    local, lefts, rights = pull_back(problem.twist, asked.left[0], asked.right[0], images)
    total: Quotient = local.zero
    for a in lefts:
        for b in rights:
            # The routes divide in different places, but they are to refuse the same charts.
            local.refuse_resonance(a, b)
            total += _ROUTES[route](*(rescale(local, a, b, rescaling) if rescaling else (local, a, b)))
    return Symbols([twist, left, right, variables, chart]).quotient(total, ring)
