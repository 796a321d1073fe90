"""The functions that other programs wrap coefficients and scalar products in, as arithmetic."""

from collections.abc import Collection
from functools import partial

from ffinx.errors import InputError
from ffinx.model.families import DIMENSION
from ffinx.reading.expressions.parser import Spellings, foreign_vector, is_momentum
from ffinx.reading.expressions.tree import Name, Node, Number, Product, Sum, names_in, walk

# FeynCalc writes the dimension with a capital.
DIMENSION_NAMES = (DIMENSION, "D")
# Functions whose arguments are momenta.
SCALAR_PRODUCTS = ("sp", "SPD", "Pair")


class _FourDimensional(Sum):
    """The part of a momentum that lies in four dimensions."""


def spellings(
    taken: Collection[str], loops: Collection[str] = (), momenta: Collection[str] = ()
) -> Spellings:
    """All but those whose names the problem has `taken`. The `loops` are among the `momenta`."""
    product = partial(_scalar_product, loops, momenta)
    known: Spellings = {
        **{(name, 1): _same for name in ("prefactor", "num", "Num")},
        **dict.fromkeys([("den", 1), ("Den", 1), ("rat", 2)], _quotient),
        **{(name, count): product for name in ("SPD", "sp") for count in (1, 2)},
        ("Pair", 2): product,
        **{("Momentum", count): _momentum for count in (1, 2)},
    }
    return {key: meaning for key, meaning in known.items() if key[0] not in taken}


def _same(_: int, value: Node) -> Node:
    return value


def _quotient(start: int, *parts: Node) -> Node:
    return Product(start, [*((1, numerator) for numerator in parts[:-1]), (-1, parts[-1])])


def _momentum(start: int, vector: Node, dimension: Node | None = None) -> Node:
    match dimension:
        case None | Number(_, 4):
            return _FourDimensional(start, [(1, vector)])
        case Name():
            return vector
        case Sum(_, [(1, Number(_, 4)), (-1, Product())]):
            return vector
    raise InputError("the part of a momentum beyond four dimensions is not read; reduce its tensors first")


def _scalar_product(loops: Collection[str], momenta: Collection[str], start: int, *vectors: Node) -> Node:
    first, second = vectors[0], vectors[-1]
    for vector in vectors:
        if not is_momentum(vector, momenta):
            raise InputError(foreign_vector(vector, momenta))
    projected = (part for vector in vectors for part in walk(vector) if isinstance(part, _FourDimensional))
    # The external momenta lie in four dimensions, so a product with one of them is the same either way.
    if all(names_in(vector).intersection(loops) for vector in vectors) and any(
        names_in(part).intersection(loops) for part in projected
    ):
        raise InputError("this product of loop momenta is in four dimensions; write Momentum[k, D] for all d")
    return Product(start, [(1, first), (1, second)])
