"""A result against the solver, entry by entry, at fresh points and primes."""

import random
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice, permutations
from math import prod
from textwrap import shorten
from typing import Any, TypeAlias

from flint import nmod

from ffinx.budget import Progress
from ffinx.errors import InputError
from ffinx.model.families import IntegralSum
from ffinx.model.problems import FamilyProblem, Problem
from ffinx.model.tables import MASTER, Item, Labels, Layout
from ffinx.model.twists import Form
from ffinx.reading.expressions.evaluation import PoleError
from ffinx.reading.messages import counted
from ffinx.trials.probes import DECOMPOSE, Probe
from ffinx.verify.report import Outcome
from ffinx.verify.results.claims import Entry, Relation, Result
from ffinx.verify.results.factors import constant_factor, symbolic_factor
from ffinx.verify.results.values import Claim, Reference, Sides

PROBES = 3
FINDINGS_SHOWN = 200
SECONDS_FOR_FACTORS = 10
_PI = {"Pi", "pi", "π"}
ORDERS_TRIED = 120

# One way to read a result: its claims in groups, each with the parameters that have a value there.
_Reading: TypeAlias = list[tuple[list[Claim], dict[str, Fraction]]]


def check_result(
    problem: Problem, result: Result, draws: random.Random, progress: Progress | None = None
) -> list[Outcome]:
    """An outcome for each table that the result has, and one for whatever could not be compared."""
    if not (result.entries or result.relations or result.matrix or result.complete):
        cause = "".join(f"; it has {counted(n, 'rule')} {why}" for why, n in result.passed_over.items())
        raise InputError(f"the result holds nothing to compare with this problem{cause}")
    if result.prime is not None and result.point is None and problem.parameters and not result.samples:
        raise InputError("the result has a prime but no point")
    reference = Reference(problem, result, Probe.fresh(len(problem.parameters), draws), progress)
    if progress:
        progress("comparing", 0, None)
    order = list(_wrong_orders(reference))
    best: _Comparison | None = None
    for reading in _readings(reference):
        comparison = _Comparison(reference, reading, draws)
        if best is None or len(comparison.differences) < len(best.differences):
            best = comparison
        if not best.differences:
            break
    assert best is not None
    return [
        *_masters(reference),
        *best.outcomes(),
        *order,
        *_gaps(reference, best.claims, {each.name for each in order}),
    ]


def _wrong_orders(reference: Reference) -> Iterator[Outcome]:
    """An operator of another order fails whole, and its coefficients leave the result."""
    result = reference.result
    for table in (table for table in reference.plan.tables if table.has_orders):
        others = [entry for entry in result.entries if entry.key != table.place]
        if (theirs := len(result.entries) - len(others) - 1) not in (-1, ours := table.shape[1] - 1):
            result.entries = others
            yield Outcome(table.key, "failed", f"its order is {theirs}, and the least order is {ours}")


def _readings(reference: Reference) -> Iterator[_Reading]:
    problem, result = reference.problem, reference.result
    if result.matrix is not None:
        for placed in _placed(reference):
            yield [(placed, {})]
        return
    if result.samples:
        # Kira does not say in which order it gives the values, and leaves out a symbol that it sets to one.
        for names in islice(permutations(problem.parameters), ORDERS_TRIED):
            yield [
                ([*relations], dict(zip(names, [*values, Fraction(1)], strict=False)))
                for values, relations in result.samples
            ]
        return
    claims: list[Claim] = [*result.entries, *result.relations]
    yield [(claims, result.point or {})]
    if isinstance(problem, FamilyProblem) and result.point is None and not result.complete:
        # Kira's symbol_to_replace_by_one.
        for name in problem.parameters:
            if name not in result.names and name not in problem.family.dimension_parameters:
                yield [(claims, {name: Fraction(1)})]


def _placed(reference: Reference) -> list[list[Claim]]:
    """A typed matrix in the place of each matrix of its shape. A flat list may be a column too."""
    rows, tables = reference.result.matrix or [], reference.plan.tables
    shapes = [rows, [[formula] for formula in rows[0]]] if len(rows) == 1 and len(rows[0]) > 1 else [rows]
    placements: list[list[Claim]] = [
        [Entry(t.place, i, j, f) for i, row in enumerate(shape) for j, f in enumerate(row)]
        for t in tables
        for shape in shapes
        if t.shape == (len(shape), len(shape[0]))
        and t.shape[1]
        and not (t.name and t.layout is Layout.VALUES)
    ]
    if not placements:
        known = ", ".join(dict.fromkeys(f"{t.key} {t.shape[0]}×{t.shape[1]}" for t in tables)) or "none"
        raise InputError(f"the result is a {len(rows)}×{len(rows[0])} matrix, but the problem has: {known}")
    return placements


class _Comparison:
    """`differences` has the sides, at every probe, of each entry that differs at one."""

    def __init__(self, reference: Reference, reading: _Reading, draws: random.Random) -> None:
        self.reference, self.fixed = reference, reading[0][1]
        self.claims = [claim for claims, _ in reading for claim in claims]
        problem, result = reference.problem, reference.result
        # A paper's factors of 2πi are worth naming, which takes π and i as free symbols.
        foreign = result.names.difference(problem.parameters)
        self._symbols = sorted(foreign & (_PI | {"I", "i"})) if foreign & _PI else []
        self._free = [name for name in problem.parameters if name not in self.fixed] + self._symbols
        self._factors: dict[tuple[int, ...], str | None] = {}
        probes = []
        for _ in range(1 if result.prime else PROBES):
            fresh = Probe.fresh(len(self._free), draws)
            prime = result.prime or fresh.prime
            probes.append([side for part in reading for side in self._sides(*part, fresh.residues, prime)])
        self.entries = list(zip(*probes, strict=True))
        self.differences = [e for e in self.entries if any(side.theirs != side.ours for side in e)]

    def outcomes(self) -> Iterator[Outcome]:
        deadline = time.monotonic() + SECONDS_FOR_FACTORS
        for table in dict.fromkeys(claim.key[0] for claim in self.claims):
            total = sum(entry[0].claim.key[0] == table for entry in self.entries)
            wrong = [entry for entry in self.differences if entry[0].claim.key[0] == table]
            if not wrong:
                yield Outcome(table, "passed", f"no difference in {counted(total, 'entry')}{self._where()}")
                continue
            verdicts = [self._verdict(entry, deadline) for entry in wrong[:FINDINGS_SHOWN]]
            findings = [f"{self._label(e[0])}: {v}" for e, v in zip(wrong, verdicts, strict=False)]
            if len(wrong) > FINDINGS_SHOWN:
                findings.append(f"and {len(wrong) - FINDINGS_SHOWN} more")
            detail = f"differences in {len(wrong)} of {counted(total, 'entry')}{self._where()}"
            yield Outcome(table, "failed", detail, findings)

    def _where(self) -> str:
        result = self.reference.result
        if result.samples:
            return f", at the result's prime and its values of {', '.join(self.fixed)}"
        if result.point is not None or result.prime:
            return ", at the result's point" + (
                " and prime" if result.prime else f" and {PROBES} fresh primes"
            )
        lacking = "".join(f", with {name} = 1 since the result lacks {name}" for name in self.fixed)
        return f", at {PROBES} fresh points and primes{lacking}"

    def _sides(
        self, claims: Sequence[Claim], fixed: dict[str, Fraction], free: Sequence[int], prime: int
    ) -> Iterator[Sides]:
        values = dict(zip(self._free, free, strict=True))
        names = self.reference.problem.parameters
        point = tuple(fixed[name] if name in fixed else Fraction(values[name]) for name in names)
        if any(value.denominator % prime == 0 for value in point):
            raise InputError(f"a value of the result's point has its prime {prime} in the denominator")
        return self.reference.sides(claims, Probe(point, prime), {s: values[s] for s in self._symbols})

    def _verdict(self, entry: Sequence[Sides], deadline: float) -> str:
        if not any(side.theirs for side in entry):
            return "zero in the result, but not in ffinx"
        if not all(side.ours for side in entry):
            return "zero in ffinx, but not in the result"
        ratios = [side.theirs / side.ours for side in entry]
        if (key := tuple(map(int, ratios))) not in self._factors:
            factor = constant_factor(ratios)
            if factor is None and self._free and time.monotonic() < deadline:
                factor = symbolic_factor(lambda *free: self._ratio(entry[0], free), self._free)
            self._factors[key] = factor
        factor = self._factors[key]
        if factor == "-1":
            return "the sign differs"
        return f"the result is ffinx's times {factor}" if factor else "differs"

    def _ratio(self, entry: Sides, free: Sequence[nmod]) -> nmod:
        try:
            sides = self._sides([entry.claim], self.fixed, list(map(int, free)), free[0].modulus())
            return next(side.theirs / side.ours for side in sides if side.column == entry.column)
        except PoleError:
            raise ZeroDivisionError from None

    def _label(self, entry: Sides) -> str:
        claim, problem = entry.claim, self.reference.problem
        table = next(table for table in self.reference.plan.tables if table.place == claim.key)
        if isinstance(claim, Relation):
            row, column = claim.item, entry.column
        elif table.has_orders:
            return f"c_{claim.column}"
        else:
            row, column = table.rows.items[claim.row], table.columns.items[claim.column]
        assert column is not None
        phrase = table.text(
            Labels(str(problem.named(row)), _text(problem, row), str(problem.named(column)), 0, {})
        )
        if table.layout is Layout.SUMS:
            return f"{phrase} on {_text(problem, column)}"
        return f"{phrase} in {table.head} {table.name}" if table.name else phrase


def _text(problem: Problem, item: Item) -> str:
    if isinstance(named := problem.named(item), IntegralSum):
        return f"({shorten(named.text, 60, placeholder=' …')})"
    return f"<{named}|" if isinstance(named, Form) else str(named)


def _meaning(problem: Problem, item: Any) -> Item:
    """The same for every way of writing an item."""
    return IntegralSum(problem.terms(item)) if isinstance(problem, FamilyProblem) else item


def _masters(reference: Reference) -> Iterator[Outcome]:
    """Planning has already refused masters that depend on one another."""
    if reference.result.complete:
        listed = len(reference.result.masters)
        if lacking := [_text(reference.problem, item) for item in reference.masters[listed:]]:
            yield Outcome("masters", "failed", f"no basis without {', '.join(lacking)}")
        else:
            yield Outcome("masters", "passed", f"a basis of {listed}")


def _gaps(reference: Reference, claims: Sequence[Claim], other_orders: set[str]) -> Iterator[Outcome]:
    """What the result has that was not compared, and what the problem asks that the result lacks."""
    problem, result = reference.problem, reference.result
    for reason, count in result.passed_over.items():
        yield Outcome("other rules", "skipped", f"{counted(count, 'rule')} {reason}")
    entries = Counter(key for key, *_ in {claim[:3] for claim in claims if isinstance(claim, Entry)})
    rows = {(c.key, _meaning(problem, c.item)) for c in claims if isinstance(c, Relation)}
    # Kira writes no rule for a master.
    rows |= {(DECOMPOSE, _meaning(problem, master)) for master in result.masters}
    counts: Counter[str] = Counter()
    whole = []
    for table in problem.tables(result.masters or reference.masters):
        if table.layout is Layout.VALUES:
            counts[table.noun] += prod(table.shape) - entries[table.place]
        elif not (entries[table.place] or table.key in other_orders):
            absent = {item for item in table.rows.items if (table.place, _meaning(problem, item)) not in rows}
            if table.layout is Layout.SUMS and table.rows.role != MASTER:
                counts[table.noun] += len(absent)
            elif absent:
                whole.append(table.noun)
    lacking = [counted(count, noun) for noun, count in counts.items() if count] + whole
    if lacking:
        yield Outcome("the rest", "skipped", f"the result lacks {', '.join(lacking)}")
