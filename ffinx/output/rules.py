"""Mathematica rules and FORM statements, shaped like Kira's.

    family[2,1]             a target, in terms of the masters
    head[name,family[1,1]]  a row of another table of sums, such as derive[s,family[1,1]]
    head[name,i,j]          an entry of any other table, such as intersect[i,j] or operator[k]

The forms of a twist are called left[i], right[i], target[i] and master[i], since neither language matches
rational functions reliably, and form[left[i]] and its like give each one. Sums of integrals go by such names
too. FORM has round brackets.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import chain
from tempfile import SpooledTemporaryFile
from typing import NamedTuple, TypeAlias

from ffinx.exact.solution import Solution
from ffinx.model.families import NamedIntegral
from ffinx.model.tables import Table
from ffinx.model.twists import DELTA
from ffinx.output.equations import Contents, Item, NumberedSum, Reduction, Relation
from ffinx.output.form_factors import Factors
from ffinx.output.names import renamings, spelling
from ffinx.output.products import Product, add_up, infix

_CHARACTERS_IN_MEMORY = 2**26

_Rule: TypeAlias = tuple[str, Iterable[str]]
"""Two sides. The right one comes in pieces, made on demand, and starts with its own space or line break."""


class _Syntax(NamedTuple):
    brackets: str
    product: Callable[[Product], str]
    names: Mapping[str, str]

    def call(self, head: str, *arguments: object) -> str:
        return head + self.brackets[0] + ",".join(map(str, arguments)) + self.brackets[1]

    def label(self, item: Item) -> str:
        if isinstance(item, NamedIntegral):
            return self.call(item.family, *item.indices)
        return self.call(item.role, item.number)

    def right_side(self, equation: Reduction) -> Iterable[str]:
        if not equation.terms:
            return [" 0"]
        return (f"\n + {self.label(m)}*({self.product(c)})" for m, c in equation.terms)

    def listing(self, contents: Contents) -> Iterator[_Rule]:
        """A rule for each of a family's masters, if no equation shows them."""
        for number, master in enumerate(_lone_masters(contents), 1):
            right = (
                self.right_side(contents.definition(master))
                if isinstance(master, NumberedSum)
                else [" ", self.label(master)]
            )
            yield self.call("master", number), right

    def definitions(self, contents: Contents) -> Iterator[_Rule]:
        """What each numbered sum is."""
        for each in contents.sums:
            if contents.sections and each.in_rules:
                yield self.call("form", self.label(each)), self.right_side(contents.definition(each))

    def rules(self, contents: Contents) -> Iterator[_Rule]:
        for form in contents.forms:
            yield self.call("form", self.label(form)), [" ", add_up([self.product(t) for t in form.terms])]
        for equation in (e for section in contents.sections for e in section.equations):
            if isinstance(equation, Reduction):
                left, table = self.label(equation.item), equation.table
                yield self.entry(table, left) if table and table.head else left, self.right_side(equation)
                continue
            for value in equation.values if isinstance(equation, Relation) else [equation]:
                (i, j), table = value.place, value.table
                place = [j] if table.has_orders else [i + 1, j + 1]
                yield self.entry(table, *place), [" ", self.product(value.value)]

    def entry(self, table: Table, *place: object) -> str:
        name = [self.names.get(table.name, table.name)] if table.name else []
        return self.call(table.head or table.key, *name, *place)


def mathematica(solution: Solution) -> Iterator[str]:
    """One list of rules, or of integrals if there are only a family's masters."""
    names = spelling(solution.problem, "mathematica")
    syntax = _Syntax("[]", infix, names)
    contents = Contents(solution, names)
    rules = chain(
        syntax.definitions(contents),
        syntax.rules(contents),
        syntax.listing(contents) if contents.sums else (),
    )
    masters = map(syntax.label, () if contents.sums else _lone_masters(contents))
    yield from (f"(* {comment} *)\n" for comment in renamings(names) + contents.conditions)
    yield "{"
    for number, entry in enumerate(chain((f"{left} ->{''.join(right)}" for left, right in rules), masters)):
        yield "," * bool(number) + f"\n{entry}"
    yield "\n}\n"


def form(solution: Solution) -> Iterator[str]:
    """Statements to include in a module. A comment holds the declarations that they need."""
    problem = solution.problem
    names = spelling(problem, "form")
    factors = Factors(names.values())
    syntax, contents = _Syntax("()", factors.product, names), Contents(solution, names)
    # FORM applies the statements in turn, so any after a definition would reduce its integrals again.
    rules = [*syntax.rules(contents), *syntax.listing(contents), *syntax.definitions(contents)]
    heads = {left.partition("(")[0] for left, _ in rules}
    heads |= {form.role for form in contents.forms} | {each.role for each in contents.sums}
    heads |= {DELTA} if problem.has_deltas else set()
    heads.update(names[name] for name in problem.heads)
    symbols = [name for name in names.values() if name not in heads and not name.endswith("_")]
    # Only the statements show whether a factor needs a name, which must be declared before them.
    with SpooledTemporaryFile(_CHARACTERS_IN_MEMORY, "w+", encoding="utf-8") as statements:
        for left, right in chain(rules, factors.rules()):
            statements.write(f"\nid {left} ={''.join(right)};\n")
        heads |= {factors.head, "form"} if factors.named else set()
        declarations = [
            f"Symbols {', '.join(symbols)};",
            f"CFunctions {', '.join([*sorted(heads), 'num', 'den'])};",
        ]
        yield from (f"* {comment}\n" for comment in renamings(names) + contents.conditions + declarations)
        statements.seek(0)
        yield from iter(partial(statements.read, 2**20), "")


def _lone_masters(contents: Contents) -> list[Item]:
    """A family's masters if no equation shows them."""
    return [] if contents.sections or contents.forms else contents.masters or []
