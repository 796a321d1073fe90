"""Exact rational functions from their values modulo primes."""

from reconstruct.api import reconstruct
from reconstruct.boxes import from_galois, pointwise
from reconstruct.errors import InconsistentBoxError, LimitExceededError, NoValuesError, ReconstructionError
from reconstruct.function import RationalFunction
from reconstruct.jit.folder import ensure_compiled_cache as _ensure_compiled_cache
from reconstruct.limits import Limits
from reconstruct.result import Result

__all__ = [
    "InconsistentBoxError",
    "LimitExceededError",
    "Limits",
    "NoValuesError",
    "RationalFunction",
    "ReconstructionError",
    "Result",
    "from_galois",
    "pointwise",
    "reconstruct",
]

_ensure_compiled_cache()
