import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from ffinx.requests.reader import read_problem

MASSLESS_BOX = {
    "p1*p1": "0",
    "p2*p2": "0",
    "p3*p3": "0",
    "p1*p2": "s/2",
    "p2*p3": "t/2",
    "p1*p3": "-(s + t)/2",
}

# These start other programs, compile anew, or solve many problems.
SLOW = [
    "benchmark",
    "cli/test_files",
    "cli/test_full_disk",
    "cli/test_workdir",
    "manual",
    "packaging",
    "reconstruct/jit",
    "reconstruct/running",
    "exact/test_special_numbers",
    "reading/test_fuzz",
    "charts/test_identities",
    "cli/test_delta_forms",
    "cli/test_run",
    "design/test_imports",
    "elimination/test_long_plannings",
    "elimination/test_many_variables",
    "planner/test_families",
    "planner/test_twists",
    "projection/test_relative_duals",
    "psi/test_exponentials",
    "psi/test_lowering",
    "reconstruct/columns/test_table",
    "reconstruct/test_boxes",
    "verify/test_solver_checks",
]


def pytest_collection_modifyitems(items):
    for item in items:
        if not item.nodeid.removeprefix("tests/").startswith(tuple(SLOW)):
            item.add_marker("quick")


@pytest.fixture
def family_of():
    """Builds a family from its loop momenta, propagators, scalar products and cut, as in a problem file."""

    def build(loops, propagators, products=None, cut=None):
        external = sorted({name for key in products or {} for name in key.split("*")})
        family = {
            "name": "family",
            "loop_momenta": loops.split(),
            "external_momenta": external,
            "propagators": propagators,
            "scalar_products": products,
            "cut": cut,
        }
        return read_problem({"family": family, "decompose": {"targets": [[1] * len(propagators)]}}).family

    return build


@pytest.fixture
def double_box(family_of):
    lines = ["k", "k + p1", "k + p1 + p2", "l + p1 + p2", "l + p1 + p2 + p3", "l", "k - l"]
    propagators = [f"({line})^2" for line in [*lines, "l + p1", "k + p1 + p2 + p3"]]
    return lambda cut=None: family_of("k l", propagators, MASSLESS_BOX, cut)


@pytest.fixture(scope="module")
def slurm():
    """A private one-node Slurm. With REQUIRE_SLURM set, its absence is a failure and not a skip."""
    script = Path(__file__).parents[1] / "scripts" / "slurm.sh"
    unavailable = pytest.fail if os.environ.get("REQUIRE_SLURM") else pytest.skip
    path = os.environ["PATH"] + ":/usr/sbin"
    if not all(shutil.which(program, path=path) for program in ("slurmctld", "slurmd", "sbatch", "munged")):
        unavailable("Slurm is not installed (on Debian: slurmctld slurmd slurm-client munge)")
    with tempfile.TemporaryDirectory(dir="/tmp") as folder, pytest.MonkeyPatch.context() as patch:
        started = subprocess.run([script, "start", folder], capture_output=True, text=True)
        if started.returncode:
            unavailable(f"Slurm does not start here: {started.stderr}")
        patch.setenv("SLURM_CONF", f"{folder}/slurm.conf")
        yield
        subprocess.run([script, "stop", folder], check=True)
