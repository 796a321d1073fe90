"""All in 7300d7f/ was written by that commit, or for it, and is never regenerated."""

import json
import shutil
from pathlib import Path

import pytest

from ffinx.cli import main
from reconstruct.running import read_status

STORED = Path(__file__).parent / "7300d7f"
PROBLEMS = {name: f"{name}.toml" for name in ("everything", "delta", "families")} | {"jobs": "kira"}


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    shutil.copytree(STORED, tmp_path / "copy")
    monkeypatch.chdir(tmp_path / "copy")
    return lambda *words: (main(words), *capsys.readouterr())


def answer(text):
    return {key: value for key, value in json.loads(text).items() if key not in ("probes", "primes")}


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_finished_directory_needs_no_work(command, monkeypatch, name):
    monkeypatch.setattr("ffinx.exact.solve.make_plan", None)
    status, output, errors = command("run", PROBLEMS[name], f"--workdir={name}-work", "--format=json")
    assert (status, output) == (0, (STORED / f"{name}.json").read_text()) and "made again" not in errors


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_fresh_run_gives_the_same_answer(command, name):
    _, output, _ = command("run", PROBLEMS[name], "--format=json")
    assert answer(output) == answer((STORED / f"{name}.json").read_text())


def test_a_begun_round_is_carried_on(command, monkeypatch):
    monkeypatch.setattr("ffinx.exact.solve.make_plan", None)
    job = ["families.toml", "--workdir=families-begun"]
    assert [command("share", *job, f"--index={index}")[0] for index in (1, 2)] == [0, 0]
    _, output, _ = command("run", *job, "--format=json")
    assert answer(output) == answer((STORED / "families.json").read_text())


@pytest.mark.parametrize("suffix", ["json", "m", "inc"])
@pytest.mark.parametrize("name", ["everything", "families"])
def test_a_result_passes_the_check(command, name, suffix):
    status, output, _ = command("check", f"{name}.toml", f"{name}.{suffix}")
    assert status == 0 and "operator   passed" in output and "skipped" not in output


def test_a_plan_that_rests_on_a_divergence_is_not_kept(command):
    status, output, errors = command("run", "light.toml", "--workdir=light-work")
    assert (status, output) == (1, "") and "is made again" in errors and "does not regulate" in errors


def test_a_result_that_a_prime_made_zero_is_made_again(command):
    for warned in True, False:
        _, output, errors = command("run", "prime.toml", "--workdir=prime-work")
        assert "4185296581467695669*(d - 2)/2" in output and ("is made again" in errors) == warned


def test_the_work_on_a_misread_job_is_set_aside(command):
    _, output, errors = command("run", "kira/dots.yaml", "--workdir=dots-work", "--format=json")
    assert "could misread these files" in errors and len(json.loads(output)["targets"]) == 5
    assert read_status(*Path("dots-work").glob(".earlier-*")).finished


def test_the_directory_of_another_problem_is_still_refused(command):
    status, _, errors = command("run", "delta.toml", "--workdir=prime-work")
    assert status == 2 and "another problem" in errors
