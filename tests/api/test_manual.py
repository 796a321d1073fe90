import doctest
from pathlib import Path

import ffinx

PAGE = Path(__file__).parents[2] / "docs" / "python.md"


def test_the_page_shows_what_python_prints():
    failed, attempted = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    assert (failed, attempted > 10) == (0, True)


def test_the_page_has_every_public_name():
    assert [name for name in ffinx.__all__ if f"`{name}" not in PAGE.read_text("utf-8")] == []
