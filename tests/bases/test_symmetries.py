from itertools import combinations, permutations

import pytest
from flint import fmpq

import ffinx
from ffinx.bases.symmetries import Symmetries
from ffinx.family.sectors import sector_counts
from ffinx.model.families import NamedIntegral


class Within:
    """The symmetries of one family, on bare indices."""

    def __init__(self, family):
        self.name, self.symmetries = family.name, Symmetries([family])

    def images(self, integral, sector):
        found = self.symmetries.images(NamedIntegral(self.name, integral), self.name, sector)
        return [(image.indices, factor) for image, factor in found]


def orbit(symmetries, integral):
    lines = sum(index > 0 for index in integral)
    sectors = map(frozenset, combinations(range(len(integral)), lines))
    return frozenset(image for sector in sectors for image, _ in symmetries.images(integral, sector))


def test_double_box_keeps_eight_masters(double_box):
    symmetries = Within(double_box())
    counts = sector_counts(double_box(), [frozenset(range(7))])
    counts = {sector: count for sector, count in counts.items() if count}
    classes = {}
    for sector, count in counts.items():
        corner = tuple(int(line in sector) for line in range(9))
        classes[frozenset(other for other in counts if symmetries.images(corner, other))] = count
    assert sum(classes.values()) == 8


def test_images_are_the_reflections_of_the_double_box(double_box):
    images = Within(double_box()).images((2, 3, 1, 1, 1, 1, 1, 0, 0), frozenset(range(7)))
    assert [image[:6] for image, _ in images] == [
        (1, 1, 1, 1, 3, 2),
        (1, 1, 1, 2, 3, 1),
        (1, 3, 2, 1, 1, 1),
        (2, 3, 1, 1, 1, 1),
    ]


@pytest.mark.parametrize(("masses", "classes"), [("aaa", 1), ("aab", 3), ("abc", 6)])
def test_only_equal_masses_are_exchanged(family_of, masses, classes):
    lines = [f"({line})^2 - {mass}" for line, mass in zip(("k", "l", "k + l + p"), masses, strict=True)]
    symmetries = Within(family_of("k l", [*lines, "k*p", "l*p"], {"p*p": "s"}))
    assert (
        len(
            {
                frozenset(i for i, _ in symmetries.images((*dots, 0, 0), frozenset(range(3))))
                for dots in permutations((1, 2, 3))
            }
        )
        == classes
    )


def test_sign_and_scale_go_into_the_factor(family_of):
    symmetries = Within(family_of("k", ["k^2 - m", "3*m - 3*(k + p)^2"], {"p*p": "s"}))
    assert symmetries.images((0, 3), frozenset({0})) == [((3, 0), fmpq(-1, 27))]
    assert symmetries.images((1, 2), frozenset({0, 1})) == [((1, 2), 1), ((2, 1), fmpq(-1, 3))]
    assert symmetries.images((1, 2), frozenset({0})) == []


@pytest.mark.parametrize(
    ("line", "images"),
    [("l*v + w/2", [4]), ("-2*l*v + w", [1]), ("-2*l*v - w", []), ("2*l*v - w", [])],
)
def test_a_linear_propagator_keeps_its_sign(family_of, line, images):
    symmetries = Within(family_of("k l", ["k^2 - m", "l^2 - m", "2*k*v + w", line, "k*l"], {"v*v": "1"}))
    found = symmetries.images((1, 1, 0, 2, 0), frozenset({0, 1, 2}))
    assert found == [((1, 1, 2, 0, 0), factor) for factor in images]


@pytest.mark.parametrize("line", ["2*k*v", "k*l"])
def test_a_reflection_does_not_make_an_odd_integral_vanish(family_of, line):
    other = "k*l" if line == "2*k*v" else "k*v"
    symmetries = Within(family_of("k l", ["k^2 - a", "l^2 - b", line, other, "l*v"], {"v*v": "1"}))
    assert symmetries.images((1, 1, 1, 0, 0), frozenset({0, 1, 2})) == [((1, 1, 1, 0, 0), 1)]


def test_a_rescaled_loop_momentum_is_no_symmetry(family_of):
    symmetries = Within(family_of("k l", ["(k + l)^2 - m", "(k - l)^2 - m", "k^2 - m"]))
    assert orbit(symmetries, (1, 0, 1)) == {(1, 0, 1), (0, 1, 1)}


def test_the_cut_is_kept(family_of):
    symmetries = Within(family_of("k l", ["k^2 - m", "l^2 - m", "(k - l)^2 - m"], cut=[1]))
    assert [image for image, _ in symmetries.images((1, 2, 3), frozenset(range(3)))] == [(1, 2, 3), (1, 3, 2)]
    assert orbit(symmetries, (2, 1, 1)) == {(2, 1, 1)}


def test_numerators_are_refused(double_box):
    with pytest.raises(ValueError, match="numerators"):
        Within(double_box()).images((1, 1, 1, 1, 1, 1, 1, -1, 0), frozenset(range(7)))


def test_a_family_may_do_without_symmetries():
    def masters(**keys):
        lines = ["k^2", "(p + k)^2 - 2", "(p - k)^2 - 2"]
        return ffinx.Family(lines, "k", "p", {"p*p": 1}, cut=[1], **keys).masters("F[1,1,0] - F[1,0,1]")

    assert masters() == [(1, 1, 0)]
    assert masters(symmetries=False) == [(1, 1, 0), (1, 0, 1)]


def test_the_masters_of_the_top_sectors_are_always_found():
    def family(**keys):
        return ffinx.Family(["k^2", "(k + p)^2 - m2", "(k + p)^2 - M2"], "k", "p", {"p*p": "s"}, **keys)

    assert family(top_sectors=[[1, 2]]).masters() == [(0, 1, 0), (1, 1, 0)]
    assert family(top_sectors=[[2]]).masters([[0, 0, 2]]) == [(0, 1, 0), (0, 0, 1)]
    with pytest.warns(UserWarning, match="name larger sectors in family.top_sectors"):
        assert family(cut=[1]).masters() == []
    with pytest.raises(ffinx.InputError, match="lacks the cut line 1"):
        family(cut=[1], top_sectors=[[2]])


def test_a_flipped_cut_line_makes_its_odd_derivatives_vanish():
    lines = ["l1*u1", "l2*u2", "l1*u2", "l2*u1", "l1^2", "l2^2", "(l1+l2-q)^2", "(l1-q)^2", "(l2-q)^2"]
    products = {"u1^2": 1, "u2^2": 1, "u1*u2": "y", "q^2": -1, "u1*q": 0, "u2*q": 0}
    targets = [[2, 1, 0, 0, 1, 1, 1, 0, 0], [1, 1, -1, 0, 1, 1, 1, 0, 0], [2, 2, 0, 0, 1, 1, 1, 0, 0]]
    with_flips, without = (
        ffinx.Family(lines, "l1 l2", "u1 u2 q", products, cut=[1, 2], symmetries=each).decompose(targets)
        for each in (True, False)
    )
    assert (len(with_flips.masters), len(without.masters)) == (3, 5)
    assert [any(row) for row in with_flips.coefficients.tolist()] == [False, False, True]


def test_opposite_linear_lines_on_a_cut_are_equal_and_do_not_cancel():
    """Reversing k keeps the delta function of k·u, and on it exchanges k·w and -k·w."""
    products = {"u*u": 1, "w*w": 1, "u*w": "y"}
    family = ffinx.Family(["k*u", "k*w", "k*u - k*w", "k^2 - 1"], "k", "u w", products, cut=[1])
    first, second = family.decompose([[1, 1, 0, 1], [1, 0, 1, 1]]).coefficients.tolist()
    assert first == second and any(first)
