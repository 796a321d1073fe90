import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest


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
