"""An operator against power series that solve the differential equations of the masters."""

from __future__ import annotations

from dataclasses import dataclass
from math import factorial

from flint import nmod_mat, nmod_poly

from ffinx.errors import CheckError
from ffinx.exact.symbolic import interpret
from ffinx.reading.operator import first_order_system
from ffinx.verify.probes import DECOMPOSE, OPERATOR, Tables, as_tables, is_zero, submatrix
from ffinx.verify.solver.equations import SECONDS_PER_WORD
from ffinx.verify.solver.trial import Trial


def check_operator(trial: Trial) -> str:
    """Σ c_j f^(j) = 0 for f = v Y, where Y′ = A Y and Y = 1 at the point; and no lower order does that."""
    assert trial.problem.operator
    operator, wrt, prime = trial.answer[OPERATOR], trial.problem.operator.wrt, trial.probe.prime
    order = operator.ncols() - 1
    tables = _taylor_coefficients(trial, wrt, order + 1)
    v, a = [table[DECOMPOSE] for table in tables], [table["derive", wrt] for table in tables]
    size = a[0].nrows()
    y = [nmod_mat(size, size, [int(i == j) for i in range(size) for j in range(size)], prime)]
    for k in range(order):
        y.append(_convolved(a, y, k) * pow(k + 1, -1, prime))
    entries = [entry * factorial(k) for k in range(order + 1) for entry in _convolved(v, y, k).entries()]
    derivatives = nmod_mat(order + 1, size, entries, prime)
    if not is_zero(operator * derivatives):
        raise CheckError("it does not annihilate the series solutions of the masters' equations")
    if submatrix(derivatives, range(order)).rank() < order:
        raise CheckError(f"an operator of an order below {order} annihilates the integral")
    return f"it annihilates the series solutions in {wrt}, and none of an order below {order} does"


def _convolved(first: list[nmod_mat], second: list[nmod_mat], k: int) -> nmod_mat:
    """The coefficient of h^k in the product of two series."""
    return sum((first[j] * second[k - j] for j in range(1, k + 1)), first[0] * second[k])


def _taylor_coefficients(trial: Trial, wrt: str, length: int) -> list[Tables]:
    """For each power of h, its coefficients in the tables of the first-order system at `wrt` + h."""
    plan, prime = trial.planned(first_order_system(trial.problem)), trial.probe.prime
    trial.afford(len(plan.program.code) * SECONDS_PER_WORD)
    inputs = [
        _Series(nmod_poly([value, int(name == wrt)], prime), length)
        for name, value in zip(trial.problem.parameters, trial.probe.residues, strict=True)
    ]
    outputs = interpret(
        plan.program, inputs, lambda c: _Series(nmod_poly([c], prime), length), lambda _: trial.budget.tick()
    )
    return [as_tables(plan, (series.terms[k] for series in outputs), prime) for k in range(length)]


@dataclass(slots=True)
class _Series:
    """A polynomial in h, modulo h^length."""

    terms: nmod_poly
    length: int

    def __add__(self, other: _Series) -> _Series:
        return _Series(self.terms + other.terms, self.length)

    def __mul__(self, other: _Series) -> _Series:
        return _Series((self.terms * other.terms).truncate(self.length), self.length)

    def __pow__(self, power: int) -> _Series:
        assert power == -1
        if not self.terms[0]:  # FLINT would abort.
            raise ZeroDivisionError
        return _Series(self.terms.inverse_series_trunc(self.length), self.length)
