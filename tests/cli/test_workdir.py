"""format-1/ was written by the first release and is never regenerated: every later release must open it."""

import json
import os
import random
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

from ffinx.exact.stored import open_workdir
from ffinx.requests.reader import load_problem
from reconstruct.running import read_status

HERE = Path(__file__).parent
GAUSS, BUBBLE = "starters/gauss.toml", "starters/bubble.toml"
LONGER = """\
variables = ["z"]
twist = "z^a * (1 - z)^b * (1 - x*z)^c * (1 - y*z)^e"
[decompose]
targets = ["z^6", "1/z^6"]
"""


def wait_until(condition, pause=0.01):
    deadline = time.monotonic() + 600
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(pause)


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize(("problem", "point"), [(GAUSS, "a=1/2,b=1/3,c=1/5,x=7"), (BUBBLE, "d=1/3,s=2,m2=5")])
def test_a_stored_plan_gives_the_same_answers(ffinx, forbid_planning, problem, point):
    exact, numbers = ffinx("run", problem, "--format=json"), ffinx("run", problem, "--at", point)
    assert ffinx("run", problem, "--at", point, "--workdir", "work") == numbers
    forbid_planning()
    assert ffinx("run", problem, "--format=json", "--workdir", "work") == exact
    assert ffinx("status", "work").output.startswith("state: finished")


def test_a_problem_is_known_by_its_meaning(ffinx, write, folder, forbid_planning):
    first = ffinx("run", GAUSS, "--workdir", "work").output
    forbid_planning()
    text, before = (folder / GAUSS).read_text(), contents("work")
    respelled = write(text.replace('"1/(1 - z)"', '"-1/(z - 1)"') + "[limits]\ndegree = 3000")
    again = ffinx("run", respelled, "--workdir", "work").output
    assert first != again == first.replace("1/(1 - z)", "-1/(z - 1)")
    other_target = text.replace('"z/(1 - z)"', '"2*z/(1 - z)"')
    for changed in text.replace("z^b", "z^(b + 1)"), other_target, text.partition("[derive]")[0]:
        assert ffinx("run", write(changed), "--workdir", "work").refuses(2, "another problem")
    assert contents("work") == before


def test_a_damaged_plan_is_made_again(ffinx, folder):
    first = ffinx("run", GAUSS, "--workdir", "work").output
    os.truncate("work/records/plan", 300)
    status, output, errors = ffinx("run", GAUSS, "--workdir", "work")
    assert (status, output, "warning" in errors) == (0, first, True)
    assert ffinx("run", GAUSS, "--workdir", "work") == (0, first, "")


def test_a_plan_of_a_later_format_is_refused(ffinx):
    open_workdir("work", load_problem(GAUSS)).save("plan", {}, {"version": 2})
    assert ffinx("run", GAUSS, "--workdir", "work").refuses(2, "format version 2")


@pytest.mark.parametrize(
    ("name", "key", "expected"),
    [("beta", "intersect", [["b/(a*(a + b))"]]), ("tadpole", "decompose", [["(d - 2)/(2*m2)"]])],
)
def test_a_directory_of_format_1_is_carried_on(ffinx, forbid_planning, name, key, expected):
    shutil.copytree(HERE / "format-1" / name, "work")
    forbid_planning()
    status, output, errors = ffinx(
        "run", HERE / "format-1" / f"{name}.toml", "--workdir=work", "--format=json"
    )
    assert (status, errors) == (0, "")
    assert json.loads(output)[key] == expected


def test_a_false_relation_of_format_1_does_not_come_back(ffinx, forbid_planning):
    shutil.copytree(HERE / "format-1" / "dirichlet", "work")
    command = "run", HERE / "format-1" / "dirichlet.toml", "--workdir=work", "--format=json"
    status, output, errors = ffinx(*command)
    assert (status, "relations can be false" in errors) == (0, True)
    assert all(row != ["0"] and len(row) == 1 for row in json.loads(output)["decompose"])
    forbid_planning()
    assert ffinx(*command) == (0, output, "")


def test_a_stored_plan_never_replaces_a_named_route(ffinx, forbid_planning):
    def answer(*flags):
        return json.loads(ffinx("run", BUBBLE, "--workdir=work", "--format=json", *flags).output)

    first, second = answer("--method=residues"), answer("--method=elimination")
    assert (first["method"], second["method"]) == ("residues", "elimination")
    assert first["decompose"] == second["decompose"]
    forbid_planning()
    assert answer() == second


def test_a_run_killed_at_random_moments_ends_with_the_same_answer(
    ffinx, spawn, write, folder, forbid_planning
):
    problem, moments = write(LONGER), random.Random(11)
    undisturbed = ffinx("run", problem)

    def probe_files():
        return len(list(folder.glob("work/probes/[!.]*")))

    # The first kill comes while it plans, and each later one soon after something more was saved.
    signs = [(folder / "work").exists, (folder / "work/records/plan").exists]
    signs += [lambda count=count: probe_files() > count for count in (0, 1)]
    endings = []
    for sign in signs:
        run = spawn("run", problem, "--workdir", "work", "--output", "result")
        wait_until(lambda run=run, sign=sign: sign() or run.poll() is not None)
        time.sleep(moments.uniform(0, 0.05))
        run.kill()
        output, errors = run.communicate()
        assert not output and all("compiling" in line for line in errors.splitlines())
        endings.append(run.returncode)
    assert endings.count(-signal.SIGKILL) >= 2
    assert read_status("work").probes > 0
    forbid_planning()
    assert ffinx("run", problem, "--workdir", "work") == undisturbed


def test_a_job_array_by_hand(ffinx, forbid_planning):
    expected, job = ffinx("run", BUBBLE).output, [BUBBLE, "--workdir=work"]
    assert ffinx("status", "work").refuses(2, "not a work directory")
    assert ffinx("share", *job, "--index=1").refuses(2, "holds no round")
    assert ffinx("prepare", *job, "--shares=2", "--local-probes=0")[:2] == (0, "")
    forbid_planning()
    assert ffinx("share", *job, "--index=2").status == 0
    assert "shares missing: 1 " in ffinx("status", "work").output
    assert ffinx("collect", *job).refuses(1, "lacks shares 1 of 2")
    assert ffinx("share", *job, "--index=1").status == 0
    assert ffinx("collect", *job) == (0, expected, "")


def test_a_dask_cluster_gives_the_same_answer(ffinx, write):
    distributed = pytest.importorskip("distributed", reason="Dask is not installed")
    local = {
        "host": "127.0.0.1",
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        outcome = ffinx("run", write(LONGER), "--scheduler", cluster.scheduler_address)
        at_a_point = ffinx("run", GAUSS, "--at=a=1,b=2,c=7,x=2", "--scheduler", cluster.scheduler_address)
    assert at_a_point[:2] == ffinx("run", GAUSS, "--at=a=1,b=2,c=7,x=2")[:2] and at_a_point[0] == 0
    assert outcome[:2] == ffinx("run", write(LONGER))[:2]


def test_one_command_solves_a_problem_on_slurm(ffinx, slurm, write, folder):
    problem = write(LONGER, "it's a problem.toml")
    for name in "reconstruct", "ffinx", "numpy":
        write("raise SystemExit('a file of the user ran')", f"{name}.py")
    options = [
        "--workdir=my work",
        "--format=form",
        "--output=my result",
        "--shares=2",
        "--local-probes=2000",
    ]
    assert ffinx("submit", problem, *options, "--time=10").status == 0
    wait_until(lambda: not subprocess.check_output(["squeue", "--noheader"]), pause=0.3)
    assert read_status("my work").round > 0
    assert (folder / "my result").read_text() == ffinx("run", problem, "--format=form").output
