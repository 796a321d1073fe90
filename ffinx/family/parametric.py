"""The Lee–Pomeransky polynomial U + F of each sector, and its canonical form."""

from collections.abc import Hashable
from dataclasses import dataclass

from flint import fmpq

from ffinx.algebra.polynomials import Polynomial, context
from ffinx.algebra.quotients import Quotient
from ffinx.family.linear_cuts import linear_cut
from ffinx.family.symanzik import Symanzik
from ffinx.model.families import Family, Sector, sector_of


@dataclass(frozen=True)
class CanonicalForm:
    """A key that equivalent sectors share, and every order of the lines that gives it."""

    key: Hashable
    orders: tuple[tuple[int, ...], ...]


class LeePomeransky(Symanzik):
    """U + F, term by term. Canonical forms can be compared between families that share their `labels`."""

    def __init__(self, family: Family, labels: dict[Hashable, int] | None = None) -> None:
        super().__init__(family)
        self._size = len(family.propagators)
        self._parameters = len(family.ring.parameters)
        labels, ring = {} if labels is None else labels, self.multiple.context()
        coefficients: dict[tuple[int, ...], dict[tuple[int, ...], fmpq]] = {}
        for exponents, value in (self.polynomials[0] + self.polynomials[1]).terms():
            powers = tuple(map(int, exponents))
            coefficients.setdefault(powers[: self._size], {})[(0,) * self._size + powers[self._size :]] = (
                value
            )

        def label(terms: dict[tuple[int, ...], fmpq]) -> int:
            value = Quotient(ring.from_dict(terms), self.multiple)
            key = tuple(
                tuple((m[self._size :], c) for m, c in p.terms())
                for p in (value.numerator, value.denominator)
            )
            return labels.setdefault(key, len(labels))

        # Each term as its lines, its exponents, and a label that equal coefficients share.
        self._terms = [(sector_of(powers), powers, label(terms)) for powers, terms in coefficients.items()]
        self._negated = {
            powers: label({monomial: -c for monomial, c in terms.items()})
            for powers, terms in (coefficients.items() if linear_cut(family) else ())
        }
        self._base = len(family.loop_momenta) + 2

    def projective(self, sector: frozenset[int]) -> list[Polynomial]:
        """U and F with the last line's variable set to one, in the other lines and then the parameters."""
        *lines, last = sorted(sector)
        ring = context(len(lines) + self._parameters)
        images = [
            ring.gen(lines.index(line)) if line in lines else ring.constant(int(line == last))
            for line in range(self._size)
        ]
        return [each.compose(*images, *ring.gens()[len(lines) :]) for each in self.polynomials]

    def canonical_form(
        self, sector: Sector, marked: Sector = frozenset(), flipped: Sector = frozenset()
    ) -> CanonicalForm:
        """Pak's form, under the permutations that keep the marked lines marked.

        The `flipped` lines, which are cut and linear, are taken with the other sign.
        """
        terms = [
            (
                powers,
                self._negated[powers] if flipped and sum(powers[line] for line in flipped) % 2 else label,
            )
            for lines, powers, label in self._terms
            if lines <= sector
        ]
        columns = {line: [powers[line] for powers, _ in terms] for line in sorted(sector)}
        # An order of some lines, and for each term a number whose digits are its label and their exponents.
        best: list[tuple[tuple[int, ...], list[int]]] = [((), [label for _, label in terms])]
        for place in range(len(sector)):
            lines = [line for line in columns if (line in marked) == (place < len(sector & marked))]
            candidates, best, highest = best, [], [-1]
            for order, codes in candidates:
                for line in lines:
                    if line in order:
                        continue
                    longer = [
                        code * self._base + power for code, power in zip(codes, columns[line], strict=True)
                    ]
                    signature = sorted(longer)
                    if not best or signature > highest:
                        best, highest = [], signature
                    if signature == highest:
                        best.append(((*order, line), longer))
        key = (self._base, len(sector), len(sector & marked), tuple(sorted(best[0][1])))
        return CanonicalForm(key, tuple(order for order, _ in best))
