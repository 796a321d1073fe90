"""The number of master integrals of a twist, as an Euler characteristic.

The Euler characteristic is additive, so affine space is cut into tori. On a torus minus hypersurfaces it is,
up to sign, the number of critical points of log u for generic exponents (Huh's theorem).
"""

from collections.abc import Callable, Iterable, Sequence

from flint import fmpz_mat, nmod_mpoly, nmod_mpoly_ctx

from ffinx.algebra.modular import PRIME_BITS
from ffinx.algebra.polynomials import Polynomial, content
from ffinx.algebra.sample import draws_for, prime_for
from ffinx.errors import CheckError


def count_masters(
    polynomials: Iterable[Polynomial], variables: int, tick: Callable[[], None] | None = None
) -> int:
    """(-1)^n χ of C^n minus the zeros of the polynomials, with n = `variables`. It may be negative.

    The first n generators are the coordinates, and the others take seeded random values modulo a prime.
    `tick` is called regularly, and may raise to end the work.
    """
    counter = _Counter(variables, tick or (lambda: None))
    return counter.count([], [counter.specialize(each) for each in polynomials], tuple(range(variables)))


class _Counter:
    def __init__(self, variables: int, tick: Callable[[], None]) -> None:
        self.variables, self.tick, self.prime = variables, tick, prime_for("counts", PRIME_BITS)
        self.context = nmod_mpoly_ctx.get(("x", variables), modulus=self.prime, ordering="lex")
        self.generators = self.context.gens()
        self.random = draws_for("counts")
        self.values: dict[int, int] = {}
        self.known: dict[tuple[frozenset[str], tuple[int, ...]], int] = {}

    def specialize(self, polynomial: Polynomial) -> nmod_mpoly:
        if polynomial.is_zero():
            return self.context.constant(0)
        for parameter in range(self.variables, polynomial.context().nvars()):
            self.values.setdefault(parameter, self.random.randrange(self.prime))
        numeric = (polynomial / content(polynomial)).subs(self.values)
        return self.context.from_dict(
            {e[: self.variables]: int(c.p % self.prime) for e, c in numeric.terms()}
        )

    def count(self, irreducible: list[nmod_mpoly], others: list[nmod_mpoly], free: tuple[int, ...]) -> int:
        """The count in the coordinates `free`, for distinct monic irreducible polynomials and some others."""
        self.tick()
        if any(polynomial.is_zero() for polynomial in others):
            return 0
        factors = list(irreducible)
        for polynomial in others:
            factors += [factor for factor in _monic_factors(polynomial) if factor not in factors]
        if len(free) <= 1:
            return sum(int(factor.total_degree()) for factor in factors) - 1 if free else 1
        key = (frozenset(map(str, factors)), free)
        if key not in self.known:
            self.known[key] = self._count_affine(factors, free)
        return self.known[key]

    def _substitute(
        self, factors: list[nmod_mpoly], variable: int, image: nmod_mpoly
    ) -> tuple[list[nmod_mpoly], list[nmod_mpoly]]:
        """The factors without the variable, and the images of the others."""
        images = [image if index == variable else each for index, each in enumerate(self.generators)]
        changed = [factor.compose(*images) for factor in factors if factor.degrees()[variable]]
        return [factor for factor in factors if not factor.degrees()[variable]], changed

    def _count_on_hyperplane(
        self, factors: list[nmod_mpoly], plane: nmod_mpoly, free: tuple[int, ...]
    ) -> int:
        variable = plane.degrees().index(1)
        restricted = self._substitute(factors, variable, self.generators[variable] - plane)
        return self.count(*restricted, _without(free, variable))

    def _count_affine(self, factors: list[nmod_mpoly], free: tuple[int, ...]) -> int:
        for variable in free:
            if not any(factor.degrees()[variable] for factor in factors):
                return -self.count(factors, [], _without(free, variable))
        unbounded = [variable for variable in free if self.generators[variable] not in factors]
        planes = [factor for factor in factors if factor.total_degree() == 1 and len(factor) > 1]
        if planes and all(factor.total_degree() == 1 for factor in factors):
            rest = [factor for factor in factors if factor != planes[0]]
            return self.count(rest, [], free) + self._count_on_hyperplane(rest, planes[0], free)
        for plane in planes:
            for variable in unbounded:
                if plane.degrees()[variable]:
                    # The plane becomes a coordinate, which halves the number of tori.
                    coordinate = self.generators[variable]
                    image = coordinate + (coordinate - plane) / plane.derivative(variable)
                    return self.count(*self._substitute(factors, variable, image), free)
        if unbounded:
            coordinate = self.generators[unbounded[0]]
            inside = self.count([*factors, coordinate], [], free)
            return inside - self._count_on_hyperplane(factors, coordinate, free)
        return self._count_torus([factor for factor in factors if len(factor) > 1], free)

    def _count_torus(self, factors: list[nmod_mpoly], free: tuple[int, ...]) -> int:
        if _has_scaling_symmetry(factors, len(free)):
            return 0
        for variable in free:
            if sum(factor.degrees()[variable] for factor in factors) == 1:
                # Over a point where a and b are nonzero, a x + b takes one point out of C*; elsewhere χ is 0.
                [linear] = [factor for factor in factors if factor.degrees()[variable]]
                remaining = _without(free, variable)
                base = [factor for factor in factors if factor is not linear]
                base += [self.generators[index] for index in remaining]
                return self.count(base, [linear.derivative(variable), linear.subs({variable: 0})], remaining)
        return self._count_critical_points(factors, free)

    def _count_critical_points(self, factors: list[nmod_mpoly], free: tuple[int, ...]) -> int:
        """The solutions of y_j f_j = γ_j and Σ_j y_j x_i ∂f_j/∂x_i = ν_i, none of which leaves the torus."""
        from ffinx.algebra.groebner import count_standard_monomials, leading_monomials

        size = len(free) + len(factors)
        equations = [{(0,) * size: self.random.randrange(1, self.prime)} for _ in range(size)]
        for number, factor in enumerate(factors):
            inverse = tuple(int(index == number) for index in range(len(factors)))
            for exponents, coefficient in factor.terms():
                monomial = tuple(int(exponents[variable]) for variable in free) + inverse
                for equation, power in zip(equations, monomial, strict=True):
                    if power:
                        equation[monomial] = power * int(coefficient) % self.prime
        count = count_standard_monomials(leading_monomials(equations, self.prime, self.tick), size)
        if count is None:
            raise CheckError("the critical points for random exponents are not isolated")
        return count


def _without(free: tuple[int, ...], variable: int) -> tuple[int, ...]:
    return tuple(index for index in free if index != variable)


def _monic_factors(polynomial: nmod_mpoly) -> list[nmod_mpoly]:
    if polynomial.total_degree() == 1:
        return [polynomial / polynomial.leading_coefficient()]
    return [factor for factor, _ in polynomial.factor()[1]]


def _has_scaling_symmetry(factors: Sequence[nmod_mpoly], dimension: int) -> bool:
    """Whether all factors are homogeneous for some weights, so that C* acts and χ vanishes."""
    edges = []
    for factor in factors:
        first, *others = factor.monoms()
        edges += [[a - b for a, b in zip(first, other, strict=True)] for other in others]
    return not edges or fmpz_mat(edges).rank() < dimension
