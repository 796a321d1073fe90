"""LaTeX: a document that compiles, and a formula that a notebook displays."""

import re
from collections.abc import Iterable, Iterator
from itertools import zip_longest

from ffinx.exact.solution import Solution
from ffinx.model.tables import Labels
from ffinx.model.twists import DELTA
from ffinx.output.equations import Contents, Equation, Item, NumberedForm, NumberedSum, Relation, Value
from ffinx.output.names import renamings, spelling
from ffinx.output.products import Power, Product, add_up, signed_terms

# How many characters, not counting markup, fit in a line beside a left-hand side.
_WIDTH = 60
# TeX holds a whole alignment in its memory, which is small, and a browser lays one out slowly.
_ROWS_IN_ALIGNMENT = 200

_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath}
\usepackage[margin=2cm]{geometry}
\allowdisplaybreaks
\begin{document}
"""


def latex(solution: Solution) -> str:
    names = spelling(solution.problem, "latex")
    parts = [f"% {comment}\n" for comment in renamings(names)] + [_PREAMBLE]
    for title, rows in _blocks(solution, names):
        parts.append(f"\\noindent {title}\n")
        for start in range(0, len(rows), _ROWS_IN_ALIGNMENT):
            parts.append(_alignment("align*", rows[start : start + _ROWS_IN_ALIGNMENT]) + "\n")
        parts.append("\n")
    return "".join(parts) + "\\end{document}\n"


def latex_body(solution: Solution) -> str:
    """One formula, without dollar signs, for `_repr_latex_`. It says so where it cuts a long result short."""
    blocks = _blocks(solution, spelling(solution.problem, "latex"))
    rows = [row for title, rows in blocks for row in (f"&\\text{{{title}}}", *rows)]
    if (more := len(rows) - _ROWS_IN_ALIGNMENT) > 0:
        rows[_ROWS_IN_ALIGNMENT:] = [f"&\\text{{and {more} more lines}}"]
    return _alignment("aligned", rows)


def _alignment(environment: str, rows: list[str]) -> str:
    return f"\\begin{{{environment}}}\n" + " \\\\\n".join(rows) + f"\n\\end{{{environment}}}"


def _blocks(solution: Solution, names: dict[str, str]) -> Iterator[tuple[str, list[str]]]:
    """Titles, each with the rows of an alignment."""
    contents, writer = Contents(solution, names), _Writer(names)
    if solution.point:
        yield "At", [f"{names.get(name, name)} &= {value}" for name, value in solution.point.items()]
    if solution.prime is not None:
        yield f"Modulo {solution.prime}", []
    if contents.masters is not None:
        yield f"Masters: {len(contents.masters)}", [f"&{writer.bra(master)}" for master in contents.masters]
    if contents.sums:
        yield (
            "Sums of integrals",
            [row for each in contents.sums for row in writer.rows(contents.definition(each))],
        )
    for title, equations in contents.sections:
        yield title, [row for equation in equations for row in writer.rows(equation)]
    if writer.long_polynomials:
        yield "where", list(writer.definitions())


class _Writer:
    """TeX cannot break a fraction, so long polynomials get a name and are written out at the end."""

    def __init__(self, names: dict[str, str]) -> None:
        self._names = names
        self.long_polynomials: dict[str, str] = {}

    def rows(self, equation: Equation) -> Iterator[str]:
        if isinstance(equation, Value):
            left, terms = self._phrase(equation), [self._fractions(equation.value)]
        elif isinstance(equation, Relation):
            values = (each for each in equation.values if each.value.number)
            left, terms = "0", [self._fractions(each.value, self._phrase(each)) for each in values]
        else:
            left = self.bra(equation.item)
            left = equation.table.latex(Labels(left, left, "", 0, self._names)) if equation.table else left
            terms = [self._fractions(c, self.bra(master)) for master, c in equation.terms] or [["0"]]
        for number, (first, *others) in enumerate(terms):
            sign = "" if first.startswith("-") else "+ "
            yield rf"&\quad {{}} {sign}{first}" if number else f"{left} &= {first}"
            yield from (rf"&\qquad {{}} \times {fraction}" for fraction in others)

    def definitions(self) -> Iterator[str]:
        for polynomial, name in self.long_polynomials.items():
            first, *others = _lines(signed_terms(polynomial))
            yield f"{name} &= {_markup(first)}"
            yield from (rf"&\quad {{}} {_markup(line)}" for line in others)

    def bra(self, item: Item) -> str:
        label = self._label(item)
        return rf"\left\langle {label} \right|" if isinstance(item, NumberedForm) else label

    def _phrase(self, value: Value) -> str:
        row, column = self._label(value.row), self._label(value.column) if value.column else ""
        return value.table.latex(Labels(row, self.bra(value.row), column, value.place[1], self._names))

    def _label(self, item: Item) -> str:
        if isinstance(item, NumberedForm):
            return add_up([r" \times ".join(self._fractions(term)) for term in item.terms])
        if isinstance(item, NumberedSum):
            return rf"\mathcal{{{item.role[0].upper()}}}_{{{item.number}}}"
        return f"{item.family}({','.join(map(str, item.indices))})"

    def _fractions(self, product: Product, last: str = "") -> list[str]:
        """Fractions that each fit in a line, and that multiply to the product times `last`."""
        number = product.number
        above = [str(abs(number.p))] * (abs(number.p) != 1) + [self._power(p) for p in product.above]
        below = [str(number.q)] * (number.q != 1) + [self._power(p) for p in product.below]
        fractions = [
            rf"\frac{{{_alone(top)}}}{{{_alone(bottom)}}}" if bottom else top
            for top, bottom in zip_longest(_lines(above), _lines(below), fillvalue="")
        ]
        if last:
            fractions[-1:] = [rf"{fractions[-1]} \, {last}" if fractions else last]
        first, *others = fractions or ["1"]
        return ["- " * (number < 0) + first, *others]

    def _power(self, power: Power) -> str:
        if power.base.startswith(f"{DELTA}["):
            base = rf"\delta_{{{_markup(power.base[len(DELTA) + 1 : -1])}}}"
        elif power.is_name:
            base = power.base
        elif _width(power.base) <= _WIDTH:
            base = f"({_markup(power.base)})"
        else:
            fresh = rf"\mathcal{{P}}_{{{len(self.long_polynomials) + 1}}}"
            base = self.long_polynomials.setdefault(power.base, fresh)
        return base if power.exponent == 1 else f"{base}^{{{power.exponent}}}"


def _alone(side: str) -> str:
    """One side of a fraction, where a single factor needs no parentheses."""
    return side[1:-1] if re.fullmatch(r"\([^()]*\)", side) else side or "1"


def _markup(polynomial: str) -> str:
    return re.sub(r"\^(\d+)", r"^{\1}", polynomial).replace("*", " ")


def _width(text: str) -> int:
    """Roughly how many letters' room the text takes. A command leaves its backslash, and a sign is wide."""
    letters = re.sub(r"\\math[a-z]+|(?<=\\)[A-Za-z]+|[{}^_* ]", "", text)
    return len(letters) + letters.count("+") + letters.count("-")


def _lines(pieces: Iterable[str]) -> Iterator[str]:
    line: list[str] = []
    used = 0
    for piece in pieces:
        width = _width(piece)
        if line and used + width > _WIDTH:
            yield " ".join(line)
            line, used = [], 0
        line.append(piece)
        used += width
    if line:
        yield " ".join(line)
