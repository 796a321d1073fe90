"""The propagators of a family and its scalar products in terms of each other, on a tape."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ffinx.algebra.quotients import Quotient
from ffinx.model.families import Family
from ffinx.program.linear.dense import coordinates, identity
from ffinx.program.recording import Nodes
from ffinx.program.tape import Tape


class Lines(NamedTuple):
    """Each propagator's coefficients of q_i·q_j for i ≤ j, their constants, and the Gram matrix."""

    quadratic: Nodes
    constants: Nodes
    gram: Nodes

    @classmethod
    def of(cls, tape: Tape, family: Family, taken: Callable[[Quotient], Quotient] = lambda f: f) -> "Lines":
        legs = len(family.external_momenta)
        momenta = len(family.loop_momenta) + legs

        def node(function: Quotient) -> int:
            return tape.quotient(taken(function), 0)

        quadratic = np.zeros((len(family.propagators), momenta, momenta), np.int32)
        for matrix, line in zip(quadratic, family.propagators, strict=True):
            for key, coefficient in line.coefficients.items():
                matrix[key] = node(coefficient)
        gram = np.array([node(entry) for row in family.gram for entry in row], np.int32)
        constants = np.array([node(line.constant) for line in family.propagators], np.int32)
        return cls(quadratic, constants, gram.reshape(legs, legs))

    def scalar_products(self, tape: Tape) -> Nodes:
        """Each q_i·q_j as a combination of the propagators, which are independent, and a constant last."""
        size, momenta, _ = self.quadratic.shape
        loops = momenta - len(self.gram)
        rows, columns = np.triu_indices(momenta)
        rows, columns = rows[rows < loops], columns[rows < loops]
        inverse = coordinates(tape, self.quadratic[:, rows, columns], identity(size))
        products = np.zeros((momenta, momenta, size + 1), np.int32)
        products[rows, columns] = products[columns, rows] = np.column_stack(
            [inverse, tape.negative(tape.dot(inverse, self.constants))]
        )
        products[loops:, loops:, -1] = self.gram
        return products

    def in_propagators(self, tape: Tape, products: Nodes) -> Nodes:
        """Each line as such a combination, given those for the scalar products."""
        size, width = len(self.constants), products.shape[-1]
        rows = tape.product(self.quadratic.reshape(size, -1), products.reshape(-1, width))
        rows[:, -1] = tape.plus(rows[:, -1], self.constants)
        return rows
