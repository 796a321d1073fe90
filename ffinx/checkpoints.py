"""Findings of a long planning, kept so that a run which was killed need not search for them again.

What a worker of a cluster finds comes back in the same form.
"""

from __future__ import annotations

import hashlib
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np

SECONDS_BETWEEN_SAVES = 20.0


class Checkpoints:
    """Arrays of integers under a digest of their question. `save` gets each of them once.

    With no `stored` ones, not even an empty mapping, none is kept.
    """

    def __init__(
        self,
        stored: Mapping[str, np.ndarray] | None = None,
        save: Callable[[Mapping[str, np.ndarray]], None] | None = None,
    ) -> None:
        self._found, self._save, self._is_on = dict(stored or {}), save, stored is not None
        self._new: dict[str, np.ndarray] = {}
        self._timer: threading.Timer | None = None
        self._failure: Exception | None = None
        self._lock = threading.Lock()

    @property
    def saves(self) -> bool:
        return self._save is not None

    def key(self, kind: str, *question: np.ndarray) -> str:
        digest = hashlib.sha256()
        for array in question if self._is_on else ():
            digest.update(array.tobytes())
        return f"{kind}-{digest.hexdigest()[:32]}"

    def holds(self, key: str) -> bool:
        return f"{key}.0" in self._found

    def recall(self, key: str) -> list[np.ndarray] | None:
        """The arrays of an answer. They are handed over, and not kept."""
        arrays: list[np.ndarray] = []
        while (array := self._found.pop(f"{key}.{len(arrays)}", None)) is not None:
            arrays.append(
                array.astype("=i8" if array.itemsize == 2 else array.dtype.newbyteorder("="), copy=False)
            )
        return arrays or None

    def note(self, key: str, *answer: np.ndarray) -> None:
        """The arrays must stay as they are. Small indices are stored in 16 bits, so none may come so."""
        if self._save:
            narrow = (
                a.dtype == "=i8" and -(2**15) <= a.min(initial=0) <= a.max(initial=0) < 2**15 for a in answer
            )
            arrays = (
                array.astype("=i2") if fits else array for array, fits in zip(answer, narrow, strict=True)
            )
            self._keep({f"{key}.{number}": array for number, array in enumerate(arrays)})

    def remembered(self, key: str, work: Callable[[], Sequence[np.ndarray]]) -> Sequence[np.ndarray]:
        answer: Sequence[np.ndarray] | None = self.recall(key)
        if answer is None:
            self.note(key, *(answer := work()))
        return answer

    def adopt(self, found: Mapping[str, np.ndarray]) -> None:
        """Take in what others have saved."""
        self._found.update(found)
        if self._save:
            self._keep(found)

    def flush(self) -> None:
        """Save what is not saved yet."""
        with self._lock:
            if self._save and self._timer:
                self._timer.cancel()
                new, self._new, self._timer = self._new, {}, None
                self._save(new)

    def _keep(self, arrays: Mapping[str, np.ndarray]) -> None:
        with self._lock:
            self._new.update(arrays)
            if self._timer is None:
                # The next finding may be hours away, so the save does not wait for it.
                self._timer = threading.Timer(SECONDS_BETWEEN_SAVES, self._save_in_time)
                self._timer.daemon = True
                self._timer.start()
        if self._failure:
            raise self._failure

    def _save_in_time(self) -> None:
        try:
            self.flush()
        except Exception as error:
            self._failure = error
