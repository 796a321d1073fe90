"""What a reconstruction returns, and a work directory keeps."""

from dataclasses import dataclass

from reconstruct.function import RationalFunction


@dataclass(frozen=True)
class Result:
    functions: list[RationalFunction]
    """One for each output of the box."""
    probes: int
    """The points at which the box was evaluated, scans and tests included."""
    primes: int
    """The primes at which it was evaluated."""
