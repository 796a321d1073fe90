"""The `njit` through which every kernel is declared. Where numba has changed inside, it is the plain one."""

import warnings
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numba

from reconstruct.errors import ReconstructionError

_PRIVATE_OPTIONS = ("no_cfunc_wrapper", "no_cpython_wrapper")


def _hooks_if_possible() -> ModuleType | None:
    if numba.config.DISABLE_JIT:
        raise ReconstructionError(
            "NUMBA_DISABLE_JIT is set, but the inner loops need machine words and vectors; unset it"
        )
    try:
        from reconstruct.jit import hooks

        hooks.require_private_parts()
    except (ImportError, AttributeError) as error:
        warnings.warn(
            f"numba {numba.__version__} has changed inside ({error}), so every run compiles anew; an earlier "
            "numba starts faster",
            stacklevel=1,
        )
        return None
    return hooks


_hooks = _hooks_if_possible()


def njit(*, cache: bool = False, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """A decorator with the options of numba's."""
    if hooks := _hooks:
        return lambda function: hooks.declare(function, cache, options)
    return numba.njit(**{key: x for key, x in options.items() if key not in _PRIVATE_OPTIONS})  # noqa: TID251


def interpreted_at_first(steps: Callable[..., int] = lambda *_: 0) -> Callable[[Any], Any]:
    """Leaves a kernel that is not in the cache to Python until it has had real work.

    So a small problem need not compile it. The kernel must mean the same with NumPy's scalars, which do not
    widen to 64 bits, and no other thread may write to its arguments. `steps` may foresee from these how many
    turns the inner loops take, which spares starting a call that is too long.
    """

    def declare(kernel: Any) -> Any:
        if _hooks:
            _hooks.start_in_python(kernel, steps)
        return kernel

    return declare
