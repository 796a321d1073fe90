"""The symbol that Kira sets to one, restored in a relation by its mass dimension."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from ffinx.algebra.polynomials import Polynomial
from ffinx.algebra.quotients import Quotient
from ffinx.errors import InputError
from ffinx.model.families import Family, IntegralSum


def with_scale(
    relation: IntegralSum, families: Sequence[Family], scale: str, dimensions: Mapping[str, int]
) -> IntegralSum:
    """The relation whose terms all have one mass dimension, and that is the given one at scale = 1."""
    ring, held = families[0].ring, {integral.family for integral, _ in relation.terms}
    if scale not in ring.names:
        return relation
    used, weights = [f for f in families if f.name in held], [dimensions.get(name, 0) for name in ring.names]
    refusal = InputError(
        f"the extra relation {relation.text[:60]} holds at {scale} = 1, and the mass dimensions do not tell "
        f"how it depends on {scale}; remove this key, and write that dependence out"
    )
    if not dimensions.get(scale) or len({len(family.loop_momenta) for family in used}) > 1:
        raise refusal
    if not all(_is_homogeneous(family, weights) for family in used):
        raise refusal
    index, symbol = ring.names.index(scale), Quotient(ring.generator(scale))

    def power(exponent: Fraction) -> Quotient:
        if exponent.denominator != 1:
            raise refusal
        return symbol ** int(exponent)

    def restored(polynomial: Polynomial) -> tuple[Quotient, int]:
        """The polynomial with all terms of the first one's dimension, and that dimension."""
        terms = [ring.context.from_dict({m: c}) for m, c in polynomial.subs({index: 1}).terms()]
        sizes = [min(_dimensions(term, weights)) for term in terms]
        parts = (power(Fraction(sizes[0] - n, weights[index])) * t for t, n in zip(terms, sizes, strict=True))
        return sum(parts, Quotient(ring.constant(0))), sizes[0] if sizes else 0

    terms, first = [], None
    for integral, coefficient in relation.terms:
        (above, more), (below, less) = restored(coefficient.numerator), restored(coefficient.denominator)
        if not below:
            raise refusal
        if above:
            dimension = more - less - 2 * sum(integral.indices)
            first = dimension if first is None else first
            terms.append((integral, above / below * power(Fraction(first - dimension, weights[index]))))
    return replace(relation, terms=tuple(terms)) if _differ(terms, relation) else relation


def _differ(terms: Sequence[tuple[object, Quotient]], relation: IntegralSum) -> bool:
    """Whether the terms are more than a multiple of the relation's."""
    if len(terms) != len(relation.terms):
        return True
    ratios = [new / old for (_, new), (_, old) in zip(terms, relation.terms, strict=True)]
    return any(ratio != ratios[0] for ratio in ratios)


def _is_homogeneous(family: Family, weights: Sequence[int]) -> bool:
    """Whether every propagator and scalar product has the dimension of a mass squared."""
    squares = [*(line.constant for line in family.propagators), *(x for row in family.gram for x in row)]
    numbers = [c for line in family.propagators for c in line.coefficients.values()]
    return all(
        {a - b for a in _dimensions(f.numerator, weights) for b in _dimensions(f.denominator, weights)} <= {n}
        for functions, n in ((squares, 2), (numbers, 0))
        for f in functions
    )


def _dimensions(polynomial: Polynomial, weights: Sequence[int]) -> set[int]:
    return {sum(int(n) * w for n, w in zip(powers, weights, strict=True)) for powers in polynomial.monoms()}
