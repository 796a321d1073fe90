import json

import pytest

BETA = 'variables = ["z"]\ntwist = "z^a * (1 - z)^b{}"\n'
TRIANGLE = """\
[family]
loop_momenta = ["k"]
external_momenta = ["p", "q"]
propagators = ["k^2 - m2", "(k + p)^2 - m2", "(k + p + q)^2 - m2"]
scalar_products = { "p*p" = 0, "q*q" = 0, "p*q" = "s" }
"""


def masters(ffinx, command, problem):
    return json.loads(ffinx(command, problem, "--format", "json").output)["masters"]


def test_a_family_is_listed_by_sector(ffinx, write):
    expected = "Masters: 3\n  sector 1: F[1,0,0]\n  sector 5: F[1,0,1]\n  sector 7: F[1,1,1]\n"
    assert ffinx("masters", write(TRIANGLE)) == (0, expected, "")


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (TRIANGLE + "[decompose]\ntargets = [[3, -2, 2]]", 2),
        ("masters = [[2, 1, 1]]\n" + TRIANGLE + '[derive]\nwrt = "s"', 3),
        (BETA.format("") + '[decompose]\ntargets = ["z^3"]', 1),
        (BETA.format("") + '[decompose]\ntargets = ["z^3", "1/(z - x)^2"]', 2),
        (BETA.format(" / (z - x)") + '[decompose]\ntargets = ["z"]', 2),
    ],
)
def test_they_are_the_masters_of_a_run(ffinx, write, text, count):
    found = masters(ffinx, "masters", write(text))
    assert len(found) == count
    assert found == masters(ffinx, "run", write(text))
