"""The rules for families: a reduction table, derivatives, or a list of masters."""

from dataclasses import replace

from ffinx.model.families import IntegralSum, NamedIntegral, Quantity
from ffinx.model.limits import Limits
from ffinx.model.problems import FamilyProblem
from ffinx.reading.expressions.tree import Call, Expression, Node, Number, Sum, walk
from ffinx.reading.integrals.heads import identify, unknown_family
from ffinx.reading.integrals.sums import SumReader, indices_of, linear_terms
from ffinx.reading.integrals.written import WrittenSum
from ffinx.trials.probes import DECOMPOSE
from ffinx.verify.results.claims import Result
from ffinx.verify.results.rules import Rules, calls_in

# Kira's name for the n-th sum among its preferred masters.
_KIRA_SUM = "BASISLC"
_OWN_HEADS = {"derive", "form", "master", "target", _KIRA_SUM}


class FamilyRules(Rules):
    """Every rule is compared or refused, unless it relates integrals of which some are of other families."""

    problem: FamilyProblem

    def __init__(self, expression: Expression, problem: FamilyProblem, limits: Limits) -> None:
        super().__init__(expression, problem, limits)
        self._own_heads = _OWN_HEADS.union(table.head for table in problem.tables() if table.head)
        heads = {call.name for part in self.parts for call in calls_in(part)} - self._own_heads
        self._families = identify(heads, problem.families)
        if len(heads) == 1 and not problem.others:
            # A table of one family need not call it what the problem does.
            self._families[min(heads)] = problem.family
        self._sums = SumReader(problem.families, limits)
        self._numbered: dict[str, dict[int, Quantity]] = {
            "master": dict(enumerate(problem.masters, 1)),
            "target": dict(enumerate(problem.targets or (), 1)),
            _KIRA_SUM: dict(enumerate((m for m in problem.masters if isinstance(m, IntegralSum)), 1)),
        }

    def read(self) -> Result:
        for part in [part for part in self.parts if not self._defines(part)]:
            match part:
                case Call(_, "Rule", [Call(_, "master"), master]) if "master" not in self._families:
                    self._list(master)
                case Call(_, "Rule", [left, right]):
                    if foreign := self._other_families(left, right):
                        self.result.pass_over(f"with integrals of {min(foreign)}, which the problem lacks")
                    elif isinstance(left, Call):
                        self.relation(left, right)
                    else:
                        self.add(DECOMPOSE, self._quantity(left), right)
                case Call() if part is not self.expression.tree:
                    self._list(part)
                case _ if len(self.parts) == 1 and len(targets := self.problem.targets or ()) == 1:
                    self.add(DECOMPOSE, targets[0], part)
                case _:
                    self.rule(part)
        self.result.masters = list(dict.fromkeys(self.result.masters))
        return self.result

    def item(self, call: Call) -> Quantity:
        if family := self._families.get(call.name):
            return self.problem.lone(
                NamedIntegral(family.name, indices_of(self.expression, call, family, self.limits))
            )
        if call.name not in self._numbered:
            raise self.expression.error(call.start, unknown_family(call.name, self.problem.families))
        number, *padding = self.integers(call) or (0,)
        if number not in (known := self._numbered[call.name]) or any(padding):
            lack = f"no rule gives form[{call.name}[{number}]]"
            if call.name == _KIRA_SUM:
                lack = (
                    f"this is sum {number} among Kira's preferred masters, and the problem's masters hold "
                    f"{len(known)}; name the file of those as masters"
                )
            raise self.expression.error(call.start, lack)
        return known[number]

    def _defines(self, part: Node) -> bool:
        """Whether this rule says what a numbered sum is. If so, it is noted."""
        match part:
            case Call(
                _,
                "Rule",
                [Call(_, "form", [Call(_, "master" | "target" as role, [Number(_, number)])]), right],
            ):
                self._numbered[role][number] = self._quantity(right, f"{role}[{number}]")
                return True
        return False

    def _quantity(self, node: Node, label: str = "") -> Quantity:
        if isinstance(node, Call):
            return self.item(node)
        written = WrittenSum(replace(self.expression, tree=node), label)
        value = self._sums.value(written, self._families.get)
        return (
            value
            if label
            else replace(value, text=f"a sum of {', '.join(str(term[0]) for term in value.terms[:3])}")
        )

    def _list(self, master: Node) -> None:
        self.result.masters.append(self._quantity(master, f"master[{len(self.result.masters) + 1}]"))
        self.result.complete = True

    def _other_families(self, left: Node, right: Node) -> set[str]:
        """Those that a rule holds integrals of. Any other unknown function is an error."""
        calls = [*calls_in(left), *calls_in(right)]
        unknown = [
            call for call in calls if call.name not in self._families and call.name not in self._own_heads
        ]
        fewest = min(2, *(family.given_lines for family in self.problem.families))
        for call in unknown:
            nodes = (node for argument in call.arguments for node in walk(argument))
            if len(call.arguments) < fewest or not all(isinstance(node, Number | Sum) for node in nodes):
                raise self.expression.error(
                    call.start, f"{call.name}[...] is neither an integral nor a known function"
                )
        if unknown:
            list(linear_terms(self.expression, right))
        return {call.name for call in unknown}
