"""An exact rational function with a factored denominator."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from math import prod
from typing import Any, Self, TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz

Powers: TypeAlias = tuple[tuple[fmpq_mpoly, int], ...]

# Factoring a numerator with more terms can take longer than reconstructing it.
_CHEAP_TO_FACTOR = 2000


def ring(count: int) -> fmpq_mpoly_ctx:
    """Polynomials in `count` variables, known by position because FLINT takes only ASCII names."""
    return fmpq_mpoly_ctx.get(("x", count), "lex")


def in_ring(polynomial: fmpq_mpoly, count: int) -> fmpq_mpoly:
    """The same polynomial in `ring(count)`, generators matched by position."""
    if polynomial.context() is ring(count):
        return polynomial
    if polynomial.context().nvars() != count:
        raise ValueError(f"expected a polynomial in {count} variables, not in {polynomial.context().names()}")
    return ring(count).from_dict(polynomial.to_dict())


def primitive(polynomial: fmpq_mpoly) -> tuple[fmpq, fmpq_mpoly]:
    """A constant and a polynomial with coprime integer coefficients, the leading one positive."""
    leading = polynomial.leading_coefficient()
    denominator = fmpz(1)
    for coefficient in (polynomial / leading).coeffs():
        if denominator % coefficient.q:
            denominator = denominator.lcm(coefficient.q)
    content = leading / denominator
    return content, polynomial / content


class RationalFunction:
    """A quotient of polynomials over the rationals, in lowest terms.

    Polynomials are `fmpq_mpoly` whose generators stand for `variables` by position.
    """

    def __init__(
        self, variables: Sequence[str], scale: fmpq, powers: Iterable[tuple[fmpq_mpoly, int]]
    ) -> None:
        """Internal: `scale` times powers of primitive polynomials, irreducible in the denominator."""
        self.variables = tuple(variables)
        self._scale = scale
        self._powers: Powers = tuple(sorted(powers, key=_reading_order)) if scale else ()

    @classmethod
    def constant(cls, value: int | Fraction | fmpq, variables: Sequence[str] = ()) -> Self:
        return cls(variables, fmpq(value.numerator, value.denominator), ())

    @classmethod
    def from_polynomials(
        cls, variables: Sequence[str], numerator: fmpq_mpoly, denominator: fmpq_mpoly
    ) -> Self:
        """The quotient, with common factors cancelled."""
        numerator, denominator = (in_ring(p, len(variables)) for p in (numerator, denominator))
        if denominator.is_zero():
            raise ZeroDivisionError("the denominator of a rational function is zero")
        if numerator.is_zero():
            return cls.constant(0, variables)
        common = numerator.gcd(denominator)
        scale, numerator = primitive(numerator / common)
        unit, factors = (denominator / common).factor()
        above = [] if numerator.is_one() else [(numerator, 1)]
        return cls(variables, scale / unit, above + [(factor, -int(power)) for factor, power in factors])

    @cached_property
    def numerator(self) -> fmpq_mpoly:
        """The expanded numerator, which carries the rational constant."""
        return self._expand((base, power) for base, power in self._powers if power > 0) * self._scale

    @property
    def denominator_factors(self) -> Powers:
        """Irreducible polynomials with coprime integer coefficients, and their multiplicities."""
        return tuple((base, -power) for base, power in self._powers if power < 0)

    @cached_property
    def denominator(self) -> fmpq_mpoly:
        return self._expand(self.denominator_factors)

    def factored(self) -> tuple[fmpq, list[tuple[fmpq_mpoly, int]]]:
        """A constant and polynomials with signed powers. A large part of the numerator is left whole."""
        scale, powers = self._scale, []
        for base, power in self._powers:
            if power < 0 or base.total_degree() == 1 or len(base) > _CHEAP_TO_FACTOR:
                powers.append((base, power))
            else:
                unit, factors = base.factor()
                scale *= unit**power
                powers += [(factor, int(count) * power) for factor, count in factors]
        return scale, sorted(powers, key=_reading_order)

    def to_sympy(self) -> Any:
        """A SymPy expression in plain symbols named like the variables."""
        import sympy

        symbols = [sympy.Symbol(name) for name in self.variables]

        def convert(base: fmpq_mpoly) -> Any:
            terms = {tuple(map(int, monomial)): int(c.p) for monomial, c in base.terms()}
            return sympy.Poly.from_dict(terms, *symbols).as_expr()

        scale, powers = self.factored()
        return sympy.Mul(
            sympy.Rational(int(scale.p), int(scale.q)), *(convert(base) ** power for base, power in powers)
        )

    def __str__(self) -> str:
        above = [_power_text(base, power) for base, power in self._powers if power > 0]
        below = [_power_text(base, power) for base, power in self.denominator_factors]
        if abs(self._scale.p) != 1 or not above:
            above.insert(0, str(abs(self._scale.p)))
        if self._scale.q != 1:
            below.insert(0, str(self._scale.q))
        text = "-" * (self._scale < 0) + "*".join(above)
        if below:
            text += f"/({'*'.join(below)})" if len(below) > 1 else f"/{below[0]}"
        elif self._scale == 1 and [power for _, power in self._powers] == [1]:
            text = str(self._powers[0][0])
        for index in reversed(range(len(self.variables))):
            text = text.replace(f"x{index}", f"{{{index}}}")
        return text.format(*self.variables)

    def __repr__(self) -> str:
        return f"<RationalFunction {self}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RationalFunction):
            return NotImplemented
        return (
            self.variables == other.variables
            and self.denominator_factors == other.denominator_factors
            and self.numerator == other.numerator
        )

    def __hash__(self) -> int:
        return hash((self.variables, self._scale))

    def __reduce__(self) -> tuple[Any, ...]:
        # FLINT's polynomials do not pickle.
        powers = [
            ({tuple(map(int, monomial)): int(c.p) for monomial, c in base.terms()}, power)
            for base, power in self._powers
        ]
        return _unpickle, (self.variables, self._scale, powers)

    def _expand(self, powers: Iterable[tuple[fmpq_mpoly, int]]) -> fmpq_mpoly:
        return prod((base**power for base, power in powers), start=ring(len(self.variables)).constant(1))


def _unpickle(
    variables: Sequence[str], scale: fmpq, powers: list[tuple[dict[tuple[int, ...], int], int]]
) -> RationalFunction:
    context = ring(len(variables))
    return RationalFunction(variables, scale, [(context.from_dict(terms), power) for terms, power in powers])


def _reading_order(item: tuple[fmpq_mpoly, int]) -> tuple[Any, ...]:
    """Numerator before denominator, short factors first, then by variable and coefficient."""
    base, power = item
    head = range(min(len(base), 50))
    monomials = [[-exponent for exponent in base.monomial(i)] for i in head]
    return power < 0, base.total_degree(), len(base), monomials, [base.coefficient(i) for i in head]


def _power_text(base: fmpq_mpoly, power: int) -> str:
    text = str(base) if len(base) == 1 and base.total_degree() == 1 else f"({base})"
    return text if power == 1 else f"{text}^{power}"
