"""A family with numbers for some of its invariants."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from flint import fmpq

from ffinx.problem.model import Family, Propagator


def with_values(family: Family, values: Mapping[str, Fraction]) -> Family:
    """The ring stays as it is. `ZeroDivisionError` if the kinematics have a pole there."""
    ring = family.ring
    images = [
        ring.constant(fmpq(*values[name].as_integer_ratio())) if name in values else ring.generator(name)
        for name in ring.names
    ]
    propagators = tuple(
        Propagator(
            {key: c.compose(images) for key, c in line.coefficients.items()}, line.constant.compose(images)
        )
        for line in family.propagators
    )
    gram = tuple(tuple(entry.compose(images) for entry in row) for row in family.gram)
    return replace(family, propagators=propagators, gram=gram)
