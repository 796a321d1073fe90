import os
import socket
import subprocess
import sys

import pytest
from trial_boxes import Watched, assert_right, request

from reconstruct.running import WorkerError
from reconstruct.running.sampling import open_sampler

dask = pytest.importorskip("dask", reason="Dask is not installed")
distributed = pytest.importorskip("distributed", reason="Dask is not installed")

LONG = request(600)
LATE_POINT = int(LONG.points[-100, 0])


def loopback_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False, "allowed_failures": 1},
        silence_logs=50,
    )


@pytest.fixture(scope="module")
def cluster():
    with loopback_cluster(2) as cluster:
        yield cluster


def sample(box, scheduler):
    with open_sampler(box, ["x", "y"], scheduler=scheduler) as sampler:
        return sampler.sample([LONG])


def test_the_work_spreads_over_the_workers_and_leaves_nothing_there(cluster, tmp_path):
    box = Watched(tmp_path / "log", 0.001)
    assert_right([LONG], sample(box, cluster.scheduler_address))
    assert box.processes() - {os.getpid()} == {nanny.pid for nanny in cluster.workers.values()}
    assert box.probes() == 600
    assert not [name for name in cluster.scheduler.worker_plugins if name.startswith("reconstruct")]


def test_an_error_of_the_box_ends_the_run_and_a_given_client_stays_open(cluster, tmp_path):
    box = Watched(tmp_path / "log", 0.001, LATE_POINT, "raise", driver=os.getpid())
    with distributed.Client(cluster, set_as_default=False) as client:
        with pytest.raises(ZeroDivisionError, match="the box is broken"):
            sample(box, client)
        assert client.submit(abs, -1).result() == 1


def test_a_killed_worker_costs_a_retry(cluster, tmp_path):
    box = Watched(tmp_path / "log", 0.001, LATE_POINT, fuse=tmp_path / "fuse", driver=os.getpid())
    assert_right([LONG], sample(box, cluster.scheduler_address))
    assert box.fuse.exists()


def test_a_task_that_always_kills_its_worker_ends_the_run(cluster, tmp_path):
    box = Watched(tmp_path / "log", 0.001, LATE_POINT, driver=os.getpid())
    with pytest.raises(WorkerError, match="killed 2 Dask workers"):
        sample(box, cluster.scheduler_address)


def test_without_workers_the_run_ends_and_a_single_late_one_does_the_work(tmp_path):
    box = Watched(tmp_path / "log", 0.001)
    with loopback_cluster(0) as cluster:
        with (
            dask.config.set({"reconstruct.worker-wait": "500ms"}),
            pytest.raises(WorkerError, match="no worker"),
        ):
            sample(box, cluster.scheduler_address)
        cluster.scale(1)
        assert_right([LONG], sample(box, cluster.scheduler_address))
    assert sum(points for process, points in box.calls() if process != os.getpid()) > 300


def test_a_lost_scheduler_ends_the_run(tmp_path):
    with loopback_cluster(1) as cluster, dask.config.set({"distributed.comm.timeouts.connect": "500ms"}):
        address, close = cluster.scheduler_address, lambda *_: cluster.close()
        with (
            pytest.raises(WorkerError, match="scheduler was lost"),
            open_sampler(
                Watched(tmp_path / "log", 0.001), "xy", scheduler=address, progress=close
            ) as sampler,
        ):
            sampler.sample([request(5000)])


def test_an_address_without_a_scheduler_is_named(tmp_path):
    with socket.socket() as unused, dask.config.set({"distributed.comm.timeouts.connect": "200ms"}):
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(WorkerError, match="cannot reach a Dask scheduler"):
            sample(Watched(tmp_path / "log"), f"tcp://127.0.0.1:{unused.getsockname()[1]}")


def test_a_malformed_address_gets_one_line_and_no_hang(logged_box):
    command = [sys.executable, "-m", "reconstruct", "run", "trial_boxes:evaluate", "x", "y"]
    run = subprocess.run([*command, "--scheduler=127.0.0.1"], capture_output=True, text=True, timeout=120)
    assert run.returncode == 1
    [line] = run.stderr.splitlines()
    assert line.startswith("error: cannot reach a Dask scheduler")
