"""Plain text, for reading."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain

from ffinx.exact.solution import Solution
from ffinx.model.families import NamedIntegral, sector_number, sector_of
from ffinx.output.equations import Annihilation, Contents, Equation, Item, NumberedForm, NumberedSum, Pairing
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
    if isinstance(equation, Pairing):
        yield f"<{_label(equation.left)} | {_label(equation.right)}> = {infix(equation.value)}"
        return
    if isinstance(equation, Annihilation):
        yield "0 ="
        for k, coefficient in enumerate(equation.coefficients):
            power = f"^{k}" * (k > 1)
            if coefficient.number:
                derivative = f"d{power}/d{equation.wrt}{power} " * (k > 0)
                yield f"  + {derivative}{_bra(equation.item)} * ({infix(coefficient)})"
        return
    derivative = f"d/d{equation.wrt} " if equation.wrt else ""
    yield f"{derivative}{_bra(equation.item)} =" + ("" if equation.terms else " 0")
    for master, coefficient in equation.terms:
        yield f"  + {_bra(master)} * ({infix(coefficient)})"


def _bra(item: Item) -> str:
    if isinstance(item, NumberedForm):
        return f"<{_label(item)}|"
    return f"({_label(item)})" if isinstance(item, NumberedSum) else _label(item)


def _label(item: Item) -> str:
    if isinstance(item, NumberedForm):
        return " ".join(item.text.split()) or add_up([infix(term) for term in item.terms])
    return str(item.value if isinstance(item, NumberedSum) else item)
