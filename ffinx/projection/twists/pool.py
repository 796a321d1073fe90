"""Simple forms of a twist, from which masters and their duals are chosen."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import islice

from ffinx.algebra.polynomials import Polynomial, Ring, monomials
from ffinx.bases.forms import simple_forms
from ffinx.model.twists import Form
from ffinx.twist.forms import product_form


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
        return list(islice(simple_forms(self._ring, poles), self._size))
