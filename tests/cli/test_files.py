"""No input is overwritten, and a run that is told to stop leaves nothing half done."""

import os
import signal
import subprocess
import sys

import pytest

FAMILY = '[family]\nloop_momenta = "k"\npropagators = ["k^2 - m"]\n[decompose]\ntargets = "list"\n'
# Runs the command with one function wrapped, so that the signal comes at a known step.
STOPPED_AFTER = """
import os, pkgutil, signal, sys
from ffinx.cli import main
owner, _, name = sys.argv.pop(1).rpartition(".")
sound = getattr(owner := pkgutil.resolve_name(owner), name)
def stopping(*arguments):
    found = sound(*arguments)
    os.kill(os.getpid(), signal.SIGTERM)
    return found
setattr(owner, name, stopping)
sys.exit(main())
"""


@pytest.mark.parametrize("output", ["problem.toml", "list", "link", "work/records/plan"])
def test_no_input_is_overwritten(ffinx, write, folder, output):
    write("F[2]", "list")
    os.link("list", "link")
    assert ffinx("run", write(FAMILY), "--workdir=work").status == 0
    before = (folder / output).read_bytes()
    assert ffinx("run", "problem.toml", "--workdir=work", "-o", output).refuses(2, "or another input")
    assert (folder / output).read_bytes() == before


def stopped_after(function, *words):
    return subprocess.run(
        [sys.executable, "-c", STOPPED_AFTER, function, *words], capture_output=True
    ).returncode


def test_sigterm_leaves_no_partial_file(folder):
    (folder / "out").mkdir()
    words = "run", "starters/bubble.toml", "--format=mathematica", "-o", "out/bubble.m"
    assert stopped_after("ffinx.output.products.product_text", *words) == 128 + signal.SIGTERM
    assert not os.listdir("out")


def test_sigterm_during_planning_saves_the_finished_sectors(folder):
    words = "run", "starters/kite.toml", "--method=elimination", "--workdir=work"
    assert stopped_after("ffinx.checkpoints.Checkpoints.note", *words) == 128 + signal.SIGTERM
    assert os.listdir("work/records") == ["planning"]
