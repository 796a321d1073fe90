"""Runs the source of a kernel in Python, for as long as that is cheaper than compiling it."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from types import FunctionType
from typing import Any

import numpy as np
from numba.extending import is_jitted

# A step is a call or a turn of a loop over a range. Python takes these in the time that a few kernels take
# to load, which is a twentieth of the time to compile one.
STEPS = 25_000
# The arguments are copied before a call. They also bound the loops that are not counted.
_MOST_ENTRIES = 1 << 17
_STEPS_TO_START, _ENTRIES_COPIED_IN_A_STEP = 10, 1024

_meanings: dict[Any, Callable[..., Any]] = {}


def in_python(meaning: Callable[..., Any]) -> Callable[[Any], Any]:
    """Declares what an interpreted kernel calls in place of an intrinsic, or of a helper that Python has."""

    def declare(compiled: Any) -> Any:
        _meanings[compiled] = meaning
        return compiled

    return declare


class GivenUp(Exception):
    """The call is left to machine code, and its arguments are as they were."""


class Interpreter:
    """Takes the calls of one kernel until they have used up its steps."""

    def __init__(self, kernel: Any) -> None:
        self.steps_left = STEPS
        self._functions: dict[Any, Callable[..., Any]] = {}
        self._run = self._counted(kernel)

    def __call__(self, *arguments: Any) -> Any:
        arrays = list(_arrays(arguments))
        entries = sum(array.size for array in arrays)
        self._take(_STEPS_TO_START + entries // _ENTRIES_COPIED_IN_A_STEP)
        if entries > _MOST_ENTRIES:
            raise GivenUp
        copies = [(array, array.copy()) for array in arrays if array.flags.writeable]
        # Words wrap around. Python refuses some mixtures of integers that machine code takes.
        with suppress(GivenUp, OverflowError), np.errstate(over="ignore"):
            return _plain(self._run(*arguments))
        for array, copy in copies:
            array[...] = copy
        raise GivenUp

    def _take(self, steps: int) -> None:
        self.steps_left -= steps
        if self.steps_left < 0:
            raise GivenUp

    def _range(self, *bounds: int) -> range:
        turns = range(*bounds)
        self._take(len(turns))
        return turns

    def _counted(self, kernel: Any) -> Callable[..., Any]:
        """Its function, in which the names of other kernels, of intrinsics and of `range` are bound anew."""
        if kernel in self._functions:
            return self._functions[kernel]

        def call(*arguments: Any) -> Any:
            self._take(1)
            return function(*arguments)

        self._functions[kernel], source = call, kernel.py_func
        names = source.__globals__ | {"range": self._range}
        function = FunctionType(source.__code__, names, None, source.__defaults__, source.__closure__)
        for name in names.keys() & source.__code__.co_names:
            if callable(called := names[name]) and called in _meanings:
                names[name] = _meanings[called]
            elif is_jitted(called):
                names[name] = self._counted(called)
        return call


def _arrays(values: tuple[Any, ...]) -> Iterator[np.ndarray]:
    for value in values:
        if isinstance(value, np.ndarray):
            yield value
        elif isinstance(value, tuple):
            yield from _arrays(value)


def _plain(result: Any) -> Any:
    """Machine code returns Python's numbers, and not NumPy's."""
    if isinstance(result, tuple):
        return tuple(map(_plain, result))
    return result.item() if isinstance(result, np.generic) else result
