"""Masters that cuts hide.

A sector with a negative count relates the masters below it, and a cut that sees only some of those takes them
for zero.
"""

from collections.abc import Iterable

import numpy as np

from ffinx.bases.integrals import simple_integrals, simplicity
from ffinx.model.families import Integral, Sector, sector_of
from ffinx.program.linear.dense import independent_samples
from ffinx.projection.families.openings import Cuts, Openings, located
from ffinx.projection.functionals import Functionals


class HiddenMasters:
    """Judges cuts by their ranks on the simple integrals of every sector, and on the `found` ones."""

    def __init__(self, openings: Openings, found: Iterable[Integral]) -> None:
        self._openings, self._counts = openings, openings.counts
        self._positive = [sector for sector, count in self._counts.items() if count > 0]
        self._negative = [sector for sector, count in self._counts.items() if count < 0]
        size, dotted = len(openings.family.propagators), openings.dotted
        simple = (i for s in self._positive for i in simple_integrals(size, s, dotted(s), self._counts[s], 0))
        self._integrals = sorted({*simple, *found}, key=simplicity)
        self._seen: dict[Functionals, np.ndarray] = {}

    def basis(self, cuts: Cuts) -> list[Integral]:
        """The first integrals that the cuts tell apart."""
        return [self._integrals[row] for row in independent_samples(self._samples(cuts))]

    def uncover(self, cuts: Cuts) -> Cuts:
        """Smaller spanning cuts are tried in place of these, the largest first, until all masters show."""
        for cut in self._smaller_cuts():
            if self._missing(cuts) and not any(other <= cut for other in cuts):
                trial = {other: kept for other, kept in cuts.items() if not cut <= other}
                trial |= self._openings.spanning(cut)
                # With no cut at all nothing is hidden.
                if not cut or self._missing(trial) < self._missing(cuts):
                    cuts = trial
        return cuts

    def relative(self, spanning: Cuts) -> Cuts | None:
        """Relative duals that see all that the spanning cuts see, if there are such.

        Each sector that nothing hides has its own delta forms. The spanning cuts then need only as many duals
        as they still add to the rank, and those have no pole on any line.
        """
        cuts: Cuts = {}
        for sector in self._positive:
            if not any(sector < negative for negative in self._negative):
                cuts |= self._openings.own(sector)
        for cut, functionals in spanning.items():
            rank = self._rank(cuts, {cut: functionals})
            if lacking := rank - self._rank(cuts):
                above = [integral for integral in self._integrals if cut <= sector_of(integral)]
                cuts |= self._openings.interior(cut, above, lacking)
                if not rank == self._rank(cuts) == self._rank(cuts, {cut: functionals}):
                    return None
        return cuts

    def _samples(self, *several: Cuts) -> np.ndarray:
        """The coordinates of the integrals on all the cuts, side by side."""
        blocks = [np.zeros((len(self._integrals), 0), np.uint64)]
        for cut, functionals in (each for cuts in several for each in cuts.items()):
            if functionals not in self._seen:
                forms = [self._openings.baikov.form(integral, cut) for integral in self._integrals]
                with located(cut, functionals.twist):
                    self._seen[functionals] = functionals.sample(forms)
            blocks.append(self._seen[functionals])
        return np.hstack(blocks)

    def _rank(self, *several: Cuts) -> int:
        return len(independent_samples(self._samples(*several)))

    def _missing(self, cuts: Cuts) -> int:
        """The relations may depend on one another, so the total alone could be right by accident."""
        lacking, samples = 0, self._samples(cuts)
        for sector in {self._openings.top, *self._negative}:
            below = [row for row, integral in enumerate(self._integrals) if sector_of(integral) <= sector]
            expected = sum(count for s, count in self._counts.items() if s <= sector)
            lacking += max(0, expected - len(independent_samples(samples[below])))
        return lacking

    def _smaller_cuts(self) -> list[Sector]:
        """The lines shared by any sectors with masters below one with a negative count; at last, none."""
        cuts: set[Sector] = {frozenset()}
        for negative in self._negative:
            shared: set[Sector] = set()
            for sector in (sector for sector in self._positive if sector < negative):
                shared |= {sector, *(sector & other for other in shared)}
            cuts |= shared
        return sorted(cuts, key=lambda cut: (-len(cut), sorted(cut)))
