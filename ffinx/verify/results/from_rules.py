"""A result as a list of rules: another program's table, or what ffinx writes for Mathematica and FORM."""

import re

from ffinx.exact.point import check_prime
from ffinx.model.limits import Limits
from ffinx.model.problems import FamilyProblem, Problem, TwistProblem
from ffinx.reading.expressions.tree import Expression
from ffinx.reading.messages import blamed
from ffinx.reading.points import parse_point
from ffinx.verify.results.claims import Result
from ffinx.verify.results.family_rules import FamilyRules
from ffinx.verify.results.rules import Rules
from ffinx.verify.results.twist_rules import TwistRules

_POINT = re.compile(r"^\(?\* At ((?:\w+ = -?[\d/]+(?:, )?)+)(?: \*\))?$", re.MULTILINE)
_PRIME = re.compile(r"^\(?\* Modulo (\d{1,30})(?: \*\))?$", re.MULTILINE)


def read_rules(
    expression: Expression, text: str, originals: dict[str, str], problem: Problem, limits: Limits
) -> Result:
    """The comments in `text`, the whole file, may give a point in the spelled names and a prime."""
    reader: Rules
    if isinstance(problem, FamilyProblem):
        reader = FamilyRules(expression, problem, limits)
    else:
        assert isinstance(problem, TwistProblem)
        reader = TwistRules(expression, problem, limits)
    result = reader.read()
    if point := _POINT.search(text):
        values = re.sub(r"\w+(?= =)", lambda name: originals.get(name[0], name[0]), point[1])
        result.point = parse_point(values, problem.parameters, source=expression.where)
    if prime := _PRIME.search(text):
        result.prime = int(prime[1])
        with blamed(expression.where):
            check_prime(result.prime)
    return result
