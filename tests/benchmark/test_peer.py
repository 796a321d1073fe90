import os
import random
import re
import tomllib
from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest
from flint import nmod, nmod_mat

from ffinx.requests.decompose import Decompose
from ffinx.requests.reader import read_problem
from ffinx.solving.run import Run
from scripts.benchmark.__main__ import main
from scripts.benchmark.cases import problem_text
from scripts.benchmark.peer.identities import identities
from scripts.benchmark.peer.ratracer import agrees
from scripts.benchmark.peer.seeds import Seeding, dots_and_rank, dots_of_masters
from scripts.benchmark.peer.selection import Reduction, TooFewSeedsError
from scripts.benchmark.peer.system import Style
from scripts.benchmark.peer.values import PRIME, RandomPoint
from scripts.benchmark.processes import NoFigureError


@cache
def problem_of(case):
    return read_problem(tomllib.loads(problem_text(case)))


def point_of(problem):
    return RandomPoint(problem.parameters, problem.parameters[-1])


def reduced_by_ffinx(problem, integrals):
    point = point_of(problem)
    coordinates = {name: Fraction(value) for name, value in point.coordinates.items()}
    rows = (
        Run(problem.asking(Decompose(tuple(integrals))), "case", coordinates, PRIME)
        .answer()
        .value("decompose")
    )
    return [[point.value(str(entry)) for entry in row] for row in rows]


@pytest.mark.parametrize(
    ("case", "dots", "rank"),
    [
        ("two_mass_box_rank_2", 0, 1),
        ("double_box_rank_2", 1, 1),
        ("box_list_half", 1, 2),
        ("kite_list_half", 1, 1),
    ],
)
def test_the_identities_and_symmetries_hold_for_the_reductions_of_ffinx(case, dots, rank):
    problem = problem_of(case)
    system, value = Reduction(problem, problem.parameters[-1]).system, cache(point_of(problem).value)
    rows = system.equations(Seeding(dots, rank), Style(mapped=False, symmetric=True))
    integrals = sorted(set().union(*rows))
    reduced = dict(zip(integrals, reduced_by_ffinx(problem, integrals), strict=True))
    assert nmod_mat(list(reduced.values()), PRIME).rank() == len(problem.masters)
    for row in rows:
        terms = ([value(text) * entry for entry in reduced[integral]] for integral, text in row.items())
        assert not any(sum(column) % PRIME for column in zip(*terms, strict=True))


@pytest.mark.parametrize(
    ("case", "style"),
    [
        ("two_mass_box_rank_4", Style(lorentz=False, order="powers")),
        ("box_list_half_half", Style(mapped=False, order="degree")),
        ("kite_list_half_half", Style()),
    ],
)
def test_the_text_has_independent_equations_that_give_the_answer_of_ffinx(case, style):
    problem = problem_of(case)
    reduction = Reduction(problem, problem.parameters[-1])
    assert_gives_the_answer_of_ffinx(problem, "".join(reduction.text(reduction.select(style))))


def test_seeds_of_falling_rank_give_the_answer_of_ffinx():
    problem = problem_of("double_box_list_half_half").asking(Decompose(((1, 1, 1, 1, 1, 1, 1, -2, -1),)))
    reduction = Reduction(problem, problem.parameters[-1])
    selection = reduction.thinnest()
    assert selection.seeding.spared is not None
    assert reduction.no_thinner(selection.seeding) == [selection.seeding]
    assert_gives_the_answer_of_ffinx(problem, "".join(reduction.text(selection)))


@pytest.mark.parametrize("case", ["kite_list_half_half", "double_box_rank_2"])
def test_the_rank_does_not_fall_for_a_list_or_on_a_maximal_cut(case):
    assert {seeding.spared for seeding in Reduction(problem_of(case), "s").seedings} == {None}


def test_the_rank_falls_after_the_spared_lines_and_only_the_least_has_the_dots_of_masters():
    sector, seeding = frozenset({0, 1}), Seeding(dots=0, rank=4, spared=1, least_rank=2)
    dots = dots_of_masters(sector, [(1, 3, 2), (2, 0, 1)])
    assert dots == {(), (1,), (1, 1)}
    ranks = [max(dots_and_rank(seed)[1] for seed in seeding.seeds(sector, 3, lost, ())) for lost in range(5)]
    assert ranks == [4, 4, 3, 2, 2]
    dotted = {seed for seed in seeding.seeds(sector, 3, 0, dots) if max(seed) > 1}
    assert dotted == {(1, index, -rank) for index in (2, 3) for rank in range(3)}


def assert_gives_the_answer_of_ffinx(problem, text):
    value = point_of(problem).value
    rows = [dict(re.findall(r"(?m)^(\w+\[.*\])\*(\(.*\))$", each)) for each in text.split("\n\n")[:-1]]
    assert not re.search(rf"\b{problem.parameters[-1]}\b", text)

    def ratracers_order(name):
        indices = list(map(int, re.findall(r"-?\d+", name)))
        return name[0], sum(n > 0 for n in indices), sum(map(abs, indices)), indices

    names = sorted(set().union(*rows), key=ratracers_order, reverse=True)
    echelon, rank = nmod_mat([[value(row.get(name, "0")) for name in names] for row in rows], PRIME).rref()
    assert rank == len(rows)
    theirs = {}
    for row in echelon.tolist():
        (target, _), *rest = [(name, entry) for name, entry in zip(names, row, strict=True) if entry]
        if target.startswith("target"):
            theirs |= {f"CO[{target},{name}]": str(-entry) for name, entry in rest}
    ours = [list(map(str, row)) for row in reduced_by_ffinx(problem, problem.targets)]
    assert agrees(problem, problem.parameters[-1], theirs, ours)


def test_a_sector_that_is_an_image_has_its_symmetry_alone():
    system = Reduction(problem_of("kite_list_half_half"), "s").system
    mirrored = (1, 1, 0, 0, 1)
    rows = [row for row in system.equations(Seeding(0, 0), Style()) if next(reversed(row)) == mirrored]
    assert rows == [{(1, 0, 1, 1, 0): "1", mirrored: "-1"}]


def test_too_few_or_too_many_masters_are_refused():
    problem = problem_of("kite_list_half_half")
    with pytest.raises(TooFewSeedsError):
        Reduction(replace(problem, masters=problem.masters[1:]), "s").select(Style())
    with pytest.raises(NoFigureError, match="relate the masters"):
        Reduction(replace(problem, masters=(*problem.masters, (1, 1, 0, 0, 1))), "s").select(Style())


def test_there_is_an_identity_for_each_loop_and_momentum_and_for_each_plane():
    family = problem_of("pentabox_rank_2").family
    assert [len(identities(family, lorentz)) for lorentz in (False, True)] == [2 * 6, 2 * 6 + 6]


@pytest.mark.parametrize("seed", range(20))
def test_a_text_has_the_value_that_python_gives_it(seed):
    draws, point = random.Random(seed), RandomPoint(["x", "y1", "s"], "s")

    def expression(depth):
        text = draws.choice(["", "-"])
        for sign in [*draws.choices([" + ", "-", "*", "/"], k=3), ""]:
            atom = f"({expression(depth - 1)})" if depth else draws.choice(["x", "y1", "s", "7"])
            text += atom + draws.choice(["", "^2"]) + sign
        return f"{text} + x^3"

    text = expression(2)
    names = {name: nmod(value, PRIME) for name, value in (point.coordinates | {"seven": 7}).items()}
    assert point.value(text) == int(eval(text.replace("^", "**").replace("7", "seven"), names))


def test_the_comparison_sees_a_wrong_a_missing_and_a_stray_coefficient():
    problem, ours = problem_of("double_box_rank_2"), [["s*t/(d - 3)", "0"], ["0", "0"]]
    name = "CO[target[1,1,1,1,1,1,1,-2,0],master[1,1,1,1,1,1,1,0,0]]"
    right = {name: "((-1/3)*t)/(1+(-1/3)*d)"}
    assert agrees(problem, "s", right, ours)
    assert not agrees(problem, "s", {name: "t/(3-d)"}, ours)
    assert not agrees(problem, "s", {}, ours)
    assert not agrees(problem, "s", right | {name.replace("master", "other"): "1"}, ours)
    assert not agrees(problem, "s", right, [[*row, "0"] for row in ours])


@pytest.mark.skipif("RATRACER" not in os.environ, reason="RATRACER does not name the peer's executable")
def test_ratracer_agrees_with_ffinx_and_its_equations_are_reused(tmp_path, capsys, monkeypatch):
    arguments = ["--sections", "ratracer", "--cases", "kite_list_half_half", "--identities", str(tmp_path)]
    for _ in range(2):
        assert main([*arguments, "--ratracer", os.environ["RATRACER"]]) == 0
        assert " = 1, rank 1, dots 0" in capsys.readouterr().out
        monkeypatch.setattr(Reduction, "thinnest", None)
