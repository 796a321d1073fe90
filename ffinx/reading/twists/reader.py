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
from ffinx.reading.expressions.exact import Arithmetic, quotient_value
from ffinx.reading.expressions.tree import Expression, Name, names_in, walk
from ffinx.reading.messages import blamed
from ffinx.reading.operator import operand, read_operator
from ffinx.reading.sources.entries import parameters_of, read_expression, read_names, read_wrt
from ffinx.reading.sources.files import refuse_file
from ffinx.reading.sources.keys import Entry
from ffinx.reading.twists.factors import TwistReader, euler_numbers
from ffinx.reading.twists.forms import read_dual_form, read_form


def read_twist_problem(root: Entry, folder: Path, limits: Limits) -> TwistProblem:
    variables = read_names(root["variables"])
    if not variables:
        raise root["variables"].expected('the integration variables, such as ["z1", "z2"]')
    limits.check("variables", len(variables), f"{root['variables'].where}: a count of {len(variables)}")
    twist = read_expression(root["twist"], limits)
    lists = {"masters": root["masters"].items(), "of": operand(root).items()}
    for table, key in ("intersect", "left"), ("intersect", "right"), ("decompose", "targets"):
        if root[table].given:
            lists[key] = root[table][key].some("form")
    written = {key: [read_expression(item, limits) for item in items] for key, items in lists.items()}
    known = names_in(twist.tree).union(variables)
    for key, items in lists.items():
        for item, form in zip(items, written[key], strict=True):
            if names_in(form.tree) - known:
                refuse_file(
                    item, folder, "only the integrals of a family can come from one, so list the forms"
                )
    chart_entries = _chart_entries(root["intersect"], variables)
    charts = [[read_expression(item, limits) for item in chart.items()] for chart in chart_entries]

    expressions = [twist, *(expression for group in [*written.values(), *charts] for expression in group)]
    parameters = _parameters(expressions, variables)
    limits.check("parameters", len(parameters), f"{root.where}: a count of {len(parameters)} parameters")
    arithmetic = Arithmetic(Ring(variables, parameters), limits)

    reader = TwistReader(twist, arithmetic)
    right = written.pop("right", None)
    forms = {key: tuple(read_form(form, arithmetic) for form in group) for key, group in written.items()}
    if right:
        forms["right"] = tuple(read_dual_form(form, arithmetic, reader.twist) for form in right)
    for entry, master in zip(lists["masters"], forms["masters"], strict=True):
        if not master.terms:
            raise entry.error("a master cannot be zero")
    changes = [_chart(entry, chart, arithmetic) for entry, chart in zip(chart_entries, charts, strict=True)]
    return TwistProblem(
        reader.twist,
        masters=forms["masters"],
        left=forms.get("left"),
        right=forms.get("right"),
        charts=tuple(changes) or None,
        targets=forms.get("targets"),
        wrt=read_wrt(root["derive"], parameters, reader.in_exponents),
        limits=limits,
        operator=read_operator(root, forms["of"], parameters, reader.in_exponents),
    )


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


def _chart_entries(intersect: Entry, variables: tuple[str, ...]) -> list[Entry]:
    charts = intersect["charts"].items() if intersect.given else []
    for chart in charts:
        chart.exactly(len(variables), f"a list with an expression for each of {', '.join(variables)}")
    return charts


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
