import pytest

from ffinx.algebra.polynomials import Ring
from ffinx.model.families import NamedIntegral
from ffinx.reading.twists.forms import parse_form
from ffinx.requests.reader import read_problem
from quotients import parse_quotient
from reconstruct import RationalFunction
from solutions import changed, solution_of


def matrix(problem, *rows):
    def function(text):
        value = parse_quotient(text, Ring((), problem.parameters))
        return RationalFunction.from_polynomials(problem.parameters, value.numerator, value.denominator)

    return [[function(text) for text in row] for row in rows]


@pytest.fixture
def make_bubble():
    """Made-up coefficients for a bubble with the given names."""

    def make(name="bubble", m="m2", s="s"):
        family = {
            "name": name,
            "loop_momenta": ["k"],
            "external_momenta": ["p"],
            "propagators": [f"k^2 - {m}", "(k + p)^2"],
            "scalar_products": {"p*p": s},
        }
        tables = {"decompose": {"targets": [[2, 1], [1, -1], [0, 1]]}, "derive": {"wrt": [s]}}
        problem = read_problem({"family": family, **tables})
        return solution_of(
            problem,
            masters=[(1, 1), (1, 0)],
            decompose=matrix(
                problem,
                [f"(3 - d)/({s} - {m})", f"(d^2 - 4)/(2*{m}*({s} - {m})^2)"],
                ["0", f"{s} + {m}"],
                ["0", "0"],
            ),
            derive={s: matrix(problem, [f"-1/{s}", "2/3"], ["0", "0"])},
            probes=12,
            primes=2,
        )

    return make


@pytest.fixture
def bubble(make_bubble):
    return make_bubble()


@pytest.fixture
def twist():
    """Made-up values for every table of a twist."""
    problem = read_problem(
        {
            "variables": ["z_1"],
            "twist": "z_1^γ * (z_1 - E)^b",
            "intersect": {"left": ["1/z_1", "-E z_1**2/3"], "right": ["1"], "charts": [["1/z_1"]]},
            "decompose": {"targets": ["1/z_1 + 1"]},
            "derive": {"wrt": ["E"]},
        }
    )
    return solution_of(
        problem,
        masters=[parse_form("1/(z_1 - E)", problem)],
        intersect=matrix(problem, ["b/(γ*(γ + b))"], ["0"]),
        charts=[matrix(problem, ["-1/(γ + b)"], ["E^12"])],
        decompose=matrix(problem, ["1"]),
        derive={"E": matrix(problem, ["(γ + b)/E"])},
    )


@pytest.fixture
def at_point(bubble):
    rows = [[RationalFunction.constant(value) for value in row] for row in [[5, 96], [0, 1], [0, 0]]]
    return changed(bubble, decompose=rows, derive=None, point={"d": "1/7", "m2": "-2", "s": "3"}, prime=101)


@pytest.fixture
def no_masters(bubble):
    return changed(bubble, masters=[], decompose=[[], [], []], derive={"s": []})


@pytest.fixture
def only_masters(bubble):
    return solution_of(bubble.problem, masters=[(1, 1), (0, 1), (2, 1), (1, -1)])


@pytest.fixture
def only_forms(twist):
    return solution_of(twist.problem, masters=[parse_form(text, twist.problem) for text in ("1/z_1", "z_1")])


@pytest.fixture
def long(bubble):
    """A numerator too long for a line of TeX or a term of FORM, over many factors."""
    below = "*".join(f"(d - {k})" for k in range(1, 30))
    rows = matrix(bubble.problem, [f"((d + s - m2 + 1)^28 + s)/({below})", "1"], ["0", "1"], ["0", "0"])
    return changed(bubble, decompose=rows)


@pytest.fixture
def sums():
    """Made-up coefficients for sums of the integrals of two families."""
    families = [
        {"name": "a_1", "loop_momenta": "k", "propagators": "k^2 - m"},
        {"name": "B", "propagators": "k^2 - 1"},
    ]
    tables = {"masters": ["m*a_1[2]"], "decompose": {"targets": ["k^2*a_1[2] - B[2]/m", "B[3]"]}}
    problem = read_problem({"family": families, **tables})
    masters = [*problem.masters, NamedIntegral("B", (1,))]
    return solution_of(problem, masters, decompose=matrix(problem, ["d", "1/m"], ["0", "2"]))


@pytest.fixture
def only_sums(sums):
    return changed(sums, decompose=None)


@pytest.fixture(
    params=[
        "bubble",
        "twist",
        "at_point",
        "no_masters",
        "only_masters",
        "only_forms",
        "long",
        "sums",
        "only_sums",
    ]
)
def any_solution(request):
    return request.getfixturevalue(request.param)
