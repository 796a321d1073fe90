"""Kills, clusters and the limit on memory."""

from dataclasses import replace

import pytest

from ffinx import checkpoints
from ffinx.budget import Budget
from ffinx.checkpoints import Checkpoints
from ffinx.elimination import search, selection
from ffinx.elimination.families import reduction
from ffinx.elimination.sources import fields
from ffinx.errors import SizeError
from ffinx.planner import planner
from ffinx.program import stretches
from ffinx.requests.reader import read_problem
from ffinx.solving.cluster import workers_of

LINES = ["k", "k + p", "k + p + q", "l + p + q", "l + p + q + r", "l", "k - l", "l + p", "k + p + q + r"]
FAMILY = {
    "propagators": [f"({line})^2" for line in LINES],
    "loop_momenta": "k l",
    "external_momenta": "p q r",
    "scalar_products": {"p*p": 0, "q*q": 0, "r*r": 0, "p*q": "s/2", "q*r": "t/2", "p*r": "-(s + t)/2"},
}
TABLE = {"family": FAMILY, "decompose": {"targets": [[1] * 7 + [-3, -1]]}}
PROBLEM = replace(read_problem(TABLE), method="elimination")


def code_of(**options):
    program = planner.make_plan(PROBLEM, **options).program
    return program.code.tolist(), program.constants, program.outputs.tolist()


def forbid(monkeypatch, owner, name):
    monkeypatch.setattr(owner, name, lambda *_: pytest.fail(f"{name} ran again"))


@pytest.mark.parametrize("with_stretches", [False, True])
def test_a_resumed_planning_searches_nothing_again_and_gives_the_same_program(monkeypatch, with_stretches):
    monkeypatch.setattr(stretches, "LEAST_SECONDS", 0 if with_stretches else 600)
    monkeypatch.setattr(checkpoints, "SECONDS_BETWEEN_SAVES", 600)
    saved = {}
    first = code_of(checkpoints=(kept := Checkpoints({}, saved.update)))
    kept.flush()
    forbid(monkeypatch, search, "BlockSystem")
    forbid(monkeypatch, fields, "_search")
    if with_stretches:
        forbid(monkeypatch, reduction, "solve")
    assert code_of(checkpoints=Checkpoints(saved, lambda _: None)) == first


def test_a_cluster_takes_the_long_searches_and_leaves_the_program_as_it_is(monkeypatch):
    distributed = pytest.importorskip("distributed", reason="Dask is not installed")
    alone = code_of()
    monkeypatch.setattr(selection, "LONG_SEARCH", 1)
    forbid(monkeypatch, search, "BlockSystem")
    local = {
        "host": "127.0.0.1",
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster,
        workers_of(cluster) as workers,
    ):
        assert code_of(elsewhere=workers) == alone


def test_short_searches_never_call_on_a_cluster():
    assert code_of(elsewhere=lambda *_: pytest.fail("the cluster was called")) == code_of()


def test_planning_stops_before_the_memory_runs_out(monkeypatch):
    monkeypatch.setattr(planner, "usable_memory", lambda: 1 << 20)
    with pytest.raises(SizeError, match="of memory that this machine or job leaves") as caught:
        code_of()
    assert caught.value.limit is None and "--" not in str(caught.value)


def test_an_allocation_that_fails_is_a_refusal(monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(Budget, "check_size", fail)
    with pytest.raises(SizeError, match="planning would take more than"):
        code_of()
