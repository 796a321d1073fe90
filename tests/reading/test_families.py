import random
import re

import pytest
from flint import fmpq

from ffinx.errors import InputError
from ffinx.requests.reader import read_problem
from quotients import parse_quotient

TRIANGLE = {
    "name": "tri",
    "loop_momenta": ["k"],
    "external_momenta": ["p", "q"],
    "propagators": ["k^2 - m2", "(k + p)^2", "(k + p + q)^2"],
    "scalar_products": {"p*p": 0, "q*q": "m2", "p*q": "(s - m2)/2"},
}


def problem(family=(), **keys):
    return read_problem({"family": {**TRIANGLE, **dict(family)}, **keys})


def test_a_triangle():
    read = problem({"cut": [3, 1]}, masters=[[1, 0, 1]], decompose={"targets": [[2, 1, -1], "tri[1,1,1]"]})
    family = read.family
    assert read.parameters == ("d", "m2", "s")
    assert (family.cut, read.masters, read.targets) == ({0, 2}, ((1, 0, 1),), ((2, 1, -1), (1, 1, 1)))
    assert family.propagators[2].coefficients == {(0, 0): 1, (0, 1): 2, (0, 2): 2}
    constants = [parse_quotient(text, family.ring) for text in ["-m2", "0", "s"]]
    assert [propagator.constant for propagator in family.propagators] == constants
    assert family.gram[0][1] == family.gram[1][0] == parse_quotient("(s - m2)/2", family.ring)


@pytest.mark.parametrize(
    "change",
    [
        {"scalar_products": {"p^2": "0", "q.q": "m2", "(p + q)^2": "s"}},
        {"scalar_products": {"p": {"p": 0, "q": "s/2 - m2/2"}, "q q": "m2", "q*p": "(s - m2)/2"}},
        {"propagators": ["k.k − m2", "k² + 2 k·p", "(k + p + q)*(q + p + k)"]},
    ],
)
def test_spellings_give_the_same_family(change):
    assert problem(change) == problem()


@pytest.mark.parametrize("seed", range(10))
def test_propagators_agree_with_explicit_vectors(seed):
    generator = random.Random(seed)
    vectors = {name: [generator.randint(-9, 9) for _ in range(4)] for name in "klp"}

    def random_momentum():
        weights = {name: generator.randint(1, 10**4) for name in vectors}
        text = " + ".join(f"{weight}*{name}" for name, weight in weights.items())
        return text, [sum(weights[name] * vectors[name][i] for name in vectors) for i in range(4)]

    def dot(a, b):
        return sum(x * y for x, y in zip(a, b, strict=True))

    pairs = [(random_momentum(), random_momentum()) for _ in range(5)]
    table = {
        "loop_momenta": ["k", "l"],
        "external_momenta": ["p"],
        "propagators": [f"({a})*({b})/3 - 7" for (a, _), (b, _) in pairs],
        "scalar_products": {"(2*p)^2": 4 * dot(vectors["p"], vectors["p"])},
    }
    basis = list(vectors.values())
    for propagator, ((_, a), (_, b)) in zip(problem(table).family.propagators, pairs, strict=True):
        terms = [value * dot(basis[i], basis[j]) for (i, j), value in propagator.coefficients.items()]
        assert sum(terms, propagator.constant) == fmpq(dot(a, b), 3) - 7


def test_a_vacuum_family_needs_no_kinematics():
    family = read_problem({"family": {"loop_momenta": "k", "propagators": "k^2 - 1.5"}}).family
    assert (family.gram, family.propagators[0].constant) == ((), fmpq(-3, 2))


def test_coefficients_may_hold_parameters():
    family = problem({"propagators": ["k^2", "k*p/x", "(k + x*q)^2"]}).family
    assert family.propagators[1].coefficients == {(0, 1): parse_quotient("1/x", family.ring)}
    assert family.propagators[2].constant == parse_quotient("x^2*m2", family.ring)


def test_too_few_propagators_are_completed():
    short = {"propagators": ["k^2", "(k + p)^2"]}
    with pytest.warns(UserWarning, match=re.escape("numerators complete tri: k*q as 3")):
        read = problem(short, masters=[[1, 1], [1, 1, -1]])
        with pytest.raises(InputError, match="added numerators, and cannot be positive"):
            problem(short, masters=[[1, 1, 1]])
    assert read.family.propagators == problem(with_third("k*q")).family.propagators
    assert read.masters == ((1, 1), (1, 1, -1))


def with_third(propagator):
    return {"propagators": ["k^2", "(k + p)^2", propagator]}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (with_third("k^2 - m2") | {"cut": [1, 3]}, ["family.cut", "cannot all be cut"]),
        (with_third("k + q"), ["propagators[3]", "write its square"]),
        (with_third("(k + r)^2"), ["momenta are k, p, q, and not r"]),
        (with_third("p*q"), ["does not depend on a loop momentum"]),
        (with_third("(k*q)^2"), ["at most two momenta"]),
        (with_third("k*q*q/q"), ["column 7", "divide by a momentum"]),
        (with_third("k*q - d"), ["column 7", "d is the dimension"]),
        ({"scalar_products": {"p*p": 0, "(p + q)^2": "s"}}, ["incomplete", "p*q"]),
        ({"scalar_products": None}, ["p*p, p*q, q*q"]),
        ({"scalar_products": {**TRIANGLE["scalar_products"], "(p+q)^2": "t"}}, ["contradicts", "give s"]),
        ({"scalar_products": {"k*p": 0}}, ["k is a loop momentum"]),
        ({"scalar_products": {"p*r": 0}}, ['scalar_products."p*r"', "and not r"]),
        ({"scalar_products": {"p*p": "q^2"}}, ["found the momentum q"]),
        ({"external_momenta": ["p", "k"]}, ["k has two roles"]),
        ({"loop_momenta": []}, ["family.loop_momenta"]),
        ({"cut": [0]}, ["cut[1]", "from 1 to 3"]),
        ({"cut": [1, 1]}, ["listed twice"]),
        ({"kira": "config"}, ["beside kira"]),
        ({"propogators": []}, ["did you mean propagators?"]),
    ],
)
def test_bad_families(change, words):
    with pytest.raises(InputError) as caught:
        problem(change)
    assert [word for word in words if word not in str(caught.value)] == [], str(caught.value)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"masters": [[1, 1]]}, "masters[1]: 2 indices, but the family has 3"),
        ({"masters": [1, 1, 1]}, "a list of indices"),
        ({"masters": [[1, 1, 0.5]]}, "masters[1][3]: expected an integer"),
        ({"masters": [[1, 1, True]]}, "expected an integer"),
        ({"masters": [[1, 1, 1], [1, 1, 1]]}, "listed twice"),
        ({"decompose": {}}, "decompose.targets: missing"),
        ({"decompose": {"targets": "no such list"}}, "cannot be read"),
        ({"derive": {"wrt": ["d"]}}, "d occurs in an exponent"),
        ({"intersect": {"left": [1], "right": [1]}}, "belongs to a twist"),
    ],
)
def test_bad_tables(keys, words):
    with pytest.raises(InputError, match=re.escape(words)):
        problem(**keys)
