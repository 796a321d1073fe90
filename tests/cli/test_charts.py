import json
from fractions import Fraction

import numpy as np
import pytest

from ffinx.output.plot import numeric_points
from ffinx.requests.reader import load_problem
from ffinx.solving.survey import find_charts

SUNRISE = "starters/sunrise.toml"
# A line and a circle, which meet at (±sqrt(s - 1), 1).
CHORD = """\
variables = ["x", "y"]
twist = "(x^2 + y^2 - s)^a * (y - 1)^b"
[intersect]
left = ["1/((x^2 + y^2 - s)*(y - 1))"]
right = ["1/((x^2 + y^2 - s)*(y - 1))"]
"""


def test_the_table_of_the_beta_function(ffinx, write):
    problem = write('variables = "z"\ntwist = "z^a * (1 - z)^b"\n[intersect]\nleft = "1/z"\nright = "1/z"')
    assert ffinx("charts", problem).output == (
        "Intersection numbers in z: 2 charts\n"
        "  u = z^a * (z - 1)^b\n\n"
        "     point  z for |t1| ≪ 1  exponents of u\n"
        "  1  0      t1              a\n"
        "  2  ∞      1/t1            -a - b\n"
    )


def test_a_family_has_one_table_for_each_cut(ffinx):
    tables = json.loads(ffinx("charts", "starters/box.toml", "--format", "json").output)["pairings"]
    assert sorted(table["variables"] for table in tables) == [[], ["z1", "z3"], ["z2", "z4"]]
    for table in filter(lambda table: table["variables"], tables):
        assert table["regulators"] == ["ρ1", "ρ2"]
        assert ["-d - ρ1 - ρ2 + 5", "ρ2"] in [chart["exponents"] for chart in table["charts"]]


@pytest.mark.parametrize(("s", "x"), [(5, 2), (-3, 2j)])
def test_the_points_of_a_picture_include_conjugates(write, s, x):
    [table] = find_charts(load_problem(write(CHORD)))
    points = numeric_points(table, {"s": Fraction(s)})
    for expected in (x, 1), (-x, 1):
        assert sum(np.allclose(point, expected) for point in points) == 1


def test_a_picture_shows_curves_and_names_the_points_off_the_real_plane(ffinx, write, folder):
    matplotlib = pytest.importorskip("matplotlib")

    def picture(at):
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            assert ffinx("charts", write(CHORD), "--plot", "chord.svg", "--at", at).status == 0
        return (folder / "chord.svg").read_text("utf-8")

    real, imaginary = picture("s=5,a=1"), picture("s=-3")
    assert "x^2 + y^2 - s = 0<" in real
    assert "(0+2i, 1)" not in real
    assert "x^2 + y^2 - s = 0 (no real arc in view)" in imaginary
    assert "(0+2i, 1)" in imaginary


@pytest.mark.parametrize(
    ("words", "text"),
    [
        ([SUNRISE, "--plot", "a.png"], "the picture depends on s"),
        ([SUNRISE, "--plot", "a.png", "--at", "s=1,q=2"], "q is not a parameter"),
        ([SUNRISE, "--plot", "a.doc", "--at", "s=1"], "must end in"),
        ([SUNRISE, "--plot", "absent/a.png", "--at", "s=1"], "there is no folder"),
        ([SUNRISE, "--at", "s=1"], "needs --plot"),
        (["starters/gauss.toml", "--plot", "a.png"], "this twist has 1"),
    ],
)
def test_a_bad_picture_is_refused_before_planning(ffinx, forbid_planning, words, text):
    pytest.importorskip("matplotlib")
    forbid_planning()
    assert ffinx("charts", *words).refuses(2, text)


def test_values_that_send_a_point_to_infinity_are_refused(ffinx, write):
    pytest.importorskip("matplotlib")
    problem = write(CHORD.replace("y - 1", "s*y - 1"))
    assert ffinx("charts", problem, "--plot", "a.png", "--at", "s=0").refuses(2, "choose others")
