import random
from itertools import product
from math import prod

import pytest
from flint import fmpq, fmpq_mat

import ffinx
from ffinx.algebra.quotients import Quotient
from ffinx.errors import MethodError
from ffinx.family.partial_fractions import PartialFractions
from ffinx.model.families import sector_of


def fractions_of(family):
    return PartialFractions(family, [frozenset(range(family.given_lines))], lambda: None)


def integrand(family, indices, products):
    lines = (
        sum((c * products[key] for key, c in p.coefficients.items()), p.constant) for p in family.propagators
    )
    return prod((line.number() ** -n for line, n in zip(lines, indices, strict=True)), start=fmpq(1))


@pytest.mark.filterwarnings("ignore:.*numerators complete")
@pytest.mark.parametrize("seed", range(12))
def test_the_fractions_add_up_and_have_no_relation_left(family_of, seed):
    draws = random.Random(seed)
    lines = [
        f"{draws.randint(1, 2)}*k^2 + {draws.randint(-1, 1)}*k*p - {draws.choice([0, 0, 1])}"
        for _ in range(5)
    ]
    family = family_of("k", lines, {"p*p": 3})
    fractions, one, corners = fractions_of(family), Quotient(family.ring.constant(1)), set()
    points = [{key: fmpq(draws.getrandbits(30), 7) for key in [(0, 0), (0, 1)]} for _ in range(16)]
    integrals = [*product([0, 1], repeat=5), *(tuple(draws.randint(-2, 3) for _ in lines) for _ in range(5))]
    for integral in map(family.padded, integrals):
        total = 0
        for indices, coefficient in fractions.split(integral, one).items():
            part = next(part for part in fractions.parts if part.holds(sector_of(indices)))
            corners.add(tuple(int(n > 0) for n in indices))
            terms = part.own(indices, coefficient).items()
            total += sum(c.number() * integrand(part.family, own, points[0]) for own, c in terms)
        assert total == integrand(family, integral, points[0])
    values = fmpq_mat([[integrand(family, corner, point) for point in points] for corner in corners])
    assert values.rank() == len(corners)


def test_a_cut_keeps_only_the_fractions_with_its_lines(family_of):
    family = family_of("k", ["k^2 - 1", "k^2 - 3"], cut=[2])
    one = Quotient(family.ring.constant(1))
    assert fractions_of(family).split((1, 2), one) == {(0, 2): one / 2, (0, 1): -one / 4}


def test_opposite_linear_propagators_are_kept_apart(family_of):
    family = family_of("k", ["k^2 - 1", "k*v", "-k*v"], {"v*v": 1})
    with pytest.raises(MethodError, match="propagators 2, 3 of family add up to zero"):
        fractions_of(family)
    apart = PartialFractions(family, [frozenset({0, 1}), frozenset({0, 2})], lambda: None)
    assert [part.lines for part in apart.parts] == [(0, 1), (0, 2)]


def test_no_rule_raises_a_line_into_a_pinch():
    lines = ["2*k*p", "-2*k*p", "k^2", "(k + p)^2 - 1"]
    result = ffinx.Family(lines, "k", "p", {"p*p": 1}).decompose([[1, 0, 1, 1], [0, 1, 1, 1]], at={"d": 7})
    assert (result.masters, list(result.coefficients * 8)) == ([(0, 0, 0, 1)], [-5, 5])


@pytest.mark.parametrize(("factor", "masters"), [("m", 2), ("-m", 2), ("m^2", 1), ("-m^2", 2)])
def test_a_relation_of_unknown_sign_is_left_unused(factor, masters):
    family = ffinx.Family(["k^2 - 1", "k*v", f"{factor}*k*v"], "k", "v", {"v*v": 1})
    assert len(family.masters([[1, 1, 0], [1, 0, 1]])) == 1 + masters


def test_a_relation_of_unknown_sign_is_named_where_it_is_needed():
    family = ffinx.Family(["k^2 - 1", "k*v", "m*k*v"], "k", "v", {"v*v": 1})
    with pytest.warns(UserWarning, match=r"propagators 2, 3 of F ignore their \+i0"):
        result = family.decompose([[1, 1, 1], [1, 2, 0]], at={"d": 7, "m": 3})
    assert 3 * result.coefficients[0, :] == result.coefficients[1, :]


def test_opposite_lines_on_a_cut_do_not_cancel():
    products = {"u*u": 1, "w*w": 1, "u*w": "y"}
    family = ffinx.Family(["k*u", "k*w", "k*u - k*w", "k^2 - 1"], "k", "u w", products, cut=[1])
    assert any(family.decompose("F[1,1,0,1] + F[1,0,1,1]").coefficients)
