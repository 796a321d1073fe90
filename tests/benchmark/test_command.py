import json
import os
import re
import sys
import tomllib

import pytest

from ffinx.requests.reader import read_problem
from scripts.benchmark import probes
from scripts.benchmark.__main__ import SECTIONS, main
from scripts.benchmark.bench import Bench
from scripts.benchmark.cases import BEYOND, FRONTIER, halved, point_text, problem_text
from scripts.benchmark.processes import NoFigureError, OutOfTimeError, Run, Runner
from scripts.benchmark.report import cell
from scripts.benchmark.stages import Size


def rows(output):
    return [line.strip("| ").split(" | ") for line in output.splitlines() if line.startswith("| `")]


@pytest.mark.parametrize("case", sorted({case for section in SECTIONS.values() for case in section.cases}))
def test_every_case_is_a_problem_of_the_rank_in_its_name(case):
    problem = read_problem(tomllib.loads(problem_text(case)))
    assert problem.parameters
    if rank := case.partition("_rank_")[2]:
        assert max(-sum(min(index, 0) for index in target) for target in problem.targets) == int(rank)


def test_a_halved_case_has_half_the_rank_and_dots():
    assert halved("pentabox_rank_12") == "pentabox_rank_6"
    bounds = tomllib.loads(problem_text(halved("double_box_list")))["decompose"]["targets"]
    assert (bounds["s"], bounds["dots"]) == (2, 0)
    targets = tomllib.loads(problem_text(halved("form_factor")))["decompose"]["targets"]
    assert [target[-4:] for target in targets] == [[1, -2, 0, 0], [1, 0, -1, -1], [1, 0, 0, -2]]


@pytest.mark.parametrize("case", [*FRONTIER, *BEYOND, "kite"])
def test_a_point_has_a_value_for_each_parameter(case):
    names = re.findall(r"(\w+)=\d+", point_text(case))
    assert sorted(names) == sorted(read_problem(tomllib.loads(problem_text(case))).parameters)


def test_each_run_has_its_route_jobs_program_and_cache(capsys, monkeypatch):
    """Stand-ins take the seconds that tell their commands apart."""

    def once(_, command, environment):
        words = " ".join(map(str, command))
        route = "residues" if "--method residues" in words else "elimination"
        command[-1].write_text(json.dumps({"probes": 5, "primes": 2, "method": route}))
        cold = "NUMBA_CACHE_DIR" in environment and not os.listdir(environment["NUMBA_CACHE_DIR"])
        seconds = 8.0 + 2 * (route == "residues") - 3 * ("--jobs 2" in words) + 30 * cold
        return Run(seconds + 100 * ("-m released" in words), 1.0, "compiling" * cold)

    monkeypatch.setattr(Runner, "once", once)
    monkeypatch.setattr(Bench, "program", lambda _, case, method: method)
    monkeypatch.setattr(Bench, "size", lambda *_, **__: Size(3, 4))
    monkeypatch.setattr(probes, "products", len)
    sections, earlier = ["routes", "large", "first-run", "jobs"], f"{sys.executable} -m released"
    assert main(["--sections", *sections, "--cases", "crossed_box_list", "--earlier", earlier]) == 0
    output = capsys.readouterr().out
    routes, large, first_run, jobs = (row[1:] for row in rows(output))
    assert routes == ["108", "8", "10.0", "10.8", "elimination", "11", "5", "8.00", "1"]
    assert large[2:] == ["3", "4", "5", "2", "5.00", "1", "412", "82.4", "105", "21.0"]
    assert first_run == ["elimination", "38.0", "yes", "8.00", "138"]
    assert jobs == ["elimination", "8.00", "1.60", "8.00", "2.00"]
    assert "--earlier COMMAND" in output


@pytest.fixture
def stand_ins(monkeypatch):
    """The list of plannings. The earlier ffinx ends as its module is named."""
    plannings = []

    def once(_, command, environment):
        words = " ".join(map(str, command))
        if "-m slow" in words:
            raise OutOfTimeError("over 900 s")
        if "-m broken" in words:
            raise NoFigureError("exit status 3: a | b")
        table = [[str("-m wrong" in words)]]
        command[-1].write_text(json.dumps({"probes": 5, "primes": 2, "method": "any", "decompose": table}))
        seconds = 8.0 - 3 * ("--jobs 2" in words) - 4 * ("--prime 2147483647" in words)
        return Run(seconds * (1 if "-m ffinx" in words else 10), 1.0, "")

    monkeypatch.setattr(Runner, "once", once)
    monkeypatch.setattr(Runner, "call", lambda _, __, path, *___: plannings.append(path.stem) or Size(3, 4))
    return plannings


def test_the_frontier_is_planned_once_and_the_earlier_ffinx_runs_on_three_cases(stand_ins, capsys):
    earlier = ["--earlier", f"{sys.executable} -m released"]
    assert main(["--sections", "frontier", "frontier-exact", "beyond", *earlier]) == 0
    table = rows(capsys.readouterr().out)
    assert stand_ins == [*FRONTIER, *BEYOND]
    assert [row[0] for row in table if row[-2:] == ["40.0", "10.0"]] == [
        "`form_factor`",
        "`ladder`",
        "`double_pentagon`",
    ]
    assert [row[1:] for row in table if row[0] == "`tennis_court`"] == [
        ["any", "3", "4", "4.00", "1"],
        ["any", "3", "4", "5", "2", "5.00", "1"],
    ]
    assert table[-1] == ["`pentagon_box_box`", "any", "3", "4", "1.00", "1"]
    assert main(["--sections", "frontier", "--cases", "tennis_court", *earlier]) == 0
    assert rows(capsys.readouterr().out)[0][-2:] == ["40.0", "10.0"]


@pytest.mark.parametrize(
    ("module", "status", "cells"),
    [
        ("released", 0, "| 8.00 | 1 | 80.0 | 10.0 |"),
        ("slow", 0, "| 8.00 | 1 | over 900 s | over 112 |"),
        ("broken", 0, r"| 8.00 | 1 | no answer: exit status 3: a \| b |  |"),
        ("wrong", 1, "| failed: THE VALUES DIFFER |"),
    ],
)
def test_only_a_wrong_answer_of_the_earlier_ffinx_fails_a_row(module, status, cells, stand_ins, capsys):
    earlier = f"{sys.executable} -m {module}"
    assert main(["--sections", "tables", "--cases", "kite_list", "--earlier", earlier]) == status
    assert cells in capsys.readouterr().out


def test_a_run_at_a_point_agrees_with_another_ffinx(capsys):
    earlier = f"{sys.executable} -m ffinx"
    assert main(["--sections", "frontier", "--cases", "double_box_rank_2", "--earlier", earlier]) == 0
    ((_, _, _, *figures),) = rows(capsys.readouterr().out)
    assert len(figures) == 5
    assert all(float(figure.replace(",", "")) > 0 for figure in figures)


def test_cells_have_three_digits_and_counts_are_whole():
    values = 0.012345, 7.0, 1234.56, 0.0, 16507, "text"
    assert list(map(cell, values)) == ["0.0123", "7.00", "1,235", "0", "16,507", "text"]


def test_a_whole_run_fills_every_column(capsys):
    assert main(["--sections", "runs", "--cases", "double_box_rank_2"]) == 0
    output = capsys.readouterr().out
    ((case, *figures),) = rows(output)
    assert (case, len(figures)) == ("`double_box_rank_2`", len(SECTIONS["runs"].columns.split("|")))
    assert all(float(figure.replace(",", "")) > 0 for figure in figures)
    assert re.search(r"Hardware: .+\n- Versions: Python .+ numba \d", output)


def test_values_that_differ_fail_the_run(capsys, monkeypatch):
    def call(_, function, *arguments):
        return probes.Probes(1.0, [[int(function is probes.time_box)]])

    monkeypatch.setattr(Runner, "call", call)
    assert main(["--sections", "scalars", "--cases", "sunrise"]) == 1
    assert "| `sunrise` | failed: THE VALUES DIFFER |" in capsys.readouterr().out


def test_a_case_that_runs_out_of_time_does_not_stop_the_next(capsys):
    assert main(["--sections", "jobs", "--cases", "sunrise", "box", "--timeout", "0.001"]) == 1
    assert [row[1] for row in rows(capsys.readouterr().out)] == ["failed: over 0.001 s"] * 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--sections runs --cases double_box_rank_0", "there is no case 'double_box_rank_0'"),
        ("--sections runs --timeout 0", "--timeout must be a positive"),
        ("--sections runs --identities ./absent", "must name a folder"),
        ("--sections routes --earlier ./absent", "must begin with an executable"),
        ("--sections ratracer", "needs --ratracer PATH"),
        ("--sections ratracer --ratracer ./absent", "needs --ratracer PATH"),
    ],
)
def test_bad_options_are_refused_before_any_work(arguments, message, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(arguments.split())
    output, errors = capsys.readouterr()
    assert (output, message in errors) == ("", True)
