"""The rules that ffinx writes for a twist."""

from dataclasses import replace

from ffinx.model.problems import TwistProblem
from ffinx.model.twists import Form
from ffinx.reading.expressions.exact import Arithmetic
from ffinx.reading.expressions.tree import Call, Node, names_in
from ffinx.reading.twists.forms import read_dual_form, read_form
from ffinx.verify.probes import INTERSECT
from ffinx.verify.results.claims import Entry, Formula, Result
from ffinx.verify.results.rules import Rules


class TwistRules(Rules):
    problem: TwistProblem

    def read(self) -> Result:
        problem, result = self.problem, self.result
        self._forms = {"left": problem.left, "right": problem.right, "target": problem.targets}
        self._masters = {number: form.text for number, form in enumerate(problem.masters, 1)}
        result.forms = {form.text: form for form in problem.masters}
        rules, listed = list(map(self.rule, self.parts)), []
        for left, right in rules:
            match left:
                case Call(_, "form", [Call(_, "master", [_]) as master]):
                    label = self._masters[self.integers(master)[0]] = f"master[{self.integers(master)[0]}]"
                    result.forms[label] = replace(self._form(right), text=label)
                    listed.append(label)
                case Call(_, "form", [Call(_, "left" | "right" | "target", [_]) as own]):
                    if not _same(self._form(right, dual=own.name == "right"), expected := self._own(own)):
                        raise self.expression.error(
                            right.start, f"in the problem this form is {expected.text}"
                        )
        for left, right in rules:
            if left.name in ("intersect", "chart"):
                self._entry(left, right)
            elif left.name != "form":
                self.relation(left, right)
        result.masters, result.complete = list(dict.fromkeys(listed + result.masters)), bool(listed)
        return result

    def item(self, call: Call) -> str:
        if call.name == "target":
            return self._own(call).text
        if call.name != "master" or len(numbers := self.integers(call)) != 1:
            raise self.expression.error(call.start, "expected target[number] or master[number]")
        if numbers[0] not in self._masters:
            raise self.expression.error(call.start, f"no rule gives form[master[{numbers[0]}]]")
        return self._masters[numbers[0]]

    def _entry(self, left: Call, right: Node) -> None:
        problem = self.problem
        lists = [problem.charts] * (left.name == "chart") + [problem.left, problem.right]
        *chart, row, column = self._within(left, [len(each or ()) for each in lists])
        key = ("charts", str(chart[0])) if chart else INTERSECT
        self.result.entries.append(Entry(key, row - 1, column - 1, Formula(self.expression, right)))
        self.result.names |= names_in(right)

    def _own(self, call: Call) -> Form:
        forms = self._forms[call.name] or ()
        return forms[self._within(call, [len(forms)])[0] - 1]

    def _within(self, call: Call, sizes: list[int]) -> tuple[int, ...]:
        numbers = self.integers(call)
        if len(numbers) != len(sizes) or not all(0 < n <= m for n, m in zip(numbers, sizes, strict=True)):
            raise self.expression.error(call.start, f"the problem has no {call.name}{list(numbers)}")
        return numbers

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
