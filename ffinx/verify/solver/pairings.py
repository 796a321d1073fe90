"""The matrices of intersection numbers that an answer rests on, each reached in other ways."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import chain, islice

from flint import fmpq, nmod_mat

from ffinx.algebra.arrays import Integers
from ffinx.algebra.quotients import Quotient
from ffinx.charts.chart import Chart
from ffinx.charts.coordinates import has_free_frame, ranked_orders, shears
from ffinx.charts.pairing import Combination, Pairing
from ffinx.charts.search import ChartedPairing, Coordinates, chart_pairing
from ffinx.charts.steps import AlgebraicCentreError
from ffinx.errors import BeyondMethodError, CheckError
from ffinx.formulas.charts import given_charts, intersection_matrix
from ffinx.model.problems import TwistProblem
from ffinx.model.twists import Form, Term, Twist
from ffinx.program.program import finish
from ffinx.program.tape import residue
from ffinx.psi.exponents import ResonanceError
from ffinx.psi.matrix import intersect
from ffinx.psi.workspace import Workspace
from ffinx.reading.messages import counted
from ffinx.requests.intersect import Intersect
from ffinx.trials.probes import INTERSECT, Probe, is_zero
from ffinx.trials.trial import Trial, require_equal
from ffinx.verify.forms import divergence

ORDERS_TRIED = 4
# The least that galois takes for a term of a unit at a point of the support.
SECONDS_PER_TERM = 5e-5


def check_residues(trial: Trial) -> str:
    """The series formula in a galois field gives the values of the kernel."""
    from ffinx.formulas.fields.values import Values

    def compare(part: tuple[Pairing, Sequence[Chart], Fraction, nmod_mat | _Matrix]) -> None:
        pairing, charts, rho, kernel = part
        terms = sum(len(chart.support.points) * sum(len(u) - 1 for u in chart.units) for chart in charts)
        trial.afford(terms * SECONDS_PER_TERM)
        prime = trial.probe.prime
        base = Values(trial.probe.residues, residue(rho, prime), prime, trial.budget.tick)
        entries = [int(entry) for row in intersection_matrix(pairing, charts, base) for entry in row]
        series = nmod_mat(len(pairing.left), len(pairing.right), entries, prime)
        values = kernel.values if isinstance(kernel, _Matrix) else kernel
        require_equal(series, values, "the series formula and the kernel give different residues")

    parts = [(m.charted.pairing, m.charted.charts, m.rho, m) for m in _matrices(trial)]
    if isinstance(trial.problem, TwistProblem) and (asked := trial.problem.request(Intersect)):
        given = given_charts(trial.problem.twist, asked.left, asked.right, asked.charts, trial.budget)
        for number, (pairing, charts) in enumerate(given, 1):
            parts.append((pairing, charts, Fraction(0), trial.answer["charts", str(number)]))
    trial.every(parts, compare, "pairing")
    return f"the series formula in galois agrees on {counted(sum(len(part[1]) for part in parts), 'chart')}"


def check_order(trial: Trial) -> str:
    """Other coordinates have other charts, and must give the same."""
    matrices = [matrix for matrix in _matrices(trial) if len(matrix.twist.ring.variables) > 1]
    if not matrices:
        raise BeyondMethodError("fewer than two variables have no other order")
    trial.every(matrices, _Matrix.compare_with_another_order, "pairing")
    return f"other coordinates give the same for {counted(len(matrices), 'pairing')}"


def check_duality(trial: Trial) -> str:
    """⟨φ|χ⟩ for u is (-1)^n ⟨χ|φ⟩ for 1/u, where ψ is solved for the other side."""

    def compare(matrix: _Matrix) -> None:
        swapped = matrix.solved(matrix.twist.inverse, matrix.right, matrix.left, matrix.charted.coordinates)
        sign = (-1) ** len(matrix.twist.ring.variables)
        require_equal(swapped.transpose() * sign, matrix.values, "swapping the sides changes the numbers")

    matrices = _matrices(trial)
    trial.every(matrices, compare, "pairing")
    return f"1/u with the sides swapped gives the same for {counted(len(matrices), 'pairing')}"


def check_deltas(trial: Trial) -> str:
    """Delta forms on their boundaries give what their definition by regulators gives in the whole space."""
    problem, workspace = trial.problem, Workspace(len(trial.problem.parameters), trial.budget)
    asked = problem.request(Intersect)
    assert isinstance(problem, TwistProblem) and asked
    nodes = intersect(workspace, problem.twist, asked.left, asked.right, boundaries=False)
    outputs = trial.probe.outputs(finish(workspace.tape, nodes.ravel()))
    limit = nmod_mat(*nodes.shape, outputs, trial.probe.prime)
    require_equal(limit, trial.answer[INTERSECT], "the limit of regulators gives other numbers")
    return "the limit of regulators gives the same"


def _matrices(trial: Trial) -> list["_Matrix"]:
    workspace = Workspace(len(trial.problem.parameters), trial.budget)
    return [_Matrix(trial, workspace, charted) for charted in trial.plan.pairings]


class _Matrix:
    """One pairing of a plan. `twist` includes its regulators, with a random number for ρ."""

    def __init__(self, trial: Trial, workspace: Workspace, charted: ChartedPairing) -> None:
        self.trial, self.workspace, self.charted = trial, workspace, charted
        self.rho = Fraction(trial.draws.randrange(1, 2**31 - 1), 2**31 - 1)
        pairing = charted.pairing
        self.left = _forms(pairing, pairing.left, pairing.monomials.left)
        self.right = _forms(pairing, pairing.right, pairing.monomials.right)
        exponents = dict(pairing.exponents)
        for i, multiple in pairing.regulators.items():
            shift = pairing.ring.constant(fmpq(self.rho.numerator * multiple, self.rho.denominator))
            exponents[i] = Quotient(shift) + exponents.get(i, 0)
        factors = tuple(pairing.polynomials[i] for i in exponents)
        self.twist = replace(pairing.twist, factors=factors, exponents=tuple(exponents.values()))

    @cached_property
    def values(self) -> nmod_mat:
        return self.trial.answer[INTERSECT] if self.charted.is_answer else self._run(self.charted)

    def solved(self, twist: Twist, left: list[Form], right: list[Form], coordinates: Coordinates) -> nmod_mat:
        finder = self.workspace.region_finder(twist.ring)
        return self._run(chart_pairing(finder, Pairing(twist, left, right), coordinates))

    def compare_with_another_order(self) -> None:
        for coordinates in islice(self._other_coordinates(), ORDERS_TRIED):
            try:
                other = self.solved(self.twist, self.left, self.right, coordinates)
                if self.charted.purpose == "intersect":
                    return require_equal(other, self.values, "other coordinates give other numbers")
                if self._gives_the_same_coefficients(other, coordinates):
                    return None
            except (AlgebraicCentreError, ResonanceError):
                continue
        raise BeyondMethodError("no other order of the variables serves for this twist")

    def _gives_the_same_coefficients(self, other: nmod_mat, coordinates: Coordinates) -> bool:
        """Coefficients of masters see only the span of the columns. Resonant coordinates prove nothing."""
        rank = self.values.rank()
        if other.rank() < rank:
            return False
        both = [a + b for a, b in zip(self.values.tolist(), other.tolist(), strict=True)]
        if nmod_mat(both, other.modulus()).rank() == rank:
            return True
        exact = divergence(self.twist, self.left, self.trial.draws)
        if is_zero(self.solved(self.twist, [exact], self.right, coordinates)):
            raise CheckError("other coordinates give other relations among the forms")
        return False

    def _other_coordinates(self) -> Iterator[Coordinates]:
        finder, pairing = self.workspace.region_finder(self.twist.ring), self.charted.pairing
        singular, pinned = pairing.singular_polynomials(), int(bool(pairing.outer_rate))
        # Without a free frame a plain order can lose part of an intersection number, and silently.
        unsafe = self.charted.purpose == "intersect" and not has_free_frame(self.twist, pinned)
        orders = [] if unsafe else ranked_orders(finder, singular, pinned)
        seen = {self.charted.coordinates}
        for coordinates in chain(orders, shears(finder, singular, pinned)):
            if coordinates not in seen:
                seen.add(coordinates)
                yield coordinates

    def _run(self, charted: ChartedPairing) -> nmod_mat:
        tape, probe = self.workspace.blank_tape(regulated=True), self.trial.probe
        nodes = self.workspace.record(charted, tape)
        outputs = Probe((*probe.point, self.rho), probe.prime).outputs(finish(tape, nodes.ravel()))
        return nmod_mat(*nodes.shape, outputs, probe.prime)


def _forms(pairing: Pairing, combinations: Sequence[Combination], rows: Integers) -> list[Form]:
    powers = [
        tuple((p, k) for p, k in zip(pairing.polynomials, row, strict=False) if k) for row in rows.tolist()
    ]
    return [Form(tuple(Term(c, powers[number]) for c, number in terms)) for terms in combinations]
