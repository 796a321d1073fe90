"""Plain text, for reading."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain

from ffinx.exact.solution import Solution
from ffinx.model.families import NamedIntegral, sector_number, sector_of
from ffinx.model.tables import Labels
from ffinx.output.equations import Contents, Equation, Item, NumberedForm, NumberedSum, Relation, Value
from ffinx.output.products import add_up, infix


def text(solution: Solution) -> Iterator[str]:
    contents = Contents(solution, {})
    blocks: list[tuple[str, Iterable[str]]] = [(condition, ()) for condition in contents.conditions]
    if contents.masters is not None:
        blocks.append((f"Masters: {len(contents.masters)}", _master_lines(contents.masters)))
    blocks += [(title, chain.from_iterable(map(_lines, equations))) for title, equations in contents.sections]
    for number, (title, lines) in enumerate(blocks):
        yield "\n" * bool(number) + title + "\n"
        yield from (f"  {line}\n" for line in lines)


def _master_lines(masters: list[Item]) -> Iterator[str]:
    """Forms and sums in their order, and then integrals by family and sector."""
    families: dict[str, dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))
    for master in masters:
        if isinstance(master, NamedIntegral):
            families[master.family][sector_number(sector_of(master.indices))].append(_label(master))
        else:
            yield _label(master)
    for sectors in families.values():
        yield from (f"sector {number}: " + "  ".join(sectors[number]) for number in sorted(sectors))


def _lines(equation: Equation) -> Iterator[str]:
    if isinstance(equation, Value):
        yield f"{_phrase(equation)} = {infix(equation.value)}"
        return
    if isinstance(equation, Relation):
        yield "0 ="
        yield from (
            f"  + {_phrase(each)} * ({infix(each.value)})" for each in equation.values if each.value.number
        )
        return
    assert equation.table
    bra = _bra(equation.item)
    yield f"{equation.table.text(Labels(bra, bra, '', 0, {}))} =" + ("" if equation.terms else " 0")
    for master, coefficient in equation.terms:
        yield f"  + {_bra(master)} * ({infix(coefficient)})"


def _phrase(value: Value) -> str:
    column = _label(value.column) if value.column else ""
    return value.table.text(Labels(_label(value.row), _bra(value.row), column, value.place[1], {}))


def _bra(item: Item) -> str:
    if isinstance(item, NumberedForm):
        return f"<{_label(item)}|"
    return f"({_label(item)})" if isinstance(item, NumberedSum) else _label(item)


def _label(item: Item) -> str:
    if isinstance(item, NumberedForm):
        return " ".join(item.text.split()) or add_up([infix(term) for term in item.terms])
    return str(item.value if isinstance(item, NumberedSum) else item)
