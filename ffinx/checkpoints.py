"""Findings of a long planning, kept so that a run which was killed need not search for them again."""

from __future__ import annotations

import hashlib
import threading
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np

SECONDS_BETWEEN_SAVES = 20.0


class Checkpoints:
    """Arrays of integers, each under a digest of its question. Without `save` none is kept."""

    def __init__(
        self,
        stored: Mapping[str, np.ndarray] | None = None,
        save: Callable[[Mapping[str, np.ndarray]], None] | None = None,
    ) -> None:
        self._found, self._save = dict(stored or {}), save
        self._timer: threading.Timer | None = None
        self._failure: Exception | None = None
        self._lock = threading.Lock()

    def key(self, kind: str, *question: np.ndarray) -> str:
        digest = hashlib.sha256()
        for array in question if self._save else ():
            digest.update(array.tobytes())
        return f"{kind}-{digest.hexdigest()[:32]}"

    def recall(self, key: str, *row: int) -> np.ndarray | None:
        """The answer, if it is an array of integers with rows of this shape."""
        found = self._found.get(key)
        fits = found is not None and found.dtype == "<i4" and found.ndim and found.shape[1:] == row
        return self._found[key].astype("=i8") if fits else None

    def note(self, key: str, answer: np.ndarray) -> None:
        if not self._save:
            return
        with self._lock:
            self._found[key] = answer.astype("<i4")
            if self._timer is None:
                # The next finding may be hours away, so the save does not wait for it.
                self._timer = threading.Timer(SECONDS_BETWEEN_SAVES, self._save_in_time)
                self._timer.daemon = True
                self._timer.start()
        if self._failure:
            raise self._failure

    def flush(self) -> None:
        """Save what is not saved yet."""
        with self._lock:
            if self._save and self._timer:
                self._timer.cancel()
                self._timer = None
                self._save(self._found)

    def _save_in_time(self) -> None:
        try:
            self.flush()
        except Exception as error:
            self._failure = error
