"""Black boxes made of ordinary Python functions."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from flint import nmod

from reconstruct.errors import ReconstructionError
from reconstruct.sampler import Box, Residues

_SPARE_PRIME = 2**31 - 1
_TRIES = 200


def pointwise(function: Callable[..., Any]) -> Box:
    """A box from a function of one `flint.nmod` for each variable, which returns a value or a list of them.

    `ZeroDivisionError` marks a point without a value.
    """
    return _Pointwise(function)


def from_galois(function: Callable[..., Any]) -> Box:
    """A box from a function of one `galois` array for each variable, which returns an array or a list.

    `ZeroDivisionError` marks points without a value. Primes have 31 bits, for which `galois` compiles.
    """
    return _Galois(function)


@dataclass(frozen=True)
class _Wrapper:
    function: Callable[..., Any]

    def rows(self, points: Residues, prime: int) -> list[list[int] | None]:
        raise NotImplementedError

    def __call__(self, points: Residues, prime: int) -> Residues:
        rows = self.rows(points, prime)
        widths = {len(row) for row in rows if row is not None} or {self._width(points.shape[1])}
        if len(widths) > 1:
            raise ReconstructionError(f"the function returned lists of different lengths: {sorted(widths)}")
        (width,) = widths
        values = np.array([[0] * width if row is None else row for row in rows], np.uint64)
        return np.ma.masked_array(values, [[row is None] * width for row in rows])

    def _width(self, variables: int) -> int:
        """The number of outputs, when none of the points asked for has shown it."""
        rng = random.Random(0)
        for _ in range(_TRIES):
            point = np.array([[rng.randrange(_SPARE_PRIME) for _ in range(variables)]], np.uint64)
            if (row := self.rows(point, _SPARE_PRIME)[0]) is not None:
                return len(row)
        return 1


class _Pointwise(_Wrapper):
    def rows(self, points: Residues, prime: int) -> list[list[int] | None]:
        return [self._row(point, prime) for point in points.tolist()]

    def _row(self, point: list[int], prime: int) -> list[int] | None:
        try:
            returned = self.function(*(nmod(x, prime) for x in point))
            return [_residue(value, prime) for value in _outputs(returned)]
        except ZeroDivisionError:
            return None


class _Galois(_Wrapper):
    prime_bits: ClassVar[int] = 31

    def rows(self, points: Residues, prime: int) -> list[list[int] | None]:
        import galois

        field = galois.GF(prime)
        try:
            returned = self.function(*field(points.T.astype(np.int64)))
        except ZeroDivisionError:
            if len(points) == 1:
                return [None]
            return [row for half in np.array_split(points, 2) for row in self.rows(half, prime)]
        outputs = [returned] if isinstance(returned, field) and returned.ndim < 2 else _outputs(returned)
        columns = [
            np.broadcast_to(output if isinstance(output, field) else _residue(output, prime), len(points))
            for output in outputs
        ]
        return np.array(columns, np.uint64).T.tolist()


def _outputs(returned: Any) -> list[Any]:
    return list(returned) if isinstance(returned, list | tuple | np.ndarray) else [returned]


def _residue(value: Any, prime: int) -> int:
    if isinstance(value, nmod):
        return int(value)
    if not hasattr(value, "denominator"):
        raise ReconstructionError(
            f"the function must return field elements, integers or fractions, not {type(value).__name__}"
        )
    return int(nmod(int(value.numerator), prime) / int(value.denominator))
