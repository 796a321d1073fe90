"""Telling the formats of a result apart, and reading a formula or a matrix that was typed in."""

import json
import re
from dataclasses import replace
from pathlib import Path

from ffinx.errors import InputError
from ffinx.model.limits import Limits
from ffinx.model.problems import FamilyProblem, Problem
from ffinx.model.twists import DELTA
from ffinx.output.names import FACTOR, HEADS, spelling
from ffinx.reading.expressions.parser import Grammar, parse, parse_span
from ffinx.reading.expressions.tree import (
    Call,
    Expression,
    Name,
    Node,
    Number,
    Power,
    Product,
    Source,
    Sum,
    names_in,
    walk,
)
from ffinx.reading.integrals.written import grammar_of
from ffinx.reading.notations import form, mathematica
from ffinx.reading.notations.functions import spellings
from ffinx.reading.notations.integrals import plain_notation
from ffinx.reading.notations.statements import blank
from ffinx.reading.sources.files import read_text
from ffinx.verify.results.claims import Formula, Result
from ffinx.verify.results.fire_tables import as_rules, is_fire_table, without_quotes
from ffinx.verify.results.from_json import read_json
from ffinx.verify.results.from_rules import read_rules
from ffinx.verify.results.numeric_tables import is_numeric_table, read_numeric_table

# An answer can be far longer than any problem.
_CHARACTERS = 200_000_000
_FORM_RULE = re.compile(r"^[ \t]*(?:id\w*|al|also|fill)[\s,]", re.IGNORECASE | re.MULTILINE)
_FOR_PEOPLE = {
    "LaTeX": re.compile(r"^\\documentclass", re.MULTILINE),
    "text": re.compile(r"^(Masters: \d|Intersection numbers$|Residues in chart )", re.MULTILINE),
}


def result_limits(problem: Problem) -> Limits:
    return replace(problem.limits, characters=max(_CHARACTERS, problem.limits.characters))


def load_result(path: Path, problem: Problem) -> Result:
    return read_result(read_text(path, result_limits(problem)), str(path), problem)


def read_result(text: str, where: str, problem: Problem) -> Result:
    limits = result_limits(problem)
    if re.match(r'\s*\{\s*"', text):
        try:
            table = json.loads(text, parse_int=str, parse_float=str)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{where}: not valid JSON: {error}") from None
        return read_json(table, where, problem, limits)
    for name, mark in _FOR_PEOPLE.items():
        if mark.search(text):
            raise InputError(
                f"{where}: the {name} format is for people; check one written with --format json"
            )
    source = Source(text, where).joined()
    is_form = form.is_certain(source) and bool(_FORM_RULE.search(source.text))
    spelled = _spelled(problem, "form" if is_form else "mathematica")
    expression = _parsed(source, is_form, spelled, problem, limits)
    if isinstance(problem, FamilyProblem) and is_numeric_table(expression):
        return read_numeric_table(expression, problem, limits)
    tree, originals = expression.tree, _originals(spelled)
    for node in walk(tree):
        if isinstance(node, Name | Call):
            node.name = originals.get(node.name, node.name)
    if any(_is_rule_or_integral(node, problem) for node in walk(tree)):
        return read_rules(expression, text, originals, problem, limits)
    return Result(matrix=_matrix(expression, tree), names=names_in(tree))


def _parsed(
    source: Source, is_form: bool, spelled: dict[str, str], problem: Problem, limits: Limits
) -> Expression:
    if is_form:
        source = form.without_comments(source, certain=True)
        form.refuse_directives(source)
    source, taken = mathematica.without_comments(source), set(spelled.values())
    grammar = Grammar(spellings=spellings(taken))
    if isinstance(problem, FamilyProblem):
        source, grammar = plain_notation(source), replace(grammar_of(problem.families, taken), functions=())
        if is_fire_table(source.text):
            return as_rules(parse(without_quotes(source.text), source.where, limits))
    if is_form:
        return _statements_as_rules(source, grammar, limits)
    text = source.text
    for name, indexed in spelled.items():
        if "[" in indexed:
            pattern = r"\s*".join(map(re.escape, re.findall(r'"[^"]*"|\w+|\S', indexed)))
            text = re.sub(rf"\b{pattern}", name, text)
    return parse(_as_mathematica(text), source.where, limits, grammar)


def _spelled(problem: Problem, language: str) -> dict[str, str]:
    try:
        return spelling(problem, language)
    except InputError:
        return {name: name for name in problem.parameters}


def _originals(spelled: dict[str, str]) -> dict[str, str]:
    """The name that each changed spelling stands for. A name of the problem always means itself.

    Results of version 0.1 have an x before more names than today's.
    """
    return {
        new: old
        for prefix in ("x", "")
        for old, plain in spelled.items()
        if (new := prefix + plain) not in spelled
    }


def _statements_as_rules(source: Source, grammar: Grammar, limits: Limits) -> Expression:
    """FORM's `id left = right;` as a list of rules, with the long factors that it names written out."""
    heads = {*HEADS, DELTA, *re.findall(r"\b(\w++)\(\s*-?\d+\s*[,)]", source.text)}
    grammar, rules = replace(grammar, functions=heads), list[Node]()
    factors: dict[int, Node] = {}
    for left, right in form.statements(source):
        if left is None:
            raise source.error(right.start, "expected a statement that replaces an integral")
        match sides := [parse_span(source, span, limits, grammar).tree for span in (left, right)]:
            case [Call(_, "form", [Call(_, head, [Number(_, number)])]), value] if head.lstrip("x") == FACTOR:
                factors[number] = value
            case _:
                rules.append(Call(left.start, "Rule", sides))
    tree = Call(0, "List", rules)
    for parts in [node.factors for node in walk(tree) if isinstance(node, Product)] if factors else ():
        parts[:] = [(sign, _written_out(part, factors)) for sign, part in parts]
    return Expression(source.text, source.where, tree, written=source.written)


def _written_out(node: Node, factors: dict[int, Node]) -> Node:
    match node:
        case Call(_, head, [Number(_, number)]) if head.lstrip("x") == FACTOR and number in factors:
            return factors[number]
        case Power(start, base, exponent):
            return Power(start, _written_out(base, factors), exponent)
    return node


def _as_mathematica(text: str) -> str:
    """Without a leading `name =` and a final `;`, and with its lists in braces."""
    text = re.sub(r";\s*\Z", blank, text.replace(":>", "->"))
    text = re.sub(r"\A\s*\w+\s*:?=", blank, text)
    text = re.sub(r"\b(?:\w+\.)?(?:Immutable)?Matrix(?=\s*\()", blank, text)
    text = re.sub(r"\bRational\((\s*-?\d+\s*),(?=\s*\d+\s*\))", r"        (\1/", text)
    if "->" not in text and re.search(r"(?<![\w\s\\])\s*\[|\A\s*\[", text):
        return text.replace("[", "{").replace("]", "}")
    return "{" + text + "}" if re.match(r"\s*\w+\[[^\]]*\]\s*(->|→)", text) else text


def _is_rule_or_integral(node: Node, problem: Problem) -> bool:
    if not isinstance(node, Call) or node.name == "List":
        return False
    families = problem.families if isinstance(problem, FamilyProblem) else ()
    counts = {count for family in families for count in (family.given_lines, len(family.propagators))}
    return node.name == "Rule" or len(node.arguments) in counts


def _is_list(node: Node) -> bool:
    return isinstance(node, Call) and node.name == "List"


def _matrix(expression: Expression, node: Node) -> list[list[Formula]]:
    """A formula is one entry and a flat list one row. A matrix may have a factor in front."""
    if isinstance(node, Sum) and len(node.terms) == 1:
        rows = _matrix(expression, node.terms[0][1])
        return [[Formula(expression, Sum(node.start, [(-1, f.node)])) for f in row] for row in rows]
    if isinstance(node, Product):
        for place, (sign, factor) in enumerate(node.factors):
            if sign > 0 and _is_list(factor):
                scale = node.factors[:place] + node.factors[place + 1 :]
                return [
                    [Formula(expression, Product(node.start, [*scale, (1, f.node)])) for f in row]
                    for row in _matrix(expression, factor)
                ]
    if not (isinstance(node, Call) and _is_list(node)):
        return [[Formula(expression, node)]]
    lists = [row.arguments for row in node.arguments if isinstance(row, Call) and _is_list(row)]
    if lists and (len(lists) < len(node.arguments) or len(set(map(len, lists))) > 1):
        raise expression.error(node.start, "the rows of this matrix differ in length")
    return [[Formula(expression, entry) for entry in row] for row in lists or [node.arguments]]
