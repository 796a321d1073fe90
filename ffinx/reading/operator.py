"""The table [operator], and the problems that it comes down to."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from ffinx.model.problems import Operator, Problem, Target, asks_for_nothing
from ffinx.reading.sources.entries import read_wrt
from ffinx.reading.sources.keys import Entry


def operand(root: Entry) -> Entry:
    """The value of `of` as a list of targets, or an absent entry if there is no [operator]."""
    if not root["operator"].given:
        return root["operator"]
    entry = root["operator"]["of"]
    if not entry.given:
        raise entry.expected("the form or integral whose equation is wanted")
    if root["family"].given and not any(isinstance(i.value, str) or i.is_list() for i in entry.items()):
        # A list of indices is one integral.
        return replace(entry, value=[entry.value])
    return entry


def read_operator(
    root: Entry, targets: Sequence[Target], parameters: Collection[str], in_exponents: Collection[str]
) -> Operator[Target] | None:
    """`targets` is what was read from the `operand`."""
    table = root["operator"]
    if (names := read_wrt(table, parameters, in_exponents)) is None:
        return None
    if len(targets) != 1:
        raise table["of"].error(f"an operator belongs to one form or integral, not to {len(targets)}")
    if len(names) != 1:
        raise table["wrt"].error("an operator is in one parameter; [derive] takes several")
    return Operator(targets[0], names[0])


def first_order_system(problem: Problem) -> Problem:
    """The problem that decomposes the operator's integral and derives its masters.

    Listed masters are left out: no symmetry removes one, so they could raise the order.
    """
    assert problem.operator
    tables: dict[str, Any] = {
        "masters": (),
        "targets": (problem.operator.of,),
        "wrt": (problem.operator.wrt,),
    }
    tables |= {key: None for key in ("operator", "left", "right", "charts") if hasattr(problem, key)}
    return replace(problem, **tables)


def without_operator(problem: Problem) -> Problem:
    """The problem's other tables, or the operator's system if there are none."""
    others = replace(problem, operator=None)
    return first_order_system(problem) if problem.operator and asks_for_nothing(others) else others
