"""Choosing masters among candidates, and writing everything else in terms of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from ffinx.program.linear.dense import coordinates_in_span, independent_rows
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape

Master = TypeVar("Master")


@dataclass(frozen=True)
class Decomposition(Generic[Master]):
    """A row of coefficients for each target, and for each parameter a row for each master's derivative."""

    masters: list[Master]
    targets: Nodes
    derivatives: list[Nodes]
    warnings: list[str] = field(default_factory=list)


class Basis:
    """A basis of a space of coordinate rows, modulo relations.

    `identities` always hold. `symmetries` hold too, but never remove a listed master. `dependent` is the
    first listed master that is a combination of those before it, and `added` the candidates that complete
    the list.
    """

    def __init__(
        self,
        tape: Tape,
        listed: Nodes,
        candidates: Nodes,
        identities: Sequence[Nodes] = (),
        symmetries: Sequence[Nodes] = (),
    ) -> None:
        self.tape = tape
        rows = np.vstack([*identities, listed, *symmetries, candidates])
        chosen = independent_rows(tape, rows)
        first_candidate = len(rows) - len(candidates)
        own = range(len(identities), len(identities) + len(listed))
        self.dependent = next((i for i, row in enumerate(own) if row not in chosen), None)
        self.added = [row - first_candidate for row in chosen if row >= first_candidate]
        self._masters = [i for i, row in enumerate(chosen) if row in own or row >= first_candidate]
        self._rows = rows[chosen]

    def spans(self, vectors: Nodes) -> bool:
        """Whether every vector is a combination of the masters, modulo the relations."""
        return len(independent_rows(self.tape, np.vstack([self._rows, vectors]))) == len(self._rows)

    def coefficients(self, vectors: Nodes) -> Nodes:
        """The master decomposition formula, for vectors in the span."""
        return coordinates_in_span(self.tape, self._rows, vectors)[:, self._masters]
