"""Damaged input either loads or is refused with its place. Nothing else may escape."""

import copy
import random
import tomllib
from importlib.resources import files

import pytest

from ffinx.errors import FfinxError
from ffinx.requests.reader import read_problem

WORDS = r"** -> (* *) *^ exp( Exp[ sqrt( E^ Power[ Subscript[ \[Mu] \[No] z z1 k p d s e 0 1 2 12 0.5 1e3"
PIECES = [*"+-*/^()[]{},. \n\\`'_$−²₁γ½٣\0\u0301\ud800", *WORDS.split()]
STRANGERS = [None, True, 0, -1, 10**5000, 0.5, float("inf"), "", "k", [], [[]], [None], {}, {1: {}}, b"z"]
NAMES = ["sunrise", "gauss", "bessel", "bubble", "box", "amplitude"]


def damage(value, generator):
    """A copy with one change somewhere."""
    if isinstance(value, dict | list) and value and generator.random() < 0.93:
        value = copy.copy(value)
        key = generator.choice(list(value) if isinstance(value, dict) else range(len(value)))
        if isinstance(value, dict) and generator.random() < 0.1:
            value[f"{key}{generator.choice(PIECES)}"] = value.pop(key)
        else:
            value[key] = damage(value[key], generator)
        return value
    if isinstance(value, str) and generator.random() < 0.9:
        start = generator.randint(0, len(value))
        inserted = "".join(generator.choices(PIECES, k=generator.randint(0, 3)))
        return value[:start] + inserted + value[start + generator.choice([0, 0, 1, 3]) :]
    return generator.choice(STRANGERS)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(10))
def test_damaged_problems(seed, tmp_path):
    generator = random.Random(seed)
    table = tomllib.loads(
        (files("ffinx") / "examples" / f"{NAMES[seed % len(NAMES)]}.toml").read_text("utf-8")
    )
    loaded, messages = 0, []
    for _ in range(300):
        try:
            read_problem(damage(table, generator), source="fuzz", folder=tmp_path)
            loaded += 1
        except FfinxError as error:
            messages.append(str(error))
    assert loaded and messages
    assert [message for message in messages if not message.startswith("fuzz: ")] == []
