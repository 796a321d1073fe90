import os
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent

# Workers and subprocesses import the boxes by name, so their module must be on the path.
sys.path.insert(0, str(HERE))


@pytest.fixture
def logged_box(tmp_path, monkeypatch):
    """Lets subprocesses use `trial_boxes:from_environment`, and returns the reader of its log."""
    from trial_boxes import Watched

    monkeypatch.setenv("PYTHONPATH", str(HERE), prepend=os.pathsep)
    monkeypatch.setenv("BOX_LOG", str(tmp_path / "log"))
    return Watched(tmp_path / "log")
