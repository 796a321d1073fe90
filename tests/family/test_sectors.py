from random import Random

import pytest

from ffinx.family.sectors import SectorCounter, sector_counts


def by_name(counts):
    return {"".join(str(line + 1) for line in sorted(sector)): count for sector, count in counts.items()}


def test_double_box_has_twelve_masters(double_box):
    counts = by_name(sector_counts(double_box(), [frozenset(range(7))]))
    assert (sum(counts.values()), counts["1234567"], counts["257"], counts["123457"]) == (12, 2, 1, 0)
    assert "123" not in counts


def test_only_sectors_with_the_cut_are_counted(double_box):
    counts = sector_counts(double_box([1, 2, 3, 5, 7]), [frozenset(range(7)), frozenset({0, 3, 6})])
    assert by_name(counts) == {"12357": 1, "123457": 0, "123567": 0, "1234567": 2}


def test_light_like_bubbles_count_negative(family_of):
    propagators = ["k^2 - m", "(k + p1)^2 - m", "(k + p1 + p2)^2 - m"]
    family = family_of("k", propagators, {"p1*p1": "0", "p2*p2": "0", "p1*p2": "s/2"})
    expected = {"1": 1, "2": 1, "3": 1, "12": -1, "13": 1, "23": -1, "123": 1}
    assert by_name(sector_counts(family, [frozenset(range(3))])) == expected


def test_banana_with_four_masses(family_of):
    lines = ["k^2 - a", "l^2 - b", "q^2 - c", "(k + l + q + p)^2 - e"]
    family = family_of("k l q", [*lines, "k*l", "k*q", "k*p", "l*p", "q*p"], {"p*p": "s"})
    expected = {"123": 1, "124": 1, "134": 1, "234": 1, "1234": 11}
    assert by_name(sector_counts(family, [frozenset(range(4))])) == expected


@pytest.mark.parametrize("seed", range(15))
def test_both_representations_agree(family_of, seed):
    random = Random(seed)
    shapes = ["k^2", "l^2", "(k - l)^2", "(k + p)^2", "(l + p)^2"]
    others = ["-k^2", "3*l^2", "k*l", "2*k*p", "l*p/s"]
    propagators = [
        random.choice([shape, shape, other]) + random.choice(["", " - m", " - s"])
        for shape, other in zip(shapes, others, strict=True)
    ]
    counter = SectorCounter(family_of("k l", propagators, {"p*p": "s"}), lambda: None)
    sectors = counter.nonzero_sectors([frozenset(range(5))], frozenset())
    assert sectors
    assert list(map(counter.count_on_cut, sectors)) == list(map(counter.count_parametric, sectors))


def test_a_sector_that_a_scaling_reduces_has_no_euler_characteristic(double_box):
    counter = SectorCounter(double_box(), lambda: None)
    sectors = counter.nonzero_sectors([frozenset(range(7))], frozenset())
    assert all(counter.count_on_cut(sector) == 0 for sector in sectors if counter.is_trivial(sector))
    assert sum(map(counter.is_trivial, sectors)) > len(sectors) // 2
