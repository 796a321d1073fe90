"""Which integrals of each sector are seeds. Few of them suffice, as in Kira 3's truncation by sectors."""

from collections.abc import Iterable, Iterator
from itertools import combinations_with_replacement, product
from typing import NamedTuple, TypeAlias

from ffinx.model.families import Integral, Sector, sector_of

# Lines in their order, each as often as it has a dot or a power in the numerator.
Powers: TypeAlias = tuple[int, ...]

# Pairs of `spared` and `least_rank`.
_FALLING = ((0, 1), (1, 1), (1, 2), (2, 2))


class Seeding(NamedTuple):
    """Seeds have up to these dots and this rank.

    With `spared`, a sector may lose so many lines, and then the rank falls by one with each further line,
    down to `least_rank`. Seeds of that least rank may also have the dots of a master above them.
    """

    dots: int
    rank: int
    spared: int | None = None
    least_rank: int = 1

    def __str__(self) -> str:
        if self.spared is None:
            return f"rank {self.rank}, dots {self.dots}"
        return f"rank {self.rank} falling to {self.least_rank} ({self.spared} spared), dots {self.dots}"

    def seeds(
        self, sector: Sector, lines: int, lost: int, master_dots: Iterable[Powers]
    ) -> Iterator[Integral]:
        inside, outside = sorted(sector), [line for line in range(lines) if line not in sector]
        fall = 0 if self.spared is None else max(0, lost - self.spared)
        rank = max(self.rank - fall, min(self.rank, self.least_rank))
        pairs = set(product(_powers(inside, self.dots), _powers(outside, rank)))
        if self.spared is not None:
            pairs.update(product(master_dots, _powers(outside, self.least_rank)))
        for dotted, lowered in pairs:
            yield tuple((line in sector) + dotted.count(line) - lowered.count(line) for line in range(lines))


def dots_and_rank(integral: Integral) -> tuple[int, int]:
    return sum(n - 1 for n in integral if n > 0), -sum(n for n in integral if n < 0)


def dots_of_masters(sector: Sector, masters: Iterable[Integral]) -> set[Powers]:
    """Each part of the dots that a master in or above this sector has on its lines."""
    lines = sorted(sector)
    return {
        tuple(line for line, count in zip(lines, counts, strict=True) for _ in range(count))
        for master in masters
        if sector <= sector_of(master)
        for counts in product(*(range(master[line]) for line in lines))
    }


def seedings(targets: list[Integral], masters: list[Integral]) -> list[Seeding]:
    """Those worth trying, the thinnest first. The last have the bounds of all integrals, or one step more."""
    dots, rank = _greatest([*targets, *masters])
    whole = [Seeding(*bounds) for bounds in product((dots, dots + 1), (rank, rank + 1))]
    # The rank can fall only if there are lower sectors, and no target lies in them.
    sizes, lowest = {len(sector_of(each)) for each in targets}, min(len(sector_of(each)) for each in masters)
    if len(sizes) > 1 or lowest in sizes:
        return whole
    return [*(Seeding(*_greatest(targets), *falling) for falling in _FALLING), *whole]


def _powers(lines: list[int], most: int) -> list[Powers]:
    return [each for size in range(most + 1) for each in combinations_with_replacement(lines, size)]


def _greatest(integrals: list[Integral]) -> tuple[int, int]:
    dots, ranks = zip(*map(dots_and_rank, integrals), strict=True)
    return max(dots), max(ranks)
