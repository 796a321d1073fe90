"""The integration-by-parts identities of a family, and its derivatives, in momentum space.

A vector field V on the momenta acts on an integrand Π D_i^-n_i as  -Σ_i n_i (V D_i) / D_i.  Each V D_i is a
combination of scalar products, and so of the propagators and a constant. A field is the matrix of its
coefficients in Σ V[k, v] q_v·∂/∂q_k, where q lists the loop momenta and then the external ones.
"""

from itertools import combinations, product

import numpy as np

from ffinx.bases.scalar_products import Lines
from ffinx.elimination.identities import CONSTANT, Template
from ffinx.errors import BeyondMethodError
from ffinx.model.families import Family
from ffinx.program.linear.dense import identity, relations
from ffinx.program.recording import MINUS_ONE, Nodes
from ffinx.program.tape import Tape


class Templates:
    """A combination of the propagators and a constant is one axis of an array, with the constant last."""

    def __init__(self, tape: Tape, family: Family) -> None:
        self._tape, self._family, self._size = tape, family, len(family.propagators)
        self._loops, self._legs = len(family.loop_momenta), len(family.external_momenta)
        self._momenta = self._loops + self._legs
        lines = Lines.of(tape, family)
        quadratic, self._gram, self._products = lines.quadratic, lines.gram, lines.scalar_products(tape)
        # q_v·∂D_i/∂q_k, by i, the combination, k and v.
        gradients = tape.plus(quadratic, quadratic.transpose(0, 2, 1))
        self._actions = tape.dot(
            gradients[:, None, :, None, :], self._products.transpose(2, 0, 1)[None, :, None]
        )

    def identities(self) -> list[Template]:
        """First the fields that change no invariant; then 0 = ∫ ∂/∂k · (q × integrand) for each k and q."""
        found = [self._template(self._action(field)) for field in self._invariances()]
        for k, v in product(range(self._loops), range(self._momenta)):
            divergence = {((0,) * self._size, CONSTANT): self._dimension()} if k == v else {}
            found.append(self._template(self._actions[:, :, k, v]) | divergence)
        return [template for template in found if template]

    def derivative(self, parameter: str) -> Template:
        """The derivative of the seed: the propagators change, and the external momenta move."""
        tape, index = self._tape, self._family.ring.names.index(parameter)
        slopes = Lines.of(tape, self._family, lambda function: function.derivative(index))
        wanted = tape.negative(slopes.gram).reshape(1, -1)
        solutions = relations(tape, np.vstack([self._changes_of_gram(), wanted]))
        if not solutions[:, -1].any():
            raise BeyondMethodError(f"no motion of the external momenta changes {parameter} and nothing else")
        motion = self._action(solutions[-1, :-1])
        return self._template(tape.plus(motion, slopes.in_propagators(tape, self._products)))

    def _dimension(self) -> int:
        return self._tape.quotient(self._family.dimension, 0)

    def _changes_of_gram(self) -> Nodes:
        """A row for each field p_v·∂/∂p_k, with what it makes of the Gram matrix."""
        half = identity(self._legs)[:, None, :, None].astype(bool) * self._gram[None, :, None, :]
        return self._tape.plus(half, half.transpose(0, 1, 3, 2)).reshape(self._legs**2, self._legs**2)

    def _invariances(self) -> list[Nodes]:
        """The rotations of the external momenta, or all that keeps their Gram matrix if that is singular."""
        if len(relations(self._tape, self._gram)):
            return list(relations(self._tape, self._changes_of_gram()))
        rotations = []
        for i, j in combinations(range(self._legs), 2):
            rotations.append(field := np.zeros((self._legs, self._legs), np.int32))
            field[:, j], field[:, i] = self._gram[i], self._tape.times(self._gram[j], MINUS_ONE)
        return rotations

    def _action(self, field: Nodes) -> Nodes:
        """V D_i for a field on the external momenta. The constant of D_i stays as it is."""
        external = self._actions[:, :, self._loops :, self._loops :]
        return self._tape.dot(external.reshape(self._size, self._size + 1, self._legs**2), field.ravel())

    def _template(self, changes: Nodes) -> Template:
        negated, lines = self._tape.negative(changes), range(self._size)
        return {
            (tuple((n == raised) - (n == lowered) for n in lines), raised): int(negated[raised, lowered])
            for raised, lowered in np.argwhere(negated).tolist()
        }
