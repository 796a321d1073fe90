"""From lists as they were written to the targets and masters of a problem."""

import warnings
from collections.abc import Iterable, Sequence

from ffinx.errors import InputError
from ffinx.model.families import Family, Quantity
from ffinx.model.limits import Limits
from ffinx.model.problems import FamilyProblem
from ffinx.reading.expressions.tree import names_in
from ffinx.reading.families.parameters import in_one_ring, momenta_of
from ffinx.reading.integrals.lists import ListReader
from ffinx.reading.integrals.sums import SumReader
from ffinx.reading.integrals.written import Written, WrittenSum
from ffinx.reading.notations.functions import DIMENSION_NAMES
from ffinx.reading.sources.keys import Entry


def evaluate_lists(
    families: Sequence[Family],
    dimensions: Sequence[Entry],
    lists: Sequence[Sequence[Written]],
    limits: Limits,
) -> tuple[list[Family], list[tuple[Quantity, ...]]]:
    """The families in one ring, and the lists in it. A name that only sums hold is a parameter too."""
    sums = [each for written in lists for each in written if isinstance(each, WrittenSum)]
    names = set().union(*(names_in(each.expression.tree) for each in sums))
    names -= {*DIMENSION_NAMES, *momenta_of(families)}
    shared = in_one_ring(families, dimensions, limits, names)
    names = names.difference(shared[0].dimension_parameters, *(each.ring.parameters for each in families))
    if names:
        warnings.warn(
            f"{dimensions[0].source}: no family holds {', '.join(sorted(names))}; each is taken for a "
            "parameter that is independent of the dimension and the invariants",
            stacklevel=1,
        )
    reader = SumReader(shared, limits)
    return shared, [_values(written, reader) for written in lists]


def kept_spellings(lists: Iterable[Sequence[Written]], where: str) -> frozenset[tuple[str, str, str]]:
    """The names that keep their text in some language. No two texts may have one name."""
    sums = (each for written in lists for each in written if isinstance(each, WrittenSum))
    spellings = frozenset[tuple[str, str, str]]().union(*(each.spellings for each in sums))
    texts: dict[str, str] = {}
    for _, name, text in sorted(spellings):
        if texts.setdefault(name, text) != text:
            raise InputError(f"{where}: {texts[name]} and {text} would both be called {name}; rename one")
    return spellings


def uses_eliminated(lists: Iterable[Sequence[Written]], families: Sequence[Family]) -> bool:
    """Whether a sum names a momentum that conservation eliminates."""
    names = {family.eliminated[0] for family in families if family.eliminated}
    sums = (each for written in lists for each in written if isinstance(each, WrittenSum))
    return bool(names) and any(names & names_in(each.expression.tree) for each in sums)


def read_quantities(entry: Entry, problem: FamilyProblem, limits: Limits) -> tuple[Quantity, ...]:
    """A list of integrals and sums for a problem that is read already."""
    reader = ListReader(problem.families, limits)
    written = [each for item in entry.items() for each in reader.read_item(item)]
    return _values(written, SumReader(problem.families, limits))


def _values(written: Iterable[Written], reader: SumReader) -> tuple[Quantity, ...]:
    return tuple(reader.value(each) if isinstance(each, WrittenSum) else each for each in written)
