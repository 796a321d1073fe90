"""Changes of the momenta that take the lines of one sector to those of another.

Some lines that are squares serve as the loop momenta on both sides, which leaves only their signs open. The
other lines then say what becomes of the external momenta that the sector depends on.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from ffinx.family.symanzik import scale_of
from ffinx.model.families import Family, Propagator, Sector


class MomentumChange(NamedTuple):
    """q = source · diag(signs, O) · target · q′, for any O that keeps products and has legs · O = images.

    The `legs` are in reduced echelon form, so with a row for each external momentum O is the `images`.
    """

    source: fmpq_mat
    signs: tuple[int, ...]
    target: fmpq_mat
    legs: list[list[fmpq]]
    images: list[list[fmpq]]


class _Frame(NamedTuple):
    """The momenta in terms of the frame's, and the frame's in terms of the momenta."""

    momenta: fmpq_mat
    inverse: fmpq_mat


class Momenta:
    """The lines of a family as quadratic forms in its momenta, where their coefficients are numbers."""

    def __init__(self, family: Family) -> None:
        self._loops, self._legs = len(family.loop_momenta), len(family.external_momenta)
        self._forms = [self._form_of(line) for line in family.propagators]
        self._roots = {
            line: root for line, form in enumerate(self._forms) if form and (root := self._root_of(form))
        }
        self._frame, self._rows = cache(self._make_frame), cache(self._rows_in)
        self._basis = cache(self._basis_of)

    def changes(
        self, other: "Momenta", lines: Mapping[int, int], flipped: Sector
    ) -> Iterator[MomentumChange]:
        """Those that make each line, or minus a flipped one, a line of the other family, up to constants."""
        loops, basis = self._loops, self._basis(frozenset(lines))
        images = tuple(lines[line] for line in basis)
        if len(basis) < loops or other._basis(frozenset(images)) != tuple(sorted(images)):
            return
        if not all(self._forms[line] and other._forms[image] for line, image in lines.items()):
            return
        rows = [
            (-1 if line in flipped else 1, loop, own, theirs)
            for line in lines.keys() - basis
            for loop, own, theirs in zip(
                range(loops), self._rows(basis, line), other._rows(images, lines[line]), strict=True
            )
        ]
        products = {
            (i, j, 1 if flip * a == b else -1 if flip * a == -b else 0)
            for flip, i, own, theirs in rows
            for j, a, b in zip(range(i + 1), own, theirs, strict=False)
            if a or b
        }
        for signs in product((1, -1), repeat=loops):
            if all(signs[i] * signs[j] == sign for i, j, sign in products):
                pairs = [
                    own[loops:] + (theirs[loops:] if flip == signs[i] else [-x for x in theirs[loops:]])
                    for flip, i, own, theirs in rows
                ]
                echelon, rank = fmpq_mat(pairs).rref() if pairs else (fmpq_mat(0, 0), 0)
                pairs = echelon.tolist()[:rank]
                if all(any(pair[: self._legs]) for pair in pairs):
                    legs = [pair[: self._legs] for pair in pairs], [pair[self._legs :] for pair in pairs]
                    yield MomentumChange(
                        self._frame(basis).momenta, signs, other._frame(images).inverse, *legs
                    )

    def _form_of(self, line: Propagator) -> fmpq_mat | None:
        form, scale = fmpq_mat(*[self._loops + self._legs] * 2), scale_of(line, self._loops)
        for key, coefficient in line.coefficients.items():
            if (number := coefficient.number()) is None:
                return None
            form[key] = number / (2 * scale)
        return form + form.transpose()

    def _root_of(self, form: fmpq_mat) -> list[fmpq] | None:
        """The momentum whose square a line is, up to a constant."""
        rows = form.tolist()[: self._loops]
        square, row = max((row[i], row) for i, row in enumerate(rows))
        if square <= 0 or square.q != 1:
            return None
        root = [entry / square.p.isqrt() for entry in row]
        return root if rows == [[a * b for b in root] for a in root[: self._loops]] else None

    def _basis_of(self, sector: Sector) -> tuple[int, ...]:
        """Its first squares whose momenta are independent in the loops."""
        if not (squares := sorted(sector & self._roots.keys())):
            return ()
        echelon, rank = fmpq_mat([self._roots[line][: self._loops] for line in squares]).transpose().rref()
        return tuple(squares[row.index(1)] for row in echelon.tolist()[:rank])

    def _make_frame(self, basis: Sequence[int]) -> _Frame:
        size = self._loops + self._legs
        legs = [[int(i == j) for j in range(size)] for i in range(self._loops, size)]
        inverse = fmpq_mat([*(self._roots[line] for line in basis), *legs])
        return _Frame(inverse.inv(), inverse)

    def _rows_in(self, basis: Sequence[int], line: int) -> list[list[fmpq]]:
        """Those rows of a line's form in a frame that belong to the loops."""
        momenta = self._frame(basis).momenta
        return (momenta.transpose() * self._forms[line] * momenta).tolist()[: self._loops]
