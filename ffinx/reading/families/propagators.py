"""Build a family from its description, and complete its propagators."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from flint import fmpq

from ffinx.algebra.polynomials import Ring
from ffinx.algebra.quotients import Quotient
from ffinx.errors import InputError
from ffinx.family.symanzik import Symanzik
from ffinx.model.families import DIMENSION, Family, Propagator, sector_number
from ffinx.model.limits import Limits
from ffinx.reading.expressions.exact import Arithmetic, Factored
from ffinx.reading.expressions.tree import Expression, Name, walk
from ffinx.reading.families.kinematics import Combination, Momenta, Rule, pivots, solve_rules, unit_rows
from ffinx.reading.messages import blamed
from ffinx.reading.sources.entries import parameters_of
from ffinx.reading.sources.keys import Entry


@dataclass(frozen=True)
class Line:
    """A propagator as written: the product of the factors, less the mass squared.

    Where a mass is given, as in Kira's files, a lone factor that is a momentum stands for its square.
    """

    factors: tuple[Expression, ...]
    mass_squared: Expression | None = None


@dataclass(frozen=True)
class Description:
    """A family as a problem file or Kira's files give it. The entries are the places to blame."""

    name: str
    loop_momenta: tuple[str, ...]
    external_momenta: tuple[str, ...]
    lines: list[Line]
    rules: list[Rule]
    entry: Entry
    rules_entry: Entry
    cut: Entry
    top_sectors: tuple[frozenset[int], ...] = ()
    zero_sectors: tuple[frozenset[int], ...] = ()
    invariants: tuple[str, ...] = ()
    eliminated: tuple[str, Expression] | None = None

    def expressions(self) -> list[Expression]:
        found = [self.eliminated[1]] if self.eliminated else []
        for line in self.lines:
            found += [*line.factors, line.mass_squared] if line.mass_squared else line.factors
        for rule in self.rules:
            found += [*rule.left, rule.value]
        return found


def build_family(description: Description, limits: Limits) -> Family:
    """The family in dimension d, in a ring of its own parameters."""
    momenta = _momenta(description, limits)
    arithmetic, loops = momenta.arithmetic, momenta.loops
    ring = Ring((), arithmetic.ring.parameters)
    images = [ring.constant(0)] * len(arithmetic.ring.variables) + list(ring.context.gens())

    def invariant(value: Factored) -> Quotient:
        with blamed(description.entry.where):
            return arithmetic.quotient(value).compose(images)

    products = solve_rules(momenta, description.rules, description.rules_entry)
    propagators = []
    for line in description.lines:
        terms = _propagator_terms(line, momenta, products)
        constant = invariant(terms.pop(()))
        coefficients = {(key[0], key[1]): invariant(terms[key]) for key in sorted(terms)}
        propagators.append(Propagator(coefficients, constant))
    for key, sectors in (
        ("top_level_sectors", description.top_sectors),
        ("zero_sectors", description.zero_sectors),
    ):
        if (last := max(frozenset().union(*sectors), default=0) + 1) > len(propagators):
            raise description.entry[key].error(
                f"a sector holds propagator {last}, but the family has only {len(propagators)}"
            )
    cut = read_lines(description.cut, len(propagators))
    missing = _missing_products(propagators, cut, momenta, description)
    one, zero = (Quotient(ring.constant(n)) for n in (1, 0))
    propagators += [Propagator({pair: one}, zero) for pair in missing]
    limits.check("variables", len(propagators), f"{description.entry.where}: the count of propagators")
    externals = range(loops, len(momenta.names))
    family = Family(
        description.name,
        ring,
        momenta.names[:loops],
        momenta.names[loops:],
        tuple(propagators),
        tuple(tuple(invariant(products[min(i, j), max(i, j)]) for j in externals) for i in externals),
        cut,
        description.top_sectors,
        added=len(missing),
        zero_sectors=description.zero_sectors,
        eliminated=description.eliminated and (description.eliminated[0], description.eliminated[1].text),
    )
    _warn_of_unlisted_zeros(family, description.entry)
    return family


def _warn_of_unlisted_zeros(family: Family, entry: Entry) -> None:
    """An integral is a sum of integrals of any sector above it, so it vanishes if that sector does."""
    below = {
        zero - {line} for zero in family.zero_sectors for line in zero - family.cut if family.cut <= zero
    }
    if below := below.difference(family.zero_sectors):
        is_zero = Symanzik(family).is_zero
        if numbers := sorted(sector_number(sector) for sector in below if not is_zero(sector)):
            warnings.warn(
                f"{entry['zero_sectors'].where}: the sectors below these vanish with them, though Kira would "
                f"keep {', '.join(map(str, numbers))}",
                stacklevel=1,
            )


def _momenta(description: Description, limits: Limits) -> Momenta:
    entry, loops, externals = description.entry, description.loop_momenta, description.external_momenta
    if not loops:
        raise entry["loop_momenta"].expected("at least one name")
    names = loops + externals + (description.eliminated[:1] if description.eliminated else ())
    needed = len(loops) * (len(loops) + 1) // 2 + len(loops) * len(externals)
    count = max(needed, len(description.lines))
    limits.check("variables", count, f"{entry.where}: a count of {count} propagators")
    seen = {DIMENSION}
    for name in names + description.invariants:
        if name in seen:
            role = "is the dimension" if name == DIMENSION else "has two roles among momenta and invariants"
            raise entry.error(f"{name} {role}; rename the momentum or invariant")
        seen.add(name)
    for expression in description.expressions():
        for node in walk(expression.tree):
            if isinstance(node, Name) and node.name == DIMENSION:
                raise expression.error(node.start, f"{DIMENSION} is the dimension; give this another name")
    parameters = (DIMENSION, *parameters_of(description.expressions(), names, description.invariants))
    limits.check("parameters", len(parameters), f"{entry.where}: a count of {len(parameters)} parameters")
    momenta = Momenta(Arithmetic(Ring(names, parameters), limits), len(loops), len(externals))
    if description.eliminated:
        momenta.eliminate(*description.eliminated)
    return momenta


def _propagator_terms(line: Line, momenta: Momenta, products: Combination) -> Combination:
    """The constant, and the coefficient of each scalar product with a loop momentum."""
    arithmetic, first = momenta.arithmetic, line.factors[0]
    terms = momenta.product(line.factors)
    if terms and all(len(key) == 1 for key in terms):
        if line.mass_squared is None:
            raise InputError(f"{first.where}: this is a momentum; write its square, as in (k + p)^2 - m2")
        terms = momenta.product([first, first])
    if odd := [key for key in terms if len(key) == 1]:
        raise InputError(
            f"{first.where}: {momenta.text(odd[0])} is multiplied by no other momentum"
            f"{momenta.undeclared(first)}"
        )
    constants = [-momenta.scalar(line.mass_squared)] if line.mass_squared else []
    constants += [terms.pop(())] if () in terms else []
    with blamed(first.where):
        constants += [
            arithmetic.multiply([terms.pop(key), products[key]]) for key in products if key in terms
        ]
        if not terms:
            raise InputError(f"this propagator does not depend on a loop momentum{momenta.undeclared(first)}")
        return {**terms, (): arithmetic.add(constants)}


def _missing_products(
    propagators: Sequence[Propagator], cut: frozenset[int], momenta: Momenta, description: Description
) -> list[tuple[int, int]]:
    """The scalar products that complete the propagators. A warning names them."""
    pairs = [(i, j) for i, j in momenta.pairs() if i < momenta.loops]
    seed = " ".join(expression.text for expression in description.expressions())
    at, entry = partial(momenta.arithmetic.generic_value, seed=seed), description.entry["propagators"]
    with blamed(entry.where):
        rows = [
            [at(x.numerator) / at(x.denominator) if x else fmpq(0) for x in map(line.coefficients.get, pairs)]
            for line in propagators
        ]
    if len(pivots([rows[line] for line in cut], len(pairs))[0]) < len(cut):
        raise description.cut.error("these propagators depend on one another, so they cannot all be cut")
    basis, _ = pivots(rows + unit_rows(len(pairs)), len(pairs))
    missing = [pairs[row - len(rows)] for row in basis if row >= len(rows)]
    if missing:
        added = ", ".join(f"{momenta.text(pair)} as {n}" for n, pair in enumerate(missing, len(rows) + 1))
        warnings.warn(f"{entry.where}: numerators complete {description.name}: {added}", stacklevel=1)
    return missing


def read_lines(entry: Entry, count: int) -> frozenset[int]:
    """A list of the numbers of some of `count` propagators."""
    lines: set[int] = set()
    for item in entry.items():
        if not 1 <= (number := item.integer()) <= count:
            raise item.error(f"propagators are counted from 1 to {count}")
        if number - 1 in lines:
            raise item.error(f"propagator {number} is listed twice; list the numbers of the propagators")
        lines.add(number - 1)
    return frozenset(lines)
