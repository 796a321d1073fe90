import pytest

from ffinx.problem.reader import read_problem

MASSLESS_BOX = {
    "p1*p1": "0",
    "p2*p2": "0",
    "p3*p3": "0",
    "p1*p2": "s/2",
    "p2*p3": "t/2",
    "p1*p3": "-(s + t)/2",
}


@pytest.fixture
def family_of():
    """Builds a family from its loop momenta, propagators, scalar products and cut, as in a problem file."""

    def build(loops, propagators, products=None, cut=None):
        external = sorted({name for key in products or {} for name in key.split("*")})
        family = {
            "name": "family",
            "loop_momenta": loops.split(),
            "external_momenta": external,
            "propagators": propagators,
            "scalar_products": products,
            "cut": cut,
        }
        return read_problem({"family": family, "decompose": {"targets": [[1] * len(propagators)]}}).family

    return build


@pytest.fixture
def double_box(family_of):
    lines = ["k", "k + p1", "k + p1 + p2", "l + p1 + p2", "l + p1 + p2 + p3", "l", "k - l"]
    propagators = [f"({line})^2" for line in [*lines, "l + p1", "k + p1 + p2 + p3"]]
    return lambda cut=None: family_of("k l", propagators, MASSLESS_BOX, cut)
