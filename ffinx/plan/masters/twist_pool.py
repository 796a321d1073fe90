"""Simple forms of a twist, from which masters and their duals are chosen."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations, count, islice

from ffinx.algebra.polynomials import Polynomial, Ring, variable_degree
from ffinx.plan.forms import monomials, product_form
from ffinx.problem.model import Form


class TwistPool:
    """Monomials over products of distinct poles. Those nearest to logarithmic forms need the least work.

    A candidate's label is its list of powers. Those with a pole among `extra_poles` come last and are
    labelled by a number: they only fill up the basis of a regulated twist, and are never masters.
    """

    def __init__(
        self, ring: Ring, poles: Sequence[Polynomial], extra_poles: Sequence[Polynomial], dimension: int
    ) -> None:
        self._ring, self._poles, self._all_poles = ring, list(poles), [*poles, *extra_poles]
        self._size, self._depth = 2 * dimension + 4, -1

    def forms(self) -> dict[Hashable, Form]:
        forms: dict[Hashable, Form] = {
            form.text: form for form in (*self._simplest(self._poles), *self._deep())
        }
        extra = [form for form in self.duals() if form.text not in forms]
        return forms | dict(enumerate(extra))

    def duals(self) -> list[Form]:
        return self._simplest(self._all_poles)

    def grow(self, found: Sequence[Hashable]) -> None:
        self._size *= 3

    def reach(self, exponents: set[int]) -> bool:
        """Without such forms the limit of the regulators would keep masters that are exact."""
        before, self._depth = self._depth, max([self._depth, *map(abs, exponents)])
        return self._depth > before

    def _deep(self) -> Iterator[Form]:
        variables = list(map(self._ring.generator, self._ring.variables))
        for degree in range(self._depth + 1):
            for powers in monomials(len(variables), degree):
                yield product_form(self._ring, zip(variables, powers, strict=True))
            for pole in self._poles:
                yield product_form(self._ring, [(pole, -degree - 1)])
            yield product_form(self._ring, [(pole, -degree - 1) for pole in self._poles])

    def _simplest(self, poles: list[Polynomial]) -> list[Form]:
        return list(islice(self._by_cost(poles), self._size))

    def _by_cost(self, poles: list[Polynomial]) -> Iterator[Form]:
        """The cost counts the factors, and twice the distance from having a simple pole at infinity."""
        ring, size = self._ring, len(self._ring.variables)
        variables = list(map(ring.generator, ring.variables))
        degrees = [variable_degree(pole, size) for pole in poles]
        for cost in count():
            for below in range(min(cost, size + 1, len(poles)) + 1):
                for chosen in combinations(range(len(poles)), below):
                    excess, denominators = size - sum(degrees[i] for i in chosen), [poles[i] for i in chosen]
                    free = [z for z in variables if z not in denominators]
                    for above in range(cost - below + 1):
                        if below + above + 2 * abs(excess + above) == cost:
                            for powers in monomials(len(free), above):
                                yield product_form(
                                    ring, [*zip(free, powers, strict=True), *((f, -1) for f in denominators)]
                                )
