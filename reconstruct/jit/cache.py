"""A cache of machine code that survives upgrades and clusters.

numba's own cache looks only at the file that defines a kernel, though the machine code holds the constants
and the kernels of the files that it imports. It also numbers its files through an index, so two processes
that compile at once can leave the code for one processor or signature under the entry of another.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import config, serialize
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from reconstruct.jit.sources import source_digest


class KernelCache(FunctionCache):
    """numba chooses the folder, and turns machine code into bytes and back."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _KernelFiles(Path(self.cache_path), function)

    def holds(self, signature: Any, context: Any) -> bool:
        return self._cache_file.read(self._index_key(signature, context.codegen())) is not None

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba would first import all that it can compile. Finished code needs only its allocator."""
        rtsys.initialize(context)
        return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # A full disk only costs the next run time.
            super().save_overload(signature, compiled)


class _KernelFiles:
    """A file for each signature and processor: one checksum over the sources and the code, then the code.

    So a stale file and a damaged one are both passed over, and writers need no lock.
    """

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        self._folder, self._function = folder, function

    def load(self, key: Any) -> Any:
        return None if (code := self.read(key)) is None else pickle.loads(code)

    def read(self, key: Any) -> bytes | None:
        try:
            checksum, _, code = self._path(key).read_bytes().partition(b"\n")
        except OSError:
            return None
        return code if checksum == self._checksum(key, code) else None

    def save(self, key: Any, compiled: Any) -> None:
        code, path = serialize.dumps(compiled), self._path(key)
        if (checksum := self._checksum(key, code)) is None:
            return
        partial = path.with_name(f".{os.urandom(8).hex()}.partial")
        try:
            partial.write_bytes(checksum + b"\n" + code)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        signature, processor, _ = key
        variant = hashlib.sha256(repr((signature, processor, sys.implementation.cache_tag)).encode())
        name = f"{self._function.__module__}.{self._function.__name__}"
        return self._folder / f"{name}.{variant.hexdigest()[:16]}.kernel"

    def _checksum(self, key: Any, code: bytes) -> bytes | None:
        if (sources := source_digest(self._function.__module__)) is None:
            return None
        tools = numba.__version__, llvmlite.__version__, np.__version__, config.BOUNDSCHECK, int(config.OPT)
        origin = sources, self._function.__code__.co_firstlineno, key, tools
        return hashlib.sha256(repr(origin).encode() + code).hexdigest().encode()
