"""Laporta's system for a family: identities and symmetries at the seeds of each nonzero sector."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cache, partial
from itertools import chain
from typing import NamedTuple

from ffinx.family.parametric import LeePomeransky
from ffinx.model.families import Family, Integral, Sector, sector_number, sector_of

from .identities import Equation, identities
from .seeds import Powers, Seeding, dots_and_rank, dots_of_masters
from .symmetries import Momenta, Symmetry

# Symmetries at seeds of up to this many dots and numerators relate all the masters that they can.
_LOW_DEGREE = 2


# Orders within a sector, from an integral's dots, rank and indices.
ORDERS: dict[str, Callable[[int, int, Integral], tuple]] = {
    "dots": lambda dots, rank, indices: (dots, rank, indices),
    "rank": lambda dots, rank, indices: (rank, dots, indices),
    "degree": lambda dots, rank, indices: (dots + rank, rank, indices),
    "powers": lambda dots, rank, indices: (dots, rank, tuple(map(abs, indices))),
}


class Style(NamedTuple):
    """The choices that change the cost of a reduction, and not its result.

    With `mapped`, a sector that is the image of another has the symmetry in place of identities. With
    `symmetric`, the other symmetries are taken at every seed, and not at the lowest alone.
    """

    lorentz: bool = True
    mapped: bool = True
    symmetric: bool = False
    order: str = "dots"

    def __str__(self) -> str:
        extras = ", Lorentz" * self.lorentz + ", mapped" * self.mapped + ", symmetric" * self.symmetric
        return f"by {self.order}{extras}"


class System:
    """The equations for the sectors of the targets and all below. Symmetries map onto those of masters."""

    def __init__(self, family: Family, targets: Iterable[Integral], masters: list[Integral]) -> None:
        self._family, self._targets = family, list(targets)
        kept, parametric, momenta = set(map(sector_of, masters)), LeePomeransky(family), Momenta(family)
        tops = kept | set(map(sector_of, self._targets))
        sectors = parametric.nonzero_sectors(tops, family.cut, lambda: None)
        self._rules = cache(partial(identities, family))
        self._mapped: set[Sector] = set()
        self._symmetries: dict[Sector, list[Symmetry]] = {}
        # The permutations of U + F that no change of momenta gives. They hold without numerators.
        self._permutations: dict[Sector, list[dict[int, int]]] = {}
        self._master_dots: dict[Sector, set[Powers]] = {}
        seeded: dict[Hashable, list[tuple[int, ...]]] = {}
        for sector in sorted(sectors, key=lambda sector: (sector not in kept, sector_number(sector))):
            form = parametric.canonical_form(sector, family.cut)
            earlier = seeded.setdefault(form.key, [])
            self._master_dots[sector] = dots_of_masters(sector, masters)
            outward, inward = (
                [dict(zip(form.orders[0], order, strict=True)) for order in orders]
                for orders in (earlier, form.orders[1:])
            )
            if symmetry := next(filter(None, map(momenta.symmetry, outward)), None):
                self._mapped.add(sector)
                self._symmetries[sector], lines = [symmetry], symmetry.lines
                moved = (tuple(sorted(map(lines.__getitem__, dots))) for dots in self._master_dots[sector])
                self._master_dots[frozenset(lines.values())].update(moved)
                continue
            earlier += form.orders
            own = [(lines, momenta.symmetry(lines)) for lines in inward]
            self._symmetries[sector] = [symmetry for _, symmetry in own if symmetry]
            self._permutations[sector] = outward[:1] + [lines for lines, symmetry in own if not symmetry]
        order = sorted(self._symmetries, key=lambda sector: (len(sector), sector in self._mapped))
        self._places = {sector: place for place, sector in enumerate(order)}

    def is_zero(self, integral: Integral) -> bool:
        return sector_of(integral) not in self._places

    def complexity(self, style: Style, integral: Integral) -> tuple:
        """The order of elimination."""
        return self._places[sector_of(integral)], ORDERS[style.order](*dots_and_rank(integral), integral)

    def equations(self, seeding: Seeding, style: Style) -> list[Equation]:
        """Lower sectors first and simpler seeds first."""
        found: list[list[Equation]] = []
        present, complexity = dict[Sector, set[Integral]](), partial(self.complexity, style)
        known: dict[Integral, Integral | None] = {}

        def shared(integral: Integral) -> Integral | None:
            """One copy of each integral, since there are millions of terms, and none of a zero."""
            if integral not in known:
                known[integral] = integral if (sector := sector_of(integral)) in self._places else None
                present.setdefault(sector, set()).add(integral)
            return known[integral]

        for target in self._targets:
            shared(target)
        for sector in reversed(self._places):
            equations: Iterable[Equation]
            if style.mapped and sector in self._mapped:
                own = sorted(present.get(sector, ()), key=complexity)
                equations = map(self._symmetries[sector][0].at, own)
            else:
                own = sorted(self._seeds(sector, seeding), key=complexity)
                equations = chain.from_iterable(self._at(seed, style) for seed in own)
            found.append([{kept: c for n, c in each.items() if (kept := shared(n))} for each in equations])
        return [equation for equations in reversed(found) for equation in equations if equation]

    def _at(self, seed: Integral, style: Style) -> Iterator[Equation]:
        sector, (dots, rank) = sector_of(seed), dots_and_rank(seed)
        if style.symmetric or dots + rank <= _LOW_DEGREE:
            yield from (symmetry.at(seed) for symmetry in self._symmetries[sector])
        for lines in () if rank else self._permutations.get(sector, ()):
            indices = {image: seed[line] for line, image in lines.items()}
            if (image := tuple(indices.get(line, 0) for line in range(len(seed)))) != seed:
                yield {seed: "-1", image: "1"}
        yield from (rule.at(seed) for rule in self._rules(style.lorentz))

    def _seeds(self, sector: Sector, seeding: Seeding) -> Iterator[Integral]:
        lost = max(map(len, self._places)) - len(sector)
        return seeding.seeds(sector, len(self._family.propagators), lost, self._master_dots[sector])
