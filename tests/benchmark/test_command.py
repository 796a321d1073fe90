import re
import tomllib

import pytest

from ffinx.problem.reader import read_problem
from scripts.benchmark import probes
from scripts.benchmark.__main__ import main
from scripts.benchmark.cases import problem_text
from scripts.benchmark.processes import Runner
from scripts.benchmark.report import cell
from scripts.benchmark.sections import SECTIONS


def rows(output):
    return [line.strip("| ").split(" | ") for line in output.splitlines() if line.startswith("| `")]


@pytest.mark.parametrize("case", sorted({case for section in SECTIONS.values() for case in section.cases}))
def test_every_case_is_a_problem_of_the_rank_in_its_name(case):
    problem = read_problem(tomllib.loads(problem_text(case)))
    assert problem.parameters
    if rank := case.partition("_rank_")[2]:
        assert max(-sum(min(index, 0) for index in target) for target in problem.targets) == int(rank)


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
        ("--sections ratracer", "needs --ratracer PATH"),
        ("--sections ratracer --ratracer ./absent", "needs --ratracer PATH"),
    ],
)
def test_bad_options_are_refused_before_any_work(arguments, message, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(arguments.split())
    output, errors = capsys.readouterr()
    assert (output, message in errors) == ("", True)
