from pathlib import Path

import pytest

import ffinx
from ffinx.requests.reader import load_problem, read_problem

CONIC = "z1^2 + z2^2 - s"
TABLES = {
    # Irrational points in a tower of two roots, and terms with a vanishing denominator.
    "circle": {
        "variables": ["z1", "z2"],
        "twist": f"({CONIC})^g",
        "intersect": {"left": [f"1/({CONIC})^2", "z1^2"], "right": [f"1/({CONIC})^3", "1"]},
    },
    "cubic": {
        "variables": ["z"],
        "twist": "z^a * (2*z^3 + s*z + 1)^b",
        "intersect": {"left": ["1/(2*z^3 + s*z + 1)^2", "z"], "right": ["z/(2*z^3 + s*z + 1)^2", "1/z"]},
    },
    "cusp": {
        "variables": ["z1", "z2"],
        "twist": "(z2^2 - z1^3)^a * (z1 - s)^b",
        "intersect": {"left": ["1/(z2^2 - z1^3)^2", "1"], "right": ["1/((z1 - s)*(z2^2 - z1^3))"]},
    },
    "bessel": {
        "variables": ["z"],
        "twist": "z^a * exp(x*(z - 1/z)/2)",
        "intersect": {"left": ["1/z", "z^2"], "right": ["1", "1/z^3"]},
        "derive": {"wrt": "x"},
    },
    "charts": {
        "variables": ["z1", "z2"],
        "twist": "z1^γ1 * z2^Gamma * (z1 + z2 - s_12)^g3",
        "intersect": {
            "left": ["1/(z1^2*z2)", "1/(z1*z2)"],
            "right": ["1/(z1^2*z2)"],
            "charts": [["z1", "z2"], ["z1/z2", "1/z2"]],
        },
    },
    "delta": {
        "variables": ["z1", "z2"],
        "twist": "z1^a * z2^b",
        "intersect": {
            "left": ["1/(z1 + z2 + s)^2", "1/(z1*(z1 + z2 + s))"],
            "right": ["delta[z1 + z2 + s]", "1/z1^2"],
        },
    },
    "appell": {
        "variables": ["z"],
        "twist": "z^a * (1 - z)^b * (1 - x*z)^c * (1 - y*z)^(1/3)",
        "decompose": {"targets": ["z"]},
        "derive": {"wrt": ["x", "y"]},
    },
    "quadric": {
        "variables": ["z1", "z2"],
        "twist": "z1^a * z2^b * (s*t + s*(z1 + z2) + z1*z2)^c",
        "masters": ["1", "z1"],
        "decompose": {"targets": ["z1*z2", "1/z2"]},
        "derive": {"wrt": "s"},
    },
}


@pytest.fixture(scope="session")
def problem_named():
    """One of the problems above, or a starter."""

    def problem(name):
        if name in TABLES:
            return read_problem(TABLES[name])
        return load_problem(Path(ffinx.__file__).parent / "examples" / f"{name}.toml")

    return problem
