"""Whole runs in processes of their own, which are killed, interrupted, or made to share a directory."""

import os
import random
import resource
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest
from trial_boxes import TEST_PROBES, assert_answer, evaluate, wait_until

from reconstruct import reconstruct
from reconstruct.running.batches import CALL_SECONDS

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="finds processes through /proc")


@pytest.fixture(scope="module")
def undisturbed():
    return reconstruct(evaluate, ["x", "y"])


@pytest.fixture
def start(tmp_path, logged_box, undisturbed):
    """Starts a run whose box needs the given seconds in all, in a process group of its own."""
    runs = []
    (tmp_path / "tmp").mkdir()

    def start(seconds, *options, **popen_options):
        command = [sys.executable, "-m", "reconstruct", "run", "trial_boxes:from_environment", "x", "y"]
        settings = {"BOX_SECONDS": str(seconds / undisturbed.probes), "TMPDIR": str(tmp_path / "tmp")}
        # A shell that starts the tests in the background has them ignore SIGINT.
        popen_options.setdefault("preexec_fn", lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        run = subprocess.Popen(
            [*command, "--workdir", tmp_path / "work", *options],
            env=os.environ | settings,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            process_group=0,
            **popen_options,
        )
        runs.append(run)
        return run

    yield start
    for run in runs:
        if members(run.pid):
            os.killpg(run.pid, signal.SIGKILL)


def members(group):
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, _, its_group = stat.read_text().rpartition(")")[2].split()[:3]
            if int(its_group) == group and state != "Z":
                found.append(stat.parent.name)
    return found


@pytest.fixture
def finish(tmp_path, logged_box, undisturbed):
    """Carries on in this process, checks the answer, and returns the number of new probes."""

    def finish():
        before = logged_box.probes()
        assert reconstruct(logged_box, ["x", "y"], workdir=tmp_path / "work") == undisturbed
        return logged_box.probes() - before - TEST_PROBES

    return finish


def test_a_run_killed_at_random_moments_repeats_only_its_last_batches(start, finish, logged_box, undisturbed):
    moments, seconds, kills = random.Random(7), 4, 4
    for _ in range(kills):
        enough = logged_box.probes() + undisturbed.probes * moments.uniform(0.12, 0.16)
        run = start(seconds)
        wait_until(lambda run=run, enough=enough: logged_box.probes() > enough or run.poll() is not None)
        time.sleep(moments.uniform(0, 0.1))
        run.kill()
        assert run.communicate()[1] == ""
    finish()
    repeated = logged_box.probes() - undisturbed.probes - (kills + 1) * TEST_PROBES
    assert repeated <= kills * CALL_SECONDS * undisturbed.probes / seconds


@pytest.mark.parametrize(
    ("send", "number", "exit_status"),
    [(os.killpg, signal.SIGINT, 130), (os.kill, signal.SIGTERM, 143), (os.kill, signal.SIGKILL, -9)],
)
def test_a_signal_keeps_the_work_and_leaves_nothing_behind(
    start, finish, logged_box, undisturbed, tmp_path, send, number, exit_status
):
    run = start(7, "--jobs", "2")
    wait_until(lambda: len(logged_box.processes()) == 3)
    send(run.pid, number)
    errors = run.communicate(timeout=30)[1]
    assert run.returncode == exit_status
    assert "Traceback" not in errors
    wait_until(lambda: not members(run.pid), 10)
    assert not list((tmp_path / "tmp").glob("reconstruct-*"))
    assert 0 < finish() < undisturbed.probes


def test_two_runs_share_a_directory(start, finish, tmp_path):
    for run in [start(1), start(0.7)]:
        output, errors = run.communicate(timeout=60)
        assert (run.returncode, errors) == (0, "")
        assert_answer(output)
    shutil.rmtree(tmp_path / "work" / "results")
    assert finish() == 0


def test_a_write_that_the_system_cuts_short_ends_the_run_clearly(start, finish):
    run = start(0, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1500, 1500)))
    output, errors = run.communicate(timeout=60)
    assert (run.returncode, output) == (1, "")
    assert errors.startswith("error: cannot write to")
    finish()
