"""The closed formula: the recursion for ψ, unrolled into a sum over lattice paths."""

from collections.abc import Iterator
from functools import cache
from itertools import islice

from ffinx.errors import BeyondMethodError
from ffinx.formulas.connection import Connection
from ffinx.formulas.expansion import expand
from ffinx.formulas.local import Element, LocalTwist, Powers
from ffinx.formulas.vectors import Vector, box, minus, plus, scaled, shifted, within

# The number of paths grows exponentially with the order of the poles.
MOST_PATHS = 20_000


def vector_compositions(total: Vector) -> Iterator[tuple[Vector, ...]]:
    """VC(τ): the ordered lists of nonzero vectors, with no negative entry, that add up to τ."""
    if not any(total):
        yield ()
    for rest in box(scaled(total, 0), total):
        if rest != total:
            for steps in vector_compositions(rest):
                yield (minus(total, rest), *steps)


def closed_residue(twist: LocalTwist, left: Powers, right: Powers) -> Element:
    """Σ_τ Σ_h Σ_{σ in VC(τ)} Y(h, τ, σ) φL[h + nμ_w - 1] φR[-h - τ - 1].

    After `rescale`, one of the forms has a single coefficient, and so the sum over h has a single term.
    """
    depth = twist.depth(left, right)
    if not within(twist.origin, depth):
        return twist.zero
    if any(islice(vector_compositions(depth), MOST_PATHS, None)):
        raise BeyondMethodError(
            f"the closed formula has more than {MOST_PATHS} paths for poles this deep; take another route"
        )
    expansion = expand(twist, left, right)
    connection = Connection(expansion)

    @cache
    def step_weight(start: Vector, step: Vector) -> Element:
        return connection.w(start, step) * -1 / connection.pivot(start)

    def y(position: Vector, steps: tuple[Vector, ...]) -> Element:
        weight = twist.one
        for step in steps:
            weight, position = weight * step_weight(position, step), plus(position, step)
        return weight / connection.pivot(position)

    lowest = shifted(minus(expansion.mu_left, connection.shift), 1)
    total = twist.zero
    for tau in box(twist.origin, depth):
        for h in box(lowest, plus(lowest, minus(depth, tau))):
            a = expansion.left.get(shifted(plus(h, connection.shift), -1))
            b = expansion.right.get(shifted(scaled(plus(h, tau), -1), -1))
            if a and b:
                total = total + a * b * sum((y(h, steps) for steps in vector_compositions(tau)), twist.zero)
    return total
