"""The table of limits that a problem may give."""

from collections.abc import Mapping
from dataclasses import fields

from ffinx.model.limits import DEEPEST_NESTING, DEFAULT_LIMITS, Limits
from ffinx.reading.sources.keys import Entry

LIMIT_KEYS = tuple(field.name for field in fields(Limits))


def read_limits(table: Entry, homes: Mapping[str, str] | None = None) -> Limits:
    if not table.given:
        return DEFAULT_LIMITS
    table.allow(LIMIT_KEYS, homes)
    values = {key: table[key].integer() for key in table.table() if table[key].given}
    for key, value in values.items():
        largest = DEEPEST_NESTING if key == "nesting" else 10**18
        if not 1 <= value <= largest:
            raise table[key].error(f"must be between 1 and {largest}")
    return Limits(**values)
