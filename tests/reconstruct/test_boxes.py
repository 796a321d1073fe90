import numpy as np
import pytest

from reconstruct import ReconstructionError, from_galois, pointwise, reconstruct


def formulas(x, y):
    return [(x * x + 3 * y) / (x - y) ** 2, 7]


@pytest.mark.parametrize("wrap", [pointwise, from_galois])
def test_a_formula_comes_back(wrap):
    functions = reconstruct(wrap(formulas), ["x", "y"]).functions
    assert list(map(str, functions)) == ["(x^2 + 3*y)/(x - y)^2", "7"]


@pytest.mark.parametrize("wrap", [pointwise, from_galois])
def test_division_by_zero_masks_its_point_alone(wrap):
    box, points = wrap(formulas), np.array([[2, 1], [5, 5], [1, 2]], np.uint64)
    assert box(points, 2**31 - 1).tolist() == [[7, 7], [None, None], [7, 7]]
    assert box(points[1:2], 2**31 - 1).tolist() == [[None, None]]


@pytest.mark.parametrize("wrap", [pointwise, from_galois])
def test_a_single_value_needs_no_list(wrap):
    assert wrap(lambda x: x * x)(np.array([[3], [4]], np.uint64), 2**31 - 1).tolist() == [[9], [16]]


@pytest.mark.parametrize("function", [lambda x: 0.5, lambda x: [x] * int(x)])
def test_values_that_make_no_rows_are_refused(function):
    with pytest.raises(ReconstructionError):
        pointwise(function)(np.array([[1], [2]], np.uint64), 101)
