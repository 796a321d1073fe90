import random
import re
import shutil
import subprocess
from fractions import Fraction

import pytest
import sympy
from flint import fmpq
from sympy.parsing.mathematica import parse_mathematica

from ffinx.output.formats import render
from ffinx.requests.reader import read_problem
from ffinx.solving.run import Run
from ffinx.verify.results.compare import check_result
from ffinx.verify.results.reader import read_result

needs_form = pytest.mark.skipif(not shutil.which("form"), reason="FORM is not installed")


def test_mathematica_reads_the_rules_of_a_family(bubble):
    rules = dict(rule.args for rule in parse_mathematica(render(bubble, "mathematica").replace("\n", " ")))
    integral, derive = sympy.symbols("bubble derive", cls=sympy.Function)
    d, m2, s = sympy.symbols("d m2 s")
    one, tadpole = integral(1, 1), integral(1, 0)
    expected = {
        integral(2, 1): one * (3 - d) / (s - m2) + tadpole * (d**2 - 4) / (2 * m2 * (s - m2) ** 2),
        integral(1, -1): tadpole * (s + m2),
        integral(0, 1): 0,
        derive(s, one): -one / s + 2 * tadpole / 3,
        derive(s, tadpole): 0,
    }
    assert {key: sympy.cancel(value - expected[key]) for key, value in rules.items()} == dict.fromkeys(
        expected, 0
    )


def test_the_rules_of_a_twist(twist):
    assert render(twist, "mathematica").splitlines() == [
        "(* z_1 is written z1 *)",
        "(* E is written xE *)",
        "(* γ is written gamma *)",
        "{",
        "form[master[1]] -> 1/(z1 - xE),",
        "form[left[1]] -> 1/z1,",
        "form[left[2]] -> -xE*z1^2/3,",
        "form[right[1]] -> 1,",
        "form[target[1]] -> (z1 + 1)/z1,",
        "intersect[1,1] -> b/(gamma*(b + gamma)),",
        "intersect[2,1] -> 0,",
        "chart[1,1,1] -> -1/(b + gamma),",
        "chart[1,2,1] -> xE^12,",
        "target[1] ->",
        " + master[1]*(1),",
        "derive[xE,master[1]] ->",
        " + master[1]*((b + gamma)/xE)",
        "}",
    ]


def test_masters_alone_are_a_list_of_integrals(only_masters):
    assert (
        render(only_masters, "mathematica")
        == "{\nbubble[1,1],\nbubble[0,1],\nbubble[2,1],\nbubble[1,-1]\n}\n"
    )


def run_form(folder, solution, expression, point):
    """What FORM makes of the expression, with the statements and then with numbers for the symbols."""
    statements = render(solution, "form")
    (folder / "rules.inc").write_text(statements, encoding="utf-8")
    program = [
        *re.findall(r"^\* ((?:Symbols|CFunctions) .*)", statements, re.MULTILINE),
        "Symbol value;",
        f"Local result = {expression};",
        "#include rules.inc",
        "Argument;",
        *(f"id {name} = {value};" for name, value in point.items()),
        "EndArgument;",
        "id num(value?) = value;",
        "id den(value?) = 1/value;",
        "Print;",
        ".end\n",
    ]
    (folder / "main.frm").write_text("\n".join(program))
    done = subprocess.run(["form", "-q", "main.frm"], cwd=folder, capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stdout
    return re.sub(r"[\s\\]", "", done.stdout).rpartition("result=")[2].removesuffix(";")


@needs_form
@pytest.mark.parametrize(
    ("names", "family", "m", "s"),
    [
        (("bubble", "m2", "s"), "bubble", "m2", "s"),
        (("one_loop", "m_1", "σ"), "oneloop", "m1", "sigma"),
        (("num", "i_", "den"), "xnum", "i", "xden"),
    ],
)
def test_form_runs_the_statements_of_a_family(tmp_path, make_bubble, names, family, m, s):
    def value(expression):
        return run_form(tmp_path, make_bubble(*names), expression, {"d": 7, m: 2, s: 5}).replace(family, "F")

    assert value(f"{family}(2,1)") == "5/4*F(1,0)-4/3*F(1,1)"
    assert value(f"{family}(1,-1) + {family}(0,1)") == "7*F(1,0)"
    assert value(f"derive({s},{family}(1,1))") == "2/3*F(1,0)-1/5*F(1,1)"


@needs_form
@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("intersect(1,1)", "3/40"),
        ("chart(1,1,1)", "-1/8"),
        ("chart(1,2,1)", "4096"),
        ("form(left(2))", "-98/3"),
        ("target(1) + derive(E,master(1))", "5*master(1)"),
    ],
)
def test_form_runs_the_statements_of_a_twist(tmp_path, twist, expression, value):
    assert run_form(tmp_path, twist, expression, {"z1": 7, "E": 2, "b": 3, "gamma": 5}) == value


@needs_form
def test_form_takes_a_long_numerator_with_its_default_settings(tmp_path, long):
    entry, point = long.value("decompose")[0][0], [fmpq(31), fmpq(2), fmpq(5)]
    expected = Fraction(str(entry.numerator(*point) / entry.denominator(*point)))
    value = run_form(tmp_path, long, "bubble(2,1) - bubble(1,0)", {"d": 31, "m2": 2, "s": 5})
    assert value == f"{expected}*bubble(1,1)"


@needs_form
def test_form_accepts_every_kind_of_solution(tmp_path, any_solution):
    assert run_form(tmp_path, any_solution, "1", {}) == "1"


@needs_form
def test_form_runs_the_statements_of_sums(tmp_path, sums):
    def value(expression):
        return run_form(tmp_path, sums, expression, {"d": 7, "m": 2})

    assert value("target(1) + B(3) - 7*master(1)") == "5/2*B(1)"
    assert value("form(target(1)) - form(master(1))") == "-1/2*B(2)+a1(1)"


@needs_form
def test_form_leaves_the_definition_of_a_master_as_it_is(tmp_path):
    family = {"loop_momenta": "k", "propagators": ["k^2 - m"]}
    problem = read_problem({"family": family, "masters": ["m*F[2]"], "decompose": {"targets": [[2], [1]]}})
    assert run_form(tmp_path, Run(problem, "").answer(), "form(master(1))", {"m": 3}) == "3*F(2)"


@needs_form
def test_form_gets_a_name_for_a_denominator_that_is_too_long(tmp_path):
    target = "1/(z*((s + t + u + v + w + 1)^11 + 2))"
    table = {
        "variables": "z",
        "twist": "z^a*(1 - z)^b",
        "masters": ["1/z"],
        "decompose": {"targets": [target]},
    }
    solution, point = Run(read_problem(table), "").answer(), dict.fromkeys("stuvw", 1)
    with pytest.warns(UserWarning, match=r"form\(factor\(n\)\) gives it"):
        assert run_form(tmp_path, solution, "form(factor(1))", point) == str(6**11 + 2)
        assert "den(factor(1))" in render(solution, "form")
        result = read_result(render(solution, "form"), "result", solution.problem)
    assert {each.status for each in check_result(solution.problem, result, random.Random(0))} == {"passed"}
