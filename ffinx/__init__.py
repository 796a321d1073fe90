"""Exact intersection numbers of twisted cohomology, and the coefficients of master integrals.

>>> import ffinx
>>> ffinx.Twist("z^a * (1 - z)^b", ["z"]).intersect("1/z", "1/z")
Matrix([[b/(a*(a + b))]])
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ffinx.errors import (
    BeyondMethodError,
    CheckError,
    FfinxError,
    InputError,
    LimitError,
    LimitReachedError,
    MethodError,
)

if TYPE_CHECKING:
    from ffinx.api.problems import Families, Family, Twist, run
    from ffinx.api.residue import local_residue
    from ffinx.api.results import Chart, Result

__version__ = "0.3.0"
__all__ = [
    "BeyondMethodError",
    "Chart",
    "CheckError",
    "Families",
    "Family",
    "FfinxError",
    "InputError",
    "LimitError",
    "LimitReachedError",
    "MethodError",
    "Result",
    "Twist",
    "local_residue",
    "run",
]

# These load on first use, so that the command line starts at once.
_HOMES = {
    **dict.fromkeys(("Families", "Family", "Twist", "run"), "ffinx.api.problems"),
    **dict.fromkeys(("Chart", "Result"), "ffinx.api.results"),
    "local_residue": "ffinx.api.residue",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ffinx' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
