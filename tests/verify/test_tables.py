"""Other programs' tables, and results with sums and several families."""

import random
from dataclasses import replace

import pytest

import ffinx
from ffinx.errors import InputError
from ffinx.output.formats import render
from ffinx.requests.reader import read_problem
from ffinx.solving.survey import find_masters
from ffinx.verify.results.compare import check_result
from ffinx.verify.results.reader import read_result
from ffinx.verify.solver.suite import check_solver

# The massless bubble with indices 2, 1 is (3 - d)/s times the plain one.
BUBBLE = {
    "name": "bub",
    "loop_momenta": "k",
    "external_momenta": "p",
    "propagators": ["k^2", "(k + p)^2"],
    "scalar_products": {"p*p": "s"},
}
PLAIN = {"family": BUBBLE, "masters": ["s*bub[1,2] + bub[1,1]"], "decompose": {"targets": [[2, 1]]}}
MIXED = {
    "family": [
        BUBBLE | {"dimension": "4 - 2*ε"},
        {"name": "left", "propagators": ["k^2", "(k - p)^2", "k^2 - m2"]},
    ],
    "masters": ["ε*s*bub[2,1]"],
    "decompose": {"targets": ["left[1,1,1]", "k.p*left[0,2,1] + bub[1,1]"]},
    "derive": {"wrt": "s"},
}


def statuses(table, text):
    problem = read_problem(table)
    outcomes = check_result(problem, read_result(text, "result", problem), random.Random(0))
    return {each.name: each.status for each in outcomes}


@pytest.mark.parametrize(
    "text",
    [
        "{GLI[bub, {2, 1}] :> (3 - D)*GLI[bub, {1, 1}]/s}",
        "{j[bub, 2, 1] -> (3 - d)*j[bub, 1, 1]/s}",
        "{G[5, {2, 1}] -> (3 - d)*G[5, {1, 1}]/s}",
        '{{{21, {{11, "(3-d)/s"}}}, {11, {{11, "1"}}}, {10, {}}},\n'
        "{{21, {5, {2,1}}}, {11, {5, {1,1}}}, {10, {5, {1,0}}}}}",
        '{\nINT["bub",2,7,4,0,{2,1}] ->\n  INT["bub",2,7,2,0,{1,1}] *\n (-(-3+d)*s^(-1))\n}',
        "id INT(bub,2,7,4,0,[],2,1) =\n  + INT(bub,2,7,2,0,[],1,1)\n    * (Num(3-d)*Den(s));\n",
        "{bub[2,1] -> + bub[1,1]*(prefactor[1/s]*(3-d))}",
        "id bub(2,1) =\n + bub(1,1)*(prefactor(den(s))*num(3-d))\n;\n",
        "id bub(2,1) = bub(1,1)/den(3-d)*rat(1,s);",
        "{bub[2,1] -> + BASISLC[1]*((3-d)/(s*(4-d)))}",
        "id bub(2,1) =\n + BASISLC(1,0)*(num(3-d)*den(s*(4-d)))\n;\n",
        "{bub[2,1] -> bub[1,2], BASISLC[1] -> bub[1,1]*(7-d-3)}",
        "{bub[2,1] -> bub[1,2], s*bub[2,1] - 3*bub[1,1] -> -d*bub[1,1]}",
    ],
)
@pytest.mark.parametrize("dimension", ["d", "4 - 2*eps"])
def test_a_table_passes_and_fails_once_it_is_wrong(text, dimension):
    table = PLAIN | {"family": BUBBLE | {"dimension": dimension}}
    assert statuses(table, text) == {"decompose": "passed"}
    assert statuses(table, text.replace("3", "9")) == {"decompose": "failed"}


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("bub[1,2] -> bub[1,1]*factor[1/s]", "neither an integral nor a known function"),
        ("bub[1,2] -> bub[1,1]*Zeta[3]", "neither an integral nor a known function"),
        ("FORMFACTOR[1] -> bub[1,1]", "neither an integral nor a known function"),
        ("bub[1,2] -> bub[1,1]*Binomial[4,2]", "cannot be multiplied"),
        ("bub[1,2] -> BASISLC[2]", "sum 2 among Kira's preferred masters"),
        ("bub[1,2] -> master[2]", "no rule gives"),
        ("bub[1,2] -> bub[1,1]*prefactor[1,2]", "cannot be multiplied"),
    ],
)
def test_a_rule_that_is_not_understood_is_an_error(rule, words):
    with pytest.raises(InputError, match=words):
        statuses(PLAIN, f"{{bub[2,1] -> bub[1,2], {rule}}}")


@pytest.mark.parametrize("text", ['{{{21, {{11, "1"}}}}, {{21, {1, {2, 1}}}}}', "{{{21, {{11}}}}, {}}"])
def test_broken_tables_of_fire(text):
    with pytest.raises(InputError, match=r"which integral has this number|expected a pair"):
        statuses(PLAIN, text)


@pytest.mark.filterwarnings("ignore:.*is written epsilon")
@pytest.mark.parametrize("format", ["json", "mathematica", "form"])
def test_our_own_output_with_sums_and_several_families(format):
    text = ffinx.run(MIXED).render(format)
    assert set(statuses(MIXED, text).values()) == {"passed"}
    wrong = statuses(MIXED, text.replace("m2", "(2*m2)", 2 if format == "mathematica" else 3))
    assert wrong["decompose"] == "failed"


def test_a_result_with_the_names_of_version_0_1():
    table = PLAIN | {"family": BUBBLE | {"name": "NPL", "scalar_products": {"p*p": "Mass"}}, "masters": None}
    assert statuses(table, "{xNPL[2,1] -> xNPL[1,1]*(3 - d)/xMass}") == {"decompose": "passed"}


@pytest.mark.parametrize("format", ["json", "mathematica", "form"])
def test_a_list_of_masters_with_sums(format):
    listing = find_masters(read_problem(MIXED))
    assert statuses(MIXED, render(listing, format))["masters"] == "passed"
    assert (
        statuses(MIXED, render(replace(listing, masters=listing.masters[:-1]), format))["masters"] == "failed"
    )


@pytest.mark.parametrize("targets", [MIXED["decompose"]["targets"], ["left[1,0,0]"]])
def test_the_solver_is_checked_with_sums_and_partial_fractions(targets):
    problem = read_problem(MIXED | {"masters": None, "decompose": {"targets": targets}})
    outcomes = {each.name: each.status for each in check_solver(problem, 60, random.Random(0))}
    assert outcomes["routes"] == outcomes["integrability"] == "passed" and "failed" not in outcomes.values()


@pytest.mark.parametrize(
    "text",
    [
        "fill bub(2,1) =\n + bub(1,1)*(num(3-d)*den(s))\n;",
        "#procedure reduce\n  Id bub(2,1) = bub(1,1)*rat(3-d,s);\n also bub(2,0) = 0;\n#endprocedure",
        "{GLI[bub, {2, \\\n1}] -> (* (* so *) *) ((3 - D)*GLI[bub, {1, 1}])/s}",
        '{{{5, {{7, "(3-d)/s"}}}, {6, {\n}}}, {{5, {9, {2, 1}}}, {6, {9, {2, 0}}}, {7, {9, {1, 1}}}}}',
        "{101, {{5, 1}, {{bub[2,1], {bub[1,1], 3 + 96}}}}, {{7,2},{{bub[2,1],{bub[1,1],99}},{bub[2,0]}}}}",
        "{101, {{2, 7}, {{bub[2,1], {bub[1,1], 3 + 96}}}}}",
        "{101, {{5}, {{bub[2,1], {bub[1,1], 3 + 96}}}}}",
    ],
)
def test_tables_in_further_spellings(text):
    assert statuses({"family": BUBBLE}, text) == {"decompose": "passed"}
    assert statuses({"family": BUBBLE}, text.replace("3", "4")) == {"decompose": "failed"}


@pytest.mark.filterwarnings("ignore:.*no family holds")
def test_constants_keep_their_spelling_in_mathematica(tmp_path):
    (tmp_path / "amplitude.m").write_text('I*Pi*SMP["g_s"]*c[1]*N*bub[2,1]')
    table = {"family": BUBBLE, "decompose": {"targets": tmp_path / "amplitude.m"}}
    text = ffinx.run(table).render("mathematica")
    assert 'I*N*Pi*SMP["g_s"]*c[1]*(d - 3)' in text
    assert statuses(table, text) == {"decompose": "passed"}
