import re
import shlex
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[2] / "docs" / "commands.md"


def test_the_commands_of_the_page_run_and_print_what_it_shows(ffinx):
    pytest.importorskip("matplotlib")
    blocks = re.findall(r"```(sh|text)\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)
    assert len(blocks) > 4
    outcome = None
    for language, text in blocks:
        if language == "text":
            assert outcome.output == text
            continue
        for line in text.splitlines():
            outcome = ffinx(*shlex.split(line, comments=True)[1:])
            assert outcome.status == 0, line
