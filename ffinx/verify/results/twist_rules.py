"""The rules that ffinx writes for a twist."""

from dataclasses import replace

from ffinx.model.problems import TwistProblem
from ffinx.model.tables import MASTER, Item
from ffinx.model.twists import Form
from ffinx.output.names import HEADS
from ffinx.reading.expressions.exact import Arithmetic
from ffinx.reading.expressions.tree import Call, Node
from ffinx.reading.twists.forms import read_dual_form, read_form
from ffinx.verify.results.claims import Result
from ffinx.verify.results.rules import Rules


class TwistRules(Rules):
    problem: TwistProblem

    def read(self) -> Result:
        problem, result = self.problem, self.result
        axes = (axis for table in problem.tables() for axis in (table.rows, table.columns))
        self._forms = {axis.role: axis.items for axis in axes if axis.role != MASTER}
        self._masters = dict(enumerate(problem.masters, 1))
        rules, listed = list(map(self.rule, self.parts)), list[Item]()
        for left, right in rules:
            match left:
                case Call(_, "form", [Call(_, "master", [_]) as master]):
                    (number,) = self.integers(master)
                    self._masters[number] = replace(self._form(right), text=f"master[{number}]")
                    listed.append(self._masters[number])
                case Call(_, "form", [Call(_, role, [_]) as own]) if role in HEADS:
                    if not _same(self._form(right, dual=role == "right"), expected := self._own(own)):
                        raise self.expression.error(
                            right.start, f"in the problem this form is {expected.text}"
                        )
        for left, right in rules:
            if left.name != "form":
                self.relation(left, right)
        result.masters, result.complete = list(dict.fromkeys(listed + result.masters)), bool(listed)
        return result

    def item(self, call: Call) -> Form:
        if call.name == "target":
            return self._own(call)
        if call.name != MASTER or len(numbers := self.integers(call)) != 1:
            raise self.expression.error(call.start, "expected target[number] or master[number]")
        if numbers[0] not in self._masters:
            raise self.expression.error(call.start, f"no rule gives form[master[{numbers[0]}]]")
        return self._masters[numbers[0]]

    def _own(self, call: Call) -> Form:
        forms = self._forms.get(call.name, ())
        return forms[self.within(call, [len(forms)])[0] - 1]

    def _form(self, node: Node, dual: bool = False) -> Form:
        expression, twist = replace(self.expression, tree=node), self.problem.twist
        arithmetic = Arithmetic(twist.ring, self.limits)
        return read_dual_form(expression, arithmetic, twist) if dual else read_form(expression, arithmetic)


def _same(first: Form, second: Form) -> bool:
    """Whether two forms are equal, given that both are in lowest terms with irreducible factors."""
    terms = [
        {str(t.boundaries): (t.coefficient, {str(p): k for p, k in t.powers}) for t in form.terms}
        for form in (first, second)
    ]
    return terms[0] == terms[1]
