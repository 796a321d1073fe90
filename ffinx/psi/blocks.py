"""A matrix of intersection numbers, cut into blocks whose entries are limits of the same regulators."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ffinx.algebra.polynomials import Polynomial, distinct, factorize, merged_powers
from ffinx.model.twists import Form, Term, Twist


@dataclass(frozen=True)
class Block:
    """The limit of ρ1…ρk ⟨left | right⟩ as every regulator goes to zero.

    The twist is multiplied by deltas[i]^ρi, and by a regulator on every other unregulated pole. The right
    forms are already divided by the deltas. `notes` say how the block came from the user's problem. If
    `lowerable`, exact forms may be added to the left forms to lower their poles.
    """

    twist: Twist
    left: Sequence[Form]
    right: Sequence[Form]
    deltas: tuple[Polynomial, ...] = ()
    notes: tuple[str, ...] = ()
    lowerable: bool = True

    @cached_property
    def unregulated(self) -> list[Polynomial]:
        """The poles of both sides that the twist does not regulate."""
        sides = unregulated_poles(self.twist, self.left, 1), unregulated_poles(self.twist, self.right, -1)
        return distinct([*sides[0], *sides[1]])


def unregulated_poles(twist: Twist, forms: Iterable[Form], side: int) -> list[Polynomial]:
    """The poles of u^side × form at which u is a rational function."""
    pairs = [(f, e.integer()) for f, e in zip(twist.factors, twist.exponents, strict=True)]
    whole = [(f, side * n) for f, n in pairs if n is not None and twist.ring.holds_variables(f)]
    regulated = [f for f, n in pairs if n is None] + exponential_poles(twist)
    powers = (merged_powers([*term.powers, *whole]) for form in forms for term in form.terms)
    return distinct(p for each in powers for p, power in each if power < 0 and p not in regulated)


def exponential_poles(twist: Twist) -> list[Polynomial]:
    """The irreducible poles of the exponential's argument."""
    factors = factorize(twist.exponential.denominator)[1] if twist.exponential else []
    return [factor for factor, _ in factors if twist.ring.holds_variables(factor)]


def column_blocks(
    twist: Twist, left: Sequence[Form], right: Sequence[Form]
) -> Iterator[tuple[list[int], Block]]:
    """Blocks, each with the columns that it adds to. Its right forms share deltas and unregulated poles."""
    parts = [(column, *part) for column, form in enumerate(right) for part in _by_boundaries(form)]
    keys = [(str(deltas), _names(unregulated_poles(twist, [form], -1))) for _, deltas, form in parts]
    for numbers in _groups(keys):
        columns, deltas, forms = zip(*(parts[number] for number in numbers), strict=True)
        yield list(columns), Block(twist, left, forms, deltas[0])


def row_blocks(block: Block) -> list[tuple[list[int], Block]]:
    """Smaller blocks, each with its rows, whose left forms share their unregulated poles."""
    keys = (_names(unregulated_poles(block.twist, [form], 1)) for form in block.left)
    return [(rows, replace(block, left=[block.left[row] for row in rows])) for rows in _groups(keys)]


def _by_boundaries(form: Form) -> Iterator[tuple[tuple[Polynomial, ...], Form]]:
    """The terms with the same boundaries, divided by those."""
    if not form.terms:
        yield (), form
    for numbers in _groups(str(term.boundaries) for term in form.terms):
        boundaries = form.terms[numbers[0]].boundaries
        below = tuple((factor, -power) for each in boundaries for factor, power in factorize(each)[1])
        terms = (Term(form.terms[i].coefficient, form.terms[i].powers + below) for i in numbers)
        yield boundaries, Form(tuple(terms), form.text)


def _names(polynomials: Iterable[Polynomial]) -> frozenset[str]:
    return frozenset(map(str, polynomials))


def _groups(keys: Iterable[Hashable]) -> list[list[int]]:
    """The places of each distinct key."""
    places: dict[Hashable, list[int]] = {}
    for place, key in enumerate(keys):
        places.setdefault(key, []).append(place)
    return list(places.values())
