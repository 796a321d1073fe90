"""The Baikov representation: integrals of a family as forms for a twist, on any cut.

With L loops and E external momenta, and up to a factor that depends on d alone, an integral is

    Gram(external)^((E+1-d)/2) / det(∂z/∂(scalar products)) ∫ B^γ Π z_i^-index_i dz,    γ = (d-L-E-1)/2,

where B is the Gram determinant of all momenta, written in the propagators z.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from ffinx.algebra.matrices import common_denominator, determinant, solve
from ffinx.algebra.polynomials import Polynomial, Ring, factorize
from ffinx.algebra.quotients import Quotient
from ffinx.errors import BeyondMethodError, InputError
from ffinx.model.families import Family, Integral
from ffinx.model.twists import Form, Term, Twist


@dataclass(frozen=True)
class _Cut:
    """B on a cut, as `number` times powers of irreducible factors, some of them free of the variables."""

    ring: Ring
    polynomial: Polynomial
    number: Quotient
    factors: list[tuple[Polynomial, int]]
    exponent: Quotient


class Baikov:
    """Twists and forms of one family. All forms on one cut share a normalisation."""

    def __init__(self, family: Family) -> None:
        self._family = family
        self._size = len(family.propagators)
        prefix = "z"
        while any(f"{prefix}{line + 1}" in family.ring.parameters for line in range(self._size)):
            prefix += "z"
        self._ring = Ring(tuple(f"{prefix}{line + 1}" for line in range(self._size)), family.ring.parameters)
        self._one = self._ring.constant(1)
        loops, legs = len(family.loop_momenta), len(family.external_momenta)
        dimension = family.dimension.compose(self._ring.context.gens()[self._size :])
        self._exponent = (dimension - (loops + legs + 1)) / 2

        gram, pivots = self._gram_matrix()
        scales = [common_denominator(row, self._one) for row in gram]
        self._gram = [
            [(entry * scale).numerator for entry in row] for row, scale in zip(gram, scales, strict=True)
        ]
        external = determinant([row[:legs] for row in self._gram[:legs]], self._one)
        if external.is_zero():
            raise BeyondMethodError(
                f"the Gram determinant of the external momenta ({', '.join(family.external_momenta)}) is "
                "zero, so the family has no Baikov representation. Remove any momentum that is a combination "
                "of the others, or keep the kinematics generic (p*p = s, not 0) and take the limit afterwards"
            )
        # The bases and exponents of all that multiplies the integral of det(self._gram)^γ.
        power = (legs + 1 - dimension) / 2
        self._prefactor = [(Quotient(external), power)]
        self._prefactor += [(Quotient(scale), -power) for scale in scales[:legs]]
        self._prefactor += [(Quotient(scale), -self._exponent) for scale in scales]
        self._prefactor += [(pivot, Quotient(-self._one)) for pivot in pivots]
        self._polynomials: dict[frozenset[int], Polynomial] = {}
        self._cuts: dict[frozenset[int], _Cut | None] = {}
        self._expansions: dict[tuple[frozenset[int], Integral], list[Polynomial]] = {}

    def twist(self, cut: frozenset[int]) -> Twist | None:
        """B^γ in the uncut propagators, without the factors that are free of them. `None` if B vanishes."""
        on_cut = self._cut(cut)
        if on_cut is None:
            return None
        factors = [each for each in on_cut.factors if on_cut.ring.holds_variables(each[0])]
        exponents = tuple(on_cut.exponent * multiplicity for _, multiplicity in factors)
        return Twist(on_cut.ring, tuple(factor for factor, _ in factors), exponents)

    def form(self, integral: Integral, cut: frozenset[int]) -> Form:
        """The residue of the integrand at the cut propagators, divided by the twist."""
        on_cut = self._cut(cut)
        if on_cut is None or any(integral[line] <= 0 for line in cut):
            return Form((), str(list(integral)))
        terms = self._terms(integral, cut, on_cut, self._numerators(integral, cut))
        return Form(terms, str(list(integral)))

    def derivative(self, integral: Integral, parameter: str, cut: frozenset[int]) -> Form:
        """The form of the integral's derivative, the other parameters being fixed."""
        if parameter in self._family.dimension_parameters:
            raise InputError(
                f"a derivative in the dimension's {parameter} is no combination of master integrals"
            )
        text = f"d{list(integral)}/d{parameter}"
        on_cut = self._cut(cut)
        if on_cut is None or any(integral[line] <= 0 for line in cut):
            return Form((), text)
        index = self._ring.names.index(parameter)
        rate = Quotient(self._ring.constant(0))
        for base, exponent in self._prefactor:
            rate += exponent * base.derivative(index) / base
        rate = rate.compose(self._images(cut))
        terms = [
            Term(term.coefficient * rate, term.powers) for term in self.form(integral, cut).terms if rate
        ]

        # The derivative of B^(γ-k) joins the next order, as (γ-k) binomial(γ,k) = (k+1) binomial(γ,k+1).
        index = on_cut.ring.names.index(parameter)
        numerators, slope = self._numerators(integral, cut), on_cut.polynomial.derivative(index)
        derived = [numerator.derivative(index) for numerator in numerators] + [on_cut.ring.constant(0)]
        for order, numerator in enumerate(numerators, 1):
            derived[order] += order * numerator * slope
        return Form((*terms, *self._terms(integral, cut, on_cut, derived)), text)

    def polynomial(self, cut: frozenset[int]) -> Polynomial:
        """B on the cut, in the ring of the twist, times a function of the parameters that all cuts share."""
        if cut not in self._polynomials:
            images = self._images(cut)
            rows = [[entry.compose(*images) for entry in row] for row in self._gram]
            self._polynomials[cut] = determinant(rows, self._ring_on(cut).constant(1))
        return self._polynomials[cut]

    def _gram_matrix(self) -> tuple[list[list[Quotient]], list[Quotient]]:
        """All scalar products in the propagators, the external momenta first, and factors of the Jacobian."""
        family, generators = self._family, self._ring.context.gens()
        parameters, zero = generators[self._size :], Quotient(self._ring.constant(0))
        loops, momenta = len(family.loop_momenta), len(family.loop_momenta) + len(family.external_momenta)
        keys = [(i, j) for i in range(loops) for j in range(i, momenta)]
        rows = [
            [each.coefficients[key].compose(parameters) if key in each.coefficients else zero for key in keys]
            for each in family.propagators
        ]
        right = [
            -each.constant.compose(parameters) + generators[line]
            for line, each in enumerate(family.propagators)
        ]
        solution, pivots = solve(rows, right)
        products = dict(zip(keys, solution, strict=True))
        for i, row in enumerate(family.gram, loops):
            products |= {(i, j): entry.compose(parameters) for j, entry in enumerate(row, loops)}
        order = [*range(loops, momenta), *range(loops)]
        return [[products[min(i, j), max(i, j)] for j in order] for i in order], pivots

    def _uncut(self, cut: frozenset[int]) -> list[int]:
        return [line for line in range(self._size) if line not in cut]

    def _ring_on(self, cut: frozenset[int]) -> Ring:
        return Ring(tuple(self._ring.variables[line] for line in self._uncut(cut)), self._ring.parameters)

    def _images(self, cut: frozenset[int], source: frozenset[int] = frozenset()) -> list[Polynomial]:
        """What the generators on the smaller cut `source` become on the cut."""
        ring = self._ring_on(cut)
        names = self._ring_on(source).names
        return [ring.generator(name) if name in ring.names else ring.constant(0) for name in names]

    def _cut(self, cut: frozenset[int]) -> _Cut | None:
        if cut not in self._cuts:
            ring, polynomial = self._ring_on(cut), self.polynomial(cut)
            if polynomial.is_zero():
                self._cuts[cut] = None
            else:
                number, factors = factorize(polynomial)
                exponent = self._exponent.compose(self._images(cut))
                self._cuts[cut] = _Cut(ring, polynomial, Quotient(ring.constant(number)), factors, exponent)
        return self._cuts[cut]

    def _numerators(self, integral: Integral, cut: frozenset[int]) -> list[Polynomial]:
        """The N_k for which the residue of B^γ at the cut lines is Σ binomial(γ,k) N_k B^(γ-k)."""
        dotted = [line for line in sorted(cut) if integral[line] > 1]
        key = (frozenset(cut), tuple(integral[line] for line in sorted(cut)))
        if key not in self._expansions:
            # Lines without dots are set to zero at once, so the determinant stays small.
            smaller = cut.difference(dotted)
            places = [self._uncut(smaller).index(line) for line in dotted]
            dots = tuple(integral[line] - 1 for line in dotted)
            images = self._images(cut, smaller)
            taylor = _taylor_coefficients(self.polynomial(smaller), places, dots)
            series = {orders: each.compose(*images) for orders, each in taylor.items() if any(orders)}
            self._expansions[key] = _coefficients_of_powers(series, dots, self._ring_on(cut))
        return self._expansions[key]

    def _terms(
        self, integral: Integral, cut: frozenset[int], on_cut: _Cut, numerators: Iterable[Polynomial]
    ) -> tuple[Term, ...]:
        """Σ binomial(γ,k) N_k / B^k, times the powers of the uncut propagators."""
        monomial = [-integral[line] for line in self._uncut(cut)]
        terms, coefficient = [], Quotient(on_cut.ring.constant(1))
        for order, numerator in enumerate(numerators):
            if not numerator.is_zero():
                terms.append(_term(on_cut, coefficient, numerator, order, monomial))
            coefficient = coefficient * (on_cut.exponent - order) / (on_cut.number * (order + 1))
        return tuple(terms)


def _taylor_coefficients(
    polynomial: Polynomial, generators: list[int], limits: tuple[int, ...]
) -> dict[tuple[int, ...], Polynomial]:
    """The nonzero coefficients of the powers of some generators, up to a limit for each."""
    coefficients: dict[tuple[int, ...], Polynomial] = {(): polynomial}
    for generator, limit in zip(generators, limits, strict=True):
        longer = {}
        for orders, rest in coefficients.items():
            for order in range(min(limit, rest.degrees()[generator]) + 1):
                if not (coefficient := rest.subs({generator: 0})).is_zero():
                    longer[*orders, order] = coefficient
                rest = rest.derivative(generator) / (order + 1)
        coefficients = longer
    return coefficients


def _coefficients_of_powers(
    series: dict[tuple[int, ...], Polynomial], wanted: tuple[int, ...], ring: Ring
) -> list[Polynomial]:
    """The wanted coefficient in the powers 0, 1, 2… of a series with no constant term."""
    zero, power, coefficients = ring.constant(0), {(0,) * len(wanted): ring.constant(1)}, []
    while power:
        coefficients.append(power.get(wanted, zero))
        product: dict[tuple[int, ...], Polynomial] = {}
        for first, left in power.items():
            for second, right in series.items():
                orders = tuple(a + b for a, b in zip(first, second, strict=True))
                if all(order <= limit for order, limit in zip(orders, wanted, strict=True)):
                    product[orders] = product.get(orders, zero) + left * right
        power = product
    return coefficients


def _term(
    on_cut: _Cut, coefficient: Quotient, numerator: Polynomial, order: int, monomial: list[int]
) -> Term:
    """coefficient × numerator × monomial / (the factors of B)^order, in lowest terms."""
    ring = on_cut.ring
    common = numerator.term_content()
    numerator /= common
    shifts = [*monomial, *[0] * len(ring.parameters)]
    generators = list(ring.context.gens())
    exponents = [int(degree) + shift for degree, shift in zip(common.degrees(), shifts, strict=True)]
    powers = []
    for factor, multiplicity in on_cut.factors:
        power = -order * multiplicity
        if factor in generators:
            exponents[generators.index(factor)] += power
            continue
        while power < 0 and numerator.gcd(factor).total_degree() > 0:
            numerator, power = numerator / factor, power + 1
        powers.append((factor, power))
    powers = [*zip(generators, exponents, strict=True), *powers, (numerator, 1)]
    for polynomial, power in powers:
        if power and not ring.holds_variables(polynomial):
            coefficient *= Quotient(polynomial) ** power
    return Term(coefficient, tuple(each for each in powers if each[1] and ring.holds_variables(each[0])))
