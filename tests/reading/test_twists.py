import re
import subprocess
import sys
from fractions import Fraction

import pytest
import sympy

from ffinx.errors import InputError
from ffinx.requests.reader import read_problem
from quotients import parse_quotient


def problem(twist="z^a * (z - s)^b", variables=("z",), **keys):
    return read_problem({"variables": variables, "twist": twist, **keys})


def assert_twist(twist, exponents, exponential=None):
    ring = twist.ring
    assert dict(zip(map(ring.text, twist.factors), twist.exponents, strict=True)) == {
        factor: parse_quotient(exponent, ring) for factor, exponent in exponents.items()
    }
    assert twist.exponential == (exponential and parse_quotient(exponential, ring))


@pytest.mark.parametrize(
    ("text", "exponents", "exponential"),
    [
        ("(z^2 - s^2)^a", {"z - s": "a", "z + s": "a"}, None),
        ("z^a * (2 - 2*z)^b * z^c / (z - 1)", {"z": "a + c", "z - 1": "b - 1"}, None),
        ("((z^2)^a * (z + 1))^(b/c)", {"z": "2*a*b/c", "z + 1": "b/c"}, None),
        ("(1 - 1/z)^a", {"z": "-a", "z - 1": "a"}, None),
        ("-1/sqrt(z^a*(z - 1))", {"z": "-a/2", "z - 1": "-1/2"}, None),
        ("z^a (z + 1)^b / (z^2 + z)^b", {"z": "a - b"}, None),
        ("2^a (-3)^(1/2) z^0.25", {"z": "1/4"}, None),
        ("(x*z)^a * exp(x)", {"z": "a", "x": "a"}, "x"),
        ("Exp[x/2 (z - 1/z)] Sqrt[z]", {"z": "1/2"}, "x*(z^2 - 1)/(2*z)"),
        ("E^(-z^2 + x z) z^a", {"z": "a"}, "x*z - z^2"),
        ("exp(z)^a / exp(1/z)", {}, "a*z - 1/z"),
        ("z^a * exp(z) * exp(-z)", {"z": "a"}, None),
        ("z^gamma (z - E)^I (z - S)^lambda", {"z": "gamma", "z - E": "I", "z - S": "lambda"}, None),
        ("(z^70 - 1)^a / (z^35 - 1)^a / ((z^35 + 1)/(z + 1))^a", {"z + 1": "a"}, None),
    ],
)
def test_twists_come_out_irreducible_and_merged(text, exponents, exponential):
    assert_twist(problem(text).twist, exponents, exponential)


def test_parameters_are_in_natural_order_and_include_those_of_forms():
    assert problem("z^g10 (z - s)^g2 (z - 1)^g1", masters=["c/z"]).parameters == ("c", "g1", "g2", "g10", "s")


@pytest.mark.parametrize(
    ("text", "coefficient", "powers"),
    [
        ("z^60/(s - z)^41", "-1", {"z": 60, "z - s": -41}),
        ("(z^2 - s^2)/(2*s*z + 2*s^2)", "1/(2*s)", {"z - s": 1}),
        ("1/z - 1/(z - s)", "-s", {"z": -1, "z - s": -1}),
        ("z*(z + s + a + b)^4000 + (z + s + a + b)^4000", "1", {"z + 1": 1, "z + a + b + s": 4000}),
        (3, "3", {}),
        (0.1, "1/10", {}),
        (1e-20, "1/10^20", {}),
        (Fraction(-2, 3), "-2/3", {}),
    ],
)
def test_a_form_is_one_factored_term(text, coefficient, powers):
    read = problem(decompose={"targets": [text]})
    [term], ring = read.targets[0].terms, read.twist.ring
    assert term.coefficient == parse_quotient(coefficient, ring)
    assert {ring.text(factor): power for factor, power in term.powers} == powers


def test_the_zero_form_has_no_terms_and_keeps_its_text():
    [form] = problem(decompose={"targets": "z - z"}).targets
    assert (form.terms, form.text) == ((), "z - z")


def test_absent_tables_are_none():
    read = problem(derive={"wrt": "s"}, intersect=None)
    assert (len(read.requests), read.targets, read.wrt) == (1, None, ("s",))


def test_charts():
    intersect = {"left": 1, "right": 1, "charts": [["s + x*y", "1/y"]]}
    read = problem("x^a y^b (x + y - s)^c", "x, y", intersect=intersect)
    assert read.requests[0].charts == (
        tuple(parse_quotient(text, read.twist.ring) for text in ["s + x*y", "1/y"]),
    )


def test_sympy_expressions_read_as_their_text():
    z, a, gamma = sympy.Symbol("z", positive=True), sympy.Symbol("I", integer=True), sympy.Symbol("γ")
    twist = sympy.E * z**a * sympy.exp(-gamma * z) / sympy.sqrt(1 - sympy.Symbol("z"))
    forms = [sympy.Rational(1, 3) / z**2, 0.25 * z, sympy.Poly(z + 1, z), sympy.Integer(2)]
    read = problem(twist, [z], masters=forms, derive={"wrt": [gamma]})
    assert_twist(read.twist, {"z": "I", "z - 1": "-1/2"}, "1 - γ*z")
    written = problem("z^I*γ", masters=["1/(3*z^2)", "z/4", "z + 1", "2"])
    assert [form.terms for form in read.masters] == [form.terms for form in written.masters]


def test_text_input_imports_nothing_slow():
    script = (
        "import sys; from ffinx.requests.reader import read_problem;"
        "read_problem({'variables': ['z'], 'twist': 'z^a'});"
        "print(*{'sympy', 'yaml'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.strip() == b""
    )


def test_exp_may_hold_several_variables():
    twist = problem("x^a * exp(y) * exp(x/y)", ["x", "y"]).twist
    x, y = map(twist.ring.generator, "xy")
    assert (twist.exponential.numerator, twist.exponential.denominator) == (x + y**2, y)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"twist": "z^a + 1"}, "twist, column 3: this power must be an integer"),
        ({"twist": "2^z"}, "cannot hold the variable z"),
        ({"twist": "(z - z)^a"}, "is zero"),
        ({"twist": "E^z * z^E"}, "Euler's number"),
        ({"twist": "(1 - xy)^a", "variables": ["x", "y"]}, "product of variables"),
        ({"twist": sympy.pi * sympy.Symbol("z")}, "Pi is not"),
        ({"twist": sympy.Symbol("z") ** sympy.Symbol("a+b")}, "needs a name"),
        ({"twist": True}, "expected an expression"),
        ({"twist": float("nan")}, "not a finite number"),
        ({"twist": None}, "twist: missing"),
        ({"variables": ["z", "z"]}, "variables[2]: z is listed twice"),
        ({"variables": ["z + 1"]}, "expected a name"),
        ({"variables": []}, "integration variables"),
        ({"masters": ["1", "0"]}, "masters[2]: a master cannot be zero"),
        ({"masters": ["z^a"]}, "masters[1], column 3"),
        ({"masters": ["exp(z)"]}, "factor of the twist"),
        ({"intersect": {"left": [1]}}, "intersect.right: missing"),
        ({"intersect": {"left": [], "right": [1]}}, "at least one form"),
        ({"intersect": {"left": 1, "right": 1, "charts": [["z", "z"]]}}, "for each of z"),
        ({"intersect": {"left": 1, "right": 1, "charts": [["s"]]}}, "Jacobian is zero"),
        ({"intersection": {}}, "did you mean intersect?"),
        ({"decompose": {"target": [1]}}, "did you mean targets?"),
        ({"decompose": {"targets": [1], "masters": [1]}}, "at the top of the file"),
        ({"decompose": ["z"]}, "expected a table"),
        ({"wrt": ["s"]}, "in the table [derive]"),
        ({"derive": {"wrt": ["S"]}}, "did you mean s?"),
        ({"derive": {"wrt": ["z"]}}, "z is not a parameter"),
        ({"derive": {"wrt": ["a"]}}, "a occurs in an exponent"),
        ({"twist": "2^x * (z - x)^a", "derive": {"wrt": ["x"]}}, "x occurs in an exponent"),
    ],
)
def test_bad_input(keys, words):
    with pytest.raises(InputError, match=re.escape(words)):
        problem(**keys)


def test_the_name_of_a_file_is_no_form(tmp_path):
    for name in "forms.txt", "z":
        (tmp_path / name).write_text("z^2")
    keys = {"variables": "z", "twist": "z^a"}
    with pytest.raises(InputError, match=r"decompose.targets: forms\.txt is a file"):
        read_problem(keys | {"decompose": {"targets": "forms.txt"}}, folder=tmp_path)
    assert read_problem(keys | {"masters": "z"}, folder=tmp_path).masters[0].text == "z"
