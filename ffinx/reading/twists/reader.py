"""The twist form of a problem."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from flint import fmpq_mat

from ffinx.algebra.polynomials import Ring
from ffinx.algebra.quotients import Quotient
from ffinx.model.limits import Limits
from ffinx.model.problems import TwistProblem
from ffinx.model.twists import Form
from ffinx.reading.expressions.exact import Arithmetic, quotient_value
from ffinx.reading.expressions.tree import Expression, Name, names_in, walk
from ffinx.reading.messages import blamed
from ffinx.reading.reading import Later, Reading, Targets
from ffinx.reading.sources.entries import parameters_of, read_expression, read_names
from ffinx.reading.sources.files import refuse_file
from ffinx.reading.sources.keys import Entry
from ffinx.reading.twists.factors import TwistReader, euler_numbers
from ffinx.reading.twists.forms import read_dual_form, read_form


class TwistReading(Reading[TwistProblem]):
    def __init__(self, root: Entry, folder: Path, limits: Limits) -> None:
        self._root, self._folder, self._limits = root, folder, limits
        self._variables = variables = read_names(root["variables"])
        if not variables:
            raise root["variables"].expected('the integration variables, such as ["z1", "z2"]')
        limits.check("variables", len(variables), f"{root['variables'].where}: a count of {len(variables)}")
        self._expressions = [read_expression(root["twist"], limits)]
        self._masters = self.items(root["masters"])

    def items(self, entry: Entry) -> Later[tuple[Form, ...]]:
        forms = self._forms(entry)
        return lambda: tuple(read_form(form, self._arithmetic) for form in forms)

    def targets(self, entry: Entry) -> Later[Targets]:
        entry.some("form")
        forms = self.items(entry)
        return lambda: Targets(forms())

    def duals(self, entry: Entry) -> Later[tuple[Form, ...]]:
        """At least one form of 1/u, where delta forms may stand."""
        entry.some("form")
        forms = self._forms(entry)
        return lambda: tuple(read_dual_form(form, self._arithmetic, self.problem.twist) for form in forms)

    def chart(self, entry: Entry) -> Later[tuple[Quotient, ...]]:
        """The old variables as functions of new ones."""
        wanted = f"a list with an expression for each of {', '.join(self._variables)}"
        images = [read_expression(item, self._limits) for item in entry.exactly(len(self._variables), wanted)]
        self._expressions += images
        return lambda: _chart(entry, images, self._arithmetic)

    def finish(self) -> None:
        root, parameters = self._root, _parameters(self._expressions, self._variables)
        self._limits.check(
            "parameters", len(parameters), f"{root.where}: a count of {len(parameters)} parameters"
        )
        self._arithmetic = Arithmetic(Ring(self._variables, parameters), self._limits)
        reader, masters = TwistReader(self._expressions[0], self._arithmetic), self._masters()
        for entry, master in zip(root["masters"].items(), masters, strict=True):
            if not master.terms:
                raise entry.error("a master cannot be zero")
        self.problem = TwistProblem(reader.twist, masters=masters, limits=self._limits)
        self.in_exponents = reader.in_exponents

    def _forms(self, entry: Entry) -> list[Expression]:
        forms = [read_expression(item, self._limits) for item in entry.items()]
        known = names_in(self._expressions[0].tree).union(self._variables)
        for item, form in zip(entry.items(), forms, strict=True):
            if names_in(form.tree) - known:
                advice = "only the integrals of a family can come from one, so list the forms"
                refuse_file(item, self._folder, advice)
        self._expressions += forms
        return forms


def _parameters(expressions: Sequence[Expression], variables: tuple[str, ...]) -> tuple[str, ...]:
    """Every name but the variables, refusing those that may mean something else. The twist is first."""
    euler = {id(node) for node in euler_numbers(expressions[0], variables)}
    parameters = parameters_of(expressions, [*variables, "E"] if euler else variables)
    run_together = re.compile(f"(?:{'|'.join(sorted(variables, key=len, reverse=True))}){{2,}}+")
    for expression in expressions:
        for node in walk(expression.tree):
            if not isinstance(node, Name) or node.name in variables:
                continue
            if euler and node.name == "E" and id(node) not in euler:
                message = "E is a parameter here, but Euler's number in the twist; write exp(...) there"
                raise expression.error(node.start, message)
            if run_together.fullmatch(node.name):
                message = f"{node.name} looks like a product of variables; put * between them, or rename it"
                raise expression.error(node.start, message)
    return parameters


def _chart(entry: Entry, expressions: list[Expression], arithmetic: Arithmetic) -> tuple[Quotient, ...]:
    images = tuple(quotient_value(expression, arithmetic) for expression in expressions)
    at, jacobian = partial(arithmetic.generic_value, seed=" ".join(each.text for each in expressions)), []
    with blamed(entry.where):
        for top, bottom in ((image.numerator, image.denominator) for image in images):
            above, below = at(top), at(bottom)
            jacobian.append(
                [at(top.derivative(i)) * below - above * at(bottom.derivative(i)) for i in range(len(images))]
            )
    if fmpq_mat(jacobian).det() == 0:
        raise entry.error("this is no change of coordinates: its Jacobian is zero")
    return images
