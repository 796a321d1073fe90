"""The sizes of primes that a reconstruction takes, and where it gives up."""

from dataclasses import dataclass, fields

PRIME_BITS = range(28, 64)


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Bounds that turn an endless search into an error."""

    degree: int = 2000
    """The degree of a numerator or a denominator in one variable."""
    probes: int = 20_000_000
    """The evaluations of the box, over all primes."""
    primes: int = 200
    """The primes over which coefficients are lifted."""
    misses: int = 60
    """The points in a row without a value before a prime is dropped, and the primes dropped in a row."""
    attempts: int = 4
    """The starts, each with other primes and points, before the box counts as inconsistent."""

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if not isinstance(value, int) or value < 1:
                raise ValueError(f"Limits.{field.name} must be a positive integer, not {value!r}")
