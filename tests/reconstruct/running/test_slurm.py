"""The chain on a private one-node Slurm."""

import os
import subprocess

import pytest
from trial_boxes import assert_answer, wait_until

from reconstruct.__main__ import main
from reconstruct.running import read_status

pytestmark = pytest.mark.usefixtures("slurm")


def submit(box, workdir, *options):
    arguments = [f"trial_boxes:{box}", "x", "y", f"--workdir={workdir}", "--shares=3", "--local-probes=100"]
    return main(["submit", *arguments, *options])


def queue(*options):
    return subprocess.check_output(["squeue", "--noheader", *options], text=True).splitlines()


def test_one_command_reaches_the_answer_past_a_killed_share(tmp_path, logged_box, monkeypatch, capsys):
    home = tmp_path / 'it\'s "$HOME" `id`; 100%j'
    home.mkdir()
    monkeypatch.chdir(home)
    monkeypatch.setenv("BOX_FUSE", "fuse")
    options = ["--partition=other", "--time=7", "--account=theory", "--sbatch=--job-name=a b"]
    assert submit("failing_in_share_two", "work", *options) == 0
    assert submit("failing_in_share_two", "work") == 1
    assert "already working" in capsys.readouterr().err
    wait_until(lambda: not queue(), 180)

    assert (home / "fuse").exists()
    assert read_status(home / "work").finished
    assert set(queue("--states=all", "--name=a b", "--format=%P %l %a")) == {"other 7:00 theory"}
    logs = sorted((home / "work" / "logs").glob("collect-*.log"), key=os.path.getmtime)
    assert_answer(logs[-1].read_text())
    assert submit("failing_in_share_two", "work") == 0
    assert_answer(capsys.readouterr().out)


def test_a_share_that_always_fails_ends_the_chain(tmp_path, logged_box):
    work = tmp_path / "back\\slash"
    assert submit("failing_in_share_two", work) == 0
    wait_until(lambda: not queue(), 180)
    assert read_status(work).missing_shares == (2,)
    assert "error: shares 2 of round 1 made no progress" in (work / "logs" / "collect.log").read_text()


def test_options_that_slurm_refuses_are_reported_at_once(tmp_path, logged_box, capsys):
    for option in ("--partition=nowhere", "--shares=5000"):
        assert submit("evaluate", tmp_path / "work", option) == 1
        assert "sbatch refused" in capsys.readouterr().err
    assert not queue()
