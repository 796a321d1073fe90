"""Searches for the equations that reduce some forms, and the race between them.

No kind of seeds is the best for all twists. So each search names the size of its next attempt, and the one
that will then have spent least goes on. Sizes and not times decide, so that a run can be repeated.
"""

from collections.abc import Generator, Sequence
from typing import NamedTuple, TypeAlias

from ffinx.algebra.arrays import Integers
from ffinx.elimination.identities import Equations
from ffinx.errors import SizeError


class Found(NamedTuple):
    """The equations that leave only the masters. If `is_basis`, those are known to span all forms."""

    equations: list[Equations]
    masters: Integers
    is_basis: bool


# It yields the cost of each step before taking it, and returns `None` if it gives up.
Search: TypeAlias = Generator[int, None, Found | None]


def first_of(searches: Sequence[Search]) -> Found:
    """A search that outgrows the limit on size drops out. At least one must never give up."""
    spent, refusal = dict.fromkeys(searches, 0), ""
    while spent:
        search = min(spent, key=spent.__getitem__)
        try:
            spent[search] += next(search)
        except StopIteration as end:
            if end.value:
                return end.value
            del spent[search]
        except SizeError as error:
            # The error itself would keep the arrays of its search alive.
            refusal = refusal or str(error)
            del spent[search]
    raise SizeError(refusal)
