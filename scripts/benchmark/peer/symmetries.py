"""Changes of momenta that take one sector to another, and what they make of integrals with numerators."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import combinations, product
from operator import sub

import numpy as np

from ffinx.algebra.arrays import Integers
from ffinx.algebra.polynomials import context
from ffinx.algebra.quotients import Quotient
from ffinx.model.families import Family, Integral

from .identities import Equation, ScalarProducts


class Symmetry:
    """An integral equals the one in which each propagator is replaced by its image.

    `lines` says where the lines of its sector go. Row i of `change` is the image of momentum i.
    """

    def __init__(self, products: ScalarProducts, lines: Mapping[int, int], change: Integers) -> None:
        family = self._family = products.family
        self._products, self.lines, self._change = products, lines, change.tolist()
        self._size = len(family.propagators)
        self._ring = context(self._size + len(family.ring.names))
        self._expansions: dict[tuple[Integral, Integral], Equation] = {}

    def at(self, seed: Integral) -> Equation:
        origins = {image: line for line, image in self.lines.items()}
        moved = [seed[origins[line]] if line in origins else 0 for line in range(self._size)]
        # A numerator that cancels a cut line gives zero, and would make most of the terms.
        key = tuple(max(0, -n) for n in seed), tuple(line for line in self._family.cut if moved[line] == 1)
        if key not in self._expansions:
            self._expansions[key] = self._expansion(*key)
        equation = {tuple(map(sub, moved, powers)): text for powers, text in self._expansions[key].items()}
        if (own := equation.pop(seed, None)) != "1":
            equation[seed] = f"{own} - 1" if own else "-1"
        return equation

    def _expansion(self, numerators: Integral, vanishing: Integral) -> Equation:
        """The image of a product of propagators, with a coefficient for each such product."""
        total, ring = self._ring.constant(1), self._family.ring
        for image, power in zip(self._images, numerators, strict=True):
            total *= image.subs(dict.fromkeys(vanishing, 0)) ** power
        terms: dict[Integral, dict] = {}
        for exponents, value in total.terms():
            terms.setdefault(tuple(map(int, exponents[: self._size])), {})[exponents[self._size :]] = value
        return {powers: ring.text(ring.context.from_dict(each)) for powers, each in terms.items()}

    @cached_property
    def _images(self) -> list:
        """Polynomials in the propagators and then the parameters."""
        generators, images = self._ring.gens(), []
        for line in self._family.propagators:
            products = [
                (coefficient * (x * y), (a, b))
                for (i, j), coefficient in line.coefficients.items()
                for (a, x), (b, y) in product(enumerate(self._change[i]), enumerate(self._change[j]))
                if x * y
            ]
            *multiples, constant = self._products.in_propagators(products)
            image = (constant + line.constant).compose(generators[self._size :])
            for multiple, generator in zip(multiples, generators, strict=False):
                image += multiple.compose(generators[self._size :]) * generator
            assert image.denominator.is_one(), "the kinematics must be polynomials"
            images.append(image.numerator)
        return images


class Momenta:
    """The momenta that flow through the lines, for propagators that are a square less a mass."""

    def __init__(self, family: Family) -> None:
        self._family, self._loops = family, len(family.loop_momenta)
        self._products = ScalarProducts(family)
        self._flows = np.array([self._flow(line.coefficients) for line in family.propagators])
        self._external = np.array(list(_isometries(family, ())))

    def symmetry(self, lines: Mapping[int, int]) -> Symmetry | None:
        """A change that takes the momentum of each line to ± that of its image. Masses are not compared."""
        loops, before, after = self._loops, self._flows[list(lines)], self._flows[list(lines.values())]
        bases = map(list, combinations(range(len(lines)), loops))
        basis = next(rows for rows in bases if round(abs(np.linalg.det(before[rows, :loops]))) == 1)
        inverse = np.linalg.inv(before[basis, :loops]).round().astype(int)
        for external, signs in product(self._external, product((1, -1), repeat=loops)):
            lower = np.pad(external, ((0, 0), (loops, 0)))
            upper = inverse @ (np.array(signs)[:, None] * after[basis] - before[basis, loops:] @ lower)
            images = before @ (change := np.vstack([upper, lower]))
            if ((images == after).all(axis=1) | (images == -after).all(axis=1)).all():
                return Symmetry(self._products, lines, change)
        return None

    def _flow(self, coefficients: Mapping[tuple[int, int], Quotient]) -> list[int]:
        first = min(i for (i, j), value in coefficients.items() if i == j and value == 1)
        doubled = {j: value.integer() or 0 for (i, j), value in coefficients.items() if i == first}
        return [(j == first) + doubled.get(j, 0) // 2 for j in range(self._loops + len(self._family.gram))]


def _isometries(family: Family, rows: tuple[Integral, ...]) -> Iterator[tuple[Integral, ...]]:
    """Each completion of a matrix of 0 and ±1 that keeps the scalar products of the external momenta."""
    gram, done = family.gram, len(rows)
    if done == len(gram):
        yield rows
        return

    def dot(left: Integral, right: Integral) -> Quotient | int:
        return sum(gram[i][j] * (x * y) for i, x in enumerate(left) for j, y in enumerate(right) if x * y)

    for row in sorted(product((0, 1, -1), repeat=len(gram)), key=lambda row: (-row[done], np.abs(row).sum())):
        if all(gram[done][k] == dot(row, other) for k, other in enumerate((*rows, row))):
            yield from _isometries(family, (*rows, row))
