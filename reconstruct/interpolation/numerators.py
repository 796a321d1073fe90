"""Interpolation of the outputs that have become polynomials, one variable at a time."""

from collections.abc import Iterator, Sequence

import numpy as np

from reconstruct.interpolation.layers import Layers
from reconstruct.interpolation.slices import ABOVE, Slices
from reconstruct.interpolation.stages import Extension, run_fits
from reconstruct.modular.field import UnluckyError
from reconstruct.modular.lines import Fit, staircase
from reconstruct.modular.polynomial import Polynomial
from reconstruct.modular.univariate import Nodes

_SHARE_FOR_BOUNDS = 0.05


def find_numerators(slices: Slices, order: Sequence[int]) -> None:
    session = slices.session
    slices.remembering = False
    outputs = [output for output in slices.outputs if output not in slices.numerators]
    order = [v for v in order if any(slices.axes[output][ABOVE][v].degree() > 0 for output in outputs)]
    polynomials = {
        output: slices.start(output, ABOVE, order[0]) if order else Polynomial.one(session.variables)
        for output in outputs
    }
    for count in range(2, len(order) + 1):
        session.report("numerators", count - 1, len(order))
        variable = order[count - 1]
        extensions = {
            output: Extension(polynomials[output], variable, slices.exponents(output, ABOVE, variable))
            for output in outputs
            if slices.axes[output][ABOVE][variable].degree() > 0
        }
        polynomials |= _extend(slices, extensions, order[:count])
    slices.numerators |= polynomials


def _extend(
    slices: Slices, extensions: dict[int, Extension], variables: Sequence[int]
) -> dict[int, Polynomial]:
    _apply_bounds(slices, extensions, variables)
    # Probes left from the search for denominators lie on the same lines.
    probes = max(0, _line_probes(extensions) - max(0, slices.remembered(variables) - _widest(extensions)))
    known = max(len(extension.polynomial.coefficients) for extension in extensions.values())
    layers = Layers.within(
        slices, extensions, variables, slices.session.grid_allowance(probes + known, len(extensions))
    )
    if layers is not None:
        return layers.interpolate()
    fits = {output: Fit(slices.ratio, extension.side(slices)) for output, extension in extensions.items()}
    run_fits(slices, fits, variables)
    return {output: extensions[output].result(fit.sides[0]) for output, fit in fits.items()}


def _widest(extensions: dict[int, Extension]) -> int:
    return max(len(extension.degrees) for extension in extensions.values())


def _line_probes(extensions: dict[int, Extension]) -> int:
    sizes = [extension.sizes() for extension in extensions.values()]
    lines = max(row.max() for row in sizes)
    return int(np.max([staircase(row, 0, lines, anchored=True) for row in sizes], axis=0).sum())


def _subsets(variables: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """The sets of variables most likely to have a bounded total degree."""
    all_but_one = [tuple(v for v in variables if v != omitted) for omitted in variables]
    yield from filter(None, dict.fromkeys([tuple(variables), *all_but_one, *((v,) for v in variables)]))


def _apply_bounds(slices: Slices, extensions: dict[int, Extension], variables: Sequence[int]) -> None:
    """Measure the range of the total degree in the new variable and some old ones, while that is cheap."""
    field, spent, probes = slices.field, 0, _line_probes(extensions)
    for subset in _subsets(variables[:-1]):
        partials = [extension.partial_degrees(subset) for extension in extensions.values()]
        count = 1 + max(
            int(p.max() + e.degrees[-1]) for p, e in zip(partials, extensions.values(), strict=True)
        )
        if spent + count > probes * (_SHARE_FOR_BOUNDS if spent else 0.4):
            return
        spent += count
        nodes = field.power(slices.ratio, np.arange(count))
        ray = np.ones((count, len(slices.anchor)), np.uint64)
        ray[:, [*subset, variables[-1]]] = nodes[:, None]
        values, prepared = slices.sample(ray, list(extensions)), Nodes(field, nodes)
        for column, partial, extension in zip(values.T, partials, extensions.values(), strict=True):
            present = np.flatnonzero(prepared.weights(column))
            if not len(present):
                raise UnluckyError("the box gave different values at one point")
            extension.bound(partial, present[0], present[-1])
        probes = _line_probes(extensions)
