import json
import subprocess
import sys
from dataclasses import replace

import pytest

from ffinx.errors import InputError
from ffinx.output.formats import FORMATS, render
from solutions import changed


def test_text_of_a_family(bubble):
    assert render(bubble, "text").splitlines() == [
        "Masters: 2",
        "  sector 1: bubble[1,0]",
        "  sector 3: bubble[1,1]",
        "",
        "Decomposition",
        "  bubble[2,1] =",
        "    + bubble[1,1] * ((d - 3)/(m2 - s))",
        "    + bubble[1,0] * ((d - 2)*(d + 2)/(2*m2*(m2 - s)^2))",
        "  bubble[1,-1] =",
        "    + bubble[1,0] * (m2 + s)",
        "  bubble[0,1] = 0",
        "",
        "Derivatives",
        "  d/ds bubble[1,1] =",
        "    + bubble[1,1] * (-1/s)",
        "    + bubble[1,0] * (2/3)",
        "  d/ds bubble[1,0] = 0",
    ]


def test_text_keeps_forms_as_they_were_written(twist):
    text = render(twist, "text")
    assert "Intersection numbers\n  <1/z_1 | 1> = b/(γ*(b + γ))\n  <-E z_1**2/3 | 1> = 0\n" in text
    assert "Residues in chart 1\n  <1/z_1 | 1> = -1/(b + γ)\n" in text
    assert "  d/dE <1/(z_1 - E)| =\n    + <1/(z_1 - E)| * ((b + γ)/E)\n" in text


def test_text_writes_a_form_that_has_no_text(twist):
    asked, *others = twist.problem.requests
    asked = replace(asked, left=tuple(replace(form, text="") for form in asked.left))
    assert "<-E*z_1^2/3 | 1> = 0" in render(
        changed(twist, problem=twist.problem.asking(asked, *others)), "text"
    )


def test_masters_are_listed_by_sector(only_masters):
    assert render(only_masters, "text").splitlines() == [
        "Masters: 4",
        "  sector 1: bubble[1,-1]",
        "  sector 2: bubble[0,1]",
        "  sector 3: bubble[1,1]  bubble[2,1]",
    ]


def test_json_of_a_twist(twist):
    assert json.loads(render(twist, "json")) == {
        "parameters": ["E", "b", "γ"],
        "masters": ["1/(z_1 - E)"],
        "intersect": [["b/(γ*(b + γ))"], ["0"]],
        "charts": [[["-1/(b + γ)"], ["E^12"]]],
        "decompose": [["1"]],
        "derive": {"E": [["(b + γ)/E"]]},
        "probes": 0,
        "primes": 0,
    }


def test_json_at_a_point(at_point):
    assert json.loads(render(at_point, "json")) == {
        "parameters": ["d", "m2", "s"],
        "masters": [[1, 1], [1, 0]],
        "decompose": [["5", "96"], ["0", "1"], ["0", "0"]],
        "probes": 12,
        "primes": 2,
        "point": {"d": "1/7", "m2": "-2", "s": "3"},
        "prime": 101,
    }


def test_no_masters_is_an_answer(no_masters):
    answer = json.loads(render(no_masters, "json"))
    assert (answer["masters"], answer["decompose"], answer["derive"]) == ([], [[], [], []], {"s": []})
    assert render(no_masters, "text").startswith("Masters: 0\n\nDecomposition\n  bubble[2,1] = 0\n")


@pytest.mark.parametrize("format", FORMATS)
def test_every_format_states_the_point_and_the_prime(at_point, format):
    text = render(at_point, format)
    assert "1/7" in text
    assert "101" in text


def test_an_unknown_format(bubble):
    with pytest.raises(InputError, match="one of text, json"):
        render(bubble, "maple")


def test_sympy_is_not_loaded():
    code = "import sys, ffinx.output.formats; sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
