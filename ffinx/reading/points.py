"""Values for the parameters of a problem."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from ffinx.model.limits import DEFAULT_LIMITS, Limits
from ffinx.reading.expressions.evaluation import rational_number
from ffinx.reading.messages import suggestion
from ffinx.reading.sources.entries import read_expression, read_name
from ffinx.reading.sources.keys import Entry


def parse_point(
    point: str | Mapping[Any, Any],
    parameters: Sequence[str],
    *,
    source: str = "--at",
    limits: Limits = DEFAULT_LIMITS,
) -> dict[str, Fraction]:
    """A value for each parameter, in their order, from a text such as "s=3,g1=1/7" or from a mapping."""
    whole = Entry(point, source)
    values: dict[str, Fraction] = {}
    for key, value in _assignments(whole) if isinstance(point, str) else whole.table().items():
        name = read_name(Entry(key, source))
        if name not in parameters:
            raise whole.error(f"{name} is not a parameter{suggestion(name, parameters)}")
        if name in values:
            raise whole.error(f"{name} is given twice")
        number = rational_number(read_expression(Entry(value, source, name), limits, numeric=True), limits)
        values[name] = Fraction(int(number.p), int(number.q))
    if missing := [name for name in parameters if name not in values]:
        raise whole.error(f"no value for {', '.join(missing)}; every parameter needs one")
    return {name: values[name] for name in parameters}


def _assignments(entry: Entry) -> list[list[str]]:
    """The sides of each `name=value`. Mathematica's `{name -> value, ...}` is read too."""
    text = entry.value.strip()
    if text.startswith("{") and text.endswith("}"):
        text = text[1:-1]
    assignments = []
    for part in filter(str.strip, re.split("[,;]", text)):
        if len(sides := re.split("=|->|→", part)) != 2:
            raise entry.error(f"expected name=value, as in s=3,g1=1/7, but found {part.strip()[:40]!r}")
        assignments.append(sides)
    return assignments
