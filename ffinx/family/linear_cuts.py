"""Cut lines that are linear in the loop momenta. They are delta functions, with no sign of an energy."""

from dataclasses import replace

from ffinx.algebra.quotients import Quotient
from ffinx.model.families import Family, Propagator, Sector


def linear_cut(family: Family) -> Sector:
    return frozenset(line for line in family.cut if _is_linear(family, line))


def on_linear_cut(family: Family) -> Family:
    """The family with no part of those lines in its other linear ones, or itself if they have none.

    Its integrals are the same wherever the linear cut lines have the index one.
    """
    lines, cut = list(family.propagators), [family.propagators[line] for line in sorted(linear_cut(family))]
    others = [line for line in range(len(lines)) if line not in family.cut and _is_linear(family, line)]
    while cut:
        if (pivot := cut.pop(0)).coefficients:
            cut = [_without(each, pivot) for each in cut]
            for line in others:
                if (rest := _without(lines[line], pivot)).coefficients:
                    lines[line] = rest
    return family if tuple(lines) == family.propagators else replace(family, propagators=tuple(lines))


def _is_linear(family: Family, line: int) -> bool:
    loops = len(family.loop_momenta)
    return not any(value for (_, j), value in family.propagators[line].coefficients.items() if j < loops)


def _without(line: Propagator, pivot: Propagator) -> Propagator:
    """The line less the multiple of the pivot that removes the pivot's first scalar product."""
    first = min(key for key, value in pivot.coefficients.items() if value)
    if not line.coefficients.get(first):
        return line
    factor, coefficients = line.coefficients[first] / pivot.coefficients[first], dict(line.coefficients)
    for key, value in pivot.coefficients.items():
        coefficients[key] = coefficients[key] - factor * value if key in coefficients else -factor * value
    kept: dict[tuple[int, int], Quotient] = {key: value for key, value in coefficients.items() if value}
    return Propagator(kept, line.constant - factor * pivot.constant)
