"""Both sides of every claim of a result, at one probe."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from flint import nmod, nmod_mat

from ffinx.budget import Progress
from ffinx.exact.solve import checked_plan
from ffinx.model.problems import FamilyProblem, Problem
from ffinx.model.tables import Item
from ffinx.reading.notations.functions import DIMENSION_NAMES
from ffinx.requests.decompose import Decompose
from ffinx.trials.probes import DECOMPOSE, Probe, Tables
from ffinx.verify.results.claims import Entry, Formula, Relation, Result
from ffinx.verify.results.reader import result_limits

Claim = Entry | Relation


class Sides(NamedTuple):
    """An entry in the result and in ffinx. `column` is its master, for a relation."""

    claim: Claim
    column: Item | None
    theirs: nmod
    ours: nmod


class Reference:
    """A plan that reduces every item that the result names, its masters too.

    Relations are compared in a basis of the result's masters. One that is a combination of the others, by a
    symmetry or on a cut, is replaced by that, and masters of our own fill in for any that are missing.
    """

    def __init__(self, problem: Problem, result: Result, probe: Probe, progress: Progress | None) -> None:
        self.problem, self.result, self._limits = problem, result, result_limits(problem)
        reduced = [relation.item for relation in result.relations if relation.key == DECOMPOSE]
        self._rows = {item: row for row, item in enumerate(dict.fromkeys([*result.masters, *reduced]))}
        self.plan = checked_plan(self._extended(), progress, find_masters=result.complete)
        self.masters: list[Item] = list(self.plan.masters or [])
        self._chosen: list[int] = []
        if result.relations:
            candidates = self._candidates(probe.tables(self.plan))
            echelon, rank = self._matrix(candidates, probe.prime).transpose().rref()
            self._chosen = [next(i for i, x in enumerate(row) if x) for row in echelon.tolist()[:rank]]
        self.basis = [[*result.masters, *self.masters][i] for i in self._chosen]

    def sides(self, claims: Sequence[Claim], probe: Probe, symbols: Mapping[str, int]) -> Iterator[Sides]:
        """`symbols` has values for the names that are no parameters."""
        prime, tables = probe.prime, probe.tables(self.plan)
        numbers = dict(zip(self.problem.parameters, probe.residues, strict=True)) | dict(symbols)
        values = {name: nmod(number, prime) for name, number in numbers.items()}
        if isinstance(self.problem, FamilyProblem):
            values = dict.fromkeys(DIMENSION_NAMES, probe.value(self.problem.family.dimension)) | values
        candidates = self._candidates(tables) if self._chosen else []
        change = self._matrix([candidates[i] for i in self._chosen], prime).inv() if self._chosen else None

        def row(matrix: nmod_mat, number: int) -> nmod_mat:
            return self._matrix([[matrix[number, j] for j in range(matrix.ncols())]], prime)

        for claim in claims:
            if isinstance(claim, Entry):
                theirs = claim.formula.value(values, prime, self._limits)
                yield Sides(claim, None, theirs, tables[claim.key][claim.row, claim.column])
                continue
            if isinstance(claim.right, Formula):
                terms = claim.right.value(values, prime, self._limits)
            else:
                terms = {item: f.value(values, prime, self._limits) for item, f in claim.right.items()}
            if change is not None:
                number = self._rows[claim.item] if claim.key == DECOMPOSE else self.masters.index(claim.item)
                ours, theirs = row(tables[claim.key], number), nmod_mat(1, len(self.masters), prime)
                for item, coefficient in terms.items():
                    theirs += row(tables[DECOMPOSE], self._rows[item]) * coefficient
                columns = zip(self.basis, (theirs * change).entries(), (ours * change).entries(), strict=True)
                yield from (Sides(claim, *column) for column in columns)

    def _candidates(self, tables: Tables) -> list[list[Any]]:
        """The result's masters and then ours, in terms of ours."""
        size, matrix = len(self.masters), tables[DECOMPOSE]
        theirs = [[matrix[i, j] for j in range(size)] for i in range(len(self.result.masters))]
        return theirs + [[int(i == j) for j in range(size)] for i in range(size)]

    def _matrix(self, rows: list[list[Any]], prime: int) -> nmod_mat:
        return nmod_mat(len(rows), len(self.masters), [entry for row in rows for entry in row], prime)

    def _extended(self) -> Problem:
        problem, result = self.problem, self.result
        if not (result.relations or result.complete):
            return problem
        claimed = {claim[0] for claim in (*result.entries, *result.relations)}
        others = [
            request
            for request in problem.requests
            if not isinstance(request, Decompose) and any(t.place in claimed for t in request.tables(()))
        ]
        derived = [relation.item for relation in result.relations if relation.key != DECOMPOSE]
        listed, targets = (
            result.masters if result.complete else list(dict.fromkeys(derived)),
            list(self._rows),
        )
        if isinstance(problem, FamilyProblem):
            # Listed masters are safe from symmetries, which a table on other masters may well have used.
            extended: Problem = replace(problem, preferred=problem.preferred and not listed)
            if not listed and set(problem.masters) <= set(result.masters):
                listed = list(problem.masters)
            if result.complete:
                # A basis must cover the sectors that the problem is about, whether or not it names integrals.
                named = [*problem.masters, *(problem.targets or ())]
                targets += named or checked_plan(problem, find_masters=True).masters or []
        else:
            # The poles of all targets decide which masters there are.
            extended, listed = problem, listed or list(problem.masters)
            targets += problem.targets or ()
        return replace(extended, masters=tuple(listed)).asking(Decompose(tuple(targets)), *others)
