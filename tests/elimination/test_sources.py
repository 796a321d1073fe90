"""Fields, rings, tubes and maps, alone and against whole layers of plain identities."""

import random
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import sympy

import ffinx
from ffinx.bases.families import decompose_family
from ffinx.budget import Budget
from ffinx.elimination import search, selection
from ffinx.elimination.entries import Entries
from ffinx.elimination.families import reduction
from ffinx.elimination.families.templates import Templates
from ffinx.elimination.identities import Identities
from ffinx.elimination.point import Point
from ffinx.elimination.seeds import Block
from ffinx.elimination.sources import choice, products
from ffinx.elimination.sources.fields import Fields
from ffinx.elimination.sources.spines import Rings, spine_of
from ffinx.elimination.sources.tubes import tube
from ffinx.planner.planner import make_plan
from ffinx.program.box import Box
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


def block_of(lines, size):
    lines = np.arange(size) < lines
    return Block(lines.astype(np.int64), lines, ~lines, "the block")


def use(monkeypatch, fields=False, thin=False, maps=None):
    """`maps` is the most terms that an image may have before identities are tried."""
    monkeypatch.setattr(reduction, "fields_pay", lambda *_: fields)
    for module in choice, selection:
        monkeypatch.setattr(module, "THIN_RANK", 3 if thin else 99)
    monkeypatch.setattr(choice, "THIN_GAIN", 0.01)
    mapped = maps is not None
    monkeypatch.setattr(
        reduction, "decompose_family", lambda *given, **_: decompose_family(*given, None, mapped)
    )
    monkeypatch.setattr(search, "FEW_TERMS", maps)
    monkeypatch.setattr(search, "TERMS_OF_AN_EQUATION", 4)


SOURCES = {
    "fields": {"fields": True},
    "tubes": {"thin": True},
    "rings": {"fields": True, "thin": True},
    "maps": {"maps": 10**9},
    "fields, then maps": {"fields": True, "maps": 0},
}


@pytest.mark.parametrize("seed", range(6))
def test_every_source_gives_what_plain_identities_do(monkeypatch, seed):
    draws = random.Random(seed)
    family = random_vertex(draws)
    targets = [random_target(draws, 0, 4), random_target(draws, draws.randrange(3), 0)]
    use(monkeypatch)
    plain = at_a_point(family, targets)
    assert any(plain[1])
    for name, options in SOURCES.items():
        use(monkeypatch, **options)
        assert at_a_point(family, targets) == plain, name


@pytest.fixture
def top_fields():
    problem, budget = read_problem({"family": DOUBLE_BOX}), Budget()
    tape, fields = Tape(len(problem.parameters), budget), None
    plain = Identities.of(tape, Templates(tape, problem.family).identities(), 9, Point())
    for degree in range(3):
        fields = Fields(products.Products(plain, degree), np.arange(9) < 7, fields, budget)
    return tape, fields


def test_fields_raise_no_line_and_reach_the_cut(top_fields):
    fields = top_fields[1]
    assert fields.count
    seed = np.array([1, 2, 4, 3, 2, 5, 3, -2, -5])
    for number in range(fields.count):
        excess = (Entries([fields.at(seed[None], np.array([number]))]).integrals() - seed)[:, :7]
        assert excess.max() == 0
    assert not (Entries([fields.at(seed[None])]).integrals() - seed)[:, :7].any(axis=1).all()


def test_the_recorded_fields_have_the_values_that_the_search_found(top_fields):
    tape, fields = top_fields
    for numbers in np.arange(0, fields.count, 2), np.arange(fields.count):
        fields.record(tape, numbers)
    assert tape.samples(fields.nodes).tolist() == fields.values.tolist()


def test_a_wrong_field_is_caught(monkeypatch):
    """The fault is in the recording alone, where the search cannot stumble on it."""
    sound = products.Products.nodes

    def faulty(self, tape):
        self._factors = abs(self._factors)
        return sound(self, tape)

    monkeypatch.setattr(products.Products, "nodes", faulty)
    with pytest.raises(ffinx.CheckError, match="does not follow from the plain ones"):
        at_a_point(DOUBLE_BOX, [[1, 1, 1, 1, 1, 1, 1, -3, 0]])


def test_a_tube_starts_as_the_way_down_and_widens_within_its_layers():
    block = block_of(1, 4)
    widths = list(tube(block, np.array([[1, -12, 0, 0]]), block.layers_under([(0, 12)]), 100))
    assert sorted(widths[0].tolist()) == [[1, -k, 0, 0] for k in range(12, -1, -1)]
    assert list(map(len, widths)) == [13, 13 + 2 * 12, 13 + 2 * 12 + 3 * 11]


def test_rings_hold_all_that_is_near_the_spine():
    block, spine = block_of(1, 4), spine_of(np.array([[0, 5, 2, 0]]))
    assert spine[:, 1:3].tolist() == [[5, 2], [5, 1], [5, 0], [4, 0], [3, 0], [2, 0], [1, 0], [0, 0]]
    rings, layers = Rings(block, spine, 8), block.integrals(block.layers_under([(0, 8)]))
    distances = abs(layers[:, None] - block.corner + spine).sum(axis=2).min(axis=1)
    near = layers[(distances <= 2) & (block.degrees(layers) <= 6)]
    assert sorted(rings.within(2, 6).tolist()) == sorted(near.tolist())
    assert rings.distances(layers).tolist() == distances.tolist()


def test_rings_reduce_a_high_rank_with_few_equations(monkeypatch):
    family = DOUBLE_BOX | {"cut": [1, 3, 5, 7]}
    problem = read_problem({"family": family, "decompose": {"targets": [[1] * 7 + [0, -14]]}})
    plan = partial(make_plan, replace(problem, method="elimination"))
    thin = plan()
    use(monkeypatch, fields=True, maps=3000)
    whole, point = plan(), np.array([[1234, 567, 89]], np.uint64)
    assert Box(thin.program)(point, 2**31 - 1).tolist() == Box(whole.program)(point, 2**31 - 1).tolist()
    assert 2 * thin.equations < whole.equations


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
