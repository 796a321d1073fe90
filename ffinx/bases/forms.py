"""The order of preference among the forms of a twist."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count

from ffinx.algebra.polynomials import Polynomial, Ring, merged_powers, monomials, variable_degree
from ffinx.model.twists import Form
from ffinx.twist.forms import product_form


def simple_forms(ring: Ring, poles: Sequence[Polynomial]) -> Iterator[Form]:
    """Monomials over products of distinct poles, those nearest to logarithmic forms first.

    The cost of one counts its factors, and twice its distance from having a simple pole at infinity.
    """
    size, variables = len(ring.variables), list(map(ring.generator, ring.variables))
    degrees = [variable_degree(pole, size) for pole in poles]
    for cost in count():
        for below in range(min(cost, size + 1, len(poles)) + 1):
            # The degrees of the numerator that give this cost, by the degree of the denominator.
            numerators = defaultdict(list)
            for above in range((cost - below) % 2, cost - below + 1, 2):
                distance = (cost - below - above) // 2
                for total in {size + above - distance, size + above + distance}:
                    numerators[total].append(above)
            for chosen in _subsets(degrees, below, set(numerators)):
                denominators = [poles[i] for i in chosen]
                free = [z for z in variables if z not in denominators]
                for above in numerators[sum(degrees[i] for i in chosen)]:
                    for powers in monomials(len(free), above):
                        yield product_form(
                            ring, [*zip(free, powers, strict=True), *((f, -1) for f in denominators)]
                        )


def _subsets(degrees: list[int], size: int, totals: set[int], first: int = 0) -> Iterator[tuple[int, ...]]:
    """In lexicographic order, the sets of so many places whose degrees add up to one of the totals."""
    rest = sorted(degrees[first:])
    least, most = sum(rest[:size]), sum(rest[len(rest) - size :])
    if not any(least <= total <= most for total in totals):
        return
    if not size:
        yield ()
        return
    for place in range(first, len(degrees) - size + 1):
        for others in _subsets(degrees, size - 1, {total - degrees[place] for total in totals}, place + 1):
            yield place, *others


def power_products(ring: Ring, poles: Sequence[Polynomial]) -> Iterator[Form]:
    """Every monomial over every product of powers of the poles, by their number of factors."""
    variables = list(map(ring.generator, ring.variables))
    factors = [*((z, 1) for z in variables), *((pole, -1) for pole in poles)]
    for total in count():
        for powers in monomials(len(factors), total):
            held = [(p, sign * power) for (p, sign), power in zip(factors, powers, strict=True) if power]
            if len(merged_powers(held)) == len(held):
                yield product_form(ring, held)
