"""Fields and tubes, alone and against whole layers of plain identities."""

import random

import numpy as np
import pytest
import sympy
from ffinx.elimination.tubes import tube

import ffinx
from ffinx.budget import Budget
from ffinx.elimination import fields, seeding
from ffinx.elimination.entries import Entries
from ffinx.elimination.families import reduction
from ffinx.elimination.families.sectors import block_of
from ffinx.elimination.families.templates import Templates
from ffinx.elimination.identities import Identities
from ffinx.elimination.point import Point
from ffinx.program.tape import Tape
from ffinx.requests.reader import read_problem

BOX_LINES = ["k", "k + p", "k + p + q", "l + p + q", "l + p + q + r", "l", "k - l", "l + p", "k + p + q + r"]
LEGS = {"p*p": 0, "q*q": 0, "r*r": 0, "p*q": "s/2", "q*r": "t/2", "p*r": "-(s + t)/2"}
DOUBLE_BOX = {
    "propagators": [f"({line})^2" for line in BOX_LINES],
    "loop_momenta": "k l",
    "external_momenta": "p q r",
    "scalar_products": LEGS,
}
VERTEX_LINES = ["k", "k + p", "l + p", "l - q", "k - l", "k - q", "l"]


def at_a_point(family, targets):
    problem = {"family": family, "decompose": {"targets": targets}}
    names = read_problem(problem).parameters
    at = {name: 10007 + 1234 * i * i + 77 * i for i, name in enumerate(names)}
    result = ffinx.run(problem, at=at, prime=2**61 - 1, method="elimination")
    return result.masters, result.coefficients


def random_vertex(draws):
    return {
        "propagators": [f"({line})^2 - {draws.choice([0, 0, 'a', 'b'])}" for line in VERTEX_LINES],
        "loop_momenta": "k l",
        "external_momenta": "p q",
        "scalar_products": {"p*p": draws.choice([0, "u"]), "q*q": "v", "p*q": "s"},
        "cut": draws.choice([[], [], [5]]),
    }


def random_target(draws, dots, rank):
    indices = [1] * 5 + [draws.randrange(2), 0]
    for _ in range(dots):
        indices[draws.randrange(5)] += 1
    for _ in range(rank):
        indices[6 if indices[5] > 0 else draws.choice([5, 6])] -= 1
    return indices


@pytest.mark.parametrize("seed", range(6))
def test_every_source_gives_what_plain_identities_do(monkeypatch, seed):
    draws = random.Random(seed)
    family = random_vertex(draws)
    targets = [random_target(draws, 0, 4), random_target(draws, draws.randrange(3), 2)]
    answers = []
    for with_fields, tube_rank in (False, 99), (True, 99), (False, 2):
        monkeypatch.setattr(reduction, "fields_pay", lambda *_, chosen=with_fields: chosen)
        monkeypatch.setattr(seeding, "TUBE_RANK", tube_rank)
        monkeypatch.setattr(seeding, "TUBE_GAIN", 1)
        answers.append(at_a_point(family, targets))
    assert answers[0] == answers[1] == answers[2] and any(answers[0][1])


@pytest.fixture
def top_fields():
    problem, budget = read_problem({"family": DOUBLE_BOX}), Budget()
    tape, lines, found = Tape(len(problem.parameters), budget), np.arange(9) < 7, []
    plain = Identities.of(tape, Templates(tape, problem.family).identities(), 9, Point())
    for _ in range(3):
        found.append(fields.Fields.of_degree(plain, lines, found, budget))
    return tape, [each for each in found if each.count]


def test_fields_raise_no_line_and_reach_the_cut(top_fields):
    assert top_fields[1]
    for each in top_fields[1]:
        entries = Entries([each.at(np.array([[1, 2, 1, 1, 1, 1, 3, -2, -5]]))])
        excess = entries.integrals()[:, :7] - [1, 2, 1, 1, 1, 1, 3]
        assert excess.max() == 0 and not excess.any(axis=1).all()


def test_the_recorded_fields_have_the_values_that_the_search_found(top_fields):
    tape, found = top_fields
    for each in found:
        assert tape.samples(each.record(tape, np.arange(each.count))).tolist() == each.values.tolist()


def test_a_wrong_field_is_caught(monkeypatch):
    sound = fields._Summands.__init__

    def faulty(self, *given):
        sound(self, *given)
        self.factors = abs(self.factors)

    monkeypatch.setattr(fields._Summands, "__init__", faulty)
    with pytest.raises(ffinx.CheckError):
        at_a_point(DOUBLE_BOX, [[1, 1, 1, 1, 1, 1, 1, -3, 0]])


def test_a_tube_starts_as_the_way_down_and_widens_within_its_layers():
    block = block_of(frozenset([0]), 4)
    widths = list(tube(block, np.array([[1, -12, 0, 0]]), block.layers_under([(0, 12)]), 100))
    assert sorted(widths[0].tolist()) == [[1, -k, 0, 0] for k in range(12, -1, -1)]
    assert list(map(len, widths)) == [13, 13 + 2 * 12, 13 + 2 * 12 + 3 * 11]


def test_mirror_images_in_a_three_loop_ladder_are_equal():
    lines = ["k", "k + p", "l", "l + p", "m", "m + p", "k - l", "l - m", "k - m"]
    family = ffinx.Family([f"({line})^2" for line in lines], "k l m", "p", {"p*p": 1})
    result = family.decompose(
        [[1] * 8 + [-3], [2, *[1] * 7, 0], [1] * 5 + [2, 1, 1, 0]], method="elimination"
    )
    assert result.coefficients[1, :] == result.coefficients[2, :] and any(result.coefficients[0, :])


def test_a_three_loop_sunrise_with_numerators_against_gamma_functions():
    """The numerator only changes the power of the innermost bubble."""
    lines = ["k", "l", "m", "k + l + m + p", "k + l", "k + m", "k + p", "l + p", "m + p"]
    family = ffinx.Family([f"({line})^2" for line in lines], "k l m", "p", {"p*p": 1})
    d = sympy.Symbol("d")

    def bubble(a, b):
        top = sympy.gamma(d / 2 - a) * sympy.gamma(d / 2 - b) * sympy.gamma(a + b - d / 2)
        return top / (sympy.gamma(a) * sympy.gamma(b) * sympy.gamma(d - a - b))

    def sunrise(rank):
        return bubble(2 - d / 2 - rank, 1) * bubble(3 - d - rank, 1)

    found = family.decompose([[1, 1, 1, 1, -4, 0, 0, 0, 0]], method="elimination").coefficients[0, 0]
    value = {d: sympy.Rational(37, 11)}
    assert abs((sunrise(4) / sunrise(0) / found).subs(value).evalf(30) - 1) < 1e-20
