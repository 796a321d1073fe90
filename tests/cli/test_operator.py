"""An operator in every command."""

import json

import numpy as np
import pytest

from ffinx.requests import operator as request
from ffinx.verify.solver import suite

PERIOD = "starters/period.toml"
LEGENDRE = ["1/(4*t*(t - 1))", "(2*t - 1)/(t*(t - 1))", "1"]
BUBBLE = """
[family]
loop_momenta = ["k"]
external_momenta = ["p"]
propagators = ["k^2 - operator", "(k + p)^2"]
scalar_products = { "p*p" = "s" }

[decompose]
targets = [[2, 1]]

[operator]
of = [1, 1]
wrt = "s"
"""


def operator(ffinx, *words):
    return json.loads(ffinx("run", PERIOD, "--format=json", *words).output)["operator"]


def test_every_way_to_run_gives_it(ffinx, forbid_planning):
    assert operator(ffinx) == operator(ffinx, "--symbolic") == operator(ffinx, "--workdir=work") == LEGENDRE
    assert operator(ffinx, "--at=t=2", "--prime=7") == ["1", "5", "1"]
    forbid_planning()
    assert operator(ffinx, "--at=t=2", "--workdir=work") == ["1/8", "3/2", "1"]


def test_a_work_directory_belongs_to_one_operator(ffinx, write, folder):
    assert ffinx("run", PERIOD, "--workdir=work").status == 0
    other = write((folder / PERIOD).read_text().replace('of = "1"', 'of = "x"'))
    assert ffinx("run", other, "--workdir=work").refuses(2, "work")


def test_text_and_latex_show_the_equation(ffinx):
    assert ffinx("run", PERIOD).output.splitlines() == [
        "Operator of order 2",
        "  0 =",
        "    + <1| * (1/(4*t*(t - 1)))",
        "    + d/dt <1| * ((2*t - 1)/(t*(t - 1)))",
        "    + d^2/dt^2 <1| * (1)",
    ]
    assert r"+ \partial_{t}^{2} \left\langle 1 \right|" in ffinx("run", PERIOD, "--format=latex").output


def test_the_masters_are_those_behind_it(ffinx):
    assert len(json.loads(ffinx("masters", PERIOD, "--format=json").output)["masters"]) == 2


@pytest.mark.parametrize("format", ["json", "mathematica", "form"])
@pytest.mark.parametrize("family", [False, True])
def test_its_own_results_pass(ffinx, write, format, family):
    problem = write(BUBBLE) if family else PERIOD
    assert ffinx("run", problem, "--format", format, "--output=result").status == 0
    status, output, _ = ffinx("check", problem, "result")
    assert status == 0 and "skipped" not in output
    assert "passed   no difference in 3 entries" in output


@pytest.mark.parametrize(
    "result, status, finding",
    [
        (json.dumps({"operator": [LEGENDRE[0], f"-{LEGENDRE[1]}", 1]}), 1, "c_1: the sign differs"),
        (json.dumps({"operator": [0, *LEGENDRE]}), 1, "its order is 3, and the least order is 2"),
        ("{operator[1] -> 1, operator[0] -> t}", 1, "its order is 1, and the least order is 2"),
        ("{1, 4 (2 t - 1), 4 t (t - 1)}", 1, "c_2: the result is ffinx's times 4*t"),
        ("{operator[0] -> t, operator[2] -> 1}", 2, "expected one rule for operator[1]"),
        ('{"masters": ["1", "x"]}', 0, "the result lacks the operator"),
    ],
)
def test_a_wrong_result_is_told_apart(ffinx, write, result, status, finding):
    outcome = ffinx("check", PERIOD, write(result, "result"))
    assert outcome.status == status and finding in outcome.output + outcome.errors


@pytest.mark.parametrize(
    "spoil, verdict",
    [
        (lambda tape, c: c, "passed"),
        (lambda tape, c: [tape.negative(c[0]), *c[1:]], "FAILED   it does not annihilate"),
        (lambda tape, c: [*c, 0], "FAILED   an operator of an order below 3"),
    ],
)
def test_the_check_of_the_solver_sees_a_fault(ffinx, monkeypatch, spoil, verdict):
    right = request._least_operator
    monkeypatch.setattr(suite, "CHECKS", {})
    monkeypatch.setattr(
        request, "_least_operator", lambda t, *rest: np.array(spoil(t, right(t, *rest)), np.int32)
    )
    assert ffinx("check", PERIOD).output.startswith(f"operator  {verdict}")
