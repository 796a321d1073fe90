"""A file where a folder is needed stops even root from writing, so that stands in for a read-only install."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import reconstruct

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the fallback is for POSIX systems")

KERNEL = """\
import {}
from numba import njit

@njit(cache=True)
def double(x):
    return 2 * x

assert double(2) == 4
print(double.stats.cache_path)
"""


@pytest.fixture
def cache_of_a_kernel(tmp_path):
    site = tmp_path / "site"
    source = Path(reconstruct.__file__).parent
    shutil.copytree(source, site / "reconstruct", ignore=shutil.ignore_patterns("__pycache__"))
    for blocked in site / "__pycache__", site / "reconstruct/jit/__pycache__", tmp_path / "no home":
        blocked.touch()

    def run(imports="reconstruct", home="no home"):
        (site / "kernel.py").write_text(KERNEL.format(imports))
        kept = {k: v for k, v in os.environ.items() if k not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
        settings = kept | {"HOME": str(tmp_path / home), "TMPDIR": str(tmp_path)}
        return Path(subprocess.check_output([sys.executable, site / "kernel.py"], env=settings, text=True))

    return run


@pytest.mark.parametrize("imports", ["reconstruct", "numba, reconstruct"])
def test_with_nowhere_to_write_it_goes_to_a_private_folder(cache_of_a_kernel, tmp_path, imports):
    folder = cache_of_a_kernel(imports).parent
    assert folder == tmp_path / f"numba-cache-{os.getuid()}"
    assert folder.stat().st_mode & 0o777 == 0o700


def test_a_folder_that_others_can_write_to_is_not_used(cache_of_a_kernel, tmp_path):
    exposed = tmp_path / f"numba-cache-{os.getuid()}"
    exposed.mkdir()
    exposed.chmod(0o777)
    assert not cache_of_a_kernel().parent.exists()
    assert not list(exposed.iterdir())


def test_a_home_is_preferred(cache_of_a_kernel, tmp_path):
    assert cache_of_a_kernel(home="home").is_relative_to(tmp_path / "home")
