from ffinx.reading.expressions.exact import Arithmetic, quotient_value
from ffinx.reading.expressions.parser import parse


def parse_quotient(text, ring):
    """The rational function that a text spells in the names of a ring."""
    return quotient_value(parse(text), Arithmetic(ring))
