"""What a chain makes of the answers of Slurm's commands, which scripts stand in for."""

import os

import pytest

from reconstruct.__main__ import main


@pytest.fixture
def commands(tmp_path, monkeypatch):
    """Sets what squeue does, and returns the calls so far."""
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)

    def script(name, body):
        (tmp_path / name).write_text(f'#!/bin/sh\necho {name} "$@" >>"{tmp_path}/calls"\n{body}\n')
        (tmp_path / name).chmod(0o755)

    def with_squeue(body):
        script("sbatch", 'cat >/dev/null; echo "41;other"')
        script("squeue", body)
        return lambda: (tmp_path / "calls").read_text().splitlines()

    return with_squeue


def submit(tmp_path):
    return main(["submit", "trial_boxes:evaluate", "x", "y", f"--workdir={tmp_path / 'work'}"])


def test_the_cluster_goes_with_a_job(tmp_path, logged_box, commands, capsys):
    calls = commands("echo CLUSTER: other; echo 41")
    assert [submit(tmp_path), submit(tmp_path)] == [0, 1]
    assert calls()[-1].startswith("squeue --clusters=other")
    assert "run: scancel --clusters=other 41" in capsys.readouterr().err


@pytest.mark.parametrize(("message", "status"), [("Socket timed out", 1), ("Invalid job id specified", 0)])
def test_a_failed_squeue_is_no_empty_queue(tmp_path, logged_box, commands, message, status):
    calls = commands(f"echo slurm_load_jobs error: {message} >&2; exit 1")
    assert [submit(tmp_path), submit(tmp_path)] == [0, status]
    assert calls()[-1].startswith("squeue" if status else "sbatch")
