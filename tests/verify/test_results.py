import json
import random
from dataclasses import replace
from fractions import Fraction

import pytest

from ffinx.errors import InputError
from ffinx.exact.solve import checked_plan, solve, solve_at
from ffinx.output.formats import render
from ffinx.requests.reader import read_problem
from ffinx.verify.results.compare import check_result
from ffinx.verify.results.reader import read_result

# The massless bubble with indices 2, 1 is -(d - 3)/s times the plain one.
MASSLESS = {
    "name": "bub",
    "loop_momenta": ["k"],
    "external_momenta": ["p"],
    "propagators": ["k^2", "(k + p)^2"],
    "scalar_products": {"p*p": "s"},
}
LOGARITHMIC = {
    "variables": ["z1", "z2"],
    "twist": "z1^γ1 * z2^γ2 * (z1 + z2 - s)^γ3",
    "intersect": {"left": "1/(z1*z2)", "right": "1/(z1*z2)"},
}
# Euler's beta function: the forms are dlog z and dlog(1 - z).
BETA = {
    "variables": ["z"],
    "twist": "z^a * (1 - z)^b",
    "intersect": {"left": ["1/z", "1/(z - 1)"], "right": ["1/z", "1/(z - 1)"]},
}


def compared(problem, text):
    outcomes = check_result(problem, read_result(text, "result", problem), random.Random(0))
    return {each.name: each for each in outcomes}


def statuses(problem, text):
    return {name: each.status for name, each in compared(problem, text).items()}


def findings(problem, text):
    return [line for each in compared(problem, text).values() for line in each.findings]


def family(**changes):
    return read_problem({"family": MASSLESS | changes, "decompose": {"targets": [[2, 1]]}})


@pytest.fixture(scope="module")
def solutions(problem_named):
    """The exact answer to a problem, that at a point, and that at a point modulo a prime."""

    def solved(name):
        problem = problem_named(name)
        plan = checked_plan(problem)
        point = {name: Fraction(3 + 10 * i * i, 7) for i, name in enumerate(problem.parameters)}
        return solve(problem, plan), solve_at(problem, plan, point), solve_at(problem, plan, point, 2**31 - 1)

    return solved


@pytest.mark.parametrize("format", ["json", "mathematica", "form"])
@pytest.mark.parametrize("name", ["charts", "bessel", "gauss", "bubble"])
def test_our_own_output_passes_and_fails_once_an_entry_is_wrong(solutions, name, format):
    for solution in solutions(name):
        assert set(statuses(solution.problem, render(solution, format)).values()) == {"passed"}
        table = "intersect" if solution.value("intersect") else "decompose"
        first, second = solution.value(table)
        wrong = [first, [first[0], *second[1:]]]
        faulty = replace(solution, tables=[(t, wrong if t.key == table else m) for t, m in solution.tables])
        outcomes = compared(solution.problem, render(faulty, format))
        assert [each.name for each in outcomes.values() if each.status != "passed"] == [table]
        assert len(outcomes[table].findings) == 1


@pytest.mark.parametrize(
    ("entry", "verdict"),
    [
        ("-({})", "the sign differs"),
        ("3/4*({})", "the result is ffinx's times 3/4"),
        ("s^2*({})/m2", "the result is ffinx's times s^2/m2"),
        ("({})/(d - 4)", "the result is ffinx's times 1/(d - 4)"),
        ("({}) + (s + m2 + d)^9", "differs"),
        ("0", "zero in the result, but not in ffinx"),
    ],
)
def test_the_entry_and_the_factor_are_named(solutions, entry, verdict):
    solution = solutions("bubble")[0]
    table = json.loads(render(solution, "json"))
    table["derive"]["s"][1][0] = entry.format(table["derive"]["s"][1][0])
    assert findings(solution.problem, json.dumps(table)) == [f"d/ds bubble[1,1] on bubble[1,0]: {verdict}"]


def test_a_sign_is_named_at_a_point(solutions):
    for solution in solutions("gauss")[1:]:
        table = json.loads(render(solution, "json"))
        table["decompose"][1][1] = f"-({table['decompose'][1][1]})"
        assert findings(solution.problem, json.dumps(table)) == [
            "<z/(1 - z)| on <1/(1 - z)|: the sign differs"
        ]


def test_a_result_on_other_masters(problem_named):
    for name, masters in ("bubble", ((2, 0), (1, 2))), ("gauss", problem_named("gauss").targets):
        problem = problem_named(name)
        other = replace(problem, masters=masters)
        for format in "json", "mathematica":
            text = render(solve(other, checked_plan(other)), format)
            assert set(statuses(problem, text).values()) == {"passed"}


def test_masters_that_are_too_few_fail(problem_named):
    bare = replace(problem_named("bubble"), masters=(), requests=())
    assert statuses(bare, '{"masters": [[1, 0]]}') == {"masters": "failed"}
    assert statuses(bare, "{bubble[2,0], bubble[1,1]}") == {"masters": "passed"}
    outcomes = compared(problem_named("bubble"), '{"masters": [[1, 1]]}')
    assert (outcomes["masters"].status, outcomes["masters"].detail) == (
        "failed",
        "no basis without bubble[1,0]",
    )


@pytest.mark.parametrize(
    "text",
    [
        "{\nbub[2,1] -> \n + bub[1,1]*((-d+3)/s)\n,\nbub[1,0] -> \n 0\n}",
        "{bub[1,1] -> + bub[1,2]*(s/(3-d)), bub[2,1] -> + bub[1,2]*(1)}",
        "{bub[2,1] -> bub[1,2]/2 + bub[1,1]*(3-d)/(2*s)}",
        "{topo[2,1] -> -(d - 3) topo[1,1]/s}",
        "bub[2,1] -> (3 - d) bub[1,1]/s",
        "(3 - d)/s*bub[1,1]",
        "id bub(2,1) =\n + bub(1,1)*(num(-d+3)*den(s))\n;\n",
    ],
)
def test_tables_of_a_family(text):
    assert statuses(family(), text) == {"decompose": "passed"}
    assert statuses(family(), text.replace("3", "4")) == {"decompose": "failed"}


def test_a_table_names_its_own_master():
    assert findings(family(), "{bub[1,1] -> + bub[1,2]*(s/(d-3))}") == [
        "bub[1,1] on bub[1,2]: the sign differs"
    ]


def test_a_table_with_a_symbol_replaced_by_one():
    found = compared(family(), "{bub[2,1] -> + bub[1,1]*(-d+3), bub[1,1] -> + bub[1,1]*(1)}")["decompose"]
    assert found.status == "passed"
    assert found.detail.endswith("with s = 1 since the result lacks s")
    assert statuses(family(), "{bub[2,1] -> + bub[1,1]*(-d+4)}") == {"decompose": "failed"}


def test_a_table_may_use_a_symmetry_or_not():
    massive = MASSLESS | {"propagators": ["k^2 - m2", "(k + p)^2 - m2"]}
    table = {"family": massive, "masters": [[1, 0], [0, 1], [1, 1]], "decompose": {"targets": [[0, 2]]}}
    for master in "bub[1,0]", "bub[0,1]":
        text = f"{{bub[0,2] -> + {master}*((d-2)/(2*m2))}}"
        assert statuses(read_problem(table), text) == {"decompose": "passed"}


def test_a_whole_table_is_compared_on_the_cut():
    problem = family(propagators=["k^2 - m2", "(k + p)^2"], cut=[1, 2])
    assert statuses(problem, "{bub[2,0] -> + bub[1,0]*(17)}")["decompose"] == "passed"
    text = "{bub[2,1] -> + bub[1,0]*(17) + bub[1,1]*((d-3)/(m2-s))}"
    assert statuses(problem, text) == {"decompose": "passed"}


def test_what_is_not_compared_is_reported_as_skipped():
    outcomes = compared(family(), "{bub[1,2] -> bub[1,1]*(3-d)/s, bub[2,1] -> other[1,1,1]}")
    assert {name: each.status for name, each in outcomes.items()} == {
        "decompose": "passed",
        "other rules": "skipped",
        "the rest": "skipped",
    }
    assert outcomes["the rest"].detail == "the result lacks 1 target"


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("γ3/(γ1*γ2*(γ1 + γ2 + γ3))", None),
        (r"\[Gamma]3/(\[Gamma]1 \[Gamma]2 (\[Gamma]1 + \[Gamma]2 + \[Gamma]3))", None),
        ("# from the paper\nC = gamma3*(gamma1*gamma2)**-1/(gamma1 + gamma2 + gamma3);", None),
        ("-γ3/(γ1*γ2*(γ1 + γ2 + γ3))", "the sign differs"),
        ("γ3/(γ1*γ2)", "the result is ffinx's times γ1 + γ2 + γ3"),
        ("(2 Pi I)^2 γ3/(γ1 γ2 (γ1 + γ2 + γ3))", "the result is ffinx's times 4*I^2*Pi^2"),
    ],
)
def test_a_typed_formula(text, verdict):
    expected = [f"<1/(z1*z2) | 1/(z1*z2)>: {verdict}"] if verdict else []
    assert findings(read_problem(LOGARITHMIC), text) == expected


@pytest.mark.parametrize(
    "text",
    [
        "{{1/a - 1/(a + b), -1/(a + b)}, {-1/(a + b), 1/b - 1/(a + b)}}",
        "-1/(a + b) * {{-b/a, 1}, {1, -a/b}}",
        "[[b/a, -1],\n [-1, a/b]] / (a + b)",
        "sympy.Matrix([[2*b/a, -2], [-2, 2*a/b]]) * Rational(1, 2) / (a + b)",
    ],
)
def test_a_typed_matrix(text):
    problem = read_problem(BETA)
    assert statuses(problem, text) == {"intersect": "passed"}
    assert len(findings(problem, text.replace("a + b", "a - b"))) == 4


def test_a_typed_matrix_finds_its_table(solutions):
    solution = solutions("bubble")[0]
    text = str([list(map(str, row)) for row in solution.value("derive")["m2"]]).replace("'", "")
    assert statuses(solution.problem, text) == {"derive": "passed", "the rest": "skipped"}
    assert len(findings(solution.problem, f"-{text}")) == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "expected a number"),
        ("{}", "1×0 matrix"),
        ("__import__('os').getcwd()", "no meaning"),
        ("(3 - eps)/s", "unknown name eps"),
        ("{{1, 2}, {3}}", "differ in length"),
        ("{1, 2}", "1×2 matrix, but the problem has: decompose 1×1"),
        ("1/(s - s)", "division by zero"),
        ("Gamma[d]/s", r"Gamma\[...\] cannot stand here"),
        ("{bub[2,1] -> bub[1,1]^2}", "cannot be raised"),
        ("{bub[2,1] -> bub[1,1]*bub[1,1]}", "cannot be multiplied"),
        ("{bub[2,1] -> bub[1,1] + 1}", "holds no master"),
        ("{bub[2,1,0] -> 0}", "3 indices, but the family has 2"),
        ("{bub[2000,1] -> 0}", "past the limit index"),
        ("{a[2,1] -> b[1,1]}", "nothing to compare"),
        ("{derive[s,bub[1,1]] -> 0}", r"has no derive\[s,"),
        ("Masters: 1\n  sector 3: bub[1,1]", "--format json"),
        ("% a comment\n\\documentclass{article}", "LaTeX format is for people"),
        ('{"masters": [[1, 1]], "decompose": [["1"]', "not valid JSON"),
        ('{"masters": [[1, 1]], "decompose": [["1", "2"]]}', "a row of 1"),
        ('{"masters": [[1, 1], [1, 2]]}', "combination of the masters"),
        ('{"masters": [[1, 1]], "decompose": [["1"]], "prime": 7}', "no point"),
        ('{"masters": [[1, 1]], "prime": 8}', "odd prime"),
        ('{"decompose": [["1"]]}', "without their masters"),
        ('{"intersect": [["1"]]}', r"no \[intersect\]"),
        ('{"probes": 3}', "nothing to compare"),
    ],
)
def test_a_bad_result_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        compared(family(), text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{intersect[3,1] -> 1}", r"no intersect\[3, 1\]"),
        ("{form[left[1]] -> 1/z^2, intersect[1,1] -> 1}", "in the problem this form is 1/z"),
        ("{master[1] -> 0}", "no rule gives"),
    ],
)
def test_rules_for_another_twist_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        compared(read_problem(BETA), text)
