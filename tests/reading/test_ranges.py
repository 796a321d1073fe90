import json
import random
from itertools import product

import pytest

import ffinx
from ffinx.errors import InputError, LimitError
from ffinx.model.families import sector_of
from ffinx.reading.integrals.ranges import Range
from ffinx.requests.reader import read_problem
from ffinx.verify.results.compare import check_result
from ffinx.verify.results.reader import read_result

# A sector has a scale if it holds the massive line, or both ends of the leg with p^2 = s.
TRIANGLE = {
    "loop_momenta": "k",
    "external_momenta": "p, q",
    "propagators": ["k^2", "(k + p)^2", "(k + p + q)^2 - m2"],
    "scalar_products": {"p^2": "s", "q^2": 0, "(p + q)^2": 0},
}


def problem(targets, cut=None):
    return read_problem({"family": TRIANGLE | {"cut": cut}, "decompose": {"targets": targets}})


@pytest.mark.parametrize("seed", range(20))
def test_a_range_is_what_its_bounds_say(seed):
    draws = random.Random(seed)
    lines = frozenset(draws.sample(range(3), draws.randint(1, 3)))
    cut = set(draws.sample(range(3), draws.choice([0, 0, 1, 2])))
    r, s, dots = draws.randint(1, 5), draws.randint(0, 3), draws.randint(0, 3)
    within = [
        indices
        for indices in product(range(-3, 6), repeat=3)
        if cut <= sector_of(indices) <= lines
        and 0 < sum(n for n in indices if n > 0) <= min(r, len(sector_of(indices)) + dots)
        and sum(n for n in indices if n < 0) >= -s
    ]
    chosen = Range(problem([[1, 1, 1]], [line + 1 for line in cut]).family, lines, r, s, dots)
    assert chosen.count() == len(within)
    assert sorted(chosen.integrals("range")) == [n for n in within if n[2] > 0 or min(n[:2]) > 0]


@pytest.mark.parametrize(
    ("change", "kind", "words"),
    [
        ({"r": 900, "s": 900}, LimitError, "give integrals a larger value"),
        ({"r": 10**30}, LimitError, "give index a larger value"),
        ({"lines": [1]}, InputError, "every integral of this range vanishes"),
        ({"lines": [4]}, InputError, "from 1 to 3"),
        ({"s": -1}, InputError, "targets.s: cannot be negative"),
        ({"r": None}, InputError, "targets.r: missing"),
        ({"d": 1}, InputError, "unknown key 'd'"),
    ],
)
def test_bad_ranges(change, kind, words):
    with pytest.raises(kind, match=words):
        problem({"lines": [1, 2, 3], "r": 3, "s": 1} | change)


def test_a_result_names_its_targets_and_is_checked_by_those_names():
    chosen = {"lines": [1, 2], "r": 3, "s": 0}
    result = ffinx.Family(**TRIANGLE).decompose(chosen)
    assert result.targets == [(1, 1, 0), (2, 1, 0), (1, 2, 0)]
    table = json.loads(result.render("json"))

    def statuses():
        read = read_result(json.dumps(table), "result", problem(chosen))
        return {outcome.status for outcome in check_result(problem(chosen), read, random.Random(1))}

    table["targets"].reverse()
    assert "failed" in statuses()
    table["decompose"].reverse()
    assert statuses() == {"passed"}
