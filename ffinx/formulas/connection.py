"""The operator ∇1 … ∇n on Laurent series: the functions R and W of the paper, for any n."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from math import prod

from ffinx.errors import BeyondMethodError
from ffinx.formulas.expansion import Expansion, add_term, multiply
from ffinx.formulas.local import Element, Series
from ffinx.formulas.vectors import Vector, plus, scaled

Subset = tuple[int, ...]


def disjoint_subsets(n: int, k: int) -> Iterator[tuple[Subset, ...]]:
    """KSN(n, k): the ways to choose k nonempty, disjoint subsets of range(n), each way once."""
    for labels in itertools.product(range(k + 1), repeat=n):
        subsets = [tuple(j for j in range(n) if labels[j] == label) for label in range(k)]
        if all(subsets) and subsets == sorted(subsets):
            yield tuple(subsets)


class Connection:
    """∇1 … ∇n t^β = Σ_α R(α, β) t^(α + β - 1), where ∇j = ∂j + ∂j log u.

    R_{n,k} sums over s in KSN(n, k) and over i_1 + … + i_k = α. Each term is the product of β_l + v_l over
    the l that s leaves out, and of w[i_y] Π_{j in s_y} i_{y,j} over y. The sum over the i is a product of
    series that does not depend on β, so it is taken once.
    """

    def __init__(self, expansion: Expansion) -> None:
        self._twist = twist = expansion.twist
        n = len(twist.origin)
        self.shift = scaled(twist.pole, n)
        self._series: dict[Subset, dict[Vector, Element]] = defaultdict(dict)
        for k in range(n + 1):
            for subsets in disjoint_subsets(n, k):
                product: Series = {twist.origin: twist.one}
                for subset in subsets:
                    derivative = {i: c * prod(i[j] for j in subset) for i, c in expansion.w.items()}
                    product = multiply(product, derivative, plus(twist.pole, expansion.depth))
                left_out = tuple(j for j in range(n) if not any(j in subset for subset in subsets))
                for alpha, c in product.items():
                    add_term(self._series[left_out], alpha, c)

    def r(self, alpha: Vector, beta: Vector) -> Element:
        twist = self._twist
        total = twist.zero
        for left_out, series in self._series.items():
            if term := series.get(alpha):
                lambdas = (twist.valuation[j] + twist.one * beta[j] for j in left_out)
                total = total + prod(lambdas, start=term)
        return total

    def w(self, start: Vector, step: Vector) -> Element:
        """W(η, λ) = R(λ + nμ_w, η): what ψ_η adds to the equation that fixes ψ_(η + λ)."""
        return self.r(plus(step, self.shift), start)

    def pivot(self, q: Vector) -> Element:
        """W(q, 0), by which the equation for ψ_q is divided."""
        if pivot := self.w(q, self._twist.origin):
            return pivot
        raise BeyondMethodError(
            f"the chart is resonant: the equation for ψ leaves its coefficient at {q} open"
        )
