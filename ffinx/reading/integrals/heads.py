"""Which family the name of an integral means, and whether its indices suit that family."""

from collections.abc import Collection, Sequence

from ffinx.errors import InputError
from ffinx.model.families import Family, Integral
from ffinx.model.limits import Limits
from ffinx.reading.messages import suggestion
from ffinx.reading.notations.integrals import NUMBERED
from ffinx.reading.sources.keys import Entry


def identify(heads: Collection[str], families: Sequence[Family]) -> dict[str, Family]:
    """The family of each head of one text that has one.

    FIRE's problem n is the n-th family, or the only one if the text has no other problem.
    """
    found: dict[str, Family] = {}
    for head in heads:
        if numbered := NUMBERED.fullmatch(head):
            place = 0 if len(families) == len(heads) == 1 else int(numbered[1][:20]) - 1
            found |= {head: families[place]} if 0 <= place < len(families) else {}
    return found | {family.name: family for family in families}


def unknown_family(head: str, families: Sequence[Family]) -> str:
    """The message about a head that is none of the families."""
    names = " or ".join(family.name for family in families)
    if not head:
        return f"with several families an integral needs its name, {names}"
    numbered = NUMBERED.fullmatch(head)
    theirs = f"problem {numbered[1]}" if numbered else f"the family {head}"
    return f"this integral is of {theirs}, not of {names}"


def checked(indices: Integral, family: Family, limits: Limits) -> Integral:
    given, size = family.given_lines, len(family.propagators)
    if len(indices) not in (given, size):
        completed = f", or {size} with the added numerators" * (size > given)
        raise InputError(f"{len(indices)} indices, but the family has {given} propagators{completed}")
    if max(indices[given:], default=0) > 0:
        raise InputError(
            f"the indices after the first {given} are of added numerators, and cannot be positive"
        )
    limits.check("index", max(map(abs, indices)), "an index of this integral")
    return indices


def family_named(entry: Entry, families: Sequence[Family]) -> Family:
    names = {family.name: family for family in families}
    if (name := entry.text("the name of a family")) not in names:
        raise entry.error(f"there is no family {name}{suggestion(name, names)}")
    return names[name]
