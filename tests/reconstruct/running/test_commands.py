import shutil

import pytest
from trial_boxes import TEST_PROBES, assert_answer

from reconstruct.__main__ import main
from reconstruct.running import read_status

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
