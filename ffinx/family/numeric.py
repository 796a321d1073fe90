"""A family with numbers for some of its invariants."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from flint import fmpq

from ffinx.algebra.polynomials import Polynomial, Ring
from ffinx.model.families import Family, Propagator


def substituted(family: Family, images: Sequence[Polynomial]) -> Family:
    """The family with a polynomial in place of each parameter of its propagators and its kinematics."""
    propagators = tuple(
        Propagator(
            {key: c.compose(images) for key, c in line.coefficients.items()}, line.constant.compose(images)
        )
        for line in family.propagators
    )
    gram = tuple(tuple(entry.compose(images) for entry in row) for row in family.gram)
    return replace(family, propagators=propagators, gram=gram)


def images_at(ring: Ring, values: Mapping[str, Fraction]) -> list[Polynomial]:
    """Each generator, or its value if it has one."""
    return [
        ring.constant(fmpq(*values[name].as_integer_ratio())) if name in values else ring.generator(name)
        for name in ring.names
    ]


def with_values(family: Family, values: Mapping[str, Fraction]) -> Family:
    """The ring stays as it is. `ZeroDivisionError` if the kinematics have a pole there."""
    return substituted(family, images_at(family.ring, values))
