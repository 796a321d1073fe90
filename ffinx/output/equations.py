"""The tables of a solution as lists of equations, with the names spelled but in no language yet."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from ffinx.algebra.polynomials import Ring
from ffinx.exact.solution import Matrix, Solution
from ffinx.model.families import IntegralSum, NamedIntegral
from ffinx.model.problems import FamilyProblem, TwistProblem
from ffinx.model.twists import Form
from ffinx.output.products import Product, form_products, function_product, quotient_product
from ffinx.reading.expressions.exact import Arithmetic
from ffinx.reading.expressions.parser import parse
from ffinx.reading.twists.forms import read_form
from reconstruct import RationalFunction


class NumberedForm(NamedTuple):
    """The form numbered `number`, from 1, among the "left", "right", "target" or "master" ones."""

    role: str
    number: int
    text: str
    terms: list[Product]


class NumberedSum(NamedTuple):
    """The sum of integrals numbered `number`, from 1, among the targets or the masters."""

    role: str
    number: int
    value: IntegralSum


Item: TypeAlias = NumberedForm | NumberedSum | NamedIntegral


class Pairing(NamedTuple):
    """⟨left | right⟩ = value, or the part of it that comes from the chart numbered `chart`."""

    left: NumberedForm
    right: NumberedForm
    chart: int | None
    value: Product


class Reduction(NamedTuple):
    """item = Σ master × coefficient, or the same for its derivative in `wrt`. No coefficient is zero."""

    item: Item
    wrt: str | None
    terms: Iterable[tuple[Item, Product]]


@dataclass(frozen=True)
class _Terms:
    """The nonzero entries of a row. They become text only as they are written, since a table may be long."""

    masters: list[Item]
    row: Sequence[RationalFunction]
    names: Mapping[str, str]

    def __iter__(self) -> Iterator[tuple[Item, Product]]:
        for master, entry in zip(self.masters, self.row, strict=True):
            if not entry.is_zero:
                yield master, function_product(entry, self.names)

    def __bool__(self) -> bool:
        return not all(entry.is_zero for entry in self.row)


class Annihilation(NamedTuple):
    """0 = Σ coefficients[k] × the k-th derivative of the item in `wrt`."""

    item: Item
    wrt: str
    coefficients: list[Product]


Equation: TypeAlias = Pairing | Reduction | Annihilation


class Section(NamedTuple):
    title: str
    equations: Sequence[Equation]


class Contents:
    """What there is to write.

    `conditions` has a sentence for the point and one for the prime, `forms` and `sums` have all that are
    mentioned, and `masters` is `None` if the solution needed none.
    """

    def __init__(self, solution: Solution, names: Mapping[str, str]) -> None:
        self._solution, self._problem, self._names = solution, solution.problem, names
        self.forms: list[NumberedForm] = []
        self.sums: list[NumberedSum] = []
        self.masters = None if solution.masters is None else self._items("master", solution.masters)
        self.sections = [*self._pairings(), *self._reductions(), *self._operator()]
        self.conditions = []
        if solution.point:
            values = (f"{names.get(name, name)} = {value}" for name, value in solution.point.items())
            self.conditions.append("At " + ", ".join(values))
        if solution.prime is not None:
            self.conditions.append(f"Modulo {solution.prime}")

    def definition(self, item: NumberedSum) -> Reduction:
        """The sum, in terms of its integrals."""
        ring = Ring((), self._problem.parameters)
        terms = (
            (self._spelled(integral), quotient_product(c, ring, self._names))
            for integral, c in item.value.terms
        )
        return Reduction(item, None, list(terms))

    def _pairings(self) -> Iterator[Section]:
        solution, problem = self._solution, self._problem
        if isinstance(problem, FamilyProblem) or (solution.intersect is None and not solution.charts):
            return
        lefts = self._forms(problem, "left", problem.left or ())
        rights = self._forms(problem, "right", problem.right or ())

        def equations(matrix: Matrix, chart: int | None) -> list[Pairing]:
            return [
                Pairing(left, right, chart, function_product(value, self._names))
                for left, row in zip(lefts, matrix, strict=True)
                for right, value in zip(rights, row, strict=True)
            ]

        if solution.intersect is not None:
            yield Section("Intersection numbers", equations(solution.intersect, None))
        for number, matrix in enumerate(solution.charts or (), 1):
            yield Section(f"Residues in chart {number}", equations(matrix, number))

    def _reductions(self) -> Iterator[Section]:
        solution, masters = self._solution, self.masters or []

        def equations(items: list[Item], matrix: Matrix, wrt: str | None) -> list[Reduction]:
            rows = zip(items, matrix, strict=True)
            return [Reduction(item, wrt, _Terms(masters, row, self._names)) for item, row in rows]

        if solution.decompose is not None:
            targets = self._items("target", self._problem.targets or ())
            yield Section("Decomposition", equations(targets, solution.decompose, None))
        if solution.derive:
            systems = (equations(masters, a, self._names.get(x, x)) for x, a in solution.derive.items())
            yield Section("Derivatives", [equation for system in systems for equation in system])

    def _operator(self) -> Iterator[Section]:
        if (asked := self._problem.operator) and (operator := self._solution.operator):
            (item,), wrt = self._items("operator", [asked.of]), self._names.get(asked.wrt, asked.wrt)
            coefficients = [function_product(entry, self._names) for entry in operator]
            yield Section(f"Operator of order {len(operator) - 1}", [Annihilation(item, wrt, coefficients)])

    def _items(self, role: str, values: Sequence[Any]) -> list[Item]:
        problem = self._problem
        if isinstance(problem, FamilyProblem):
            items: list[Item] = []
            for number, named in enumerate(map(problem.named, values), 1):
                if isinstance(named, IntegralSum):
                    self.sums.append(NumberedSum(role, number, named))
                items.append(self.sums[-1] if isinstance(named, IntegralSum) else self._spelled(named))
            return items
        forms = [value if isinstance(value, Form) else read_master(value, problem) for value in values]
        return [*self._forms(problem, role, forms)]

    def _spelled(self, integral: NamedIntegral) -> NamedIntegral:
        return NamedIntegral(self._names.get(integral.family, integral.family), tuple(integral.indices))

    def _forms(self, problem: TwistProblem, role: str, forms: Sequence[Form]) -> list[NumberedForm]:
        numbered = [
            NumberedForm(role, number, form.text, form_products(form, problem.twist.ring, self._names))
            for number, form in enumerate(forms, 1)
        ]
        self.forms += numbered if role != "operator" else []
        return numbered


def read_master(master: str, problem: TwistProblem) -> Form:
    return read_form(parse(master, "master", problem.limits), Arithmetic(problem.twist.ring, problem.limits))
