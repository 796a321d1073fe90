"""Forms as written: rational functions, and on the right of a pairing their multiples of delta[...]."""

from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from ffinx.algebra.polynomials import Polynomial
from ffinx.model.problems import Problem
from ffinx.model.twists import DELTA, Form, Term, Twist
from ffinx.reading.expressions.exact import Arithmetic, ExactEvaluator, Factored
from ffinx.reading.expressions.parser import parse
from ffinx.reading.expressions.tree import Call, Expression, Node, Number, Product, Sum, walk


class _Part(NamedTuple):
    """delta[arguments] × factor."""

    arguments: list[Node]
    factor: Node


def read_form(expression: Expression, arithmetic: Arithmetic) -> Form:
    """One term in lowest terms, with irreducible factors, or none for zero."""
    evaluator = ExactEvaluator(expression, arithmetic)
    return Form(_terms(evaluator, evaluator.value(expression.tree)), expression.text)


def parse_form(text: str, problem: Problem, where: str = "master") -> Form:
    """A form for a problem that is read already."""
    return read_form(parse(text, where, problem.limits), Arithmetic(problem.ring, problem.limits))


def read_dual_form(expression: Expression, arithmetic: Arithmetic, twist: Twist) -> Form:
    """A right form: a term for each set of boundaries."""
    evaluator, tree = ExactEvaluator(expression, arithmetic), expression.tree
    sums: dict[str, tuple[tuple[Polynomial, ...], list[Factored]]] = {}
    for arguments, factor in _parts(evaluator, tree):
        read = [_boundary(evaluator, argument, twist) for argument in arguments]
        boundaries = tuple(sorted((boundary for boundary, _ in read), key=str))
        value = evaluator.at(factor, evaluator.multiply, [evaluator.value(factor), *(c for _, c in read)])
        sums.setdefault(str(boundaries), (boundaries, []))[1].append(value)
    terms = (
        replace(term, boundaries=boundaries)
        for boundaries, values in sums.values()
        for term in _terms(evaluator, evaluator.at(tree, evaluator.add, values))
    )
    return Form(tuple(terms), expression.text)


def _terms(evaluator: ExactEvaluator, value: Factored) -> tuple[Term, ...]:
    arithmetic, tree = evaluator.arithmetic, evaluator.expression.tree
    constant, varying = _apart(arithmetic, evaluator.at(tree, arithmetic.irreducible, value))
    if not value:
        return ()
    powers = tuple((base.polynomial, power) for base, power in varying.powers.items())
    return (Term(evaluator.at(tree, arithmetic.quotient, constant), powers),)


def _apart(arithmetic: Arithmetic, value: Factored) -> tuple[Factored, Factored]:
    """The factors that are free of the variables, and the others."""
    held = {base: n for base, n in value.powers.items() if arithmetic.ring.holds_variables(base.polynomial)}
    constants = {base: n for base, n in value.powers.items() if base not in held}
    return Factored(value.number, constants), Factored(fmpq(1), held)


def _parts(evaluator: ExactEvaluator, node: Node) -> list[_Part]:
    """The node as a sum, with the deltas taken out of its terms."""
    if not _holds_delta(node):
        return [_Part([], node)]
    error, size = evaluator.expression.error, len(evaluator.arithmetic.ring.variables)
    match node:
        case Call(start, name, arguments) if name == DELTA:
            parts = [_Part(arguments, Number(start, 1))]
            if not arguments:
                raise error(start, "delta needs a polynomial, as in delta[x + y - 1]")
        case Sum(start, terms):
            parts = [
                _Part(arguments, Sum(start, [(sign, factor)]))
                for sign, term in terms
                for arguments, factor in _parts(evaluator, term)
            ]
        case Product(start, factors) if not any(sign < 0 and _holds_delta(f) for sign, f in factors):
            plain = [(sign, factor) for sign, factor in factors if not _holds_delta(factor)]
            parts = [_Part([], Product(start, [(1, Number(start, 1)), *plain]))]
            for others in (_parts(evaluator, factor) for _, factor in factors if _holds_delta(factor)):
                if len(parts) > 1 and len(others) > 1:
                    raise error(start, "multiply out this product of sums of delta[...]")
                parts = [
                    _Part(a.arguments + b.arguments, Product(start, [(1, a.factor), (1, b.factor)]))
                    for a in parts
                    for b in others
                ]
        case _:
            raise error(node.start, "delta[...] can only be a factor, to the first power")
    if any(len(part.arguments) > size for part in parts):
        raise error(
            node.start, f"delta takes at most as many polynomials as there are variables, here {size}"
        )
    return parts


def _holds_delta(node: Node) -> bool:
    return any(isinstance(each, Call) and each.name == DELTA for each in walk(node))


def _boundary(evaluator: ExactEvaluator, node: Node, twist: Twist) -> tuple[Polynomial, Factored]:
    """P without its constant factor c, and 1/c, since delta[c P] is delta[P]/c."""
    arithmetic, error = evaluator.arithmetic, evaluator.expression.error
    constant, varying = _apart(arithmetic, evaluator.at(node, arithmetic.irreducible, evaluator.value(node)))
    if not varying.powers or min(varying.powers.values()) < 0:
        raise error(node.start, "delta needs a polynomial that holds a variable")
    for base in varying.powers:
        irregular = twist.exponential and (twist.exponential.denominator % base.polynomial).is_zero()
        if irregular or base.polynomial in twist.factors:
            kind = "a pole of the twist's exponential" if irregular else "a factor of the twist"
            name = arithmetic.ring.text(base.polynomial)
            raise error(node.start, f"{name} is {kind}, so it cannot stand in delta; divide by it instead")
    return evaluator.at(node, arithmetic.expand, varying), arithmetic.power(constant, -1)
