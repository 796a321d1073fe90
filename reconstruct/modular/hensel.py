"""Hensel lifting of a factorisation to one more variable, from the product's values on lines.

The logarithm of the product is linear in each order's corrections to the factors, so as many lines as the
factors have terms suffice, however many terms the product has. Line j has the coordinates `steps^j`, the
new variable is 1 + ε, and factors are known at ε = 0.
"""

from collections.abc import Sequence
from math import comb
from typing import TypeAlias

import numpy as np
from flint import nmod_mat, nmod_mpoly, nmod_poly

from reconstruct.modular.field import Field, coefficients_of, residues
from reconstruct.modular.polynomial import Polynomial, monomials_at
from reconstruct.modular.univariate import power_sums
from reconstruct.sampler import Residues

Factors: TypeAlias = list[tuple[Polynomial, int]]

_SPARE_ORDERS = 3
_MOST_LINES = 400
_HIGHEST_DEGREE = 120


def lines_needed(factors: Factors) -> int:
    return 1 + sum(len(factor.coefficients) - 1 for factor, _ in factors)


def is_affordable(factors: Factors, degree: int) -> bool:
    return lines_needed(factors) <= _MOST_LINES and degree <= _HIGHEST_DEGREE


class Factorizer:
    """Factors a polynomial that gains variables, as long as the factors are small enough to find cheaply.

    python-flint 0.9 overflows while it sorts such factors, so its own factoring cannot be used.
    """

    def __init__(self, field: Field, steps: Residues) -> None:
        self._field, self._steps = field, steps
        self._factors: Factors | None = []
        self._old_steps = np.ones_like(steps)

    def __call__(self, product: Polynomial, variables: Sequence[int]) -> Factors | None:
        """The irreducible factors. At 1 in its new variables, the product must be the last one given."""
        field = self._field
        for variable in [v for v in variables if self._old_steps[v] == 1]:
            degrees = product.exponents[:, variable]
            if self._factors is None or not is_affordable(self._factors, degrees.max()):
                return None
            roots, count = (
                monomials_at(field, product.exponents, self._old_steps),
                lines_needed(self._factors),
            )
            groups = [degrees == degree for degree in range(degrees.max() + 1)]
            lines = residues([power_sums(field, roots[g], product.coefficients[g], 0, count) for g in groups])
            self._factors = extend(field, self._factors, lines.T, variable, self._old_steps, self._steps)
            self._old_steps[variable] = self._steps[variable]
        return self._factors


def extend(
    field: Field, factors: Factors, lines: Residues, variable: int, steps: Residues, weights: Residues
) -> Factors | None:
    """The factors with the new variable, or None if the lines do not determine them.

    Row j of `lines` holds the coefficients of any multiple of the product on line j. `weights` are random.
    """
    degree, count = lines.shape[1] - 1, len(steps)
    orders = degree + 1 + _SPARE_ORDERS
    binomials = field.reduce([[comb(e, order) for order in range(orders)] for e in range(degree + 1)])
    shifted = field.matrix_product(lines, binomials)
    shifted = field.divide(shifted, shifted[:, :1])
    content = field.polynomial(lines[0])
    extended: Factors = []
    if factors:
        monomials = [
            field.power(monomials_at(field, factor.exponents, steps)[:, None], np.arange(len(lines)))
            for factor, _ in factors
        ]
        series = _lift(field, factors, monomials, shifted.T)
        for group in _groups(field, factors, monomials, series, shifted, weights):
            members = [(factors[i][0], series[i]) for i in group]
            factor = _combine(field, members, content=lines[0], shifted=shifted[0], variable=variable)
            if factor is None:
                return None
            extended.append((factor, factors[group[0]][1]))
        for factor, multiplicity in extended:
            content, remainder = divmod(content, factor.along(field, variable) ** multiplicity)
            if remainder:
                return None
        if not extended:
            return None
    return extended + [(Polynomial.univariate(f, variable, count), int(m)) for f, m in content.factor()[1]]


def _next_logarithm(field: Field, series: Residues, logarithm: Residues, order: int) -> Residues:
    """A coefficient of ε d/dε log(series), from the lower ones. The series starts with 1."""
    result = field.multiply(series[order], order)
    for term in field.multiply(logarithm[1:order], series[order - 1 : 0 : -1]):
        result = field.subtract(result, term)
    return result


def _lift(field: Field, factors: Factors, monomials: list[Residues], product: Residues) -> list[Residues]:
    """Each factor's coefficients, in a row for each order in ε, scaled to be constant on line 0."""
    orders, lines = product.shape
    powers = residues([[multiplicity for _, multiplicity in factors]])
    # Each term over its factor, on every line. Corrections are sums of differences of two terms.
    shares = [
        field.divide(table, field.matrix_product(factor.coefficients[None], table))
        for (factor, _), table in zip(factors, monomials, strict=True)
    ]
    differences = [field.subtract(share[1:], share[:1]) for share in shares]
    matrix = np.vstack([field.multiply(d[:, 1:], m) for d, m in zip(differences, powers[0], strict=True)])
    inverse = field.solve(matrix[None], np.eye(lines - 1, dtype=np.uint64)[None])[0]
    ends = np.cumsum([len(d) for d in differences])[:-1]

    series = [np.zeros((orders, len(share)), np.uint64) for share in shares]
    relative, logarithms = np.zeros((2, orders, len(factors), lines), np.uint64)
    target = np.zeros_like(product)
    for order in range(1, orders):
        target[order] = _next_logarithm(field, product, target, order)
        so_far = field.matrix_product(powers, _next_logarithm(field, relative, logarithms, order))
        missing = field.divide(
            field.subtract(field.subtract(target[order], target[order, :1]), so_far), order
        )
        for i, correction in enumerate(np.split(field.matrix_product(missing[:, 1:], inverse)[0], ends)):
            series[i][order] = [-sum(correction.tolist()) % field.prime, *correction.tolist()]
            relative[order, i] = field.matrix_product(correction[None], differences[i])[0]
        logarithms[order] = _next_logarithm(field, relative, logarithms, order)
    for rows, (factor, _) in zip(series, factors, strict=True):
        rows[0] = factor.coefficients
    return series


def _groups(
    field: Field,
    factors: Factors,
    monomials: list[Residues],
    series: list[Residues],
    product: Residues,
    weights: Residues,
) -> list[list[int]]:
    """Which series multiply to polynomials: those for which product * Σ q'/q has no high orders."""
    lines, orders = min(len(product), len(factors) + 2), product.shape[1]
    equations = np.zeros((lines, _SPARE_ORDERS, len(factors)), np.uint64)
    for i, ((factor, _), table, rows) in enumerate(zip(factors, monomials, series, strict=True)):
        derived = field.multiply(rows, field.matrix_product(factor.exponents, weights[:, None])[:, 0])
        values, slopes = (field.matrix_product(r, table[:, :lines]).T for r in (rows, derived))
        for j in range(lines):
            inverse = field.polynomial(values[j]).inverse_series_trunc(orders)
            quotient: nmod_poly = field.polynomial(slopes[j]) * field.polynomial(product[j]) * inverse
            high = coefficients_of(quotient)[orders - _SPARE_ORDERS : orders]
            equations[j, : len(high), i] = high
    basis, nullity = nmod_mat(equations.reshape(-1, len(factors)).tolist(), field.prime).nullspace()
    groups = [[i for i in range(len(factors)) if basis[i, column]] for column in range(nullity)]
    return groups if sorted(i for group in groups for i in group) == list(range(len(factors))) else []


def _combine(
    field: Field,
    members: list[tuple[Polynomial, Residues]],
    content: Residues,
    shifted: Residues,
    variable: int,
) -> Polynomial | None:
    """The polynomial of a group. Times the product on line 0, its series ends at the product's degree."""
    count = members[0][0].exponents.shape[1]
    on_line = Polynomial.univariate(field.polynomial(content), variable, count).to_flint(field)
    context = on_line.context()
    result: list[nmod_mpoly] = [context.constant(c) for c in shifted.tolist()]
    for factor, rows in members:
        terms = [Polynomial(factor.exponents, row).to_flint(field) for row in rows]
        result = [sum(result[i] * terms[order - i] for i in range(order + 1)) for order in range(len(result))]
    if any(not term.is_zero() for term in result[len(content) :]):
        return None
    polynomial = context.constant(0)
    for term in reversed(result):
        polynomial = polynomial * (context.gen(variable) - 1) + term
    return Polynomial.from_flint(field, polynomial / polynomial.gcd(on_line))
