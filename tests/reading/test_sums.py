import random
import re
from math import prod

import pytest
import sympy
from flint import fmpq

from ffinx.errors import InputError, LimitError
from ffinx.model.families import NamedIntegral
from ffinx.requests.reader import read_problem

BUBBLE = {
    "name": "bub",
    "loop_momenta": "k",
    "external_momenta": "p",
    "propagators": ["k^2", "(k + p)^2 - m2"],
    "scalar_products": {"p^2": "s"},
}
TADPOLE = {"name": "tad", "external_momenta": [], "propagators": ["k^2 - M2"]}


def problem(targets, family=BUBBLE, **keys):
    return read_problem({"family": family, "decompose": {"targets": targets}, **keys})


def from_file(folder, text, family=BUBBLE):
    (folder / "list").write_text(text, encoding="utf-8")
    return problem(folder / "list", family).targets


@pytest.mark.parametrize(
    "text",
    [
        "(d - 2)*bub[2,1]/s - 2*k.p*bub[1,1]",
        "-2 (k·p) bub[1, 1] + ((D − 2) bub[2, 1])/s",
        "((d - 2)*bub[2,1] - s*(bub[1,0] - bub[0,1] + (m2 - s)*bub[1,1]))/p.p",
        "(d - 2)/p^2*bub[2,1] + ((k - p)^2 - (k + p).(k + p))/2*bub[1,1] + 0",
        "bub(2,1)*num(d - 2)*den(s) + bub(1,1)*rat(-2*k*p, 1)",
        "bub[2,1]*prefactor[1/s]*(d - 2) - k.(2*p)*bub[1,1]",
        "(D - 2)/s*FeynCalc`GLI[bub, {2, 1}] - 2*SPD[k, p]*GLI[bub, {1, 1}]",
        "(D - 2)/SPD[p]*GLI[bub, {2, 1}] - 2*Pair[Momentum[k, D], Momentum[p, D]]*GLI[bub, {1, 1}]",
        "(d - 2)/s*j[bub, 2, 1] - 2*sp[k, p]*j[bub, 1, 1]",
        "(d - 2)/s*G[7, {2, 1}] - 2*k.p*F[7, {1, 1}]",
        'INT["bub",2,3,3,0,{2,1}]*(d - 2)*s^(-1) - 2*k.p*INT(bub,2,3,2,0,[],1,1)',
    ],
)
def test_spellings_give_the_same_sum(text):
    (read,) = problem(text).targets
    assert read == problem("(d - 2)/s*bub[2,1] - bub[1,0] + bub[0,1] + (s - m2)*bub[1,1]").targets[0]
    assert (len(read.terms), read.text) == (4, text)


def test_a_sympy_sum():
    s, t = sympy.symbols("s m2")
    sums = [s * sympy.Function("bub")(1, -1) / t, s * sympy.IndexedBase("bub")[1, -1] / t]
    assert problem(sums).targets == problem(["s/m2*bub[1,-1]"] * 2).targets


@pytest.mark.parametrize("sp", [sympy.Function("sp"), lambda *momenta: sympy.IndexedBase("SPD")[momenta]])
def test_sympy_needs_a_function_for_scalar_products(sp):
    k, p = sympy.symbols("k p")
    integral = sympy.Function("bub")(1, 1)
    assert problem(sp(k, p) ** 2 / sp(p, p) * integral).targets == problem("k.p^2/s*bub[1,1]").targets
    # SymPy has made these k**2*p**2 and k**2, which are other numerators.
    for numerator in (k * p) ** 2, (k * p) ** 2 / p**2, sympy.Function("num")((k * p) ** 2):
        with pytest.raises(InputError, match="k is a momentum"):
            problem(numerator * integral)


@pytest.mark.parametrize("indent", ["", "         "])
def test_numbers_and_names_broken_over_lines(tmp_path, indent):
    text = f"amp =\n  + bub(1,1) * ( 12\\\n{indent}34*m\\\n{indent}2 \\\n{indent}s );"
    assert from_file(tmp_path, text) == problem("1234*m2*s*bub[1,1]").targets


def test_a_file_is_no_member_of_a_list(tmp_path):
    (tmp_path / "amplitude.m").write_text("s*bub[1,1]")
    with pytest.raises(InputError, match=r"targets\[1\]: amplitude.m is a file"):
        read_problem({"family": BUBBLE, "decompose": {"targets": ["amplitude.m"]}}, folder=tmp_path)


@pytest.mark.filterwarnings("ignore:.*numerators complete")
@pytest.mark.parametrize("seed", range(6))
def test_numerators_agree_with_explicit_vectors(seed):
    draws = random.Random(seed)
    vectors = {name: [draws.randint(-99, 99) for _ in range(4)] for name in "klp"}

    def momentum():
        weights = {name: draws.randint(1, 99) for name in vectors}
        text = " + ".join(f"{weight}*{name}" for name, weight in weights.items())
        return f"({text})", [sum(weights[name] * vectors[name][i] for name in vectors) for i in range(4)]

    def product():
        (a, first), (b, second) = momentum(), momentum()
        return f"{a}.{b}", sum(x * y for x, y in zip(first, second, strict=True))

    def dot(a, b):
        return sum(x * y for x, y in zip(vectors["klp"[a]], vectors["klp"[b]], strict=True))

    # Three are too few propagators, and seven depend on one another.
    lines, (a, x), (b, y) = [product() for _ in range([3, 5, 7][seed % 3])], product(), product()
    table = {"loop_momenta": "k, l", "external_momenta": "p", "scalar_products": {"p*p": dot(2, 2)}}
    indices = [draws.randint(-1, 2) for _ in lines]
    read = problem(f"({a}^2*{b} - 5)*F{indices}", table | {"propagators": [text for text, _ in lines]})
    values = [
        sum((c * dot(*pair) for pair, c in line.coefficients.items()), line.constant).number()
        for line in read.family.propagators
    ]

    def integrand(indices):
        return prod((value**-n for value, n in zip(values, indices, strict=False)), start=fmpq(1))

    total = sum(c.number() * integrand(integral.indices) for integral, c in read.targets[0].terms)
    assert total == (x**2 * y - 5) * integrand(indices)


def test_a_new_name_is_a_parameter_with_a_warning():
    with pytest.warns(UserWarning, match="no family holds Nc, eps"):
        assert problem("Nc*eps*bub[1,1]").parameters == ("d", "Nc", "eps", "m2", "s")


@pytest.mark.filterwarnings("error")
def test_the_dimension():
    family = BUBBLE | {"dimension": "4 - 2*eps"}
    read = problem(["(d - 4)*bub[1,1]", "-2*eps*bub[1,1]"], family)
    assert read.parameters == ("eps", "m2", "s") and read.targets[0] == read.targets[1]
    assert problem([[1, 1]], BUBBLE | {"dimension": "d"}) == problem([[1, 1]])
    with pytest.raises(InputError, match="eps occurs in an exponent"):
        problem([[1, 1]], family, derive={"wrt": "eps"})


def test_a_later_family_takes_what_it_leaves_out():
    first = BUBBLE | {"dimension": "4 - 2*eps", "cut": [1]}
    read = problem(["two[1,1]", "G[3,{2}]"], [first, {"name": "two", "propagators": ["k^2", "k*p"]}, TADPOLE])
    assert read.targets == (NamedIntegral("two", (1, 1)), NamedIntegral("tad", (2,)))
    assert read.parameters == ("eps", "M2", "m2", "s")
    second = read.others[0]
    assert (second.gram, second.dimension, second.cut) == (read.family.gram, read.family.dimension, set())


def test_ranges_of_several_families():
    ranges = [{"family": name, "lines": [1], "r": 2, "s": 0} for name in ("tad", "bub", "tad")]
    read = problem([*ranges, "bub[1,1]"], [BUBBLE, TADPOLE])
    assert list(map(str, read.targets)) == ["bub[1,1]", "tad[1]", "tad[2]"]


@pytest.mark.filterwarnings("ignore:.*no family holds")
@pytest.mark.parametrize(
    ("targets", "family", "words"),
    [
        ("bub[1,1]*bub[1,1]", BUBBLE, "column 10: integrals cannot be multiplied"),
        ("Log[s]*bub[1,1]", BUBBLE, "holds no functions"),
        ("bub[1,1]^2", BUBBLE, "cannot be raised"),
        ("s/bub[1,1]", BUBBLE, "cannot divide by an integral"),
        ("bub[1,1] + s", BUBBLE, "column 12: expected a term with one integral"),
        ("s*box[1,1]", BUBBLE, "of the family box, not of bub"),
        ("s*bub[1,n]", BUBBLE, "column 9: expected an integer"),
        ("s*bub[1]", BUBBLE, "1 indices"),
        ("sqrt(s)*bub[1,1]", BUBBLE, "a coefficient must be rational"),
        ("k*bub[1,1]", BUBBLE, "multiplied by no other; the momenta are k, p"),
        ("k*k*p*p*bub[1,1]", BUBBLE, "unclear how these momenta pair up"),
        ("bub[1,1]/k.p", BUBBLE, "cannot divide by a loop momentum"),
        ("bub[1,1]/(p.p - s)", BUBBLE, "division by zero"),
        ("G[1,{1,1}] - G[2,{1,1}]", BUBBLE, "of problem 2"),
        ([[1, 1]], [BUBBLE, TADPOLE], "needs its name, bub or tad"),
        ({"lines": [1], "r": 1, "s": 0}, [BUBBLE, TADPOLE], "targets.family: missing"),
        ("bub[1,1]", [BUBBLE, BUBBLE], "several families are called bub"),
        ("bub[1,1]", [BUBBLE, TADPOLE | {"propagators": "k^2 - p"}], "p is a momentum in one family"),
        ("bub[1,1]", [BUBBLE, TADPOLE | {"dimension": "d + 2"}], "share the first one's dimension"),
        ("bub[1,1]", [BUBBLE, TADPOLE | {"nam": "x"}], "family[2]: unknown key"),
        ("bub[1,1]", BUBBLE | {"dimension": 4}, "must hold a parameter"),
        ("bub[1,1]", BUBBLE | {"dimension": "d - 2"}, "d stands for the dimension itself"),
        ("bub[1,1]", BUBBLE | {"dimension": "4 - s"}, "needs a name of its own"),
    ],
)
def test_bad_input(targets, family, words):
    with pytest.raises(InputError, match=re.escape(words)):
        problem(targets, family)


def test_a_numerator_is_held_to_the_limits():
    with pytest.raises(LimitError):
        problem("(k.p)^5000*bub[1,1]")


@pytest.mark.parametrize(
    "text",
    [
        "{{1, {1, 1}}, {1, {2,\n -3}}}",
        "{{1, 1}, {2, -3}}",
        "{G[12, {1, 1}], G[12, {2, -3}]}",
        "{j[bub, 1, 1], LiteRed`j[bub, 2, -3]}",
        'integrals = {GLI[bub, {1, 1}], GLI["bub", {2, -3}]};',
        '{\nINT["bub",2,3,2,0,{1,1}],\nINT["bub",{2,-3}]\n}',
        "{j[bub, 1, 1] -> 0,\n j[bub, 2, -3] :> s*j[bub, 0, 1]}",
        "* a table\nid bub(1,1) = 0;\nid bub(2,-3) =\n + bub(0,1)*(num(s));\n",
        '{{{7, {{7, "1"}}}, {8, {{7, "s"}}}}, {{7, {1, {1, 1}}}, {8, {1, {2, -3}}}}}',
        "bub\t2 3 2 0\t1 1\nbub 1 1 2 3 2 -3\n",
    ],
)
def test_lists_of_other_programs(tmp_path, text):
    assert from_file(tmp_path, text) == ((1, 1), (2, -3))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "bub[1,1]\n\nbub[2,1]*s + 1  # a sum\nbub[0,1] -3\n\nbub[0,2]*1\n",
            [[1, 1], "(s + 1)*bub[2,1] - 3*bub[0,1]", "1*bub[0,2]"],
        ),
        ("{s*bub[2,1] +\n bub[0,1], (* lone *) bub[1,1]}", ["s*bub[2,1] + bub[0,1]", [1, 1]]),
        ("bub[2,1]*s +\n bub[0,1]*m2", ["s*bub[2,1] + m2*bub[0,1]"]),
        ("   amp =\n  + bub(2,1) * ( k.p^2 )\n  - bub(0,1)\n ;\n", ["(k*p)^2*bub[2,1] - bub[0,1]"]),
    ],
)
def test_files_of_sums(tmp_path, text, expected):
    assert from_file(tmp_path, text) == problem(expected).targets


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("amp = bub[1,1]*s + 1;", "expected a term with one integral"),
        ("bub[1,1]\nbub[2,1]*s", "line 2: an empty line must part"),
        ("s*bub[1,1]\ns*bub[2,1]", "integrals cannot be multiplied"),
        ("{s*bub[1,1], s}", "list, column 14: expected a term"),
        ("{s*bub[1,1]} {s*bub[1,1]}", "expected one list"),
        ("- bub[1,1]\n- bub[2,1]\n", "unclear whether these dashes are signs"),
        ("bub 2 3 2 1 1 1", "expected an operator"),
    ],
)
def test_bad_files(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        from_file(tmp_path, text)


def test_a_file_of_masters_may_hold_repeats_and_zeros(tmp_path):
    (tmp_path / "masters").write_text("bub[1,1]\nbub[2,0]\nbub[0,1]\nbub[1,1]\n")
    with pytest.warns(UserWarning, match=re.escape("repeated or zero: bub[2,0], bub[1,1]")):
        assert problem([[1, 1]], masters=tmp_path / "masters").masters == ((1, 1), (0, 1))
