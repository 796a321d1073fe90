"""Exact rational functions from their values modulo primes."""

from reconstruct.errors import InconsistentBoxError, LimitExceededError, NoValuesError, ReconstructionError
from reconstruct.function import RationalFunction
from reconstruct.limits import Limits

__all__ = [
    "InconsistentBoxError",
    "LimitExceededError",
    "Limits",
    "NoValuesError",
    "RationalFunction",
    "ReconstructionError",
]
