"""The virtual environment .venv in the checkout, made and kept up to date for the scripts beside this one."""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / ".venv"
PYTHON = FOLDER / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
_OLDEST_PYTHON = (3, 11)


def prepare(*extras: str) -> None:
    """Install ffinx with these extras, unless that was done for the present pyproject.toml in this place."""
    if sys.version_info < _OLDEST_PYTHON:
        sys.exit(f"ffinx needs Python 3.11 or later, and this is {sys.version.split()[0]}")
    requirement = f".[{','.join(extras)}]" if extras else "."
    state = (ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)
    digest = hashlib.sha256(state).hexdigest()[:16]
    stamps = [FOLDER / f"installed-{digest}-{part}" for part in ("ffinx", *extras)]
    if all(stamp.exists() for stamp in stamps) and PYTHON.exists():
        return
    print(f"Installing ffinx and what it needs in {FOLDER}", file=sys.stderr)
    if subprocess.call([sys.executable, "-m", "venv", FOLDER]):
        sys.exit(
            "cannot make a virtual environment; on Debian and Ubuntu that needs the package python3-venv"
        )
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "--editable", requirement], cwd=ROOT):
        sys.exit("the installation failed; pip's message is above")
    for stamp in stamps:
        stamp.touch()


def run_module(*words: str | Path, folder: Path | None = None) -> int:
    """Run `python -m` in the environment, and return its exit status."""
    try:
        return subprocess.call([PYTHON, "-m", *words], cwd=folder)
    except KeyboardInterrupt:
        return 130
