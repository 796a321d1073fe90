"""Each reader takes what its program means, or says by line and column what it does not understand."""

import re

import pytest

from ffinx.errors import InputError
from ffinx.requests.reader import read_problem

BUBBLE = {
    "name": "bub",
    "loop_momenta": "k",
    "external_momenta": "p",
    "propagators": ["k^2", "(k + p)^2 - t"],
    "scalar_products": {"p^2": "s"},
}
SUM = "s*bub[1,1] + t*bub[0,1]"
pytestmark = pytest.mark.filterwarnings("error", "ignore:.*no family holds")


def problem(targets):
    return read_problem({"family": BUBBLE, "decompose": {"targets": targets}})


@pytest.fixture
def read(tmp_path):
    def from_file(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return problem(tmp_path / name).targets

    return from_file


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.h", "*--#[ d1:\nL d1 =\n + s*bub(1,1)\n* + 3*s*t\n + t*bub(0,1);\n*--#] d1:\n", [SUM]),
        (
            "a",
            "Symbols s, t;\nCF bub;\nGlobal [d 1] = s*bub(1,1) + t*bub(0,1); * done\nPrint +s;\n.end",
            [SUM],
        ),
        (
            "a",
            "* from FORM\n   F1 =\n   + s*bub(2,1);\n\n   F2 =\n   + k.p*bub(1,1);\n",
            ["s*bub[2,1]", "k.p*bub[1,1]"],
        ),
        ("a", "s*bub(1,1) + t*bub(0,1)  # include the tadpole", [SUM]),
        (
            "a",
            "id bub(2,1) = 0;\nalso bub(1,2) = s;\nId,once bub(2,2) = 0;\n  id bub(2,0) = 0;",
            [[2, 1], [1, 2], [2, 2], [2, 0]],
        ),
        ("a", "#procedure reduce\nfill bub(2,1) = 0;\n#endprocedure", [[2, 1]]),
        ("a.m", f"(* once (* and no longer *) more *)\namp[1] = {SUM};", [SUM]),
        ("a.m", f"one = {SUM};\ntwo = bub[2,1]\nthree := 2 bub[1,2]", [SUM, [2, 1], "2*bub[1,2]"]),
        ("a.m", "{BL[bub, {2, 1}], BL[bub, {1, 2}]}", [[2, 1], [1, 2]]),
        ("a.m", "Dispatch[{{bub[2,1] -> 0}, {GLI[bub, {1, \\\n2}] -> s}}]", [[2, 1], [1, 2]]),
        ("a.m", "bub[2,1] = 0;\nbub[1,2] = s*bub[1,1];", [[2, 1], [1, 2]]),
        ("a.m", "bub[2,1] -> s\n + t\nbub[1,2] -> 0", [[2, 1], [1, 2]]),
        ("a.m", "bub[1,1]*(s + 1)\nbub[0,1]*-t", ["(s + 1)*bub[1,1] - t*bub[0,1]"]),
        ("a.m", "Pair[Momentum[k], Momentum[p]]*bub[1,1]", ["k.p*bub[1,1]"]),
        ("a", "#if in doubt, add more\nbub[1,1]\n", [[1, 1]]),
    ],
)
def test_what_is_understood(read, name, text, expected):
    assert read(name, text) == problem(expected).targets


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a", "Local amp = s*bub(1,1)\n#include part.h\n;", "line 2, column 1: FORM's directive #include"),
        (
            "a",
            "s*bub(1,1)\n  #  ifdef `HEAVY'\n + t*bub(1,1)\n#endif",
            "line 2, column 3: FORM's directive #ifdef",
        ),
        ("a", "L amp = bub(1,1);\nmultiply 2;", "line 2, column 1: FORM's statement multiply"),
        ("a", "L amp = s*bub(1,1);\nid s = 2;", "expected a rule, since this file holds others"),
        ("a", "L a = bub(1,1);\nL b = a*bub(2,1);", "line 2, column 7: a names an earlier expression"),
        ("a", "amp = 12\\\n  34*bub(1,1)\n + Deno(d - 4)*bub(2,1);", "line 3, column 4: the function Deno"),
        ("a", "amp = k.e1*k.e2*bub(1,1);", "column 9: e1 is not among the momenta k, p"),
        ("a", "amp = e1.e2*bub(1,1);", "column 7: e1 is not among the momenta"),
        ("a.m", "{{2, bub[2,1]}, {s, bub[1,2]}}", "column 2: a list within the list, such as a pair"),
        ("a.m", "bub[1,1]*s + 1/2", "column 12: this term has no integral"),
        ("a.m", "{bub[1,1] bub[0,1], bub[1,1]}", "column 11: integrals cannot be multiplied"),
        ("a.m", "{bub[1,1]\nbub[0,1], bub[1,1]}", "line 2, column 1: integrals cannot be multiplied"),
        ("a.m", "{bub[2,1] -> 0, s*bub[1,2]}", "column 17: expected a rule"),
        ("a.m", "{s*bub[2,1] -> 0}", "column 2: expected one integral"),
        ("a.m", "{bub[2,1] -> 0,\n bub[1,2] -> s*(t", "never closed; is the text cut short?"),
        ("a.m", "s*bub[1,1] // Simplify[#]&", "a pure function is not read"),
        ("a.m", "(* (* *) bub[1,1]", "column 1: this comment is never closed"),
        ("a.m", "Pair[Momentum[k, D - 4], Momentum[k, D - 4]]*bub[1,1]", "beyond four dimensions"),
        ("a.m", "Pair[Momentum[k], Momentum[k + p, D]]*bub[1,1]", "is in four dimensions"),
        ("a.m", "SPD[k, e1]*SPD[k, e2]*bub[1,1]", "e1 is not among the momenta"),
        ("a.m", "SPD[k, p + e1]*bub[1,1]", "e1 is not among the momenta"),
        ("a.m", "c[1]*c_1*bub[1,1]", "c[1] would be called c_1, which is taken"),
        ("a.m", "s*tri[1,1,1] + c[1]*bub[1,1]", "of the family tri"),
    ],
)
def test_what_is_refused(read, name, text, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read(name, text)


@pytest.mark.parametrize(
    ("text", "expected", "words"),
    [
        ("amp =\n + s*bub(1,1)\n + t*bub(0,1)", [SUM], "the ; is missing"),
        ("amp = t*bub(0,1) + bub(1,1)\n*s;", [SUM], "read as a factor, though in FORM it is a comment"),
        ("bub[1,1]*s + 1", ["(s + 1)*bub[1,1]"], "all after the integral is read as its coefficient"),
        ("bub[1,1] bub[2,1]", [[1, 1], [2, 1]], "Mathematica would multiply"),
    ],
)
def test_what_could_be_meant_either_way_keeps_its_reading(read, text, expected, words):
    with pytest.warns(UserWarning, match=words):
        assert read("list", text) == problem(expected).targets


def test_an_unknown_name_before_a_bracket_is_named():
    with pytest.warns(UserWarning, match="Deno is read as a factor, though it may be a function"):
        assert problem("Deno(d - 4)*bub[1,1]").targets == problem("Deno*(d - 4)*bub[1,1]").targets


def test_constants_become_parameters(read):
    text = 'SMP["g_s"]^2*(c[1] + c[2,-1])*bub[2,1] + Complex[1, 2] Zeta[3] bub[1,1]'
    expected = "SMP_g_s^2*(c_1 + c_2_m1)*bub[2,1] + (1 + 2*I)*Zeta_3*bub[1,1]"
    assert read("a.m", text) == problem(expected).targets
