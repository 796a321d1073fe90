"""Sector maps, against reductions that use no symmetry and against the momenta themselves."""

import random
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest
import sympy

import ffinx
from ffinx.bases import maps as maps_module
from ffinx.bases.families import decompose_family
from ffinx.bases.maps import SectorMaps
from ffinx.bases.parts import Parts
from ffinx.bases.routes import PartSector
from ffinx.bases.symmetries import Symmetries
from ffinx.budget import Budget
from ffinx.elimination.families import reduction
from ffinx.family.parametric import LeePomeransky
from ffinx.planner.planner import make_plan
from ffinx.program.recording import ONE
from ffinx.program.tape import Tape
from ffinx.requests.reader import read_problem

LEGS = {"p*p": 0, "q*q": 0, "r*r": 0, "p*q": "s/2", "q*r": "t/2", "p*r": "-(s + t)/2"}
BOX_LINES = ["k", "k + p", "k + p + q", "l + p + q", "l + p + q + r", "l", "k - l", "l + p", "k + p + q + r"]
LADDER_LINES = [
    *("k + p + q", "l + p + q", "m + p + q", "m - r", "m", "l", "k", "k + q", "l - k", "m - l"),
    *("m - k", "m + p", "l + p", "l + r", "k + r"),
]
POINT = {"at": "d=12345,s=678,t=91011", "prime": 2**61 - 1, "method": "elimination"}


def massless(lines, loops="k l", **keys):
    propagators = [f"({line})^2" for line in lines]
    return {
        "propagators": propagators,
        "loop_momenta": loops,
        "external_momenta": "p q r",
        "scalar_products": LEGS,
    } | keys


def maps_of(family, targets):
    problem = read_problem({"family": family, "decompose": {"targets": targets}})
    tape = Tape(len(problem.parameters), Budget())
    return SectorMaps(
        tape, problem.families, Parts(problem, tape, {}).parts, Symmetries(problem.families), True
    )


def test_the_three_loop_ladder_has_77_classes_and_nearly_all_have_maps():
    maps = maps_of(massless(LADDER_LINES, "k l m"), [[1] * 10 + [0] * 5])
    assert len(maps.sectors) == 240
    assert sum(not earlier for earlier in maps.earlier.values()) == 77
    assert sum(not maps.of(sector) for sector in maps.sectors) < 85


def test_a_numerator_goes_where_the_reflection_of_the_double_box_takes_it():
    maps = maps_of(massless(BOX_LINES), [[1] * 7 + [0, 0]])
    integral, images = np.array([[2, 1, 1, 1, 1, 1, 1, -3, 0]]), set()
    for automorphism in maps.automorphisms(PartSector(0, frozenset(range(7)))):
        _, found, nodes = automorphism.images(maps._tape, integral)
        assert maps._tape.samples(nodes).tolist() == maps._tape.samples([ONE]).tolist()
        images.add(tuple(found[0].tolist()))
    assert images == {
        (1, 1, 2, 1, 1, 1, 1, -3, 0),
        (1, 1, 1, 2, 1, 1, 1, 0, -3),
        (1, 1, 1, 1, 1, 2, 1, 0, -3),
    }


@pytest.mark.parametrize("seed", range(4))
def test_the_canonical_form_tells_just_the_sectors_that_a_permutation_relates(seed, family_of):
    draws = random.Random(seed)
    lines = [f"({line})^2 - {draws.choice([0, 'a', 'a'])}" for line in ("k", "k + p", "l", "l + p", "k - l")]
    parametric = LeePomeransky(family_of("k l", lines, {"p*p": "s"}))
    terms = list(parametric.total.terms())

    def in_order(order):
        return {
            (*(e[i] for i in order), *e[5:]): c for e, c in terms if sum(e[:5]) == sum(e[i] for i in order)
        }

    for first, second in combinations(map(frozenset, combinations(range(5), draws.choice([3, 4]))), 2):
        form, other = parametric.canonical_form(first), parametric.canonical_form(second)
        alike = [order for order in permutations(second) if in_order(order) == in_order(form.orders[0])]
        assert sorted(alike) == (list(other.orders) if form.key == other.key else [])


def random_routing(draws):
    """The double box with other loop momenta, its lines shuffled and scaled, and other numerators."""
    first, second = draws.choice(
        [("k", "l"), ("l - p", "k - p"), ("-k + q", "l - k + r"), ("k + l", "l + p + r")]
    )
    lines = [
        line.replace("k", "K").replace("l", f"({second})").replace("K", f"({first})")
        for line in BOX_LINES[:7]
    ]
    order, scales = draws.sample(range(7), 7), [draws.choice([1, 1, -1, 2]) for _ in range(7)]
    propagators = [f"{scales[i]}*({lines[i]})^2" for i in order]
    return {"name": "B", "propagators": propagators}, (first, second), order, scales


@pytest.mark.parametrize("seed", range(4))
def test_another_routing_of_the_momenta_gives_the_same_integrals(seed):
    draws = random.Random(seed)
    other, (first, second), order, scales = random_routing(draws)
    indices = [draws.choice([1, 1, 1, 2, 0]) for _ in range(7)]
    factor = sympy.prod(sympy.Integer(scale) ** index for scale, index in zip(scales, indices, strict=True))
    numerator = "(({first}).r)^2 * (({second}).p)"
    targets = [
        f"{numerator.format(first='k', second='l')} * A{[*indices, 0, 0]}",
        f"({factor}) * {numerator.format(first=first, second=second)} * B{[indices[i] for i in order]}",
    ]
    result = ffinx.run(
        {"family": [massless(BOX_LINES, name="A"), other], "decompose": {"targets": targets}}, **POINT
    )
    own, theirs = result.coefficients.tolist()
    assert own == theirs and any(own)


def test_a_second_family_that_is_an_image_adds_few_equations():
    def equations(families, targets):
        problem = read_problem({"family": families, "decompose": {"targets": targets}})
        return make_plan(replace(problem, method="elimination")).equations

    first, second = massless(BOX_LINES, name="A"), random_routing(random.Random(1))[0]
    target = "[1,1,1,1,1,1,1,-2,-1]"
    alone, both = equations([first], [f"A{target}"]), equations([first, second], [f"A{target}", f"B{target}"])
    assert both < 1.3 * alone


def test_legs_that_a_sector_does_not_see_are_reflected_with_the_invariants():
    """No exchange of legs keeps these kinematics, yet the two bubbles are images of each other."""
    products = {"p*p": "a", "q*q": "a", "r*r": "b", "p*q": "s", "q*r": "t", "p*r": "u"}
    lines = [f"({line})^2 - m" for line in ("k", "k + p", "k + q", "k + r")]
    family = {
        "propagators": lines,
        "loop_momenta": "k",
        "external_momenta": "p q r",
        "scalar_products": products,
    }
    targets = [[1, 1, 0, 0], [2, -1, 1, -2]]
    maps = maps_of(family, targets)
    assert maps.of(PartSector(0, frozenset([0, 2]))).target.lines == {0, 1}
    problem, at = {"family": family, "decompose": {"targets": targets}}, "d=7/3,a=2,b=3,m=5,s=7,t=11,u=17"
    mapped, projected = (ffinx.run(problem, at=at, method=method) for method in ("elimination", "residues"))
    assert (mapped.masters, mapped.coefficients) == (projected.masters, projected.coefficients)


@pytest.mark.parametrize(
    "masters",
    [
        [[1, 0, 0, 1, 1], [0, 1, 1, 0, 1]],
        [[2, 0, 0, 1, 1], [0, 2, 1, 0, 1]],
        [[1, 0, 0, 1, 1], [2, 0, 0, 1, 1], [1, 0, 0, 2, 1]],
    ],
    ids=["corners", "not seen at once", "within a sector"],
)
def test_listed_masters_that_a_symmetry_equates_keep_their_own_coefficients(monkeypatch, masters):
    lines = ["k^2 - a", "(k + p)^2 - a", "l^2 - a", "(l + p)^2 - a", "(k - l)^2 - a"]
    family = ffinx.Family(lines, "k l", "p", {"p*p": "s"}, masters=masters)
    targets, at = [*masters, [1, 1, 2, 1, 1], [-1, 1, 2, 1, 1]], "d=37/17,a=2,s=5"
    result = family.decompose(targets, at=at, method="elimination")
    monkeypatch.setattr(reduction, "decompose_family", lambda *given, **_: decompose_family(*given))
    unmapped = family.decompose(targets, at=at, method="elimination")
    assert result.coefficients[: len(masters), : len(masters)] == sympy.eye(len(masters))
    assert (result.masters, result.coefficients) == (unmapped.masters, unmapped.coefficients)


def test_a_wrong_map_is_caught(monkeypatch):
    sound = maps_module.SectorMap

    def faulty(target, lines, factors, sign, rows):
        rows[[line for line in range(len(rows)) if line not in lines], -1] = ONE
        return sound(target, lines, factors, sign, rows)

    monkeypatch.setattr(maps_module, "SectorMap", faulty)
    with pytest.raises(ffinx.CheckError, match="does not keep the identities"):
        ffinx.run({"family": massless(BOX_LINES), "decompose": {"targets": [[1] * 7 + [0, 0]]}}, **POINT)


def test_relations_from_a_higher_sector_are_found_beside_maps():
    """Light-like legs relate the tadpoles, and maps take some of those relations to nothing."""
    lines, legs = [f"({line})^2 - m" for line in ("k", "k + p", "k + p + q", "k + p + q + r")], "p q r"
    mapped, unmapped = (
        ffinx.Family(lines, "k", legs, LEGS, symmetries=each).decompose([[2, 1, 1, 1]], method="elimination")
        for each in (True, False)
    )
    assert (len(mapped.masters), len(unmapped.masters)) == (6, 8)


def test_a_cut_that_no_target_holds_leaves_nothing_to_reduce():
    family = ffinx.Family(["k^2 - a", "(k + p)^2 - a"], "k", "p", {"p*p": "s"}, cut=[2])
    assert family.decompose([[2, 0]], method="elimination").coefficients.shape == (1, 0)
