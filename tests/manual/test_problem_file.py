"""The page on the problem file says what the reader does."""

import re
import tomllib
from dataclasses import asdict
from pathlib import Path

import pytest

from ffinx.errors import InputError
from ffinx.model.limits import Limits
from ffinx.requests.reader import read_problem

DOCS = Path(__file__).parents[2] / "docs"
PAGE, KIRA_PAGE = ((DOCS / name).read_text("utf-8") for name in ("problem-file.md", "kira.md"))
KIRA_FILES = {
    "preferred": "box[1]",
    "reduction/integrals": "box[2]",
    "reduction/kinematics.yaml": "kinematics: {incoming_momenta: []}",
    "reduction/integralfamilies.yaml": "integralfamilies: {name: box, loop_momenta: k, propagators: [[k,m]]}",
}


@pytest.mark.parametrize(
    "text", re.findall(r"```toml\n(.*?)```", PAGE + KIRA_PAGE, re.DOTALL), ids=lambda text: text[:20]
)
def test_problems_load(tmp_path, text):
    (tmp_path / "reduction").mkdir()
    for name, content in KIRA_FILES.items():
        (tmp_path / name).write_text(content)
    table = tomllib.loads(text)
    assert bool(read_problem(table, folder=tmp_path).masters) == ("masters" in table)


def test_the_defaults_are_those_of_the_limits():
    rows = re.findall(r"^\| `(\w+)` \| ([\d,]+) \|", PAGE, re.MULTILINE)
    assert {name: int(value.replace(",", "")) for name, value in rows} == asdict(Limits())


def test_the_message_is_the_one_shown():
    table = {"variables": "z1, z2", "twist": "z1^a", "intersect": {"left": [1, "1/(z1^2*z2"], "right": 1}}
    with pytest.raises(InputError) as caught:
        read_problem(table, source="sunrise.toml")
    assert f"```text\n{caught.value}\n```" in PAGE
