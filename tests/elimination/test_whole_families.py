"""What only elimination can reduce, its self-checks, and its checkpoints."""

from dataclasses import replace
from itertools import chain

import numpy as np
import pytest
import sympy
from sympy import Matrix

import ffinx
from ffinx import checkpoints
from ffinx.elimination import block_system, solution
from ffinx.elimination.families import reduction, sectors, templates
from ffinx.elimination.twists import layers
from ffinx.planner.planner import make_plan
from ffinx.program.box import Box
from ffinx.program.linear import echelon
from ffinx.program.linear.dense import identity
from ffinx.program.recording import ONE
from ffinx.requests.reader import read_problem

a, b, d = sympy.symbols("a b d")
LEGS = {"p*p": 0, "q*q": 0, "r*r": 0, "p*q": "s/2", "q*r": "t/2", "p*r": "-(s + t)/2"}
LINES = ["k", "k + p", "k + p + q", "l + p + q", "l + p + q + r", "l", "k - l", "l + p", "k + p + q + r"]
DOUBLE_BOX = ffinx.Family([f"({line})^2" for line in LINES], "k l", "p q r", LEGS)
TOP, NUMERATORS = [1, 1, 1, 1, 1, 1, 1, 0, 0], [1, 1, 1, 1, 1, 1, 1, -1, -1]
POINT = {"at": "d=12345,s=678,t=91011", "prime": 2**31 - 1, "method": "elimination"}
MASSIVE_BOX = ffinx.Family([f"({line})^2 - 1" for line in [*LINES[:3], LINES[-1]]], "k", "p q r", LEGS)


def test_the_double_box_has_eight_masters_and_mirror_images_with_numerators_are_equal():
    targets = [
        [1, 1, 1, 1, 1, 1, 1, -2, 0],
        [1, 1, 1, 1, 1, 1, 1, 0, -2],
        [1, 1, 1, -1, 1, 0, 1, 0, 0],
        [1, 1, 1, 0, 1, -1, 1, 0, 0],
    ]
    result = DOUBLE_BOX.decompose(targets, **POINT)
    first, second, third, fourth = result.coefficients.tolist()
    assert len(result.masters) == 8
    assert (first, third) == (second, fourth)
    assert all(first)


def test_relations_that_only_a_higher_sector_shows_are_found_though_they_are_dependent():
    assert len(MASSIVE_BOX.masters(method="elimination")) == 6


def test_a_zero_gram_determinant_makes_the_bubble_a_difference_of_tadpoles():
    bubble = ffinx.Family(["k^2 - a", "(k + p)^2 - b"], "k", "p", {"p*p": 0}, masters=[[1, 0], [0, 1]])
    assert bubble.decompose([[1, 1]]).coefficients == Matrix([[1 / (a - b), -1 / (a - b)]])
    assert bubble.derive("a").derivatives[a].equals(Matrix([[(d - 2) / (2 * a), 0], [0, 0]]))


def test_an_on_shell_sunrise_in_a_vertex_keeps_no_false_master():
    lines = ["k^2 - m", "l^2 - m", "(k + l + p)^2 - m", "(k + p)^2", "(l + p)^2", "(k + q)^2", "(l + q)^2"]
    vertex = ffinx.Family(lines, "k l", "p q", {"p*p": "m", "q*q": "m", "p*q": "s"})
    assert len(vertex.masters([[1, 1, 1, 0, 0, 0, 0]], method="elimination")) == 2


def test_a_family_of_scaleless_integrals_has_no_masters():
    vacuum = ffinx.Family(["k^2", "l^2", "(k - l)^2"], "k l")
    assert vacuum.decompose([[1, 1, 2]], method="elimination").coefficients.shape == (1, 0)


def planned(masters, jobs=1):
    family = {"loop_momenta": "k l", "external_momenta": "p", "scalar_products": {"p*p": "s"}}
    family["propagators"] = ["k^2 - a", "l^2 - b", "(k + l + p)^2 - c", "(k + p)^2", "(l + p)^2"]
    table = {"family": family, "masters": masters, "decompose": {"targets": [[2, 2, 1, 0, 0]]}}
    return make_plan(replace(read_problem(table), method="elimination"), jobs=jobs)


def test_dotted_masters_need_no_change_of_basis(monkeypatch):
    dotted = [[1, 1, 1, 0, 0], [2, 1, 1, 0, 0], [1, 2, 1, 0, 0], [1, 1, 2, 0, 0]]
    direct = planned(dotted).program
    monkeypatch.setattr(reduction, "preferring", lambda system, number, _: system.masters[number])
    roundabout = planned(dotted).program
    point, prime = np.array([[3, 50, 700, 1100, 13000]], np.uint64), 2**31 - 1
    assert Box(direct)(point, prime).tolist() == Box(roundabout)(point, prime).tolist()
    assert len(direct.code) < 0.8 * len(roundabout.code)


def test_the_program_does_not_depend_on_the_jobs():
    one, two = (planned([], jobs).program for jobs in (1, 2))
    assert (one.code.tolist(), one.outputs.tolist()) == (two.code.tolist(), two.outputs.tolist())


def test_a_wrong_factor_is_caught(monkeypatch):
    sound = solution.record_factors

    def faulty(tape, *matrix):
        factors = sound(tape, *matrix)
        return factors._replace(scales=tape.plus(factors.scales, ONE))

    monkeypatch.setattr(solution, "record_factors", faulty)
    with pytest.raises(ffinx.CheckError, match="does not follow from the identities"):
        DOUBLE_BOX.decompose([NUMERATORS], **POINT)


def test_a_wrong_identity_is_caught(monkeypatch):
    sound = templates.Templates.identities

    def faulty(self):
        *others, last = sound(self)
        return [*others, dict(list(last.items())[1:])]

    monkeypatch.setattr(templates.Templates, "identities", faulty)
    with pytest.raises(ffinx.CheckError, match="masters where there are"):
        DOUBLE_BOX.decompose([NUMERATORS], **POINT)


def test_a_false_master_is_caught(monkeypatch):
    sound = sectors._simplest_masters

    def faulty(system, number, count):
        masters = sound(system, number, count)
        return masters if len(masters) else system.blocks[number].corner[None]

    monkeypatch.setattr(sectors, "_simplest_masters", faulty)
    with pytest.raises(ffinx.CheckError, match="relate"):
        DOUBLE_BOX.decompose([TOP], **POINT)


def test_a_missed_relation_from_a_higher_sector_is_caught(monkeypatch):
    """Beside a light-like leg two tadpoles are equal, with no symmetry."""
    lines, legs = [f"({line})^2 - m" for line in LINES[:3]], {"p*p": 0, "q*q": 0, "p*q": "s"}
    triangle = ffinx.Family(lines, "k", "p q", legs, symmetries=False)
    assert triangle.masters([[1, 1, 1]], method="elimination") == [(1, 0, 0), (1, 0, 1), (1, 1, 1)]
    monkeypatch.setattr(
        reduction, "hidden_relations", lambda selector, *_: identity(len(selector.system.all_masters()))[:0]
    )
    with pytest.raises(ffinx.CheckError, match="identity that was not used relates the masters"):
        triangle.masters([[1, 1, 1]], method="elimination")


def test_a_false_master_of_a_twist_is_caught_and_the_seeds_are_widened(monkeypatch):
    sound = layers._regions
    monkeypatch.setattr(layers, "CONFIRMATIONS", 0)
    monkeypatch.setattr(layers, "_regions", lambda *given: chain([frozenset()], sound(*given)))
    result = ffinx.Twist("x^a * (1 - x)^b", "x", masters="1").decompose("x", method="elimination")
    assert result.coefficients.equals(Matrix([(a + 1) / (a + b + 2)]))


def test_seeds_past_the_limit_are_refused_before_they_are_written():
    with pytest.raises(ffinx.MethodError, match=r"identities of sector 127 .* limits.series_terms"):
        DOUBLE_BOX.decompose([[30, 30, 30, 1, 1, 1, 1, -30, -30]], **POINT)


class KilledError(BaseException):
    pass


@pytest.mark.parametrize("share", [0.3, 0.9])
def test_a_planning_that_is_killed_resumes_from_its_checkpoints(monkeypatch, tmp_path, share):
    monkeypatch.setattr(checkpoints, "SECONDS_BETWEEN_SAVES", 0)
    rows, deadly = [], [np.inf]

    class Counted(echelon.Echelon):
        def add(self, order):
            if sum(rows) > deadly[0]:
                raise KilledError
            rows.append(len(order))
            return super().add(order)

    monkeypatch.setattr(block_system, "Echelon", Counted)
    monkeypatch.setattr(reduction, "CHECKED_DEGREE", 0)
    target = [[2, 1, 1, 0, 1, 0, 1, -3, 0]]
    undisturbed, whole = DOUBLE_BOX.decompose(target, **POINT).coefficients, sum(rows)
    rows[:], deadly[0] = [], share * whole
    with pytest.raises(KilledError):
        DOUBLE_BOX.decompose(target, workdir=tmp_path, **POINT)
    rows[:], deadly[0] = [], np.inf
    assert DOUBLE_BOX.decompose(target, workdir=tmp_path, **POINT).coefficients == undisturbed
    assert sum(rows) < (1.1 - share) * whole


@pytest.mark.parametrize("method", ["residues", "elimination", "auto"])
def test_a_light_like_linear_propagator_does_not_make_the_tadpole_zero(method):
    def family(constant):
        lines = ["k^2 - a", f"2*k*p + {constant}", "2*k*q + b"]
        return ffinx.Family(lines, "k", "p q", {"p*p": 0, "q*q": 1, "p*q": "s"})

    with pytest.raises(ffinx.MethodError, match="propagator 2 is linear and light-like"):
        family(0).decompose([[1, 0, 0], [1, 1, 1]], method=method)
    result = family(5).decompose([[1, 0, 0], [1, 1, 0], [1, 1, 1]], method=method)
    assert any(result.coefficients[0, :])
    assert result.coefficients[0, :] == 5 * result.coefficients[1, :]
