import contextlib
import re
import shutil
import subprocess

import pytest
from trial_boxes import TEST_PROBES, assert_answer

from reconstruct.__main__ import main
from reconstruct.running import read_status
from reconstruct.running.jobs import sbatch
from reconstruct.running.jobs.slurm import module_command

BOX = ["trial_boxes:from_environment", "x", "y"]


@pytest.fixture
def command(tmp_path, capsys, logged_box):
    def command(name, *options, box=BOX):
        status = main([name, *box, "--workdir", str(tmp_path / "work"), *options])
        return status, *capsys.readouterr()

    return command


def test_a_finished_directory_answers_without_its_probes(command, logged_box, tmp_path):
    first = command("run")
    assert_answer(first[1])
    shutil.rmtree(tmp_path / "work" / "probes")
    before = logged_box.probes()
    assert command("run") == first
    assert logged_box.probes() == before + TEST_PROBES


def test_damaged_outputs_are_rebuilt_from_the_probes(command, logged_box, tmp_path):
    answer = command("run")[1]
    [result] = (tmp_path / "work" / "results").iterdir()
    result.write_bytes(result.read_bytes()[:-1] + b"7")
    before = logged_box.probes()
    status, output, errors = command("run")
    assert (status, output) == (0, answer)
    assert errors.startswith("warning:")
    assert logged_box.probes() == before + TEST_PROBES


def test_rounds_by_hand_reach_the_answer(command, tmp_path, capsys):
    assert command("prepare", "--shares=3", "--local-probes=100")[:2] == (0, "")
    command("share", "--index=2")
    status, _, errors = command("collect")
    assert status == 1
    assert "round 1 lacks shares 1,3 of 3" in errors
    assert main(["status", str(tmp_path / "work")]) == 0
    assert "shares done: 1 of 3\nshares missing: 1,3" in capsys.readouterr().out
    for _ in range(10):
        for index in "123":
            assert command("share", "--index", index)[0] == 0
        status, output, _ = command("collect", "--local-probes=100")
        if status != 3:
            break
    assert status == 0
    assert_answer(output)
    assert read_status(tmp_path / "work").finished


def test_a_small_problem_needs_no_round(command, tmp_path):
    assert_answer(command("prepare")[1])
    assert read_status(tmp_path / "work").round == 0


def test_a_plain_run_finishes_what_an_array_began(command, tmp_path):
    command("prepare", "--local-probes=100")
    assert_answer(command("run")[1])
    assert read_status(tmp_path / "work").missing_shares == ()
    assert_answer(command("collect")[1])


@pytest.mark.parametrize("name", ["no_such_module:box", "trial_boxes:nothing", "trial_boxes:PRIME", "a/b.py"])
def test_a_box_that_cannot_be_loaded_is_named(command, name):
    status, _, errors = command("run", box=[name, "x"])
    assert status == 1
    assert name in errors


@pytest.mark.parametrize("option", ["--jobs=0", "--shares=0", "--local-probes=-1", "--prime-bits=99"])
def test_bad_options_are_refused(command, option):
    with pytest.raises(SystemExit, match="2"):
        command("prepare", option)


def test_status_creates_nothing(tmp_path, capsys):
    assert main(["status", str(tmp_path / "typo")]) == 1
    assert "not a work directory" in capsys.readouterr().err
    assert not (tmp_path / "typo").exists()


def test_submit_without_slurm_says_so(command, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    status, _, errors = command("submit")
    assert status == 1
    assert "cannot run sbatch" in errors


@pytest.mark.parametrize(
    "words, complaint",
    [
        (["--array=1-100%5"], "--throttle"),
        (["--arr", "1-5"], "--array"),
        (["--mem=1G", "-a1-5"], "--array"),
        (["-vW"], "--wait"),
        (["--wrap=true"], "--wrap"),
        (["--test-only"], "submit nothing"),
        (["-Q"], "--quiet"),
        (["job.sh"], "'job.sh' for the job's script"),
        (["--mem=1G", "job.sh"], "'job.sh' for the job's script"),
    ],
)
def test_options_that_would_break_the_chain_are_refused(command, capsys, words, complaint):
    with pytest.raises(SystemExit, match="2"):
        command("submit", *(f"--sbatch={word}" for word in words))
    assert complaint in capsys.readouterr().err


def test_other_options_and_the_limits_reach_the_next_link(command, monkeypatch):
    calls = []
    monkeypatch.setattr(sbatch, "try_out", lambda *_: None)
    monkeypatch.setattr(sbatch, "submit", lambda *call: calls.append(call) or sbatch.Queued("7"))
    words = ["--wait-all-nodes=1", "-d", "afterok:5", "-p", "array", "-Aa", "--acctg-freq=9"]
    assert command("submit", "--max-degree=77", *(f"--sbatch={word}" for word in words))[0] == 0
    [(script, options)] = calls
    assert " ".join(words) in " ".join(options)
    assert re.findall(r"--sbatch=(\S+)", script) == [words[0], *words[3:]]
    assert "--max-degree=77" in script


@pytest.mark.parametrize("limit", ["degree", "probes", "primes"])
def test_a_limit_is_named_as_its_option(command, limit):
    status, _, errors = command("run", f"--max-{limit}=1", "--prime-bits=28")
    assert status == 1 and f"--max-{limit}" in errors
    assert_answer(command("run", f"--max-{limit}=100000")[1])


def test_a_box_in_the_current_directory_is_found_beside_a_namesake_of_the_package(tmp_path):
    (tmp_path / "reconstruct.py").write_text("raise SystemExit(9)")
    (tmp_path / "model.py").write_text("def box(points, prime): return points")
    with contextlib.chdir(tmp_path):
        words = [*module_command("reconstruct"), "run", "model:box", "x"]
        assert subprocess.check_output(words, text=True) == "x\n"
