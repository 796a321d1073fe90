"""The parameters that the families of a problem share, and the dimension in terms of them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ffinx.algebra.polynomials import Ring
from ffinx.algebra.quotients import Quotient
from ffinx.family.numeric import substituted
from ffinx.model.families import DIMENSION, Family
from ffinx.model.limits import Limits
from ffinx.reading.expressions.exact import Arithmetic, quotient_value
from ffinx.reading.sources.entries import parameters_of, read_expression
from ffinx.reading.sources.keys import Entry


def momenta_of(families: Iterable[Family]) -> set[str]:
    groups = ((f.loop_momenta, f.external_momenta, (f.eliminated or ())[:1]) for f in families)
    return {name for group in groups for names in group for name in names}


def in_one_ring(
    families: Sequence[Family], dimensions: Sequence[Entry], limits: Limits, further: Iterable[str] = ()
) -> list[Family]:
    """Families as they were built, now with all their parameters and the `further` ones.

    The dimension's parameters come first. Every one of the `dimensions` that is given must be the same.
    """
    first, momenta = dimensions[0], momenta_of(families)
    invariants = {name for family in families for name in family.ring.parameters} - {DIMENSION}
    if both := invariants & momenta:
        raise Entry(None, first.source).error(f"{min(both)} is a momentum in one family, but not in another")
    own = parameters_of([read_expression(first, limits)], ()) if first.given else (DIMENSION,)
    if taken := set(own) & (invariants | momenta):
        raise first.error(
            f"{min(taken)} is a momentum or an invariant; the dimension needs a name of its own"
        )
    ring = Ring((), own + parameters_of((), own, [*invariants, *further]))
    limits.check("parameters", len(ring.names), f"{first.source}: a count of {len(ring.names)} parameters")
    dimension = _read_dimension(dimensions, ring, limits)
    shared = []
    for family in families:
        images = [ring.constant(0), *map(ring.generator, family.ring.parameters[1:])]
        shared.append(replace(substituted(family, images), ring=ring, given_dimension=dimension))
    return shared


def _read_dimension(entries: Sequence[Entry], ring: Ring, limits: Limits) -> Quotient | None:
    """`None` for plain d."""
    plain = Quotient(ring.generator(DIMENSION)) if DIMENSION in ring.names else None
    first, *others = (
        quotient_value(read_expression(entry, limits), Arithmetic(ring, limits)) if entry.given else plain
        for entry in entries
    )
    for entry, other in zip(entries[1:], others, strict=True):
        if entry.given and other != first:
            raise entry.error("families that share their masters must share the first one's dimension")
    if first is None or first == plain:
        return None
    if plain is not None:
        raise entries[0].error(f"{DIMENSION} stands for the dimension itself; write it in another name")
    if first.number() is not None:
        raise entries[0].error('it must hold a parameter, as in "4 - 2*eps"; --at then gives it a value')
    return first
