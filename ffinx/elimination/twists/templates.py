"""The exact forms of a twist as identities, and its forms as combinations of integrals.

An integral is u times a product of powers of the variables and of the other poles. Its indices are the powers
in the denominator, and only those of the variables can be negative.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import comb, prod

import numpy as np

from ffinx.algebra.polynomials import Polynomial, merged_powers, variable_degree
from ffinx.elimination.identities import CONSTANT, Template
from ffinx.elimination.seeds import Block
from ffinx.elimination.solution import Combinations
from ffinx.model.twists import Form, Term, Twist
from ffinx.program.recording import MINUS_ONE, ONE, ZERO
from ffinx.program.tape import Tape
from ffinx.twist.forms import factored_term


class Templates:
    """With `regulators`, the exponent of each pole gains its multiple of the tape's last input."""

    def __init__(
        self, tape: Tape, twist: Twist, poles: Sequence[Polynomial], regulators: Sequence[int] = ()
    ) -> None:
        self._tape, self._twist, self.variables = tape, twist, len(twist.ring.variables)
        variables = list(map(twist.ring.generator, twist.ring.variables))
        self._bases = [*variables, *(pole for pole in poles if pole not in variables)]
        self.size, self.exponents = len(self._bases), np.zeros(len(self._bases), np.int32)
        for factor, exponent in zip(twist.factors, twist.exponents, strict=True):
            self.exponents[self._bases.index(factor)] = tape.quotient(exponent, self.variables)
        for place, multiple in zip(map(self._bases.index, poles), regulators, strict=False):
            self.exponents[place] = tape.plus(self.exponents[place], tape.inputs[-1], tape.number(multiple))
        raised, lowered = (
            np.array([base in poles for base in self._bases]),
            np.arange(self.size) < self.variables,
        )
        self.block = Block(np.zeros(self.size, np.int64), raised, lowered, "the twist")
        self.unregulated = raised & np.array([base not in twist.factors for base in self._bases])
        # Of the poles that are no variables.
        self.degrees = [variable_degree(base, self.variables) for base in self._bases[self.variables :]]

    def identities(self) -> list[Template]:
        """Each pole times its inverse is one; and ∂/∂z of u times a seed is exact, for each variable z."""
        algebraic = [
            self._over(place, self._bases[place]) | {((0,) * self.size, CONSTANT): MINUS_ONE}
            for place in range(self.variables, self.size)
        ]
        return algebraic + [self._divergence(variable, self.size) for variable in range(self.variables)]

    def raising_parts(self) -> list[Template]:
        """Each identity's terms that raise a pole f_j other than a variable, less the factor γ_j - n_j.

        Here and in `level_parts`, an algebraic identity counts with that factor.
        """
        poles = [(place, self._bases[place]) for place in range(self.variables, self.size)]
        return [self._over(place, f) for place, f in poles] + [
            {key: node for place, f in poles for key, node in self._over(place, f.derivative(i)).items()}
            for i in range(self.variables)
        ]

    def level_parts(self) -> list[Template]:
        """The other terms of each identity."""
        nothing, opposite = (0,) * self.size, self._tape.negative(self.exponents).tolist()
        return [
            {(nothing, place): ONE, (nothing, CONSTANT): opposite[place]}
            for place in range(self.variables, self.size)
        ] + [self._divergence(variable, self.variables) for variable in range(self.variables)]

    def combinations(self, forms: Sequence[Form]) -> Combinations:
        terms = [
            (row, *each) for row, form in enumerate(forms) for term in form.terms for each in self._term(term)
        ]
        return Combinations(
            len(forms),
            np.array([row for row, _, _ in terms], np.int64),
            np.array([integral for _, integral, _ in terms], np.int64).reshape(-1, self.size),
            np.array([node for _, _, node in terms], np.int32),
        )

    def _over(self, place: int, polynomial: Polynomial) -> Template:
        return {(shift, CONSTANT): node for shift, node in self._expanded(polynomial, over=place)}

    def _divergence(self, variable: int, bases: int) -> Template:
        """Σ_j (γ_j - n_j) ∂f_j / f_j over the first bases, plus the slope of the exponential's argument."""
        tape, f, template = (
            self._tape,
            self._twist.exponential,
            defaultdict[tuple[tuple[int, ...], int], int](int),
        )
        constants = []
        for place, base in enumerate(self._bases[:bases]):
            for shift, node in self._expanded(base.derivative(variable), over=place):
                template[shift, place] = int(tape.negative(node))
                constants.append((shift, int(tape.times(node, self.exponents[place]))))
        if f and (slope := f.derivative(variable)):
            constants += self._term(factored_term(self._twist, slope))
        for shift, node in constants:
            template[shift, CONSTANT] = int(tape.plus(template[shift, CONSTANT], node))
        return {key: node for key, node in template.items() if node != ZERO}

    def _term(self, term: Term) -> Iterator[tuple[tuple[int, ...], int]]:
        tape, powers, below = self._tape, merged_powers(term.powers), np.zeros(self.size, np.int64)
        above = [(polynomial, power) for polynomial, power in powers if power > 0]
        for polynomial, power in powers:
            if power < 0:
                below[self._bases.index(polynomial)] = -power
        dense = prod(
            1 + sum(int(p.degrees()[i]) * n for p, n in above) for i in range(len(self._twist.ring.names))
        )
        tape.budget.check_size(
            100 * min(dense, prod(comb(len(p) + n - 1, n) for p, n in above)), "expanding a form"
        )
        numerator = prod(
            (polynomial**power for polynomial, power in above), start=self._twist.ring.constant(1)
        )
        scale = tape.quotient(term.coefficient, self.variables)
        for integral, node in self._expanded(numerator):
            yield tuple((below + integral).tolist()), node if scale == ONE else int(tape.times(node, scale))

    def _expanded(
        self, polynomial: Polynomial, over: int | None = None
    ) -> Iterator[tuple[tuple[int, ...], int]]:
        """The integral and the coefficient of each monomial in the variables, divided by one of the bases."""
        parts: dict[tuple[int, ...], dict[tuple[int, ...], object]] = defaultdict(dict)
        for powers, coefficient in polynomial.terms():
            parts[powers[: self.variables]][(0,) * self.variables + powers[self.variables :]] = coefficient
        for powers, part in parts.items():
            indices = [-int(power) for power in powers] + [0] * (self.size - self.variables)
            if over is not None:
                indices[over] += 1
            yield tuple(indices), self._tape.polynomial(polynomial.context().from_dict(part), self.variables)
