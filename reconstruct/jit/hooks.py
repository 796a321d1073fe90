"""What a kernel gains from the private parts of numba: its cache, and a start in Python."""

import gc
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core import event, serialize
from numba.core.runtime import rtsys

from reconstruct.jit.cache import KernelCache
from reconstruct.jit.interpreter import GivenUp, Interpreter

_NOTICEABLE_SECONDS = 0.25


def require_private_parts() -> None:
    """`AttributeError` if this numba lacks any that the package uses. The imports above test the others."""
    kernel = numba.njit(lambda: None)  # noqa: TID251
    for owner, names in (
        (kernel, "_cache _compile_for_args typeof_pyval targetctx py_func"),
        (kernel.targetdescr.options, "no_cfunc_wrapper no_cpython_wrapper"),
        (KernelCache, "_index_key _load_overload cache_path"),
        (rtsys, "initialize"),
        (serialize, "dumps"),
    ):
        for name in names.split():
            getattr(owner, name)


def declare(function: Callable[..., Any], cache: bool, options: dict[str, Any]) -> Any:
    kernel = numba.njit(**{"no_cfunc_wrapper": True} | options)(function)  # noqa: TID251
    _compilations.kernels.add(kernel)
    if cache:
        with suppress(RuntimeError):  # No folder can be written, so each process compiles for itself.
            kernel._cache = KernelCache(function)
    return kernel


def start_in_python(kernel: Any, steps: Callable[..., int]) -> None:
    # numba asks this for the function to call whenever it holds no machine code for the arguments.
    compile_for, interpreter = kernel._compile_for_args, None

    def choose(*arguments: Any) -> Any:
        nonlocal interpreter
        if interpreter is None and not _is_cached(kernel, arguments):
            interpreter = Interpreter(kernel)
        if interpreter is None or steps(*arguments) > interpreter.steps_left:
            return compile_for(*arguments)
        return interpret

    def interpret(*arguments: Any) -> Any:
        assert interpreter is not None
        with suppress(GivenUp):
            return interpreter(*arguments)
        return compile_for(*arguments)(*arguments)

    kernel._compile_for_args = choose


def _is_cached(kernel: Any, arguments: tuple[Any, ...]) -> bool:
    cache, signature = kernel._cache, tuple(map(kernel.typeof_pyval, arguments))
    return isinstance(cache, KernelCache) and cache.holds(signature, kernel.targetctx)


class _Compilations(event.Listener):
    """Holds back the garbage collector, which would take a tenth of the time, and logs a long wait once."""

    def __init__(self) -> None:
        self.kernels: set[Any] = set()
        self._outermost, self._collects, self._seconds, self._logged = None, False, 0.0, False

    def on_start(self, started: Any) -> None:
        if self._outermost is None and (kernel := started.data["dispatcher"]) in self.kernels:
            if self._seconds > _NOTICEABLE_SECONDS and not self._logged:
                logging.getLogger("reconstruct.compiler").info(
                    "compiling the inner loops, which later runs find ready"
                )
                self._logged = True
            self._outermost, self._collects = kernel, gc.isenabled()
            self._seconds -= time.thread_time()
            gc.disable()

    def on_end(self, ended: Any) -> None:
        if ended.data["dispatcher"] is self._outermost:
            self._outermost = None
            self._seconds += time.thread_time()
            if self._collects:
                gc.enable()


event.register("numba:compile", _compilations := _Compilations())
