"""Light-like linear propagators, whose divergences the dimension does not regulate."""

from ffinx.errors import MethodError
from ffinx.model.families import Family, Sector


def require_regulated(family: Family, sector: Sector) -> None:
    """Refuse a sector that relates the masters below it, if it has such a line.

    Its integrals then have no value, and the relation is false: 1/((k² − m²) k·p) with p² = 0 would make
    the tadpole zero.
    """
    for line in sorted(sector):
        if _is_light_like(family, line):
            raise MethodError(
                f"propagator {line + 1} is linear and light-like, and in the sector of lines "
                f"{', '.join(str(each + 1) for each in sorted(sector))} it has a divergence that the "
                "dimension does not regulate, so the identities are false there; take it off the light "
                "cone, or add a constant to it"
            )


def _is_light_like(family: Family, line: int) -> bool:
    """Whether the propagator is Σ k_i·v_i plus a constant, with all v_i·v_j zero."""
    loops, terms = len(family.loop_momenta), family.propagators[line].coefficients
    if any(other < loops and coefficient for (_, other), coefficient in terms.items()):
        return False
    vectors = [{j - loops: c for (i, j), c in terms.items() if i == loop and c} for loop in range(loops)]
    return not any(
        sum(a * b * family.gram[i][j] for i, a in v.items() for j, b in w.items())
        for v in vectors
        for w in vectors
    )
