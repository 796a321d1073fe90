"""Cells and tangent fields against whole layers of plain identities, and each of them alone."""

import random
from dataclasses import replace

import numpy as np
import pytest

import ffinx
from ffinx.budget import Budget
from ffinx.elimination.block_system import BlockSystem, Vector
from ffinx.elimination.entries import Entries
from ffinx.elimination.point import Point
from ffinx.elimination.twists import cohomology, thin
from ffinx.elimination.twists.cells import Cells
from ffinx.elimination.twists.fields import TangentFields
from ffinx.elimination.twists.layers import seeds_in
from ffinx.elimination.twists.searches import Found, first_of
from ffinx.elimination.twists.templates import Templates
from ffinx.errors import SizeError
from ffinx.program.tape import Tape
from ffinx.requests.reader import read_problem
from ffinx.twist.variety import singular_polynomials

PRIME = 2**61 - 1
SEARCHES = "through_layers", "through_cells", "through_fields"
# Each is singular, and so has fields of low degree.
SINGULAR = [
    "x*y*(x + y - {0}) + {1}*(x - y)^2",
    "(x*y - {0})^2 - {1}*x^3",
    "(x + {0})^2*(y - s)^2 - {1}*(x + {0}) - y + s",
    "(y - {0})^2 - (x - s)^2*(x + {1})",
]


def only(monkeypatch, search):
    for other in SEARCHES:
        if other != search:
            monkeypatch.setattr(cohomology, other, lambda *_: (step for step in ()))


def always_with_fields(monkeypatch):
    """The search goes on to the fields that every twist has."""
    monkeypatch.setattr(thin, "_most_degree", lambda templates: sum(templates.degrees) + 1)


def random_problem(draws):
    curve = draws.choice(SINGULAR).format(draws.randint(1, 9), draws.randint(1, 9))
    line = f"x + {draws.randint(2, 9)}*y + {draws.randint(10, 19)}"
    regulated = [f"({curve})", *draws.sample(["x", "y", f"({line})"], draws.randint(0, 2))]
    twist = "*".join(f"{factor}^g{i}" for i, factor in enumerate(regulated))
    twist += "*exp(x - 2*y)" * (draws.random() < 0.3)
    bases = dict.fromkeys([*regulated, "x", "y"])
    targets = ["*".join(f"{base}^({draws.randint(-2, 1)})" for base in bases) for _ in range(2)]
    return {"variables": ["x", "y"], "twist": twist, "decompose": {"targets": targets}}


def templates_of(twist, variables, target):
    problem = read_problem({"variables": variables, "twist": twist, "decompose": {"targets": [target]}})
    tape = Tape(len(problem.parameters), Budget())
    return tape, Templates(tape, problem.twist, singular_polynomials(problem.twist, problem.targets))


def fields_of(tape, templates, degree):
    fields = TangentFields(tape, templates)
    while fields.degree < degree:
        fields.extend()
    return fields


@pytest.mark.parametrize("seed", range(8))
def test_each_search_alone_gives_the_same(monkeypatch, seed):
    draws = random.Random(seed)
    problem, answers = random_problem(draws), []
    point = {name: draws.randrange(PRIME) for name in read_problem(problem).parameters}
    always_with_fields(monkeypatch)
    for search in SEARCHES:
        with monkeypatch.context() as patch:
            only(patch, search)
            result = ffinx.run(problem, at=point, prime=PRIME, method="elimination")
        answers.append((result.masters, result.coefficients))
    assert answers[0] == answers[1] == answers[2], problem


@pytest.mark.parametrize("seed", range(4))
def test_fields_raise_no_pole_and_follow_from_the_plain_identities(seed):
    problem = random_problem(random.Random(seed))
    tape, templates = templates_of(problem["twist"], ["x", "y"], problem["decompose"]["targets"][0])
    fields = fields_of(tape, templates, 6)
    cells = Cells(templates, np.ones((1, templates.size), np.int64), 7, tape.budget)
    equations = fields.at(cells.seeds, cells.room)
    entries = Entries([equations])
    assert entries.count > len(fields.leads) > 0
    assert (entries.integrals() <= equations.seeds[entries.rows])[:, templates.block.raised].all()
    weights = Point().times(Point().random(entries.count)[entries.rows], entries.values)
    plain, vector = cells.plain(fields.identities, 7), Vector(entries.integrals(), weights)
    left, _, _ = BlockSystem(templates.block, [plain], cells.seeds[:0], vector, tape.budget).reduce()
    assert not len(left.weights)


def test_a_sphere_has_its_rotations_and_then_fields_that_leave_it():
    fields = fields_of(*templates_of("(x^2 + y^2 + z^2 - s)^a", ["x", "y", "z"], "1"), 1)
    assert len(fields.leads) == 3
    assert not fields.point_everywhere()
    fields.extend()
    assert fields.point_everywhere()


def test_a_wrong_field_fails_its_check(monkeypatch):
    sound = TangentFields._recorded

    def doubled(self, products, count):
        weights = sound(self, products, count)
        weights[:, 0] = self._tape.plus(weights[:, 0], weights[:, 0])
        return weights

    given = "(x^2 + y^2 - s)^a", ["x", "y"], "1"
    fields_of(*templates_of(*given), 2).check()
    monkeypatch.setattr(TangentFields, "_recorded", doubled)
    with pytest.raises(ffinx.CheckError, match="tangent field does not follow"):
        fields_of(*templates_of(*given), 2).check()


@pytest.mark.parametrize("search", SEARCHES[1:])
@pytest.mark.parametrize("error", [-1, 1, 2])
def test_a_wrong_count_confirms_no_basis(monkeypatch, search, error):
    """Narrow cells leave false masters, and so meet a count that is too high."""
    task = thin.Task
    monkeypatch.setattr(cohomology, "Task", lambda *given: replace(task(*given), count=lambda: 4 + error))
    only(monkeypatch, search)
    always_with_fields(monkeypatch)
    limits = {"series_terms": 300_000}
    twist = ffinx.Twist("x^a * y^b * (1 + x + y + x*y + 3*x^2 + 2*y^2)^c", ["x", "y"], limits=limits)
    with pytest.raises(SizeError, match="series_terms"):
        twist.decompose("x^3/y^2", method="elimination")


def test_cells_grow_with_the_order_of_a_pole_and_not_with_its_powers():
    tape, templates = templates_of("x^a * y^b * z^c * (1 - x - y - z)^e", ["x", "y", "z"], "1")
    sizes = [len(Cells(templates, np.full((1, 4), order), 2, tape.budget).seeds) for order in (10, 20, 30)]
    assert sizes[2] - sizes[1] == sizes[1] - sizes[0] <= 10 * 4 * 10


@pytest.mark.parametrize("twist", ["x^a * y^b * z^c", "x^a * (x + y*z - 1)^b", "exp(x^2 + y^2 + z^2)"])
def test_the_seeds_of_layers_are_counted_exactly(twist):
    block = templates_of(twist, ["x", "y", "z"], "1")[1].block
    layers = block.layers_under([(4, 2), (1, 5)])
    assert seeds_in(block, layers) == len(block.integrals(layers))


def test_the_search_that_has_spent_least_goes_on_and_one_that_is_too_large_drops_out():
    def search(costs, answer):
        yield from costs
        if answer is None:
            raise SizeError("too large")
        return Found([], answer, is_basis=False)

    assert (
        first_of([search([5, 50], "dear"), search([1], None), search([10, 20], "cheap")]).masters == "cheap"
    )
    with pytest.raises(SizeError, match="too large"):
        first_of([search([1], None)])
