import re
from importlib.resources import files

import pytest

from ffinx.errors import InputError
from ffinx.requests.reader import load_problem, read_problem

TEXT = """\
# Équation
variables = ["z"]
twist = "z^γ * (1 − z)^b"
masters = [1, 0.10000000000000000001]
"""
EXPECTED = read_problem(
    {"variables": ["z"], "twist": "z^γ * (1 - z)^b", "masters": ["1", "0.10000000000000000001"]}
)


def load(folder, data):
    path = folder / "mon problème.toml"
    path.write_bytes(data)
    return load_problem(path)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    assert load(tmp_path, TEXT.replace("\n", line_end).encode(encoding)) == EXPECTED


def test_text_copied_from_a_web_page(tmp_path):
    pasted = "```toml\n" + TEXT.replace(" = ", "\u00a0=\u00a0") + "```\n"
    assert load(tmp_path, pasted.encode()) == EXPECTED


def test_a_legacy_code_page_is_harmless_in_a_comment(tmp_path):
    assert load(tmp_path, TEXT.encode().replace("É".encode(), b"\xc9")) == EXPECTED


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b'variables = ["z"]\ntwist = "z^\xe3"', "line 2 is not UTF-8"),
        (b"twist = z^a", "need quotes"),
        ("twist = “z^a”".encode(), "straight quotes"),
        (b'twist = "z^\\[Gamma]"', "single quotes"),
        (b"twist = 1\ntwist = 2\n", "line 2"),
        (b"twist = " + b"[" * 10_000, "nested too deeply"),
        (b"a." * 50_000 + b"a = 1", "too many dots"),
        (b'variables = ["z"]\ntwist = 2024-01-01', "twist: expected an expression"),
        (b"", "needs either"),
    ],
    ids=lambda case: case[:20],
)
def test_bad_files_are_named(tmp_path, data, words):
    with pytest.raises(InputError, match=f"mon problème.toml: .*{re.escape(words)}"):
        load(tmp_path, data)


@pytest.mark.parametrize("name", ["absent.toml", ".", "a\0b"])
def test_paths_that_hold_no_file(tmp_path, name):
    with pytest.raises(InputError, match="cannot be read"):
        load_problem(tmp_path / name)


@pytest.mark.parametrize("name", ["sunrise", "gauss", "bessel", "bubble", "box", "double_box_cut", "kite"])
def test_starter_problems_load_and_ask_for_something(name):
    problem = load_problem(files("ffinx") / "examples" / f"{name}.toml")
    assert problem.requests
